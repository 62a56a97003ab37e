//! A sparse matrix of counts, and the means to add and mirror such matrices.

use std::hint::select_unpredictable;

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
        count_in(self.row(row), column)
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

/// That of `node` in a `row` that is sorted by node, or 0.
#[inline]
pub fn count_in(row: &[Entry], node: Node) -> Count {
    row.binary_search_by_key(&node, |entry| entry.node).map_or(0, |i| row[i].count)
}

/// Gives `take` the entries of the sum of two rows. All three are sorted by node.
#[inline(always)]
pub fn add_row(mut a: &[Entry], mut b: &[Entry], mut take: impl FnMut(Entry)) {
    // Which row is behind cannot be predicted, so nothing branches on it.
    while let (Some(&x), Some(&y)) = (a.first(), b.first()) {
        let (from_a, from_b) = (x.node <= y.node, y.node <= x.node);
        let part = |is_taken, entry: Entry| select_unpredictable(is_taken, entry.count, 0);
        // Only false summaries could overflow.
        let count = part(from_a, x).saturating_add(part(from_b, y));
        take(Entry { node: x.node.min(y.node), count });
        (a, b) = (&a[usize::from(from_a)..], &b[usize::from(from_b)..]);
    }
    a.iter().chain(b).copied().for_each(take);
}

pub(super) fn add_rows(rows: &mut Rows<Entry>, more: Rows<Entry>) {
    if rows.items().is_empty() {
        *rows = more;
        return;
    }
    let mut sum = Rows::with_capacity(rows.num_rows(), rows.items().len() + more.items().len());
    for row in 0..rows.num_rows() as u32 {
        add_row(rows.row(row), more.row(row), |entry| sum.push(entry));
        sum.push_row([]);
    }
    sum.shrink_to_fit();
    *rows = sum;
}
