//! An upper bound on the best k-median sum of a sample, by Lagrangian relaxation.
//!
//! Give each node a price. Any k centers are worth at most the sum of the prices, plus the k
//! largest surpluses, where a center's surplus is all that its links exceed their nodes' prices
//! by. Prices stay at or above the shortlist's ceilings, so a link that it leaves out has no
//! surplus. Subgradient steps then lower the bound towards that of the linear program.

use std::ops::Range;

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Entry;

use super::Shortlist;
use super::nearest::two_best;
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
    let floor = |node: Node| f64::from(shortlist.ceiling[node as usize]);
    let mut is_center = vec![false; n];
    found.centers.iter().for_each(|&center| is_center[center as usize] = true);
    let mut prices = parallel::tabulate(n, |node| {
        let [first, second] = two_best(shortlist, &is_center, node);
        f64::from(first.count).midpoint(second.count.into()).max(floor(node))
    });
    // The tasks are the same on any machine, so this rounds alike on all.
    let total = |term: &(dyn Fn(Range<Node>) -> f64 + Sync)| {
        parallel::map(parallel::ranges(n), term).into_iter().sum::<f64>()
    };

    let (mut best, mut boldness, mut stale_steps) = (f64::INFINITY, 1.0, 0);
    let mut demand = vec![-1.0f32; n];
    for _ in 0..(MAX_WORK / shortlist.by_center.num_items()).clamp(STEPS.0, STEPS.1) {
        let top = top_surpluses(shortlist, &prices, problem.k);
        let bound = total(&|nodes| nodes.map(|node| prices[node as usize]).sum())
            + top.iter().map(|top| top.0).sum::<f64>();
        stale_steps = if bound < best { 0 } else { stale_steps + 1 };
        best = best.min(bound);
        if best <= TIGHT * sum || problem.deadline.has_passed() {
            break;
        }
        if stale_steps == 3 {
            (boldness, stale_steps) = (boldness / 2.0, 0);
        }

        // A node that several of the k centers profit from gets dearer, and an unwanted one cheaper.
        for entry in top.iter().flat_map(|top| shortlist.by_center.row(top.1)) {
            if f64::from(entry.count) > prices[entry.node as usize] {
                demand[entry.node as usize] += 1.0;
            }
        }
        let can_move =
            |&node: &Node| demand[node as usize] > 0.0 || prices[node as usize] > floor(node);
        let norm = total(&|nodes| {
            nodes.filter(can_move).map(|node| f64::from(demand[node as usize]).powi(2)).sum()
        });
        if norm == 0.0 {
            break;
        }
        let step = boldness * (bound - sum) / norm;
        parallel::update(&mut prices, |nodes, prices| {
            for (node, price) in nodes.zip(prices) {
                *price = (*price + step * f64::from(demand[node as usize])).max(floor(node));
            }
        });
        demand.fill(-1.0);
    }
    // Covers the rounding of the sums, with room to spare.
    best * (1.0 + 1e-7)
}

/// The `k` largest surpluses, and their centers.
fn top_surpluses(shortlist: &Shortlist, prices: &[f64], k: usize) -> Vec<(f64, Node)> {
    let keep_top = |mut surpluses: Vec<(f64, Node)>| {
        if surpluses.len() > k {
            surpluses.select_nth_unstable_by(k - 1, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            surpluses.truncate(k);
            surpluses.shrink_to_fit();
        }
        surpluses
    };
    let excess = |entry: &Entry| (f64::from(entry.count) - prices[entry.node as usize]).max(0.0);
    let surplus = |center: Node| (shortlist.by_center.row(center).iter().map(excess).sum(), center);
    keep_top(parallel::gather(prices.len(), |centers| keep_top(centers.map(surplus).collect())))
}
