//! What is asked, and what follows from the graph's paths alone.

mod paths;
mod reachability;

use std::sync::OnceLock;

use manyworlds_common::graph::{Adjacency, Graph};
pub use paths::ProbablePaths;
pub use reachability::centers_needed;
pub(crate) use reachability::sources;

use crate::deadline::Deadline;

/// What is to be clustered.
pub struct Instance<'a> {
    /// For its paths alone; probabilities come from an estimator.
    pub graph: &'a Graph,
    /// The most edges that a path may have.
    pub depth: Option<u32>,
    /// The number of centers.
    pub k: usize,
    /// When to settle for the best so far.
    pub deadline: &'a Deadline,
    adjacency: OnceLock<Adjacency>,
}

impl<'a> Instance<'a> {
    /// With paths of any length.
    pub fn new(graph: &'a Graph, k: usize, deadline: &'a Deadline) -> Self {
        Self { graph, depth: None, k, deadline, adjacency: OnceLock::new() }
    }

    /// With paths of at most `depth` edges.
    pub fn with_depth(self, depth: Option<u32>) -> Self {
        Self { depth, ..self }
    }

    /// The same instance for another number of centers.
    pub fn with_k(&self, k: usize) -> Self {
        Self::new(self.graph, k, self.deadline).with_depth(self.depth)
    }

    /// The same instance with more time, or less.
    pub fn with_deadline(&self, deadline: &'a Deadline) -> Self {
        Self::new(self.graph, self.k, deadline).with_depth(self.depth)
    }

    /// Whether two nodes that a center reaches are thereby connected to each other.
    pub(crate) fn is_transitive(&self) -> bool {
        self.graph.is_transitive(self.depth)
    }

    /// Built on demand, because a graph with one giant rarely needs it.
    pub(crate) fn adjacency(&self) -> &Adjacency {
        self.adjacency.get_or_init(|| Adjacency::forward(self.graph))
    }
}
