//! Counts links from 512 centers at once.
//!
//! A table holds, for each world and large component, one bit for each center that lies in it. A
//! node looks its own component up in every world, and adds the bits to 512 counters that are
//! stored as binary digits. That is a few instructions a world, however many components there are.
//!
//! A bit may also stand for a *group* of centers. Its count then bounds that of each member.

use super::labels::{Bytes, Numbers, bit_at, list_places};
use super::{LargeComponents, MOST_PLANES, digits, members};
use crate::cpu::{Cpu, LANES, Lanes, prefetch};
use crate::graph::Node;
use crate::summary::Count;
use crate::worlds::{BATCH_WORLDS, WORDS, Width, WorldSet, add_sixteen};

/// The groups that are counted at once.
pub const GROUPS: usize = BATCH_WORLDS;

/// Most components touch no group or one. Those sets come first, and are shared.
const NO_GROUP: u32 = 0;
const FIRST_OWN_SET: u32 = GROUPS as u32 + 1;

/// An entry has one of these bits unless it is in row 0.
const IN_LARGE: u32 = !(BATCH_WORLDS as u32 - 1);

const NONE: Lanes = Lanes([0; LANES]);

/// The vectors that hold a number for each world.
const ROW: usize = BATCH_WORLDS / LANES;

/// Which groups each large component of one batch touches.
pub struct GroupTable {
    /// For each component and world, its place in `sets`. Row 0 is for nodes in no large component.
    places: Vec<Lanes>,
    sets: Vec<Lanes>,
    /// The entries of `places` that are in use.
    touched: Vec<u32>,
}

impl Default for GroupTable {
    fn default() -> Self {
        let single = |group: usize| {
            Lanes(std::array::from_fn(|lane| BELOW[group + 1].0[lane] ^ BELOW[group].0[lane]))
        };
        let sets = [NONE].into_iter().chain((0..GROUPS).map(single)).collect();
        Self { places: Vec::new(), sets, touched: Vec::new() }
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
                        let ending = differing & cpu.have_any(old, IN_LARGE);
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
}

/// The latest large component that each world has had, and its set. Nearby nodes mostly share
/// their component, and a table is too large for the cache, so only what differs is looked up.
struct Latest {
    /// The planes of the components.
    code: [WorldSet; MOST_PLANES as usize],
    /// The place of each world's set. Those beyond the worlds stay empty.
    sets: [u32; 2 * BATCH_WORLDS],
    /// Whether that set has any group.
    has_groups: Bytes,
    /// Scratch space.
    numbers: [Bytes; 3],
    worlds: [u16; 2 * BATCH_WORLDS + 8],
    entries: [u32; BATCH_WORLDS],
}

impl Latest {
    fn new() -> Self {
        Self {
            code: [WorldSet::NONE; _],
            sets: [NO_GROUP; _],
            has_groups: Bytes::default(),
            numbers: Default::default(),
            worlds: [0; _],
            entries: [0; _],
        }
    }

    /// Takes over the large components of a node with this `code`.
    #[inline(always)]
    fn follow(&mut self, code: &[WorldSet], table: &GroupTable) {
        let (members, mut differing) = (members(code), WorldSet::NONE);
        for (&plane, latest) in code.iter().zip(&mut self.code) {
            let flipped = (plane ^ *latest) & members;
            (differing, *latest) = (differing | flipped, *latest ^ flipped);
        }
        if differing.is_empty() {
            return;
        }
        for (bytes, planes) in self.numbers.iter_mut().zip(digits(code).chunks(8)) {
            *bytes = Bytes::read(planes);
        }
        let places: &[u32] = bytemuck::must_cast_slice(&table.places);
        let length = list_places(differing, &mut self.worlds);
        // A loop of its own, so that the cache misses are over when the next begins.
        for (entry, &world) in self.entries.iter_mut().zip(&self.worlds[..length]) {
            let ([low, middle, high], world) = (&self.numbers, usize::from(world) % BATCH_WORLDS);
            let number = low.get(world) | middle.get(world) << 8 | high.get(world) << 16;
            *entry = ((number + 1) * BATCH_WORLDS + world) as u32;
            prefetch(places, *entry as usize);
        }
        for &entry in &self.entries[..length] {
            let (set, world) = (places[entry as usize], entry as usize % BATCH_WORLDS);
            self.sets[world] = set;
            self.has_groups.set(world, set != NO_GROUP);
        }
    }

    /// Adds the sets of `worlds` to the counters. Sixteen sets leave one carry out of the four lowest
    /// digits, and sixteen of those one out of the next four.
    #[inline(always)]
    fn add_to(&mut self, cpu: Cpu, digits: &mut [Lanes], worlds: WorldSet, table: &GroupTable) {
        let Some((low, rest)) = digits.split_first_chunk_mut() else { return };
        let Some((middle, high)) = rest.split_first_chunk_mut() else { return };
        let length = list_places(worlds & self.has_groups.plane(), &mut self.worlds);
        self.worlds[length..][..16].fill(BATCH_WORLDS as u16);
        let (mut in_registers, sets) = (*low, &table.sets[..]);
        for some in self.worlds.as_chunks::<16>().0[..length.div_ceil(16)].chunks(16) {
            let mut carries = [NONE; 16];
            for (carry, worlds) in carries.iter_mut().zip(some) {
                *carry = add_sixteen(
                    &mut in_registers,
                    #[inline(always)]
                    |i| sets[self.sets[usize::from(worlds[i]) % self.sets.len()] as usize],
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
                let mut latest = Latest::new();
                let counters = self.digits.chunks_exact_mut(self.num_digits);
                for (place, (&node, digits)) in nodes.iter().zip(counters).enumerate() {
                    batch.prefetch_code(nodes[(place + 2).min(nodes.len() - 1)]);
                    let code = batch.receiving(batch.code(node));
                    latest.follow(code, table);
                    latest.add_to(cpu, digits, members(code), table);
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
