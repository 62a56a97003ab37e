//! The nodes that one search has reached, and the worlds in which it reached each.

use crate::graph::Node;
use crate::worlds::Width;

/// Costs time and memory only for its members, apart from one index for each node.
pub(super) struct Group<W> {
    pub(super) members: Vec<Node>,
    pub(super) worlds: Vec<W>,
    /// Each node's place among the members, counted from 1, or else 0.
    places: Vec<u32>,
}

impl<W: Width> Group<W> {
    pub(super) fn new(num_nodes: usize) -> Self {
        Self { members: Vec::new(), worlds: Vec::new(), places: vec![0; num_nodes] }
    }

    #[inline(always)]
    pub(super) fn worlds_of(&self, node: Node) -> W {
        let place = (self.places[node as usize] as usize).wrapping_sub(1);
        self.worlds.get(place).copied().unwrap_or(W::NONE)
    }

    /// The place of `node` among the members. It joins them, in no world, if it is new.
    #[inline(always)]
    pub(super) fn place(&mut self, node: Node) -> usize {
        let place = &mut self.places[node as usize];
        if *place == 0 {
            self.members.push(node);
            self.worlds.push(W::NONE);
            *place = self.members.len() as u32;
        }
        *place as usize - 1
    }

    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = (Node, W)> + Clone {
        self.members.iter().copied().zip(self.worlds.iter().copied())
    }

    /// Forgets all other worlds, and returns the members summed over these.
    #[inline(always)]
    pub(super) fn keep(&mut self, kept: W) -> u64 {
        let (mut length, mut sum) = (0, 0);
        for place in 0..self.members.len() {
            let (node, worlds) = (self.members[place], self.worlds[place] & kept);
            (self.members[length], self.worlds[length]) = (node, worlds);
            length += usize::from(!worlds.is_empty());
            self.places[node as usize] = if worlds.is_empty() { 0 } else { length as u32 };
            sum += u64::from(worlds.len());
        }
        self.members.truncate(length);
        self.worlds.truncate(length);
        sum
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        for node in self.members.drain(..) {
            self.places[node as usize] = 0;
        }
        self.worlds.clear();
    }
}
