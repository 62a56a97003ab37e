//! A table that holds, for each world and large component, one bit for each of 512 centers that
//! lies in it. A bit may also stand for a *group* of centers, whose count bounds that of each member.

use super::LargeComponents;
use super::labels::{Numbers, bit_at};
use super::view::{View, beyond_rows, entry_of, with_view};
use crate::cpu::{Cpu, LANES, Lanes, prefetch};
use crate::graph::Node;
use crate::worlds::{BATCH_WORLDS, WORDS, Width};

/// The groups that are counted at once.
pub const GROUPS: usize = BATCH_WORLDS;

/// Most components touch no group or one. Those sets come first, and are shared.
pub(super) const NO_GROUP: u32 = 0;
const FIRST_OWN_SET: u32 = GROUPS as u32 + 1;

pub(super) const NONE: Lanes = Lanes([0; LANES]);

/// Which groups each large component of one slice touches.
pub struct GroupTable {
    /// For each component and world, its place in `sets`. Row 0 is for nodes in no large component.
    pub(super) places: Vec<Lanes>,
    pub(super) sets: Vec<Lanes>,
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
    /// Makes this the table of `slice`. Each `group_size` of `centers` in turn are one group.
    ///
    /// # Panics
    ///
    /// If that makes more than [`GROUPS`] groups.
    pub fn fill(&mut self, slice: &LargeComponents, centers: &[Node], group_size: usize, cpu: Cpu) {
        assert!(centers.len() <= GROUPS * group_size);
        with_view!(slice, |view| self.fill_from(view, centers, group_size, cpu));
    }

    fn fill_from<W: Width>(
        &mut self,
        view: View<W>,
        centers: &[Node],
        group_size: usize,
        cpu: Cpu,
    ) {
        let places: &mut [u32] = bytemuck::must_cast_slice_mut(&mut self.places);
        self.touched.drain(..).for_each(|entry| places[entry as usize] = NO_GROUP);
        self.sets.truncate(FIRST_OWN_SET as usize);
        let length = view.num_entries() / LANES;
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
                    if let Some(&later) = centers.get(place + View::<W>::LOOK_AHEAD) {
                        view.prefetch(later);
                    }
                    let code = centers.get(place).map_or(&[][..], |&center| view.sending(center));
                    entries.read(code, entry_of::<W>);
                    let (group, mut count) = (Lanes::splat((place / group_size) as u32), 0);
                    for (row, first) in first_groups.rows_mut::<W>().iter_mut().enumerate() {
                        let (new, old) = (entries.rows::<W>()[row], before.rows::<W>()[row]);
                        let differing = !cpu.equal(new, old);
                        let ending = differing & cpu.have_any(old, beyond_rows::<W>(1));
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
