//! The one interface through which algorithms read connection probabilities.

mod bars;
mod exact;
mod sampled;
#[cfg(test)]
mod tests;

pub use bars::Bars;
pub use exact::Exact;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Count, Entry};
pub use sampled::Sampled;

use crate::deadline::Deadline;

/// A center, and a node that it may reach.
pub type Link = (Node, Node);

/// Connection probabilities as integer counts out of [`Self::total`].
///
/// There are too many pairs to ask for all. So a caller sets a *bar* for each node, and asks only
/// for what exceeds it. A center's *surplus* is all that its links exceed their bars by.
pub trait Estimator: Sync {
    /// The count of a certain link, such as that of a node to itself.
    fn total(&self) -> Count;

    /// The count of each link.
    fn counts(&self, links: &[Link]) -> Vec<Count>;

    /// For each node of `nodes`, the sum of its counts to all of them, itself included.
    fn row_sums(&self, nodes: &[Node]) -> Vec<u64>;

    /// The links from `centers` that are above their bar, in any order. Of a node's links, all but
    /// the `per_node` strongest may be left out.
    fn links_above(
        &self,
        centers: &[Node],
        bars: &Bars,
        per_node: usize,
        effort: Effort,
    ) -> Vec<Vec<(Link, Count)>>;

    /// For each of some nodes, the centers whose count to it is above the bar given with it.
    fn links_into(&self, nodes: &[(Node, Count)]) -> Vec<Vec<Entry>>;

    /// The surpluses of `centers`.
    fn surpluses(&self, centers: &[Node], bars: &Bars, effort: Effort) -> Surpluses;

    /// An upper bound on the surplus of every node, in about linear time.
    fn surplus_bounds(&self, bars: &Bars) -> Vec<u64>;

    /// For each node, how often it leads into a large component.
    fn ceiling_from(&self) -> &[Count];

    /// For each node, how often a large component leads to it. Few links exceed this ceiling, and
    /// they are cheap to find.
    fn ceiling_into(&self) -> &[Count];

    /// All nodes, in an order in which neighbours are close.
    fn nearby_order(&self) -> &[Node];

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

/// How much an estimator may leave out to save time.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// Centers are taken region by region. If more than this many regions might exceed a node's
    /// bar, the bar is raised until no more do.
    pub regions_per_node: usize,
    /// Once it has passed, only links above the ceilings are looked for.
    pub deadline: &'a Deadline,
}

impl<'a> Effort<'a> {
    pub fn full(deadline: &'a Deadline) -> Self {
        Self { regions_per_node: usize::MAX, deadline }
    }
}

pub struct Surpluses {
    /// In any order. Each is at least the surplus at the raised bars, and exact if none was raised.
    pub by_center: Vec<(Node, u64)>,
    /// What the bars were raised by, in all.
    pub raised: u64,
    /// Whether the deadline let every link be looked at. If not, the surpluses may be too low.
    pub is_complete: bool,
}
