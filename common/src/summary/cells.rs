//! The pair counts of one unit. Each is packed into a word that sorts by row and then by column.

use super::{Count, Entry};
use crate::graph::Node;
use crate::sparse::Strips;
use crate::worlds::BATCH_WORLDS;

const COUNT_BITS: u32 = BATCH_WORLDS.ilog2() + 1;

/// The radix sort's counters fit the first-level cache.
const MOST_DIGIT_BITS: u32 = 11;
const FEWEST_FOR_RADIX: usize = 256;

/// A row within its strip, a column, and a count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell(u64);

impl Cell {
    #[inline(always)]
    pub(crate) fn new(pair: u64, count: Count) -> Self {
        Self(pair << COUNT_BITS | u64::from(count))
    }

    /// The row and the column, as one number.
    #[inline(always)]
    pub(crate) fn pair(self) -> u64 {
        self.0 >> COUNT_BITS
    }

    #[inline(always)]
    pub(crate) fn count(self) -> Count {
        self.0 as Count & ((1 << COUNT_BITS) - 1)
    }
}

/// How the cells of one graph are packed: as tightly as possible, so that they sort in few passes.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    strips: Strips,
    column_bits: u32,
}

impl Packing {
    pub(crate) fn new(strips: Strips) -> Self {
        Self { strips, column_bits: strips.num_nodes().next_power_of_two().ilog2() }
    }

    /// The cell, and its strip.
    #[inline(always)]
    pub(crate) fn pack(self, row: Node, column: Node, count: Count) -> (usize, Cell) {
        let (strip, place) = self.strips.locate(row);
        (strip, Cell::new(u64::from(place) << self.column_bits | u64::from(column), count))
    }

    /// The row within its strip, and the entry.
    #[inline(always)]
    pub(crate) fn unpack(self, cell: Cell) -> (u32, Entry) {
        let column = cell.pair() & ((1 << self.column_bits) - 1);
        (
            (cell.pair() >> self.column_bits) as u32,
            Entry { node: column as Node, count: cell.count() },
        )
    }

    /// Sorts by pair.
    pub(crate) fn sort(self, cells: &mut Vec<Cell>) {
        if !(FEWEST_FOR_RADIX..=u32::MAX as usize).contains(&cells.len()) {
            return cells.sort_unstable();
        }
        let bits = self.strips.length().ilog2() + self.column_bits;
        let digit_bits = bits.div_ceil(bits.div_ceil(MOST_DIGIT_BITS));
        let mask = ((1 << digit_bits) - 1) & ((1 << MOST_DIGIT_BITS) - 1);
        let digit = |cell: &Cell, shift: u32| (cell.pair() >> shift) as usize & mask;
        let (mut sorted, mut counts) =
            (vec![Cell::default(); cells.len()], [0u32; 1 << MOST_DIGIT_BITS]);
        cells.iter().for_each(|cell| counts[digit(cell, 0)] += 1);
        for shift in (0..bits).step_by(digit_bits as usize) {
            let (mut cursors, mut total) = ([0; 1 << MOST_DIGIT_BITS], 0);
            for (cursor, count) in cursors.iter_mut().zip(&mut counts[..=mask]) {
                *cursor = total;
                total += std::mem::take(count);
            }
            // The next digit is counted on the way, which hides the waits of both.
            for cell in cells.iter() {
                let cursor = &mut cursors[digit(cell, shift)];
                sorted[*cursor as usize] = *cell;
                *cursor += 1;
                if shift + digit_bits < bits {
                    counts[digit(cell, shift + digit_bits)] += 1;
                }
            }
            std::mem::swap(cells, &mut sorted);
        }
    }

    /// Sorts the cells of one unit, and leaves one for each pair.
    pub(crate) fn merge(self, cells: &mut Vec<Cell>) {
        self.sort(cells);
        let Some(&(mut latest)) = cells.first() else { return };
        let mut last = 0;
        for i in 1..cells.len() {
            let (cell, is_new) = (cells[i], cells[i].pair() != latest.pair());
            latest = if is_new { cell } else { Cell(latest.0 + u64::from(cell.count())) };
            last += usize::from(is_new);
            cells[last] = latest;
        }
        cells.truncate(last + 1);
    }

    /// One sorted list from the lists that several threads made for one strip.
    pub(crate) fn join(self, lists: Vec<Vec<Cell>>) -> Vec<Cell> {
        let length: usize = lists.iter().map(Vec::len).sum();
        let mut lists = lists.into_iter();
        let mut cells = lists.next().unwrap_or_default();
        cells.reserve_exact(length - cells.len());
        lists.for_each(|list| cells.extend(list));
        self.merge(&mut cells);
        cells.shrink_to_fit();
        cells
    }
}

/// Takes counts in any order, in memory proportional to the distinct pairs.
pub(crate) struct CellLists {
    packing: Packing,
    /// For each strip, its cells, and the length at which to merge them next.
    lists: Vec<(Vec<Cell>, usize)>,
}

impl CellLists {
    /// Merging reads all that was merged before, so it waits for at least this many cells.
    const LOOSE_PER_ROW: usize = 4;
    const FEWEST_LOOSE: usize = 1 << 16;

    pub(crate) fn new(strips: Strips) -> Self {
        let first_merge = Self::FEWEST_LOOSE.max(Self::LOOSE_PER_ROW * strips.length());
        Self {
            packing: Packing::new(strips),
            lists: vec![(Vec::new(), first_merge); strips.count()],
        }
    }

    /// Adds `count` to the pair of two different nodes.
    #[inline(always)]
    pub(crate) fn add(&mut self, u: Node, v: Node, count: Count) {
        let (strip, cell) = self.packing.pack(u.max(v), u.min(v), count);
        let (cells, merge_at) = &mut self.lists[strip];
        cells.push(cell);
        if cells.len() >= *merge_at {
            self.packing.merge(cells);
            *merge_at = (*merge_at).max(3 * cells.len());
        }
    }

    /// For each strip, the list that each of `all` has.
    pub(crate) fn by_strip(strips: Strips, all: impl Iterator<Item = Self>) -> Vec<Vec<Vec<Cell>>> {
        let mut by_strip = vec![Vec::new(); strips.count()];
        for Self { lists, .. } in all {
            by_strip.iter_mut().zip(lists).for_each(|(lists, (cells, _))| lists.push(cells));
        }
        by_strip
    }
}
