//! Counts links from 512 centers at once.
//!
//! A table holds, for each world and large component, one bit for each center that lies in it. A
//! node looks its own component up in every world, and adds the bits to 512 counters that are
//! stored as binary digits. That is a few instructions a world, however many components there are.
//!
//! A bit may also stand for a *group* of centers. Its count then bounds that of each member.

use super::LargeComponents;
use super::labels::{Numbers, bit_at};
use crate::cpu::{Cpu, LANES, Lanes, Mask, prefetch};
use crate::graph::Node;
use crate::summary::Count;
use crate::worlds::{BATCH_WORLDS, WORDS, add_sixteen};

/// The groups that are counted at once.
pub const GROUPS: usize = BATCH_WORLDS;

/// Most components touch no group or one. Those sets come first, and are shared.
const NO_GROUP: u32 = 0;
const FIRST_OWN_SET: u32 = GROUPS as u32 + 1;

/// Nodes look up their components, and then add the sets. Each table alone fits the first cache.
const NODES_AT_ONCE: usize = 16;

const NONE: Lanes = Lanes([0; LANES]);

/// The vectors that hold a number for each world.
const ROW: usize = BATCH_WORLDS / LANES;

/// For each world.
const SIEVE_WORDS: usize = 16;

/// Which groups each large component of one batch touches.
pub struct GroupTable {
    /// For each component and world, its place in `sets`. Row 0 is for nodes in no large component.
    places: Vec<Lanes>,
    sets: Vec<Lanes>,
    /// The entries of `places` that are in use.
    touched: Vec<u32>,
    /// A bit for each of those, which several may share. Most entries are far away in memory, and
    /// this tells that they are not in use without fetching them.
    sieve: Box<[Lanes; SIEVE_WORDS * ROW]>,
}

impl Default for GroupTable {
    fn default() -> Self {
        let single = |group: usize| {
            Lanes(std::array::from_fn(|lane| BELOW[group + 1].0[lane] ^ BELOW[group].0[lane]))
        };
        let sets = [NONE].into_iter().chain((0..GROUPS).map(single)).collect();
        Self {
            places: Vec::new(),
            sets,
            touched: Vec::new(),
            sieve: Box::new([NONE; SIEVE_WORDS * ROW]),
        }
    }
}

impl GroupTable {
    /// Makes this the table of `batch`. Each `group_size` of `centers` in turn are one group.
    ///
    /// # Panics
    ///
    /// If that makes more than [`GROUPS`] groups.
    pub fn fill(&mut self, batch: &LargeComponents, centers: &[Node], group_size: usize, cpu: Cpu) {
        assert!(centers.len() <= GROUPS * group_size);
        let places: &mut [u32] = bytemuck::must_cast_slice_mut(&mut self.places);
        self.touched.drain(..).for_each(|entry| places[entry as usize] = NO_GROUP);
        self.sieve.fill(NONE);
        self.sets.truncate(FIRST_OWN_SET as usize);
        let length = (batch.most_components() + 1) * ROW;
        if self.places.len() < length {
            self.places = vec![Lanes::splat(NO_GROUP); length];
        }
        // Nearby centers mostly share their component, so each run of them is entered at once.
        cpu.run_with(
            #[inline(always)]
            |cpu| {
                let (mut entries, mut before) = (&mut { Numbers::ZERO }, &mut { Numbers::ZERO });
                let (mut first_groups, mut ended) = (Numbers::ZERO, [[0; BATCH_WORLDS + LANES]; 2]);
                for place in 0..=centers.len() {
                    if let Some(&later) = centers.get(place + 2) {
                        batch.prefetch_code(later);
                    }
                    let code = centers.get(place).map_or(&[][..], |&center| batch.code(center));
                    entries.read(batch.sending(code), entry_of);
                    let (group, mut count) = (Lanes::splat((place / group_size) as u32), 0);
                    for (row, first) in first_groups.rows_mut().iter_mut().enumerate() {
                        let (new, old) = (entries.rows()[row], before.rows()[row]);
                        let differing = !cpu.equal(new, old);
                        let ending = differing & cpu.have_any(old, !(BATCH_WORLDS as u32 - 1));
                        cpu.pack(ending, old, &mut ended[0][count..]);
                        count += cpu.pack(ending, *first, &mut ended[1][count..]);
                        *first = cpu.select(differing, group, *first);
                    }
                    ended[0][..count]
                        .iter()
                        .for_each(|&entry| prefetch(&self.places, entry as usize / LANES));
                    let last_group = place.saturating_sub(1) / group_size;
                    for (&entry, &first_group) in ended[0][..count].iter().zip(&ended[1]) {
                        self.enter(entry, first_group as usize, last_group);
                    }
                    std::mem::swap(&mut entries, &mut before);
                }
            },
        );
    }

    /// Notes that the groups from `first` to `last` touch a component.
    #[inline(always)]
    fn enter(&mut self, entry: u32, first: usize, last: usize) {
        let place = &mut bytemuck::must_cast_slice_mut(&mut self.places)[entry as usize];
        if *place < FIRST_OWN_SET {
            let single = last as u32 + 1;
            if *place == NO_GROUP {
                self.touched.push(entry);
                let word = sieve_word(entry) as usize;
                self.sieve[word / LANES].0[word % LANES] |= 1 << sieve_bit(entry);
            }
            if first == last && (*place == NO_GROUP || *place == single) {
                *place = single;
                return;
            }
            self.sets.push(self.sets[*place as usize]);
            *place = self.sets.len() as u32 - 1;
        }
        let run = BELOW[last + 1].zip(BELOW[first], |a, b| a ^ b);
        self.sets[*place as usize] = self.sets[*place as usize].zip(run, |a, b| a | b);
    }

    /// Writes to `room` the places of the sets of `entries`, without the empty set but to fill up
    /// the last vector. Returns the number of vectors.
    #[inline(always)]
    fn look_up(&self, cpu: Cpu, entries: &Numbers, room: &mut [Lanes]) -> usize {
        let (room, mut length): (&mut [u32], _) = (bytemuck::must_cast_slice_mut(room), 0);
        for &entries in entries.rows() {
            let places = cpu.gather(&self.places, Mask::MAX, entries, NONE);
            length += cpu.pack(cpu.have_any(places, u32::MAX), places, &mut room[length..]);
        }
        room[length..][..LANES].fill(NO_GROUP);
        length.div_ceil(LANES)
    }

    /// The same with a few empty sets more, and sooner if most entries are not in use.
    #[inline(always)]
    fn look_up_sifted(&self, cpu: Cpu, entries: &Numbers, room: &mut [Lanes]) -> usize {
        let (numbers, mut length): (&mut [u32], _) = (bytemuck::must_cast_slice_mut(room), 0);
        for &entries in entries.rows() {
            let words = cpu.gather(&self.sieve[..], Mask::MAX, entries.map(sieve_word), NONE);
            let bits = words.zip(entries, |word, entry| word >> sieve_bit(entry));
            length += cpu.pack(cpu.have_any(bits, 1), entries, &mut numbers[length..]);
        }
        numbers[length..][..LANES].fill(0);
        for entries in &mut room[..length.div_ceil(LANES)] {
            *entries = cpu.gather(&self.places, Mask::MAX, *entries, NONE);
        }
        length.div_ceil(LANES)
    }
}

#[inline(always)]
fn sieve_word(entry: u32) -> u32 {
    entry % (SIEVE_WORDS * BATCH_WORLDS) as u32
}

#[inline(always)]
fn sieve_bit(entry: u32) -> u32 {
    entry / (SIEVE_WORDS * BATCH_WORLDS) as u32 % 32
}

/// Entry `i` is the set of the groups below `i`.
static BELOW: [Lanes; GROUPS + 1] = {
    let (mut sets, mut words, mut group) = ([NONE; GROUPS + 1], [0u64; WORDS], 0);
    while group < GROUPS {
        words[bit_at(group) / 64] |= 1 << (bit_at(group) % 64);
        group += 1;
        sets[group] = bytemuck::must_cast(words);
    }
    sets
};

/// The entry of a table for a node with this `code` in one world.
#[inline(always)]
pub(super) fn entry_of(world: usize, code: u32) -> u32 {
    ((code + 1) >> 1) * BATCH_WORLDS as u32 + world as u32
}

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
        self.num_digits = (most as usize).max(BATCH_WORLDS).ilog2() as usize + 1;
        self.digits.clear();
        self.digits.resize(num_nodes * self.num_digits, NONE);
    }

    /// Adds the worlds of `batch`, whose table is `table`.
    pub fn add(&mut self, batch: &LargeComponents, table: &GroupTable, nodes: &[Node], cpu: Cpu) {
        if batch.num_planes == 0 {
            return;
        }
        cpu.run_with(
            #[inline(always)]
            |cpu| {
                let (mut entries, mut ends) = (Numbers::ZERO, [0; NODES_AT_ONCE]);
                let (mut found, mut sifts) = (vec![NONE; NODES_AT_ONCE * ROW + 1], false);
                let counters = self.digits.chunks_mut(NODES_AT_ONCE * self.num_digits);
                for (first, counters) in (0..).step_by(NODES_AT_ONCE).zip(counters) {
                    let mut length = 0;
                    for (place, end) in (first..nodes.len()).zip(&mut ends) {
                        batch.prefetch_code(nodes[(place + 2).min(nodes.len() - 1)]);
                        entries.read(batch.receiving(batch.code(nodes[place])), entry_of);
                        let room = &mut found[length..];
                        length += if sifts {
                            table.look_up_sifted(cpu, &entries, room)
                        } else {
                            table.look_up(cpu, &entries, room)
                        };
                        *end = length;
                    }
                    sifts = length < NODES_AT_ONCE * ROW / 3;
                    let mut start = 0;
                    for (digits, &end) in counters.chunks_exact_mut(self.num_digits).zip(&ends) {
                        add_sets(cpu, digits, &table.sets, &found[start..end]);
                        start = end;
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
                    counts.read(bytemuck::must_cast_slice(digits), |_, count| count);
                    visit(place, &mut counts.0);
                }
            },
        );
    }
}

/// Adds a set for each of `places` to the counters. Sixteen sets leave one carry out of the four
/// lowest digits, and sixteen of those one out of the next four.
#[inline(always)]
fn add_sets(cpu: Cpu, digits: &mut [Lanes], sets: &[Lanes], places: &[Lanes]) {
    let Some((low, rest)) = digits.split_first_chunk_mut() else { return };
    let Some((middle, high)) = rest.split_first_chunk_mut() else { return };
    let mut in_registers = *low;
    for some in places.chunks(16) {
        let mut carries = [NONE; 16];
        for (carry, places) in carries.iter_mut().zip(some) {
            *carry = add_sixteen(
                &mut in_registers,
                #[inline(always)]
                |i| sets[places.0[i] as usize],
                #[inline(always)]
                |a, b, c| cpu.add_bits(a, b, c),
            );
        }
        let mut carry = add_sixteen(
            middle,
            |i| carries[i],
            #[inline(always)]
            |a, b, c| cpu.add_bits(a, b, c),
        );
        for digit in &mut *high {
            (*digit, carry) = cpu.add_bits(*digit, carry, NONE);
        }
    }
    *low = in_registers;
}
