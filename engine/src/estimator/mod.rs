//! The one interface through which algorithms read connection probabilities.

mod bars;
mod enumerated;
mod reach;
mod sampled;
mod short_paths;
#[cfg(test)]
mod tests;

pub use bars::Bars;
pub use enumerated::{Enumerated, TooManyEdges};
use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Count, Entry};
pub use reach::Reach;
pub use sampled::Sampled;
pub use short_paths::{Groups, Measure, ShortPaths};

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

    /// For each node of `nodes`, the sum of its counts to all of them, itself included. If the
    /// deadline is hit, sums may be too low.
    fn row_sums(&self, nodes: &[Node], deadline: &Deadline) -> Vec<u64>;

    /// An upper bound on the sum of every node's counts, in about linear time.
    fn row_sum_bounds(&self) -> Vec<u64> {
        self.row_sums(&self.nodes(), &Deadline::never())
    }

    /// The links from `centers` that are above their bar, in any order. Of a node's links, all but
    /// the `per_node` strongest may be left out.
    fn links_above(
        &self,
        centers: &[Node],
        bars: &Bars,
        per_node: usize,
        effort: Effort,
    ) -> Vec<Vec<(Link, Count)>>;

    /// For each of some nodes, the centers whose count to it is above the bar given with it. All but
    /// the `per_node` strongest may be left out, and if the deadline is hit, any.
    fn links_into(
        &self,
        nodes: &[(Node, Count)],
        per_node: usize,
        deadline: &Deadline,
    ) -> Vec<Vec<Entry>>;

    /// The surpluses of `centers`.
    fn surpluses(&self, centers: &[Node], bars: &Bars, effort: Effort) -> Surpluses;

    /// Takes about as long as the surpluses of a few centers, and makes later ones much quicker.
    /// `None` if it would not.
    fn reach(&self, _bars: &Bars, _deadline: &Deadline) -> Option<Reach> {
        None
    }

    /// Whether the surpluses of `centers` would take no more than about a second.
    fn are_cheap(&self, centers: &[Node], bars: &Bars) -> bool;

    /// An upper bound on the surplus of every node, in about linear time.
    fn surplus_bounds(&self, bars: &Bars) -> Vec<u64>;

    /// For each node, how often it leads into a large component.
    fn ceiling_from(&self) -> &[Count];

    /// For each node, how often a large component leads to it. Few links exceed this ceiling, and
    /// they are cheap to find.
    fn ceiling_into(&self) -> &[Count];

    /// All nodes, in an order in which neighbours are close.
    fn nearby_order(&self) -> &[Node];

    /// Those of the graph.
    fn num_nodes(&self) -> usize {
        self.ceiling_into().len()
    }

    /// The first of the nodes that most often lead into a large component.
    fn best_connected(&self) -> Node {
        let most = self.ceiling_from().iter().copied().max();
        self.ceiling_from().iter().position(|&ceiling| Some(ceiling) == most).unwrap_or(0) as Node
    }

    /// All of them, in ascending order.
    fn nodes(&self) -> Vec<Node> {
        (0..self.num_nodes() as Node).collect()
    }
}

/// An estimator without sampling error. Its counts are its values, rounded up.
pub trait Oracle: Estimator {
    /// From 0 to 1, and not rounded to a count.
    fn value(&self, link: Link) -> f64;
}

/// What the counts of an [`Oracle`] are out of.
const EXACT_TOTAL: Count = 1 << 30;

/// Rounds up, so that bounds on counts stay bounds. `ceil` would be a call on older processors.
#[inline(always)]
fn exact_count(value: f64) -> Count {
    let scaled = value * f64::from(EXACT_TOTAL);
    let floor = scaled as i32;
    (floor + i32::from(f64::from(floor) < scaled)) as Count
}

/// How much an estimator may leave out to save time.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// Centers are taken region by region. If more than this many regions might exceed a node's
    /// bar, the bar is raised until no more do.
    pub regions_per_node: usize,
    /// Once it has passed, only links that are cheap to find are looked for.
    pub deadline: &'a Deadline,
}

impl<'a> Effort<'a> {
    /// No bar is raised.
    pub fn full(deadline: &'a Deadline) -> Self {
        Self { regions_per_node: usize::MAX, deadline }
    }
}

/// What each of some centers would add to the bars.
pub struct Surpluses {
    /// In any order. Each is at least the surplus at the raised bars, and exact if none was raised.
    pub by_center: Vec<(Node, u64)>,
    /// What the bars were raised by, in all.
    pub raised: u64,
    /// Whether the deadline let every link be looked at. If not, the surpluses may be too low.
    pub is_complete: bool,
}
