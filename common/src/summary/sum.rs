//! Adds up summaries that arrive in any order, on all cores.

use std::collections::BTreeMap;

use super::pairs::add_rows;
use super::{Cell, Entry, LargeComponents, Packing, PairCounts, Planes, Spans, Summary};
use crate::graph::Graph;
use crate::parallel;
use crate::sparse::{Rows, Strips};
use crate::worlds::{Slice, Unit};

/// Merging passes over every row and every pair so far, so it waits until more cells than that
/// are loose, and at least this many.
const FEWEST_LOOSE: usize = 1 << 20;

/// The summaries of some slices.
pub struct SummarySum {
    slice: Slice,
    strips: Strips,
    is_directed: bool,
    slices: BTreeMap<u64, LargeComponents>,
    /// The planes of slices that still lack a part, with the first word of each part.
    incomplete: BTreeMap<u64, Vec<(usize, Planes)>>,
    pairs: PairCounts,
    /// For each strip, the cells of each unit that has not been merged yet.
    loose: Vec<Vec<Vec<Cell>>>,
    num_loose: usize,
    row_sums: Vec<u64>,
    spans: Spans,
}

/// A finished [`SummarySum`].
#[derive(Debug, PartialEq)]
pub struct Summed {
    /// The places of the slices in their stream, in ascending order.
    pub slices: Vec<u64>,
    /// For each of them.
    pub large: Vec<LargeComponents>,
    /// All other connections, unless paths are directed and of any length.
    pub pairs: PairCounts,
    /// In that case, the sum of each row that `pairs` would have.
    pub row_sums: Vec<u64>,
    /// Of all the worlds.
    pub spans: Spans,
}

impl SummarySum {
    /// The sum of no summaries of `graph`.
    pub fn new(graph: &Graph, slice: Slice) -> Self {
        let strips = Strips::new(graph.num_nodes());
        Self {
            slice,
            strips,
            is_directed: graph.is_directed(),
            slices: BTreeMap::new(),
            incomplete: BTreeMap::new(),
            pairs: PairCounts::empty(strips),
            loose: vec![Vec::new(); strips.count()],
            num_loose: 0,
            row_sums: Vec::new(),
            spans: Spans::default(),
        }
    }

    /// The kind of its slices.
    pub fn slice(&self) -> Slice {
        self.slice
    }

    /// Each slice comes either whole or as all its parts, once.
    pub fn add(&mut self, unit: Unit, summary: Summary) {
        self.spans = self.spans.with(summary.spans);
        self.row_sums.resize(self.row_sums.len().max(summary.row_sums.len()), 0);
        self.row_sums.iter_mut().zip(&summary.row_sums).for_each(|(sum, more)| *sum += more);
        self.num_loose += summary.num_pairs();
        self.loose.iter_mut().zip(summary.cells).for_each(|(lists, cells)| lists.push(cells));
        if self.num_loose > FEWEST_LOOSE + 2 * (self.strips.num_nodes() + self.pairs.num_items()) {
            self.merge_pairs();
        }

        let (slice, number) = (self.slice, self.slice.of(unit));
        let mut parts = self.incomplete.remove(&number).unwrap_or_default();
        parts.push((unit.words().start, summary.planes));
        if parts.len() * unit.num_worlds() == slice.num_worlds() {
            let large = LargeComponents::assemble(self.strips, self.is_directed, slice, parts);
            self.slices.insert(number, large);
        } else {
            self.incomplete.insert(number, parts);
        }
    }

    /// Merges what is still loose.
    pub fn finish(mut self) -> Summed {
        self.merge_pairs();
        let Self { slices, pairs, row_sums, spans, .. } = self;
        let (slices, large) = slices.into_iter().unzip();
        Summed { slices, large, pairs, row_sums, spans }
    }

    fn merge_pairs(&mut self) {
        let packing = Packing::new(self.strips);
        parallel::for_each(
            self.pairs.strips_mut().iter_mut().zip(&mut self.loose),
            |(rows, lists)| {
                let mut cells = lists.concat();
                if std::mem::take(lists).len() > 1 {
                    packing.sort(&mut cells);
                }
                add_rows(rows, into_rows(&cells, rows.num_rows(), packing));
            },
        );
        self.num_loose = 0;
    }
}

/// `cells` are sorted, and may repeat a pair.
fn into_rows(cells: &[Cell], num_rows: usize, packing: Packing) -> Rows<Entry> {
    let (mut lengths, mut entries) = (vec![0; num_rows], vec![Entry::default(); cells.len() + 1]);
    let (mut last, mut latest_pair, mut count) = (0, u64::MAX, 0);
    // Whether a pair repeats cannot be predicted, so nothing branches on it.
    for &cell in cells {
        let (row, entry) = packing.unpack(cell);
        let is_new = std::mem::replace(&mut latest_pair, cell.pair()) != cell.pair();
        last += usize::from(is_new);
        lengths[row as usize] += u32::from(is_new);
        count = entry.count + if is_new { 0 } else { count };
        entries[last] = Entry { count, ..entry };
    }
    Rows::from_lengths(&lengths, entries[1..=last].to_vec())
}
