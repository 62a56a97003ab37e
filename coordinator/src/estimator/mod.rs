//! The one interface through which algorithms read connection probabilities.

mod exact;
mod sampled;
#[cfg(test)]
mod tests;

pub use exact::Exact;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Count, Entry};
pub use sampled::Sampled;

/// A center, and a node that it may reach.
pub type Link = (Node, Node);

/// Connection probabilities as integer counts out of [`Self::total`].
///
/// Asking for all pairs is quadratic, so an estimator also says which counts can be high. For
/// different nodes `u` and `v`, with `listed` taken as 0 where the pair has no entry,
///
/// ```text
/// count(u, v) <= min(ceiling_from()[u], ceiling_into()[v]) + listed(u, v)
/// ```
pub trait Estimator: Sync {
    /// The count of a certain link, such as that of a node to itself.
    fn total(&self) -> Count;

    /// The count of each link.
    fn counts(&self, links: &[Link]) -> Vec<Count>;

    /// For each node of `nodes`, the sum of its counts to all of them, itself included.
    fn row_sums(&self, nodes: &[Node]) -> Vec<u64>;

    fn listed_from(&self, center: Node) -> &[Entry];

    fn listed_into(&self, node: Node) -> &[Entry];

    fn ceiling_from(&self) -> &[Count];

    fn ceiling_into(&self) -> &[Count];

    fn num_nodes(&self) -> usize {
        self.ceiling_into().len()
    }

    /// The first of the nodes that most often lead into a large component.
    fn best_connected(&self) -> Node {
        let most = self.ceiling_from().iter().copied().max();
        self.ceiling_from().iter().position(|&ceiling| Some(ceiling) == most).unwrap_or(0) as Node
    }

    fn nodes(&self) -> Vec<Node> {
        (0..self.num_nodes() as Node).collect()
    }
}
