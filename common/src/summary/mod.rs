//! What sampling a batch of worlds yields.
//!
//! A [`Summary`] answers "in how many worlds is `u` connected to `v`?" for every pair:
//!
//! ```text
//! count(u, v) = worlds in which both lie in the same large component    (LargeComponents)
//!             + worlds in which both lie in the same small component    (PairCounts)
//! ```
//!
//! Large components take a few bits for each node and world, where pair counts would be
//! quadratic. Small ones recur from world to world, so their pairs add up to a sparse matrix.
//! Paths of limited length give pair counts alone.

mod large;
mod pairs;

pub use large::LargeComponents;
pub(crate) use pairs::PairCounter;
pub use pairs::{Count, Entry, PairCounts};

/// The connections among all nodes in one batch of worlds.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// Who lies in which large component.
    pub large: LargeComponents,
    /// Every other connection, in the row of its source. In an undirected graph, that is the
    /// pair's higher-numbered node.
    pub pairs: PairCounts,
}

/// How one clustering fared in one batch of worlds.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// For each node, the worlds in which its center reaches it.
    pub by_node: Vec<u16>,
    /// For each world, the nodes that their center reaches.
    pub by_world: Vec<u32>,
}
