//! Decides who is in the working set: at first by a guess, and then by pricing every node.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::prices::{keep_largest, surpluses};
use super::served::Served;
use super::working_set::WorkingSet;
use crate::algorithms::Problem;
use crate::estimator::{Bars, Effort, Estimator};

/// Candidates for each center: the best of each small region to begin with, those that stay from
/// one pass to the next, and those that join them.
const REGIONS_PER_CENTER: usize = 5;
const KEPT_PER_CENTER: usize = 3;
const NEW_PER_CENTER: usize = 2;

/// Fewer centers get as many candidates as these would.
const FEWEST_CENTERS: usize = 100;

/// A pricing is cheap if it counts no more links than this in any one world.
const CHEAP_LINK_WORLDS: f64 = 1e11;

fn quota(problem: &Problem, per_center: usize) -> usize {
    per_center * problem.k.max(FEWEST_CENTERS)
}

/// At least k candidates, for a search that has one center. `merits` rate each node as a center.
pub(super) fn first(
    problem: &Problem,
    estimator: &dyn Estimator,
    served: &Served,
    floors: Vec<Count>,
    merits: &[u64],
) -> Vec<Node> {
    let (n, ceilings) = (floors.len(), estimator.ceiling_into());
    // What a node gains outside large components takes little time to bound.
    let bars = parallel::tabulate(n, |node| {
        served.best[node as usize][0].count.max(ceilings[node as usize])
    });
    let gains = estimator.surplus_bounds(&Bars::new(estimator, bars));
    let is_open = |node: Node| floors[node as usize] < ceilings[node as usize];
    let closed = |node: Node| (!is_open(node)).then_some(gains[node as usize]);
    let strongest = largest(n, quota(problem, KEPT_PER_CENTER + NEW_PER_CENTER), closed);

    let open = Bars::new(estimator, floors).open().to_vec();
    let spread = spread_out(estimator, open, quota(problem, REGIONS_PER_CENTER), |node| {
        merits[node as usize]
    });
    strongest.into_iter().map(|(_, node)| node).chain(spread).collect()
}

pub(super) struct Pricing {
    /// No k centers reach a higher sum of counts.
    pub(super) bound: f64,
    /// For the next pass: the best of the working set, in ascending order, and of all others.
    pub(super) kept: Vec<Node>,
    pub(super) new: Vec<Node>,
    pub(super) was_cheap: bool,
}

/// Bounds every node's surplus, and counts it exactly where it might be among the k largest. With
/// a `thinning` above 1, only the most promising of so many neighbours is counted.
pub(super) fn price(
    problem: &Problem,
    estimator: &dyn Estimator,
    set: WorkingSet,
    prices: Vec<Count>,
    effort: Effort,
    thinning: usize,
) -> Pricing {
    let (n, k) = (prices.len(), problem.k);
    let mut kept: Vec<_> =
        surpluses(&set, &prices).into_iter().zip(set.candidates.iter().copied()).collect();
    let present = set.candidates.clone();
    drop(set);
    keep_largest(&mut kept, quota(problem, KEPT_PER_CENTER));
    let mut top = kept.clone();
    keep_largest(&mut top, k);
    let cutoff = top.iter().map(|top| top.0).min().unwrap_or(0);

    let sum_of_prices: u64 = prices.iter().map(|&price| u64::from(price)).sum();
    let bars = Bars::new(estimator, prices);
    let mut bounds = estimator.surplus_bounds(&bars);
    let doubtful =
        parallel::gather(n, |nodes| nodes.filter(|&node| bounds[node as usize] > cutoff).collect());
    let top_sum = |bounds: &[u64]| {
        let mut top: Vec<_> =
            doubtful.iter().map(|&node| (bounds[node as usize].max(cutoff), node)).collect();
        keep_largest(&mut top, k);
        top.iter().map(|top| top.0 as f64).sum::<f64>() + (k - top.len()) as f64 * cutoff as f64
    };
    let mut above_prices = top_sum(&bounds);
    let work = |centers: &[Node]| {
        centers.len() as f64 * bars.open().len() as f64 * f64::from(estimator.total())
    };
    let was_cheap = work(&doubtful) <= CHEAP_LINK_WORLDS;
    let num_tried = if was_cheap {
        usize::MAX
    } else {
        (doubtful.len() / thinning).max(quota(problem, 2 * REGIONS_PER_CENTER))
    };
    let tried = spread_out(estimator, doubtful.clone(), num_tried, |node| bounds[node as usize]);
    let counted = estimator.surpluses(&tried, &bars, effort);
    if counted.is_complete {
        for (node, surplus) in counted.by_center {
            bounds[node as usize] = surplus.min(bounds[node as usize]);
        }
        above_prices = above_prices.min(top_sum(&bounds) + counted.raised as f64);
    }

    let is_new =
        |&node: &Node| bounds[node as usize] > cutoff && present.binary_search(&node).is_err();
    let new: Vec<Node> = tried.into_iter().filter(is_new).collect();
    let new = if bars.open().len() > new.len() {
        spread_out(estimator, new, quota(problem, NEW_PER_CENTER), |node| bounds[node as usize])
    } else {
        let mut new = new.into_iter().map(|node| (bounds[node as usize], node)).collect();
        keep_largest(&mut new, quota(problem, NEW_PER_CENTER + KEPT_PER_CENTER));
        new.into_iter().map(|(_, node)| node).collect()
    };
    let mut kept: Vec<Node> = kept.into_iter().map(|(_, node)| node).collect();
    kept.sort_unstable();
    Pricing {
        // The factor covers the rounding of the sums, with room to spare.
        bound: (sum_of_prices as f64 + above_prices) * (1.0 + 1e-7),
        kept,
        new,
        was_cheap,
    }
}

/// The `count` nodes with the largest values, among those that have one.
fn largest(
    num_nodes: usize,
    count: usize,
    value: impl Fn(Node) -> Option<u64> + Sync,
) -> Vec<(u64, Node)> {
    let length = (4 * count).max(parallel::ITEMS_PER_TASK);
    let parts = parallel::map((0..num_nodes as Node).step_by(length), |first| {
        let nodes = (first..num_nodes as Node).take(length);
        let mut values = nodes.filter_map(|node| Some((value(node)?, node))).collect();
        keep_largest(&mut values, count);
        values
    });
    let mut values = parts.concat();
    keep_largest(&mut values, count);
    values
}

/// `count` of `nodes`: the best in each of as many regions. Neighbours are nearly the same
/// candidate, so the best overall would crowd into a few places.
fn spread_out(
    estimator: &dyn Estimator,
    nodes: Vec<Node>,
    count: usize,
    merit: impl Fn(Node) -> u64,
) -> Vec<Node> {
    if nodes.len() <= count {
        return nodes;
    }
    let mut is_given = vec![false; estimator.num_nodes()];
    nodes.iter().for_each(|&node| is_given[node as usize] = true);
    let nodes: Vec<Node> =
        estimator.nearby_order().iter().copied().filter(|&node| is_given[node as usize]).collect();
    let best_in = |region: usize| {
        let members = &nodes[region * nodes.len() / count..(region + 1) * nodes.len() / count];
        members.iter().copied().max_by_key(|&node| (merit(node), Reverse(node)))
    };
    (0..count).filter_map(best_in).collect()
}
