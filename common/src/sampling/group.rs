//! The nodes that one search has reached, and the worlds in which it reached each.

use crate::graph::{NO_NODE, Node};
use crate::worlds::Width;

const FIRST_SLOTS: usize = 1 << 8;

/// Costs time and memory only for its members. Most groups are tiny, so the table that finds them
/// stays in cache, and clearing it touches only their slots.
pub(super) struct Group<W> {
    pub(super) members: Vec<Node>,
    pub(super) worlds: Vec<W>,
    /// Open addressing: a member and its place, or `NO_NODE`. At most a quarter are taken.
    slots: Vec<(Node, u32)>,
}

impl<W: Width> Group<W> {
    pub(super) fn new() -> Self {
        Self { members: Vec::new(), worlds: Vec::new(), slots: vec![(NO_NODE, 0); FIRST_SLOTS] }
    }

    /// The slot that holds `node`, or else the free one where it belongs.
    #[inline(always)]
    fn slot(&self, node: Node) -> usize {
        // Fibonacci hashing spreads runs of numbers evenly.
        let hash = u64::from(node).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = (hash >> (64 - self.slots.len().trailing_zeros())) as usize;
        while self.slots[slot].0 != node && self.slots[slot].0 != NO_NODE {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    #[inline(always)]
    pub(super) fn worlds_of(&self, node: Node) -> W {
        match self.slots[self.slot(node)] {
            (NO_NODE, _) => W::NONE,
            (_, place) => self.worlds[place as usize],
        }
    }

    /// The place of `node` among the members. It joins them, in no world, if it is new.
    #[inline(always)]
    pub(super) fn place(&mut self, node: Node) -> usize {
        let slot = self.slot(node);
        if self.slots[slot].0 == node {
            return self.slots[slot].1 as usize;
        }
        self.slots[slot] = (node, self.members.len() as u32);
        self.members.push(node);
        self.worlds.push(W::NONE);
        if 4 * self.members.len() > self.slots.len() {
            self.grow();
        }
        self.members.len() - 1
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![(NO_NODE, 0); 2 * self.slots.len()];
        for place in 0..self.members.len() {
            let slot = self.slot(self.members[place]);
            self.slots[slot] = (self.members[place], place as u32);
        }
    }

    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (Node, W)> + Clone {
        self.members.iter().copied().zip(self.worlds.iter().copied())
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        // Last first, since only later members can have been pushed past an earlier one's slot.
        while let Some(node) = self.members.pop() {
            let slot = self.slot(node);
            self.slots[slot].0 = NO_NODE;
        }
        self.worlds.clear();
    }
}
