//! Builds summaries and tallies from the groups that floods find.

use super::flood::GroupSink;
use super::group::Group;
use crate::graph::{NO_NODE, Node};
use crate::summary::{LargeComponents, PairCounter, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, WorldCounters, WorldSet};

pub(super) struct GroupSummary {
    num_nodes: usize,
    large_log2: u32,
    planes: Vec<Vec<WorldSet>>,
    /// The number that each world's next large component gets.
    next_number: WorldCounters,
    /// Binary digits that the numbers given so far need.
    num_digits: usize,
    pairs: PairCounter,
    in_small: Vec<(WorldSet, Node)>,
}

impl GroupSummary {
    pub(super) fn new(num_nodes: usize, large_log2: u32) -> Self {
        Self {
            num_nodes,
            large_log2,
            planes: Vec::new(),
            next_number: WorldCounters::with_digits(u32::BITS),
            num_digits: 0,
            pairs: PairCounter::new(num_nodes),
            in_small: Vec::new(),
        }
    }

    /// The worlds in which the group's component is large.
    #[inline(always)]
    fn large_worlds(&self, group: &Group) -> WorldSet {
        let mut large = WorldSet::NONE;
        if group.members.len() >> self.large_log2 > 0 {
            let mut sizes = WorldCounters::with_digits(self.large_log2);
            for &worlds in &group.worlds {
                large |= sizes.increment(worlds);
                if large == WorldSet::ALL {
                    break;
                }
            }
        }
        large
    }

    #[inline(always)]
    fn add_large(&mut self, group: &Group, large: WorldSet) {
        // Numbers rise by one at a time, so at most one more digit comes into use.
        self.num_digits +=
            usize::from(!(self.next_number.digit(self.num_digits) & large).is_empty());
        self.planes.resize_with(1 + self.num_digits, || vec![WorldSet::NONE; self.num_nodes]);
        for (i, plane) in self.planes.iter_mut().enumerate() {
            let set = if i == 0 { large } else { large & self.next_number.digit(i - 1) };
            if !set.is_empty() {
                for (&worlds, &node) in group.worlds.iter().zip(&group.members) {
                    plane[node as usize] |= worlds & set;
                }
            }
        }
        self.next_number.increment(large);
    }

    pub(super) fn finish(self) -> Summary {
        Summary {
            large: LargeComponents { planes: self.planes, senders: Vec::new() },
            pairs: self.pairs.finish(),
        }
    }
}

impl GroupSink for GroupSummary {
    #[inline(always)]
    fn add(&mut self, group: &Group) {
        let large = self.large_worlds(group);
        if large.is_empty() {
            let members = group.worlds.iter().copied().zip(group.members.iter().copied());
            if group.members.len() < self.num_nodes {
                return count_pairs(&mut self.pairs, members);
            }
        } else {
            self.add_large(group, large);
        }
        self.in_small.clear();
        if large != WorldSet::ALL {
            for (&worlds, &node) in group.worlds.iter().zip(&group.members) {
                if !(worlds & !large).is_empty() {
                    self.in_small.push((worlds & !large, node));
                }
            }
        }
        count_pairs(&mut self.pairs, self.in_small.iter().copied());
    }
}

#[inline(always)]
fn count_pairs(
    pairs: &mut PairCounter,
    mut members: impl Iterator<Item = (WorldSet, Node)> + Clone,
) {
    while let Some((with_u, u)) = members.next() {
        for (with_v, v) in members.clone() {
            let together = with_u & with_v;
            if !together.is_empty() {
                pairs.add(u, v, together.len());
            }
        }
    }
}

pub(super) struct GroupTally<'a> {
    centers: &'a [Node],
    by_node: Vec<u16>,
    by_world: WorldCounters,
}

impl<'a> GroupTally<'a> {
    pub(super) fn new(centers: &'a [Node]) -> Self {
        let by_world = WorldCounters::up_to(centers.len());
        Self { centers, by_node: vec![0; centers.len()], by_world }
    }

    /// Adds the centers, which reach themselves in every world whether or not a flood met them.
    pub(super) fn finish(mut self) -> Tally {
        let mut num_centers = 0;
        for (node, _) in
            self.centers.iter().enumerate().filter(|&(node, &center)| center as usize == node)
        {
            self.by_node[node] = BATCH_WORLDS as u16;
            num_centers += 1;
        }
        let by_world =
            (0..BATCH_WORLDS).map(|world| self.by_world.get(world) + num_centers).collect();
        Tally { by_node: self.by_node, by_world }
    }
}

impl GroupSink for GroupTally<'_> {
    #[inline(always)]
    fn add(&mut self, group: &Group) {
        for (&worlds, &node) in group.worlds.iter().zip(&group.members) {
            let center = self.centers[node as usize];
            if center != node && center != NO_NODE {
                let linked = worlds & group.worlds_of(center);
                if !linked.is_empty() {
                    self.by_node[node as usize] += linked.len() as u16;
                    self.by_world.increment(linked);
                }
            }
        }
    }
}
