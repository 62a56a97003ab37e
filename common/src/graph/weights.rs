//! How much each node counts for in a sum.

use std::sync::Arc;

use super::Node;

/// A whole number for each node. Clones share them.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    /// Empty if all are 1.
    listed: Arc<[u32]>,
    total: u64,
}

impl Weights {
    /// The most that they may add up to. A world's sum then has 32 bits, and one of counts has 62.
    pub const MOST_TOTAL: u64 = u32::MAX as u64;

    /// All of `num_nodes` count once.
    pub fn even(num_nodes: usize) -> Self {
        Self { listed: Arc::default(), total: num_nodes as u64 }
    }

    /// One for each node. They must not add up to more than [`Self::MOST_TOTAL`].
    pub fn new(weights: Vec<u32>) -> Self {
        let total = weights.iter().copied().map(u64::from).sum();
        let are_even = weights.iter().all(|&weight| weight == 1);
        Self { listed: if are_even { Arc::default() } else { weights.into() }, total }
    }

    /// That of `node`.
    #[inline(always)]
    pub fn of(&self, node: Node) -> u64 {
        self.listed.get(node as usize).map_or(1, |&weight| weight.into())
    }

    /// Whether `node` counts at all.
    #[inline(always)]
    pub fn has(&self, node: Node) -> bool {
        self.of(node) > 0
    }

    /// Their sum.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Whether all are 1.
    pub fn are_even(&self) -> bool {
        self.listed.is_empty()
    }

    /// All of them, or none if they are even.
    pub fn listed(&self) -> &[u32] {
        &self.listed
    }

    /// The weighted sum of a value for each node.
    pub fn sum(&self, values: impl Iterator<Item = u32>) -> u64 {
        match self.listed() {
            [] => values.map(u64::from).sum(),
            weights => values
                .zip(weights)
                .map(|(value, &weight)| u64::from(value) * u64::from(weight))
                .sum(),
        }
    }
}
