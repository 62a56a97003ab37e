//! What every estimator knows without being asked.

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

/// The most that large components give to each node's links.
pub trait Ceilings: Sync {
    /// What all counts are out of: that of a certain link, such as a node's to itself.
    fn total(&self) -> Count;

    /// For each node, how often it leads into a large component.
    fn ceiling_from(&self) -> &[Count];

    /// For each node, how often a large component leads to it. Few links exceed this ceiling, and
    /// they are cheap to find.
    fn ceiling_into(&self) -> &[Count];

    /// Those of the graph.
    fn num_nodes(&self) -> usize {
        self.ceiling_into().len()
    }

    /// All of them, in ascending order.
    fn nodes(&self) -> Vec<Node> {
        (0..self.num_nodes() as Node).collect()
    }

    /// The first of the nodes that most often lead into a large component.
    fn best_connected(&self) -> Node {
        let most = self.ceiling_from().iter().copied().max();
        self.ceiling_from().iter().position(|&ceiling| Some(ceiling) == most).unwrap_or(0) as Node
    }
}
