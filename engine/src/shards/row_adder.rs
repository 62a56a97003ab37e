//! Adds up what several shards have found of one row.
//!
//! Merging them two by two would copy each link several times. So they are added in a table, for one
//! *window* of nodes at a time, which stays in cache however large the graph is.

use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Entry;
use manyworlds_common::wire::Packed;

use super::node_list::add_up_steps;

const WINDOW: usize = 1 << 14;
const WORD: usize = u64::BITS as usize;

/// Short rows are unpacked many at once.
const FEWEST_UNPACKED: usize = 1 << 9;

/// A cell has the sum of the counts above this bit, and below it how many of them are whole.
const COUNT_SHIFT: u32 = 16;

/// A link of a row.
#[derive(Clone, Copy)]
pub(super) struct Marked {
    pub(super) node: Node,
    /// Twice its count, and one more if all of the shards have named it.
    pub(super) marked: u32,
}

impl Marked {
    pub(super) fn whole(Entry { node, count }: Entry) -> Self {
        Self { node, marked: 2 * count + 1 }
    }

    pub(super) fn entry(self) -> Entry {
        Entry { node: self.node, count: self.marked / 2 }
    }

    pub(super) fn is_whole(self) -> bool {
        self.marked % 2 == 1
    }
}

/// Adds up the rows of some parts, one after another.
pub(super) struct RowAdder<'a> {
    parts: Vec<Part<'a>>,
    window: Box<Window>,
    sum: Vec<Marked>,
}

struct Part<'a> {
    /// The steps and the marked counts of all its rows.
    packed: [&'a Packed; 2],
    /// Those from place `first` on, as far as they are unpacked. In `row`, the steps are added up.
    unpacked: [Vec<u32>; 2],
    first: usize,
    /// What is left of the present row there.
    row: Range<usize>,
}

impl Part<'_> {
    fn start_row(&mut self, length: usize) {
        if self.row.end + length > self.unpacked[0].len() {
            (self.first, self.row) = (self.first + self.row.end, 0..0);
            let end = self.packed[0].count().min(self.first + length.max(FEWEST_UNPACKED));
            for (packed, unpacked) in self.packed.iter().zip(&mut self.unpacked) {
                packed.unpack_into(self.first..end, unpacked);
            }
        }
        self.row = self.row.end..self.row.end + length;
        add_up_steps(&mut self.unpacked[0][self.row.clone()]);
    }

    /// The nodes and the marked counts that are left of the row.
    fn rest(&self) -> [&[u32]; 2] {
        self.unpacked.each_ref().map(|numbers| &numbers[self.row.clone()])
    }
}

/// All 0 between windows.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Window {
    cells: [u64; WINDOW],
    /// A bit for each cell that is in use, and one for each word of those that is.
    used: [u64; WINDOW / WORD],
    used_words: [u64; WINDOW / WORD / WORD],
}

impl<'a> RowAdder<'a> {
    /// Each part has the steps of its rows, and their marked counts.
    pub(super) fn new(parts: impl Iterator<Item = [&'a Packed; 2]>) -> Self {
        let part = |packed| Part { packed, unpacked: Default::default(), first: 0, row: 0..0 };
        Self { parts: parts.map(part).collect(), window: bytemuck::zeroed_box(), sum: Vec::new() }
    }

    /// The sum, by node, of the next row of each part. They have these `lengths`.
    pub(super) fn next_row(&mut self, lengths: impl Iterator<Item = usize>) -> &[Marked] {
        let Self { parts, window, sum } = self;
        parts.iter_mut().zip(lengths).for_each(|(part, length)| part.start_row(length));
        sum.clear();
        while let Some(&first) = parts.iter().filter_map(|part| part.rest()[0].first()).min() {
            for part in parts.iter_mut() {
                part.row.start += window.add(first, part.rest());
            }
            window.drain(first, parts.len(), sum);
        }
        sum
    }
}

impl Window {
    /// Adds links until one is outside the window that starts at `first`, and returns how many.
    fn add(&mut self, first: Node, [nodes, marked]: [&[u32]; 2]) -> usize {
        for (num_added, (node, &marked)) in nodes.iter().zip(marked).enumerate() {
            let place = node.wrapping_sub(first) as usize;
            let Some(cell) = self.cells.get_mut(place) else { return num_added };
            // Only false answers could overflow.
            *cell = cell.wrapping_add(u64::from(marked / 2) << COUNT_SHIFT | u64::from(marked % 2));
            self.used[place / WORD] |= 1 << (place % WORD);
            self.used_words[place / WORD / WORD] |= 1 << (place / WORD % WORD);
        }
        nodes.len()
    }

    fn drain(&mut self, first: Node, num_parts: usize, sum: &mut Vec<Marked>) {
        for (group, mut words) in self.used_words.iter_mut().map(std::mem::take).enumerate() {
            // One loop for both levels, since it cannot be predicted where a word ends.
            while words != 0 {
                let word = group * WORD + words.trailing_zeros() as usize;
                let bits = &mut self.used[word];
                let place = word * WORD + bits.trailing_zeros() as usize;
                *bits &= *bits - 1;
                words &= words - u64::from(*bits == 0);
                let cell = std::mem::take(&mut self.cells[place]);
                let is_whole = cell % (1 << COUNT_SHIFT) == num_parts as u64;
                let marked = ((cell >> COUNT_SHIFT) as u32) << 1 | u32::from(is_whole);
                sum.push(Marked { node: first.wrapping_add(place as Node), marked });
            }
        }
    }
}
