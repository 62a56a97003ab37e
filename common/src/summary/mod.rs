//! What sampling yields.
//!
//! Summaries answer "in how many worlds is `u` connected to `v`?" for every pair:
//!
//! ```text
//! count(u, v) = worlds in which both lie in the same large component    (LargeComponents)
//!             + worlds in which both lie in the same small component    (PairCounts)
//! ```
//!
//! Large components take a few bits for each node and world, where pair counts would be
//! quadratic. Small ones recur from world to world, so their pairs add up to a sparse matrix.
//! Paths of limited length give pair counts alone. Directed paths of any length would give too
//! many, so [`crate::sampling::Searches`] finds the rows that are asked for.

mod catch;
mod cells;
mod large;
mod pairs;
mod planes;
mod row_sum;
mod spans;
mod sum;

pub use catch::Catch;
pub(crate) use cells::{Cell, CellLists, Packing};
pub(crate) use large::MOST_PLANES;
pub use large::{GROUPS, GroupCounts, GroupTable, LargeComponents, Rosters, Weighted};
pub use pairs::{Count, Entry, PairCounts, add_row, count_in};
pub(crate) use planes::Planes;
pub use row_sum::RowSum;
pub use spans::Spans;
pub use sum::{SummarySum, Summed};

use crate::worlds::Unit;

/// The connections among all nodes in one unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// Who lies in which large component.
    pub(crate) planes: Planes,
    /// For each strip, every other connection, sorted and in the row of its source. In an
    /// undirected graph, that is the pair's higher-numbered node.
    pub(crate) cells: Vec<Vec<Cell>>,
    /// For directed paths of any length, only the sum of each row of those connections.
    pub(crate) row_sums: Vec<u64>,
    pub(crate) spans: Spans,
}

impl Summary {
    /// The pairs that are listed one by one.
    pub fn num_pairs(&self) -> usize {
        self.cells.iter().map(Vec::len).sum()
    }
}

/// How some centers fared in one unit, or in a few.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    /// For each node, the worlds in which it is served.
    pub by_node: Vec<u16>,
    /// For each world, the weight of the nodes that are served.
    pub by_world: Vec<u32>,
    /// If it was asked for, each edge's *worth* over all the worlds: the weight that is served if the
    /// edge is drawn, and not otherwise.
    pub by_edge: Vec<u64>,
    /// What a census finds, in place of a count for each node.
    pub catch: Catch,
}

impl Tally {
    /// The most units that one can be of. More would gain little, and keep a fast worker from
    /// taking over work from a slow one.
    pub const MOST_UNITS: usize = 16;

    /// Of a unit in which nobody is served.
    pub(crate) fn empty(num_nodes: usize, unit: Unit) -> Self {
        Self {
            by_node: vec![0; num_nodes],
            by_world: vec![0; unit.num_worlds()],
            ..Self::default()
        }
    }

    /// Takes in the next unit.
    pub fn add(&mut self, next: Self) {
        self.by_node.iter_mut().zip(next.by_node).for_each(|(sum, hits)| *sum += hits);
        self.by_world.extend(next.by_world);
        self.by_edge.iter_mut().zip(next.by_edge).for_each(|(sum, worth)| *sum += worth);
        self.catch.add(next.catch);
    }
}
