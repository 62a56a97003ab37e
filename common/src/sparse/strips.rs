//! Runs of consecutive nodes: the pieces in which work on all nodes is shared out.

use std::ops::Range;

use super::Rows;

/// Enough to balance many cores, and few enough that sorting into them stays in cache.
const MOST_STRIPS_LOG2: u32 = 7;
const SHORTEST_LOG2: u32 = 8;

/// A division of the nodes that depends only on their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strips {
    num_nodes: usize,
    length_log2: u32,
}

/// One of the [`Strips`].
#[derive(Clone, Debug)]
pub struct Strip {
    /// Its place among them.
    pub index: usize,
    /// Its nodes.
    pub nodes: Range<u32>,
}

impl Strips {
    /// Divides the nodes `0..num_nodes`.
    pub fn new(num_nodes: usize) -> Self {
        let node_bits = num_nodes.next_power_of_two().ilog2();
        Self {
            num_nodes,
            length_log2: node_bits.saturating_sub(MOST_STRIPS_LOG2).max(SHORTEST_LOG2),
        }
    }

    /// The number of nodes in all strips.
    pub fn num_nodes(self) -> usize {
        self.num_nodes
    }

    /// The number of strips.
    pub fn count(self) -> usize {
        self.num_nodes.div_ceil(self.length())
    }

    /// The number of nodes in each strip but the last, a power of two.
    #[inline(always)]
    pub fn length(self) -> usize {
        1 << self.length_log2
    }

    /// The strip of `node`, and its place there.
    #[inline(always)]
    pub fn locate(self, node: u32) -> (usize, u32) {
        ((node >> self.length_log2) as usize, node & (self.length() as u32 - 1))
    }

    /// Strip number `index`.
    pub fn get(self, index: usize) -> Strip {
        let start = index * self.length();
        Strip { index, nodes: start as u32..(start + self.length()).min(self.num_nodes) as u32 }
    }

    /// Every strip, in order.
    pub fn iter(self) -> impl ExactSizeIterator<Item = Strip> + Send {
        (0..self.count()).map(move |index| self.get(index))
    }

    /// Sorts `cells` by the strip of their node, for [`super::StripedRows::gather`].
    pub fn bucket<C: Copy + Default>(
        self,
        cells: impl Iterator<Item = C> + Clone,
        node_of: impl Fn(&C) -> u32 + Copy,
    ) -> Rows<C> {
        let placed = cells.map(move |cell| (self.locate(node_of(&cell)).0 as u32, cell));
        Rows::from_cells(self.count(), placed)
    }
}
