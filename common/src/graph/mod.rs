//! The uncertain graph: numbered nodes, and edges that exist independently with a probability.

mod adjacency;
mod builder;
mod cascade;
mod disjoint_sets;
mod edge_list;
mod error;
mod failures;
mod generate;
mod interner;
mod labels;
mod model;
mod options;
mod order;
mod renumber;
mod repeats;
mod weights;

use std::sync::Arc;

pub use adjacency::Adjacency;
pub use builder::GraphBuilder;
pub use disjoint_sets::DisjointSets;
pub use edge_list::{EdgeList, check_label};
pub use error::GraphError;
pub use failures::{Failures, Risk};
pub use generate::{Shape, generate};
pub use labels::Labels;
pub use model::Model;
pub use options::{BuildOptions, BuildReport, Duplicates};
pub use weights::Weights;

use crate::parallel;

/// A node's number, from 0.
pub type Node = u32;

/// Stands for "no node" in arrays that hold one entry for each node.
pub const NO_NODE: Node = Node::MAX;

/// The most nodes that a graph may have.
pub const MAX_NODES: usize = 1 << 30;

/// The most edges that a graph may have, so that both ends of each can be indexed in 32 bits.
pub const MAX_EDGES: usize = 2_000_000_000;

/// The longest label, in bytes.
pub const MAX_LABEL_BYTES: usize = 4096;

/// An edge between two different nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Zeroable)]
pub struct Edge {
    /// Where the edge starts; in an undirected graph, the lower-numbered end.
    pub source: Node,
    /// Where it ends.
    pub target: Node,
    /// The chance that it exists, in (0, 1].
    pub probability: f64,
}

impl Edge {
    /// The higher-numbered end.
    #[inline(always)]
    pub(crate) fn later_end(&self) -> Node {
        self.source.max(self.target)
    }

    /// Whether a builder could have made this edge for such a graph.
    #[inline(always)]
    pub(crate) fn is_within(&self, num_nodes: u64, directed: bool) -> bool {
        u64::from(self.later_end()) < num_nodes
            && (self.source < self.target || directed && self.source > self.target)
            && self.probability > 0.0
            && self.probability <= 1.0
    }

    /// Edges are stored by their later end, so that a sweep meets each node's way in at once.
    #[inline(always)]
    pub(crate) fn sort_key(&self) -> u64 {
        let earlier_end = self.source.min(self.target);
        u64::from(self.later_end()) << 32
            | u64::from(earlier_end) << 1
            | u64::from(self.source > self.target)
    }
}

/// An uncertain graph without its labels: all that a worker needs.
///
/// Nodes are numbered breadth first from the best-connected node of each component, with ties
/// broken by label. The numbering speeds up sampling, and makes it independent of the input's order.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    num_nodes: usize,
    directed: bool,
    edges: Arc<Vec<Edge>>,
    failures: Failures,
}

impl Graph {
    /// For parts that came from outside this process. The edges must have been checked with
    /// [`Edge::is_within`], and ascend by [`Edge::sort_key`].
    pub(crate) fn from_parts(num_nodes: usize, directed: bool, edges: Vec<Edge>) -> Self {
        Self { num_nodes, directed, edges: Arc::new(edges), failures: Failures::default() }
    }

    /// For parts that came from a file. `None` unless they are within the limits, and the edges
    /// are valid, distinct and in their order.
    pub fn checked(num_nodes: usize, directed: bool, edges: Vec<Edge>) -> Option<Self> {
        let are_sound = |places: std::ops::Range<u32>| {
            // With the edge before them, so that the order is checked across tasks.
            let edges = &edges[places.start.saturating_sub(1) as usize..places.end as usize];
            edges.iter().all(|edge| edge.is_within(num_nodes as u64, directed))
                && edges.is_sorted_by(|a, b| a.sort_key() < b.sort_key())
        };
        let is_sound = (1..=MAX_NODES).contains(&num_nodes)
            && edges.len() <= MAX_EDGES
            && !parallel::map(parallel::ranges(edges.len()), are_sound).contains(&false);
        is_sound.then(|| Self::from_parts(num_nodes, directed, edges))
    }

    /// The same edges, which it shares, with `failures` that were made for them.
    #[must_use]
    pub fn with_failures(&self, failures: Failures) -> Self {
        Self { failures, edges: self.edges.clone(), ..*self }
    }

    /// What can fail beside single edges.
    pub fn failures(&self) -> &Failures {
        &self.failures
    }

    /// The place among [`Self::edges`] of the one that leads from `source` to `target`.
    pub fn find_edge(&self, source: Node, target: Node) -> Option<u32> {
        let is_turned = !self.directed && source > target;
        let (source, target) = if is_turned { (target, source) } else { (source, target) };
        let key = Edge { source, target, probability: 1.0 }.sort_key();
        self.edges.binary_search_by_key(&key, Edge::sort_key).ok().map(|place| place as u32)
    }

    /// The number of nodes, at least 1.
    pub fn num_nodes(&self) -> usize {
        self.num_nodes
    }

    /// Whether an edge leads only from its source to its target.
    pub fn is_directed(&self) -> bool {
        self.directed
    }

    /// Whether paths of at most `depth` edges connect just the nodes of each component.
    pub fn is_transitive(&self, depth: Option<u32>) -> bool {
        depth.is_none() && !self.directed
    }

    /// Every edge, once.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The number of components when all edges exist, whatever their direction.
    pub fn num_components(&self) -> usize {
        let sets = DisjointSets::new(self.num_nodes);
        parallel::for_each(self.edges.chunks(parallel::ITEMS_PER_TASK), |edges| {
            edges.iter().for_each(|edge| sets.join(edge.source, edge.target));
        });
        sets.into_roots().into_iter().zip(0..).filter(|&(root, node)| root == node).count()
    }
}

/// A graph with the names that its input gave to the nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct LabelledGraph {
    /// Nodes and edges.
    pub graph: Graph,
    /// The name of each node.
    pub labels: Labels,
}
