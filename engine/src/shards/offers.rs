//! The surpluses of one shard, cut down to what is worth sending.
//!
//! Each shard's own best candidates are partly luck. So adding up every candidate's surpluses, and
//! only then taking the k largest, gives a tighter bound than adding up the shards' own bounds does.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::wire::Packed;
use serde::{Deserialize, Serialize};

use super::node_list::NodeList;
use crate::links::{Surplus, keep_largest, rounded_up};

/// A leading candidate seldom has less than this share of the cutoff in any shard.
const LEAST_SHARE_OF_CUTOFF: f64 = 0.5;

/// Surpluses are rounded up to this many steps of the cutoff.
const STEPS_PER_CUTOFF: u64 = 256;

/// They stay packed, since the coordinator holds those of all shards at once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Offers {
    /// The sum of the shard's prices.
    prices: f64,
    /// No candidate has a higher surplus, but those that are listed.
    rest: u64,
    /// As [`NodeList::steps`].
    listed: Packed,
    /// What the surplus of each exceeds `rest` by, in steps.
    excesses: Packed,
    step: u64,
}

impl Offers {
    pub(super) fn new(Surplus { prices, bounds }: Surplus, cutoff: u64) -> Self {
        let (rest, step) =
            ((LEAST_SHARE_OF_CUTOFF * cutoff as f64) as u64, (cutoff / STEPS_PER_CUTOFF).max(1));
        let listed: Vec<Node> = parallel::gather(bounds.len(), |nodes| {
            nodes.filter(|&node| bounds[node as usize] > rest).collect()
        });
        let excess = |&node: &Node| {
            i64::try_from((bounds[node as usize] - rest).div_ceil(step)).unwrap_or(i64::MAX)
        };
        let excesses = Packed::new(&Vec::from_iter(listed.iter().map(excess)));
        let listed = Packed::new(&Vec::from_iter(NodeList(listed).steps()));
        Self { prices, rest, listed, excesses, step }
    }

    /// Only the highest of them, which bounds all.
    pub(super) fn unlisted(Surplus { prices, bounds }: Surplus) -> Self {
        let (rest, none) = (bounds.into_iter().max().unwrap_or(0), Packed::new::<u32>(&[]));
        Self { prices, rest, listed: none.clone(), excesses: none, step: 1 }
    }

    /// Whether they could be for a graph of `num_nodes`.
    pub(super) fn suit(&self, num_nodes: usize) -> bool {
        self.prices >= 0.0
            && self.listed.count() == self.excesses.count()
            && self.listed().ascends_within(num_nodes)
            && self.excesses().iter().all(|&excess| excess > 0)
    }

    fn listed(&self) -> NodeList {
        NodeList::from_steps(self.listed.unpacked())
    }

    fn excesses(&self) -> Vec<i64> {
        let mut excesses = vec![0; self.excesses.count()];
        self.excesses.add_to(0, &mut excesses);
        excesses
    }
}

/// The offers of all shards, added up.
pub(super) struct Together {
    prices: f64,
    rest: u64,
    /// A bound on the surplus of each candidate that may exceed `rest`, by candidate.
    pub(super) leaders: Vec<(u64, Node)>,
}

impl Together {
    /// Each shard's offers come with a factor.
    pub(super) fn new<'a>(all: impl Iterator<Item = (&'a Offers, f64)>, num_nodes: usize) -> Self {
        let (mut prices, mut rest, mut sums) = (0.0, 0.0, vec![0.0; num_nodes]);
        for (offers, factor) in all {
            (prices, rest) = (prices + factor * offers.prices, rest + factor * offers.rest as f64);
            let step = factor * offers.step as f64;
            for (node, excess) in offers.listed().0.into_iter().zip(offers.excesses()) {
                sums[node as usize] += step * excess as f64;
            }
        }
        let listed = sums.into_iter().zip(0..).filter(|&(sum, _)| sum > 0.0);
        let leaders = listed.map(|(sum, node)| ((rest + sum).ceil() as u64, node)).collect();
        Self { prices, rest: rest.ceil() as u64, leaders }
    }

    /// The leaders whose bound exceeds `level`.
    pub(super) fn above(&self, level: u64) -> Vec<(u64, Node)> {
        self.leaders.iter().copied().filter(|leader| leader.0 > level).collect()
    }

    /// A smaller copy, in which every other candidate has that bound.
    pub(super) fn only_above(&self, level: u64) -> Self {
        Self { prices: self.prices, rest: self.rest.max(level), leaders: self.above(level) }
    }

    /// Takes in other bounds on the surpluses of the first `centers`.
    pub(super) fn lower(&mut self, centers: &[Node], surpluses: impl Iterator<Item = u64>) {
        for (center, surplus) in centers.iter().zip(surpluses) {
            if let Ok(place) = self.leaders.binary_search_by_key(center, |leader| leader.1) {
                self.leaders[place].0 = self.leaders[place].0.min(surplus);
            }
        }
    }

    /// What no `k` centers exceed.
    pub(super) fn bound(&self, k: usize) -> f64 {
        let mut top = self.leaders.clone();
        keep_largest(&mut top, k);
        let listed: f64 = top.iter().map(|&(surplus, _)| surplus.max(self.rest) as f64).sum();
        rounded_up(self.prices + listed + (k - top.len()) as f64 * self.rest as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_distinct_nodes_of_the_graph_can_be_listed() {
        let offers = Offers::new(Surplus { prices: 0.0, bounds: vec![9, 0, 0, 700] }, 4);
        assert_eq!((offers.listed().0, offers.excesses()), (vec![0, 3], vec![7, 698]));
        assert!(offers.suit(4) && !offers.suit(3));
        assert!(!Offers { listed: Packed::new(&[3u32, 0]), ..offers }.suit(4));
    }
}
