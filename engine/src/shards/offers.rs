//! The surpluses of one shard, cut down to what is worth sending.
//!
//! Each shard's own best candidates are partly luck. So adding up every candidate's surpluses, and
//! only then taking the k largest, gives a tighter bound than adding up the shards' own bounds does.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use serde::{Deserialize, Serialize};

use crate::links::{Surplus, keep_largest, rounded_up};

/// A candidate with less than this share of the cutoff is not one of the k largest in the sum.
const LEAST_SHARE_OF_CUTOFF: f64 = 0.5;

/// A shard lists at most this many for each center, and one in this many nodes more.
const LISTED_PER_CENTER: usize = 16;
const NODES_PER_LISTED: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Offers {
    /// The sum of the shard's prices.
    prices: f64,
    /// No candidate has a higher surplus, but those that are listed.
    rest: u64,
    /// Each of those as the step from the one before it,
    steps: Vec<u32>,
    /// and what its surplus exceeds `rest` by.
    excesses: Vec<u64>,
}

impl Offers {
    pub(super) fn new(Surplus { prices, bounds }: Surplus, k: usize, cutoff: u64) -> Self {
        let mut rest = (LEAST_SHARE_OF_CUTOFF * cutoff as f64) as u64;
        let above = |rest: u64| -> Vec<Node> {
            parallel::gather(bounds.len(), |nodes| {
                nodes.filter(|&node| bounds[node as usize] > rest).collect()
            })
        };
        let (mut listed, most) =
            (above(rest), LISTED_PER_CENTER * k + bounds.len() / NODES_PER_LISTED);
        if listed.len() > most {
            let mut values: Vec<u64> = listed.iter().map(|&node| bounds[node as usize]).collect();
            rest = *values.select_nth_unstable(listed.len() - most - 1).1;
            listed = above(rest);
        }
        let mut latest = 0;
        Self {
            prices,
            rest,
            steps: listed.iter().map(|&node| node - std::mem::replace(&mut latest, node)).collect(),
            excesses: listed.iter().map(|&node| bounds[node as usize] - rest).collect(),
        }
    }

    /// Whether they could be for a graph of `num_nodes`.
    pub(super) fn suit(&self, num_nodes: usize) -> bool {
        self.prices >= 0.0
            && self.steps.len() == self.excesses.len()
            && self.steps.iter().map(|&step| u64::from(step)).sum::<u64>() < num_nodes as u64
    }
}

/// The offers of all shards, added up.
pub(super) struct Together {
    prices: f64,
    rest: u64,
    /// A bound on the surplus of each candidate that may exceed `rest`, the highest first.
    pub(super) leaders: Vec<(u64, Node)>,
}

impl Together {
    pub(super) fn new<'a>(all: impl Iterator<Item = &'a Offers>, num_nodes: usize) -> Self {
        let (mut prices, mut rest, mut sums) = (0.0, 0u64, vec![0u64; num_nodes]);
        for offers in all {
            (prices, rest) = (prices + offers.prices, rest.saturating_add(offers.rest));
            let mut node = 0;
            for (&step, &excess) in offers.steps.iter().zip(&offers.excesses) {
                node += step as usize;
                sums[node] = sums[node].saturating_add(excess);
            }
        }
        let listed = sums.into_iter().zip(0..).filter(|&(sum, _)| sum > 0);
        let mut leaders: Vec<_> =
            listed.map(|(sum, node)| (rest.saturating_add(sum), node)).collect();
        leaders.sort_unstable_by_key(|&(surplus, node)| (Reverse(surplus), node));
        Self { prices, rest, leaders }
    }

    /// What no `k` centers exceed.
    pub(super) fn bound(mut self, k: usize) -> f64 {
        keep_largest(&mut self.leaders, k);
        let listed: f64 =
            self.leaders.iter().map(|&(surplus, _)| surplus.max(self.rest) as f64).sum();
        rounded_up(self.prices + listed + (k - self.leaders.len()) as f64 * self.rest as f64)
    }
}
