//! What every estimator knows without being asked.

use std::cmp::Reverse;

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

/// The most that large components give to each node's links.
pub trait Ceilings: Sync {
    /// What all counts are out of: that of a certain link.
    fn total(&self) -> Count;

    /// That of a node's link to itself, which is how often it is up. No link into it has a higher one.
    #[inline(always)]
    fn own_count(&self, _node: Node) -> Count {
        self.total()
    }

    /// For each node, how often it leads into a large component.
    fn ceiling_from(&self) -> &[Count];

    /// For each node, how often a large component leads to it. Few links exceed this ceiling, and
    /// they are cheap to find.
    fn ceiling_into(&self) -> &[Count];

    /// Whether others answer its queries, so that this process is idle meanwhile.
    fn is_elsewhere(&self) -> bool {
        false
    }

    /// Those of the graph.
    fn num_nodes(&self) -> usize {
        self.ceiling_into().len()
    }

    /// All of them, in ascending order.
    fn nodes(&self) -> Vec<Node> {
        (0..self.num_nodes() as Node).collect()
    }

    /// Among the nodes that are fit, the first of those that most often lead into a large component.
    fn best_connected(&self, is_fit: &dyn Fn(Node) -> bool) -> Option<Node> {
        let nodes = self.ceiling_from().iter().zip(0..).filter(|&(_, node)| is_fit(node));
        nodes.max_by_key(|&(ceiling, node)| (ceiling, Reverse(node))).map(|(_, node)| node)
    }
}
