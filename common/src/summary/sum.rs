//! Adds up summaries that arrive in any order, on all cores.

use std::collections::BTreeMap;

use super::pairs::add_rows;
use super::{Cell, Entry, LargeComponents, Packing, PairCounts, Planes, Summary};
use crate::graph::Graph;
use crate::parallel;
use crate::sparse::{Rows, Strips};
use crate::worlds::{Unit, WORDS};

/// Merging passes over every row and every pair so far, so it waits until more cells than that
/// are loose, and at least this many.
const FEWEST_LOOSE: usize = 1 << 20;

/// The summaries of some batches.
pub struct SummarySum {
    strips: Strips,
    is_directed: bool,
    batches: Vec<LargeComponents>,
    /// The planes of batches that still lack a part, with the first word of each part.
    incomplete: BTreeMap<u64, Vec<(usize, Planes)>>,
    pairs: PairCounts,
    /// For each strip, the cells of each unit that has not been merged yet.
    loose: Vec<Vec<Vec<Cell>>>,
    num_loose: usize,
}

impl SummarySum {
    /// The sum of no summaries of `graph`.
    pub fn new(graph: &Graph) -> Self {
        let strips = Strips::new(graph.num_nodes());
        Self {
            strips,
            is_directed: graph.is_directed(),
            batches: Vec::new(),
            incomplete: BTreeMap::new(),
            pairs: PairCounts::empty(strips),
            loose: vec![Vec::new(); strips.count()],
            num_loose: 0,
        }
    }

    /// Each batch comes either whole or as all its parts, once.
    pub fn add(&mut self, unit: Unit, summary: Summary) {
        self.num_loose += summary.num_pairs();
        self.loose.iter_mut().zip(summary.cells).for_each(|(lists, cells)| lists.push(cells));
        if self.num_loose > FEWEST_LOOSE + 2 * (self.strips.num_nodes() + self.pairs.num_items()) {
            self.merge_pairs();
        }

        let mut parts = self.incomplete.remove(&unit.batch).unwrap_or_default();
        parts.push((unit.words().start, summary.planes));
        if parts.len() * unit.words().len() == WORDS {
            self.batches.push(LargeComponents::assemble(self.strips, self.is_directed, parts));
        } else {
            self.incomplete.insert(unit.batch, parts);
        }
    }

    /// The large components of each batch, and all other connections.
    pub fn finish(mut self) -> (Vec<LargeComponents>, PairCounts) {
        self.merge_pairs();
        (self.batches, self.pairs)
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
