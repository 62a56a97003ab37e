//! Decides who is in the working set: at first by a guess, and then by their surpluses.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::served::Served;
use crate::instance::Instance;
use crate::links::{Prices, Regions, SurplusBounds};

/// Candidates for each center: those that stay from one pass to the next, and those that join them.
const KEPT_PER_CENTER: usize = 3;
const NEW_PER_CENTER: usize = 2;
pub(super) const CANDIDATES_PER_CENTER: usize = KEPT_PER_CENTER + NEW_PER_CENTER;

/// Fewer centers get as many candidates as these would.
const FEWEST_CENTERS: usize = 100;

fn quota(instance: &Instance, per_center: usize) -> usize {
    per_center * instance.k.max(FEWEST_CENTERS)
}

/// At least k candidates to start with. `merits` rate each node as a center.
pub(super) fn first(
    instance: &Instance,
    estimator: &(impl SurplusBounds + Regions + ?Sized),
    served: &Served,
    least_prices: Vec<Count>,
    merits: impl FnOnce() -> Vec<u64>,
) -> Vec<Node> {
    let (n, ceilings) = (least_prices.len(), estimator.ceiling_into());
    if n <= quota(instance, CANDIDATES_PER_CENTER) {
        return estimator.nodes();
    }
    let merits = merits();
    // What a node gains outside large components takes little time to bound.
    let prices = parallel::tabulate(n, |node| {
        served.best[node as usize][0].count.max(ceilings[node as usize])
    });
    let gains = estimator.surplus_bounds(&Prices::new(estimator, prices));
    let least_prices = Prices::new(estimator, least_prices);
    let is_open = |node: Node| least_prices.of(node) < ceilings[node as usize];
    let closed = |node: Node| (!is_open(node)).then_some(gains[node as usize]);
    let open = least_prices.open().to_vec();
    let share = (quota(instance, CANDIDATES_PER_CENTER) * (n - open.len())).div_ceil(n);
    let strongest = largest(n, share, closed);
    drop(least_prices);

    let spread = spread_out(estimator, open, quota(instance, CANDIDATES_PER_CENTER), |node| {
        merits[node as usize]
    });
    strongest.into_iter().map(|(_, node)| node).chain(spread).collect()
}

/// The best of a working set, by their `surpluses`, in ascending order.
pub(super) fn kept(instance: &Instance, mut surpluses: Vec<(u64, Node)>) -> Vec<Node> {
    keep_largest(&mut surpluses, quota(instance, KEPT_PER_CENTER));
    let mut kept: Vec<Node> = surpluses.into_iter().map(|(_, node)| node).collect();
    kept.sort_unstable();
    kept
}

/// The best of `outsiders` to join the working set.
pub(super) fn new(
    instance: &Instance,
    estimator: &(impl Regions + ?Sized),
    outsiders: Vec<Node>,
    surpluses: &[u64],
    num_open: usize,
) -> Vec<Node> {
    let surplus = |node: Node| surpluses[node as usize];
    if num_open > outsiders.len() {
        return spread_out(estimator, outsiders, quota(instance, NEW_PER_CENTER), surplus);
    }
    // Outside large components a candidate has few links, and few neighbours that are like it.
    let mut best = outsiders.into_iter().map(|node| (surplus(node), node)).collect();
    keep_largest(&mut best, quota(instance, CANDIDATES_PER_CENTER));
    best.into_iter().map(|(_, node)| node).collect()
}

/// One in `thinning` of `nodes`, unless they are few.
pub(super) fn thinned(
    instance: &Instance,
    estimator: &(impl Regions + ?Sized),
    nodes: Vec<Node>,
    merits: &[u64],
    thinning: usize,
) -> Vec<Node> {
    let count = (nodes.len() / thinning).max(quota(instance, CANDIDATES_PER_CENTER));
    spread_out(estimator, nodes, count, |node| merits[node as usize])
}

/// Keeps the `count` largest values, in any order. Ties go to the lowest node.
pub(super) fn keep_largest(values: &mut Vec<(u64, Node)>, count: usize) {
    if values.len() > count {
        values.select_nth_unstable_by_key(count, |&(value, node)| (Reverse(value), node));
        values.truncate(count);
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
    estimator: &(impl Regions + ?Sized),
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
