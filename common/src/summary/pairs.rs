//! A sparse matrix of counts, and the means to add and mirror such matrices.

use std::cmp::Ordering;

use crate::graph::Node;
use crate::parallel;
use crate::sparse::{Rows, StripedRows, Strips};

/// A number of worlds.
pub type Count = u32;

/// One cell of a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Zeroable)]
pub struct Entry {
    /// The column.
    pub node: Node,
    /// The value, which is not 0.
    pub count: Count,
}

/// A matrix with one row for each node.
pub type PairCounts = StripedRows<Entry>;

impl PairCounts {
    /// One cell of a matrix whose rows are sorted by column.
    #[inline]
    pub fn get(&self, row: Node, column: Node) -> Count {
        let row = self.row(row);
        row.binary_search_by_key(&column, |entry| entry.node).map_or(0, |i| row[i].count)
    }

    /// The matrix with rows and columns exchanged. Its rows are sorted by column.
    pub fn mirrored(&self) -> Self {
        self.transposed(self.strips())
    }

    /// The same, for a matrix whose columns are those of `strips`.
    pub fn transposed(&self, strips: Strips) -> Self {
        let bucket = |strip| {
            let cells = self
                .cells_in(&strip)
                .map(|(row, entry)| (entry.node, Entry { node: row, ..*entry }));
            strips.bucket(cells, |&(row, _)| row)
        };
        Self::gather(strips, parallel::map(self.strips().iter(), bucket), |&cell| cell)
    }

    /// Adds a matrix of the same size. The rows of both are sorted by column.
    pub fn add(&mut self, other: Self) {
        let strips = self.strips_mut().iter_mut().zip(other.into_strips());
        parallel::for_each(strips, |(rows, more)| add_rows(rows, more));
    }
}

pub(super) fn add_rows(rows: &mut Rows<Entry>, more: Rows<Entry>) {
    if rows.items().is_empty() {
        *rows = more;
        return;
    }
    let mut sum = Rows::with_capacity(rows.num_rows(), rows.items().len() + more.items().len());
    for row in 0..rows.num_rows() as u32 {
        let (mut a, mut b) = (rows.row(row), more.row(row));
        while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
            let (entry, from_a, from_b) = match x.node.cmp(&y.node) {
                Ordering::Less => (x, 1, 0),
                Ordering::Greater => (y, 0, 1),
                // Only false summaries could overflow.
                Ordering::Equal => (Entry { count: x.count.saturating_add(y.count), ..x }, 1, 1),
            };
            sum.push(entry);
            (a, b) = (&a[from_a..], &b[from_b..]);
        }
        sum.push_row(if a.is_empty() { b } else { a }.iter().copied());
    }
    sum.shrink_to_fit();
    *rows = sum;
}
