//! Counts links from 512 centers at once.
//!
//! A node looks its own component up in a [`GroupTable`] in every world, and adds the bits that it
//! finds to 512 counters, which are stored as binary digits. Nearby nodes share their component in
//! most worlds, so only what differs from the node before is looked up, and often only that is counted.

use super::groups::{GROUPS, GroupTable, NO_GROUP, NONE};
use super::labels::{Bytes, Numbers, place_of};
use super::view::{View, digits, members, with_view};
use super::{LargeComponents, MOST_PLANES};
use crate::cpu::{Cpu, LANES, Lanes, Mask};
use crate::graph::Node;
use crate::summary::Count;
use crate::worlds::{BATCH_WORLDS, Width, WorldSet, add_sixteen, for_each_bit};

/// Enough for a count in one batch.
const BATCH_DIGITS: usize = BATCH_WORLDS.ilog2() as usize + 1;

/// Subtracting needs a second list, which is taken to cost as much as this many worlds.
const COST_OF_SUBTRACTING: u32 = 64;

/// For some nodes, the worlds in which each group leads to them through a large component.
#[derive(Default)]
pub struct GroupCounts {
    num_digits: usize,
    /// Node by node.
    digits: Vec<Lanes>,
}

impl GroupCounts {
    /// Starts again, with `num_nodes` whose counts can reach `most`.
    pub fn reset(&mut self, num_nodes: usize, most: Count) {
        self.num_digits = most.max(1).ilog2() as usize + 1;
        self.digits.clear();
        self.digits.resize(num_nodes * self.num_digits, NONE);
    }

    /// Adds the worlds of `slice`, whose table is `table`.
    pub fn add(&mut self, slice: &LargeComponents, table: &GroupTable, nodes: &[Node], cpu: Cpu) {
        if slice.num_planes > 0 {
            with_view!(slice, |view| self.add_from(view, table, nodes, cpu));
        }
    }

    fn add_from<W: Width>(&mut self, view: View<W>, table: &GroupTable, nodes: &[Node], cpu: Cpu) {
        cpu.run_with(
            #[inline(always)]
            |cpu| {
                let mut latest = Latest::new();
                let counters = self.digits.chunks_exact_mut(self.num_digits);
                for (place, (&node, digits)) in nodes.iter().zip(counters).enumerate() {
                    view.prefetch(nodes[(place + View::<W>::LOOK_AHEAD).min(nodes.len() - 1)]);
                    latest.follow(cpu, view.receiving(node), table);
                    let mut carry = NONE;
                    for (place, digit) in digits.iter_mut().enumerate() {
                        let more = latest.counts.get(place).copied().unwrap_or(NONE);
                        (*digit, carry) = cpu.add_bits(*digit, more, carry);
                    }
                }
            },
        );
    }

    /// Gives `visit` the place of each node, and its count for each group.
    #[inline(always)]
    pub fn visit(&self, cpu: Cpu, mut visit: impl FnMut(usize, &mut [Count; GROUPS])) {
        cpu.run(
            #[inline(always)]
            || {
                let mut counts = Numbers::ZERO;
                for (place, digits) in self.digits.chunks_exact(self.num_digits).enumerate() {
                    counts.read::<WorldSet>(bytemuck::must_cast_slice(digits), |_, count| count);
                    visit(place, &mut counts.0);
                }
            },
        );
    }
}

/// What is known of the latest node in one slice.
struct Latest<W> {
    /// The worlds in which it lies in a large component.
    members: W,
    /// The planes of the latest large component that each world has had,
    code: [W; MOST_PLANES as usize],
    /// and the place of its set in the table.
    sets: Numbers,
    /// The binary digits of its count for each group.
    counts: [Lanes; BATCH_DIGITS],
    /// Scratch space.
    numbers: [Bytes<W>; 3],
    listed: [u32; BATCH_WORLDS + LANES],
    carries: [Lanes; BATCH_WORLDS / 16 + 1],
}

impl<W: Width> Latest<W> {
    fn new() -> Self {
        Self {
            members: W::NONE,
            code: [W::NONE; _],
            sets: Numbers([NO_GROUP; _]),
            counts: [NONE; _],
            numbers: [Bytes::ZERO; _],
            listed: [NO_GROUP; _],
            carries: [NONE; _],
        }
    }

    /// Goes on to a node with this `code`.
    #[inline(always)]
    fn follow(&mut self, cpu: Cpu, code: &[W], table: &GroupTable) {
        let (members, mut differing) = (members(code), W::NONE);
        for (&plane, latest) in code.iter().zip(&mut self.code) {
            let flipped = (plane ^ *latest) & members;
            (differing, *latest) = (differing | flipped, *latest ^ flipped);
        }
        let mut staying = self.members & members & !differing;
        let leaving = std::mem::replace(&mut self.members, members) ^ staying;
        if staying.len() <= leaving.len() + COST_OF_SUBTRACTING {
            (staying, self.counts) = (W::NONE, [NONE; _]);
        } else {
            // x − y is the complement of the sum of y and the complement of x.
            self.complement_counts();
            self.count(cpu, leaving, table);
            self.complement_counts();
        }
        self.look_up(code, differing, table);
        self.count(cpu, members ^ staying, table);
    }

    #[inline(always)]
    fn complement_counts(&mut self) {
        for digit in &mut self.counts {
            *digit = digit.map(|bits| !bits);
        }
    }

    #[inline(always)]
    fn look_up(&mut self, code: &[W], worlds: W, table: &GroupTable) {
        if worlds.is_empty() {
            return;
        }
        for (bytes, planes) in self.numbers.iter_mut().zip(digits(code).chunks(8)) {
            *bytes = Bytes::read(planes);
        }
        let places: &[u32] = bytemuck::must_cast_slice(&table.places);
        let [low, middle, high] = &self.numbers;
        for (word, sets) in self.sets.0[..W::WORLDS].as_chunks_mut::<64>().0.iter_mut().enumerate()
        {
            for_each_bit(
                worlds.as_words()[word],
                #[inline(always)]
                |bit| {
                    let place = place_of::<W>(bit) + place_of::<W>(64 * word);
                    let number = low.get(place) | middle.get(place) << 8 | high.get(place) << 16;
                    sets[bit] = places[(number as usize + 1) * W::WORLDS + place];
                },
            );
        }
    }

    /// Adds the sets of `worlds` to the counts. Sixteen sets leave one carry out of the four lowest
    /// digits, and each further digit halves the carries.
    #[inline(always)]
    fn count(&mut self, cpu: Cpu, worlds: W, table: &GroupTable) {
        let mut length = 0;
        for (rows, &word) in self.sets.rows::<W>().as_chunks::<4>().0.iter().zip(worlds.as_words())
        {
            for (row, &sets) in rows.iter().enumerate() {
                let wanted =
                    (word >> (LANES * row)) as Mask & !cpu.equal(sets, Lanes::splat(NO_GROUP));
                length += cpu.pack(wanted, sets, &mut self.listed[length..]);
            }
        }
        self.listed[length..][..16].fill(NO_GROUP);

        let Some((low, high)) = self.counts.split_first_chunk_mut() else { return };
        let sets = &table.sets[..];
        let Some(last) = sets.len().checked_sub(1) else { return };
        let (mut in_registers, mut num_carries) = (*low, length.div_ceil(16));
        for (carry, places) in
            self.carries[..num_carries].iter_mut().zip(self.listed.as_chunks::<16>().0)
        {
            *carry = add_sixteen(
                &mut in_registers,
                // No place is beyond the last. Saying so spares a branch, which would cost registers.
                #[inline(always)]
                |i| sets[last.min(places[i] as usize)],
                #[inline(always)]
                |a, b, c| cpu.add_bits(a, b, c),
            );
        }
        *low = in_registers;
        for digit in high {
            self.carries[num_carries] = NONE;
            num_carries = num_carries.div_ceil(2);
            for pair in 0..num_carries {
                let (a, b) = (self.carries[2 * pair], self.carries[2 * pair + 1]);
                (*digit, self.carries[pair]) = cpu.add_bits(*digit, a, b);
            }
        }
    }
}
