//! A sparse matrix of counts, and the means to build and add such matrices.

use rayon::prelude::*;

use crate::graph::Node;

/// A number of worlds.
pub type Count = u32;

/// One cell of a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// The column.
    pub node: Node,
    /// The value, which is not 0.
    pub count: Count,
}

/// A square matrix with one row for each node, stored row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct PairCounts {
    starts: Vec<usize>,
    entries: Vec<Entry>,
}

impl Default for PairCounts {
    fn default() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }
}

impl PairCounts {
    /// Sorts `(row, entry)` cells into rows, keeping their order within each row. `cells` is
    /// called twice and must give the same cells each time.
    pub fn from_cells<I>(num_rows: usize, cells: impl Fn() -> I) -> Self
    where
        I: Iterator<Item = (Node, Entry)>,
    {
        // Slot `row + 1` serves as the row's cursor, and ends up as the start of the next row.
        let mut starts = vec![0; num_rows + 2];
        cells().for_each(|(row, _)| starts[row as usize + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![Entry::default(); total];
        cells().for_each(|(row, entry)| {
            let cursor = &mut starts[row as usize + 1];
            entries[*cursor] = entry;
            *cursor += 1;
        });
        starts.pop();
        Self { starts, entries }
    }

    /// Adds a row at the end.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        self.starts.push(self.entries.len());
    }

    /// The number of rows.
    pub fn num_rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of cells that are not 0.
    pub fn num_entries(&self) -> usize {
        self.entries.len()
    }

    /// The memory that the matrix takes.
    pub fn num_bytes(&self) -> usize {
        size_of_val(self.starts.as_slice()) + size_of_val(self.entries.as_slice())
    }

    /// The cells of one row.
    #[inline(always)]
    pub fn row(&self, row: Node) -> &[Entry] {
        &self.entries[self.starts[row as usize]..self.starts[row as usize + 1]]
    }

    /// One cell of a matrix whose rows are sorted by column.
    #[inline]
    pub fn get(&self, row: Node, column: Node) -> Count {
        let row = self.row(row);
        row.binary_search_by_key(&column, |entry| entry.node).map_or(0, |i| row[i].count)
    }

    /// Every `(row, entry)` cell, row by row.
    pub fn cells(&self) -> impl Iterator<Item = (Node, Entry)> {
        (0..self.num_rows() as Node)
            .flat_map(|row| self.row(row).iter().map(move |&entry| (row, entry)))
    }

    /// Every cell with its row and column exchanged.
    pub fn mirrored_cells(&self) -> impl Iterator<Item = (Node, Entry)> {
        self.cells().map(|(row, entry)| (entry.node, Entry { node: row, ..entry }))
    }

    /// The sum of matrices with `num_rows` rows each, on all cores. Its rows are sorted by column.
    pub fn sum_par(num_rows: usize, parts: &[Self]) -> Self {
        let num_pieces = 4 * rayon::current_num_threads();
        let piece = |i| i * num_rows / num_pieces..(i + 1) * num_rows / num_pieces;
        let pieces: Vec<Self> = (0..num_pieces)
            .into_par_iter()
            .map(|i| Self::sum_rows(piece(i), num_rows, parts))
            .collect();
        Self::stack(pieces)
    }

    /// Puts the rows of several matrices one below the other.
    pub fn stack(pieces: Vec<Self>) -> Self {
        let mut whole = Self::default();
        whole.entries.reserve_exact(pieces.iter().map(Self::num_entries).sum());
        for piece in pieces {
            let offset = whole.entries.len();
            whole.starts.extend(piece.starts[1..].iter().map(|start| start + offset));
            whole.entries.extend(piece.entries);
        }
        whole
    }

    fn sum_rows(rows: std::ops::Range<usize>, num_columns: usize, parts: &[Self]) -> Self {
        let mut sum = Self::default();
        let mut counts: Vec<Count> = vec![0; num_columns];
        let mut columns = Vec::new();
        for row in rows {
            for part in parts {
                for entry in part.row(row as Node) {
                    let count = &mut counts[entry.node as usize];
                    if *count == 0 {
                        columns.push(entry.node);
                    }
                    *count += entry.count;
                }
            }
            columns.sort_unstable();
            let take = |node| Entry { node, count: std::mem::take(&mut counts[node as usize]) };
            sum.push_row(columns.drain(..).map(take));
        }
        sum
    }
}

/// Adds up counts that arrive in any order, in memory proportional to the distinct pairs.
pub(crate) struct PairCounter {
    num_nodes: usize,
    loose: Vec<(Node, Entry)>,
    merged: Option<PairCounts>,
    merge_at: usize,
}

impl PairCounter {
    /// Merging reads all that was merged before, so it waits for at least this many new cells.
    const MIN_LOOSE: usize = 1 << 21;

    pub(crate) fn new(num_nodes: usize) -> Self {
        let merge_at = Self::MIN_LOOSE.max(8 * num_nodes);
        Self { num_nodes, loose: Vec::new(), merged: None, merge_at }
    }

    /// Adds `count` to the pair of two different nodes.
    #[inline(always)]
    pub(crate) fn add(&mut self, u: Node, v: Node, count: Count) {
        self.loose.push((u.max(v), Entry { node: u.min(v), count }));
        if self.loose.len() >= self.merge_at {
            self.merge();
        }
    }

    pub(crate) fn finish(mut self) -> PairCounts {
        self.merge();
        self.merged.unwrap_or_default()
    }

    #[cold]
    fn merge(&mut self) {
        let mut parts = vec![PairCounts::from_cells(self.num_nodes, || self.loose.iter().copied())];
        self.loose.clear();
        parts.extend(self.merged.take());
        let merged = PairCounts::sum_rows(0..self.num_nodes, self.num_nodes, &parts);
        self.merge_at = self.merge_at.max(2 * merged.num_entries());
        self.merged = Some(merged);
    }
}
