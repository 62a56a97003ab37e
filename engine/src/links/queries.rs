//! The queries, one trait for each. A search names those that it asks.
//!
//! There are too many pairs to ask for all. So a caller puts a *price* on each node, and asks only
//! for what exceeds it. A center's *surplus* is all that its links exceed their prices by, each
//! times the weight of its node.
//!
//! A request is plain data, so a part of the worlds can answer one too: see [`crate::shards`].

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};
use serde::{Deserialize, Serialize};

use super::{Ceilings, Link, Prices, Vicinity};
use crate::deadline::{Deadline, Timed};

/// Counts listed links.
pub trait Counts: Ceilings {
    /// The count of each.
    fn counts(&self, links: &[Link]) -> Vec<Count>;
}

/// Sums the links within a group.
pub trait RowSums: Ceilings {
    /// For each of `nodes`, the sum of its counts to all of them, itself included.
    fn row_sums(&self, nodes: &[Node], deadline: &Deadline) -> Timed<Vec<u64>>;

    /// Those of each of `groups`, end to end.
    fn row_sums_of_each(&self, groups: &[&[Node]], deadline: &Deadline) -> Timed<Vec<u64>> {
        let sums = parallel::map(groups.iter(), |nodes| {
            let mut sums = self.row_sums(nodes, deadline).so_far();
            // The deadline may have left some out.
            sums.resize(nodes.len(), 0);
            sums
        });
        deadline.judge(sums.concat())
    }
}

/// A request about the links of some centers that are above their price.
#[derive(Clone, Copy)]
pub struct Scan<'a> {
    /// Where the links start.
    pub centers: &'a [Node],
    /// Of the nodes where they end.
    pub prices: &'a Prices,
    /// How far they may be raised, to save work.
    pub thrift: Thrift,
}

/// Centers are taken region by region. A node is spared the regions that are least likely to serve
/// it, by raising its price until they cannot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Thrift {
    /// The most that a node keeps.
    pub most_regions: usize,
    /// The raise that sparing one is worth, as a share of the mean price of the open nodes.
    pub region_cost: f64,
}

impl Thrift {
    /// No price is raised.
    pub const NONE: Self = Self::at_most(usize::MAX);

    /// Prices are raised only as far as that many regions require.
    pub const fn at_most(most_regions: usize) -> Self {
        Self { most_regions, region_cost: 0.0 }
    }
}

impl<'a> Scan<'a> {
    /// No price is raised.
    pub fn full(centers: &'a [Node], prices: &'a Prices) -> Self {
        Self { centers, prices, thrift: Thrift::NONE }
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

    /// About how long that would take. It is a model, so it is the same on every machine.
    fn seconds_for(&self, scan: Scan) -> f64;
}

/// Rules out candidates without counting their links.
pub trait SurplusBounds: Ceilings {
    /// An upper bound on the surplus of every node, in about linear time.
    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64>;

    /// The same without prices: on the sum of every node's counts.
    fn row_sum_bounds(&self) -> Vec<u64> {
        self.surplus_bounds(&Prices::new(self, vec![0; self.num_nodes()]))
    }

    /// The same, where each count has the weight of its node.
    fn weighted_row_sum_bounds(&self, weights: &Weights) -> Vec<u64> {
        if weights.are_even() {
            return self.row_sum_bounds();
        }
        self.surplus_bounds(&Prices::new(self, vec![0; self.num_nodes()]).weighted(weights))
    }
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
