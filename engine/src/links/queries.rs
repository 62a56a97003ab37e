//! The queries, one trait for each. A search names those that it asks.
//!
//! There are too many pairs to ask for all. So a caller puts a *price* on each node, and asks only
//! for what exceeds it. A center's *surplus* is all that its links exceed their prices by.
//!
//! A request is plain data, and an answer is integers, so a part of the worlds can answer one too.
//! Counts, row sums and both bounds add up over such parts. So does a bound on a surplus, if the
//! prices are split among them.

use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Count, Entry};

use super::{Ceilings, Link, Prices, Vicinity};
use crate::deadline::{Deadline, Timed};

/// Counts listed links.
pub trait Counts: Ceilings {
    /// The count of each.
    fn counts(&self, links: &[Link]) -> Vec<Count>;
}

/// Rates nodes as the only center.
pub trait RowSums: Ceilings {
    /// For each of `nodes`, the sum of its counts to all of them, itself included.
    fn row_sums(&self, nodes: &[Node], deadline: &Deadline) -> Timed<Vec<u64>>;

    /// An upper bound on the sum of every node's counts, in about linear time.
    fn row_sum_bounds(&self) -> Vec<u64> {
        self.row_sums(&self.nodes(), &Deadline::never()).so_far()
    }
}

/// A request about the links of some centers that are above their price.
#[derive(Clone, Copy)]
pub struct Scan<'a> {
    /// Where the links start.
    pub centers: &'a [Node],
    /// Of the nodes where they end.
    pub prices: &'a Prices,
    /// Centers are taken region by region. If more than this many regions might exceed a node's
    /// price, the price is raised until no more do.
    pub regions_per_node: usize,
}

impl<'a> Scan<'a> {
    /// No price is raised.
    pub fn full(centers: &'a [Node], prices: &'a Prices) -> Self {
        Self { centers, prices, regions_per_node: usize::MAX }
    }
}

/// Links with their counts, in any order, in lists that are each worth a task.
pub type FoundLinks = Vec<Vec<(Link, Count)>>;

/// Finds the nodes that some centers could serve.
pub trait LinksFrom: Ceilings {
    /// Of a node's links, all but the `per_node` strongest may be left out. After the deadline, only
    /// links that are cheap to find are looked for.
    fn links_from(&self, scan: Scan, per_node: usize, deadline: &Deadline) -> Timed<FoundLinks>;
}

/// Finds the centers that could serve some nodes.
pub trait LinksInto: Ceilings {
    /// For each of `nodes`, the centers whose count to it is above the price given with it. All but
    /// the `per_node` strongest may be left out.
    fn links_into(
        &self,
        nodes: &[(Node, Count)],
        per_node: usize,
        deadline: &Deadline,
    ) -> Timed<Vec<Vec<Entry>>>;
}

/// What each of some centers would add to the prices.
pub struct Priced {
    /// In any order. Each is at least the surplus at the raised prices, and exact if none was raised.
    pub by_center: Vec<(Node, u64)>,
    /// What the prices were raised by, in all.
    pub raised: u64,
}

/// Sums what links exceed their prices by.
pub trait Surpluses: Ceilings {
    /// Those of the centers of `scan`.
    fn surpluses(&self, scan: Scan, deadline: &Deadline) -> Timed<Priced>;

    /// Whether that would take no more than about a second.
    fn are_cheap(&self, scan: Scan) -> bool;
}

/// Rules out candidates without counting their links.
pub trait SurplusBounds: Ceilings {
    /// An upper bound on the surplus of every node, in about linear time.
    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64>;
}

/// Knows which nodes are close to each other.
pub trait Regions: Ceilings {
    /// All nodes, in an order in which every run of them is a region.
    fn nearby_order(&self) -> &[Node];

    /// Takes about as long as the surpluses of a few centers, and makes later ones much quicker.
    /// `None` if it would not, or if the deadline passes.
    fn vicinity(&self, _prices: &Prices, _deadline: &Deadline) -> Option<Vicinity> {
        None
    }
}

/// An estimator that any search can use.
pub trait AllQueries:
    Counts + RowSums + LinksFrom + LinksInto + Surpluses + SurplusBounds + Regions
{
}

impl<E> AllQueries for E where
    E: Counts + RowSums + LinksFrom + LinksInto + Surpluses + SurplusBounds + Regions + ?Sized
{
}
