//! Picks the most promising of many candidates.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use serde::{Deserialize, Serialize};

use super::Regions;

/// How many candidates to pick.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Wanted {
    /// If they serve through large components: the best in each of this many regions.
    pub spread: usize,
    /// If not, each has few links, and few neighbours that are like it: this many of the best.
    pub strongest: usize,
}

impl Wanted {
    /// From candidates with their surpluses, where `num_open` nodes are open.
    pub(crate) fn pick(
        self,
        estimator: &(impl Regions + ?Sized),
        mut candidates: Vec<(u64, Node)>,
        num_open: usize,
    ) -> Vec<(u64, Node)> {
        if num_open <= candidates.len() {
            keep_largest(&mut candidates, self.strongest);
            return candidates;
        }
        let mut surpluses = vec![0; estimator.num_nodes()];
        candidates.iter().for_each(|&(surplus, node)| surpluses[node as usize] = surplus);
        let nodes = candidates.into_iter().map(|(_, node)| node).collect();
        let picked = spread_out(estimator, nodes, self.spread, |node| surpluses[node as usize]);
        picked.into_iter().map(|node| (surpluses[node as usize], node)).collect()
    }
}

/// Keeps the `count` largest values, in any order. Ties go to the lowest node.
pub(crate) fn keep_largest(values: &mut Vec<(u64, Node)>, count: usize) {
    if values.len() > count {
        values.select_nth_unstable_by_key(count, |&(value, node)| (Reverse(value), node));
        values.truncate(count);
    }
}

/// `count` of `nodes`: the best in each of as many regions. Neighbours are nearly the same
/// candidate, so the best overall would crowd into a few places.
pub(crate) fn spread_out(
    estimator: &(impl Regions + ?Sized),
    nodes: Vec<Node>,
    count: usize,
    merit: impl Fn(Node) -> u64,
) -> Vec<Node> {
    if nodes.len() <= count {
        return nodes;
    }
    spread_along(estimator.nearby_order(), &nodes, count, merit)
}

/// The same for the regions of an `order` of all nodes.
pub(crate) fn spread_along(
    order: &[Node],
    nodes: &[Node],
    count: usize,
    merit: impl Fn(Node) -> u64,
) -> Vec<Node> {
    let mut is_given = vec![false; order.len()];
    nodes.iter().for_each(|&node| is_given[node as usize] = true);
    let nodes: Vec<Node> = order.iter().copied().filter(|&node| is_given[node as usize]).collect();
    let best_in = |region: usize| {
        let members = &nodes[region * nodes.len() / count..(region + 1) * nodes.len() / count];
        members.iter().copied().max_by_key(|&node| (merit(node), Reverse(node)))
    };
    (0..count).filter_map(best_in).collect()
}
