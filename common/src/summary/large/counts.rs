//! Counts links from 512 centers at once.
//!
//! A node looks its own component up in a [`GroupTable`] in every world, and adds the bits that it
//! finds to 512 counters, which are stored as binary digits. Nearby nodes share their component in
//! most worlds, so often only what differs from the node before is counted.

use super::LargeComponents;
use super::groups::{GROUPS, GroupTable, NO_GROUP, NONE};
use super::labels::Numbers;
use super::view::{View, beyond_rows, digits, entry_of, members, with_view};
use crate::cpu::{Cpu, LANES, Lanes, Mask};
use crate::graph::Node;
use crate::summary::Count;
use crate::worlds::{BATCH_WORLDS, Width, WorldSet, add_sixteen};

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
                        let more = latest.tally.counts.get(place).copied().unwrap_or(NONE);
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
struct Latest<'a, W> {
    code: &'a [W],
    /// Its entry in the table for each world, and that of the node before it.
    entries: [Numbers; 2],
    /// Which of the two is its own.
    own: usize,
    tally: Tally,
}

impl<'a, W: Width> Latest<'a, W> {
    fn new() -> Self {
        let mut entries = [Numbers::ZERO; 2];
        entries[0].read::<W>(&[], entry_of::<W>);
        let tally = Tally { counts: [NONE; _], listed: [NO_GROUP; _], carries: [NONE; _] };
        Self { code: &[], entries, own: 0, tally }
    }

    /// Goes on to a node with this `code`.
    #[inline(always)]
    fn follow(&mut self, cpu: Cpu, code: &'a [W], table: &GroupTable) {
        let before = std::mem::replace(&mut self.code, code);
        let mut differing = members(code) ^ members(before);
        for (&plane, &earlier) in digits(code).iter().zip(digits(before)) {
            differing |= plane ^ earlier;
        }
        if differing.is_empty() {
            return;
        }
        self.own ^= 1;
        self.entries[self.own % 2].read(code, entry_of::<W>);
        let [new, old] = [self.own, self.own ^ 1].map(|side| self.entries[side % 2].rows::<W>());
        let (staying, leaving) = (members(before) & !differing, members(before) & differing);
        let is_worth_keeping = staying.len() > leaving.len() + COST_OF_SUBTRACTING;
        let mut wanted = [Mask::MAX; BATCH_WORLDS / LANES];
        if is_worth_keeping {
            for (wanted, (&new, &old)) in wanted.iter_mut().zip(new.iter().zip(old)) {
                *wanted = !cpu.equal(new, old);
            }
            // x − y is the complement of the sum of y and the complement of x.
            self.tally.complement();
            self.tally.add::<W>(cpu, old, &wanted, table);
            self.tally.complement();
        } else {
            self.tally.counts = [NONE; _];
        }
        self.tally.add::<W>(cpu, new, &wanted, table);
    }
}

/// A count for each group.
struct Tally {
    /// Their binary digits.
    counts: [Lanes; BATCH_DIGITS],
    /// Scratch space.
    listed: [u32; BATCH_WORLDS + LANES],
    carries: [Lanes; BATCH_WORLDS / 16 + 1],
}

impl Tally {
    #[inline(always)]
    fn complement(&mut self) {
        for digit in &mut self.counts {
            *digit = digit.map(|bits| !bits);
        }
    }

    /// Lists the sets of the `wanted` entries that have any, and returns their number.
    #[inline(always)]
    fn look_up<W: Width>(
        &mut self,
        cpu: Cpu,
        entries: &[Lanes],
        wanted: &[Mask],
        table: &GroupTable,
    ) -> usize {
        let (listed, mut num_entries, mut num_sets) = (&mut self.listed, 0, 0);
        for (&entries, &wanted) in entries.iter().zip(wanted) {
            let wanted = wanted & cpu.have_any(entries, beyond_rows::<W>(1));
            num_entries += cpu.pack(wanted, entries, &mut listed[num_entries..]);
        }
        // The first entry is that of no component.
        listed[num_entries..][..LANES].fill(0);
        // With nothing else in this loop, many of its cache misses overlap.
        let places: &[u32] = bytemuck::must_cast_slice(&table.places);
        let num_rows = num_entries.div_ceil(LANES);
        for row in &mut listed.as_chunks_mut::<LANES>().0[..num_rows] {
            row.iter_mut().for_each(|entry| *entry = places[*entry as usize]);
        }
        for row in 0..num_rows {
            let sets = Lanes(listed.as_chunks().0[row]);
            num_sets +=
                cpu.pack(!cpu.equal(sets, Lanes::splat(NO_GROUP)), sets, &mut listed[num_sets..]);
        }
        listed[num_sets..][..16].fill(NO_GROUP);
        num_sets
    }

    /// Adds those sets. Sixteen leave one carry out of the four lowest digits, and each further
    /// digit halves the carries.
    #[inline(always)]
    fn add<W: Width>(&mut self, cpu: Cpu, entries: &[Lanes], wanted: &[Mask], table: &GroupTable) {
        let length = self.look_up::<W>(cpu, entries, wanted, table);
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
