//! An upper bound on the best k-median sum of a sample, by Lagrangian relaxation.
//!
//! Give each node a price. Any k centers are worth at most the sum of the prices, plus the k
//! largest surpluses, where a center's surplus is all that its links exceed their nodes' prices
//! by. Prices stay at or above the shortlist's ceilings, so a link that it leaves out has no
//! surplus. Subgradient steps then lower the bound towards that of the linear program.

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::Entry;
use rayon::prelude::*;

use super::Shortlist;
use super::nearest::Nearest;
use crate::algorithms::paper::{GreedyMedian, top_row_sums};
use crate::algorithms::{Algorithm, Assignment, Problem, Sample};
use crate::certificate::Evidence;

/// Links visited over all steps, within the range of steps.
const MAX_WORK: usize = 1 << 24;
const STEPS: (usize, usize) = (6, 200);

/// A bound this close to the sum in hand is far inside the sampling error.
const TIGHT: f64 = 1.002;

/// A bound this far above the sum in hand is worth a second method.
const LOOSE: f64 = 1.1;

/// Greedy's own bound may visit all pairs, which takes about a second for this many nodes.
const MAX_GREEDY_NODES: usize = 5_000;

/// Records upper bounds on the sum of counts that any k centers reach.
pub fn bound_sum(
    problem: &Problem,
    sample: &mut dyn Sample,
    shortlist: &Shortlist,
    found: &Assignment,
) -> Result<()> {
    let sum = found.sum() as f64;
    let mut bound = relax(problem, shortlist, found);
    sample.record(Evidence::SumAtMost(bound));
    if bound > LOOSE * sum && !problem.deadline.has_passed() {
        let (_, top) = top_row_sums(sample.estimator(), problem.k);
        sample.record(Evidence::SumAtMost(top));
        bound = bound.min(top);
    }
    if bound * (1.0 - (-1.0f64).exp()) > sum && shortlist.num_nodes() <= MAX_GREEDY_NODES {
        GreedyMedian { lazy: true }.select(problem, sample)?;
    }
    Ok(())
}

fn relax(problem: &Problem, shortlist: &Shortlist, found: &Assignment) -> f64 {
    let (n, sum) = (shortlist.num_nodes(), found.sum() as f64);
    let floors: Vec<f64> = shortlist.ceiling.iter().map(|&ceiling| f64::from(ceiling)).collect();
    let midway =
        |[first, second]: &[Entry; 2]| (f64::from(first.count) + f64::from(second.count)) / 2.0;
    let nearest = Nearest::new(shortlist, &found.centers);
    let mut prices: Vec<f64> =
        nearest.best().iter().zip(&floors).map(|(best, floor)| midway(best).max(*floor)).collect();
    drop(nearest);

    let (mut best, mut boldness, mut stale_steps) = (f64::INFINITY, 1.0, 0);
    let mut surpluses: Vec<(f64, Node)> = Vec::new();
    for _ in 0..(MAX_WORK / shortlist.by_center.num_entries()).clamp(STEPS.0, STEPS.1) {
        let surplus = |center: Node| {
            let excess =
                |entry: &Entry| (f64::from(entry.count) - prices[entry.node as usize]).max(0.0);
            (shortlist.by_center.row(center).iter().map(excess).sum(), center)
        };
        (0..n as Node)
            .into_par_iter()
            .with_min_len(4096)
            .map(surplus)
            .collect_into_vec(&mut surpluses);
        surpluses
            .select_nth_unstable_by(problem.k - 1, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let top = &surpluses[..problem.k];
        let bound = prices.iter().sum::<f64>() + top.iter().map(|top| top.0).sum::<f64>();
        stale_steps = if bound < best { 0 } else { stale_steps + 1 };
        best = best.min(bound);
        if best <= TIGHT * sum || problem.deadline.has_passed() {
            break;
        }
        if stale_steps == 3 {
            (boldness, stale_steps) = (boldness / 2.0, 0);
        }

        // A node that several of the k centers profit from gets dearer, and an unwanted one cheaper.
        let mut demand = vec![-1.0f32; n];
        for entry in top.iter().flat_map(|top| shortlist.by_center.row(top.1)) {
            if f64::from(entry.count) > prices[entry.node as usize] {
                demand[entry.node as usize] += 1.0;
            }
        }
        let can_move = |&node: &usize| demand[node] > 0.0 || prices[node] > floors[node];
        let norm: f64 = (0..n).filter(can_move).map(|node| f64::from(demand[node]).powi(2)).sum();
        if norm == 0.0 {
            break;
        }
        let step = boldness * (bound - sum) / norm;
        for ((price, floor), demand) in prices.iter_mut().zip(&floors).zip(demand) {
            *price = (*price + step * f64::from(demand)).max(*floor);
        }
    }
    // Covers the rounding of the sums, with room to spare.
    best * (1.0 + 1e-7)
}
