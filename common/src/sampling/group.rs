//! The nodes that one search has reached, and the worlds in which it reached each.

use crate::graph::{NO_NODE, Node};
use crate::worlds::WorldSet;

/// Costs time and memory only for its members, apart from one index for each node.
#[derive(Default)]
pub(super) struct Group {
    pub(super) members: Vec<Node>,
    pub(super) worlds: Vec<WorldSet>,
    /// Each node's place in `members`, or `NO_NODE`.
    places: Vec<u32>,
}

impl Group {
    /// Makes every node a member, in the place of its own number, and in no world.
    pub(super) fn admit_all(&mut self, num_nodes: usize) {
        for list in [&mut self.members, &mut self.places] {
            list.clear();
            list.extend(0..num_nodes as Node);
        }
        self.worlds.clear();
        self.worlds.resize(num_nodes, WorldSet::NONE);
    }

    /// Has no members afterwards.
    pub(super) fn reset(&mut self, num_nodes: usize) {
        self.clear();
        self.places.resize(num_nodes, NO_NODE);
    }

    #[inline(always)]
    pub(super) fn worlds_of(&self, node: Node) -> WorldSet {
        let place = self.places.get(node as usize);
        place.and_then(|&place| self.worlds.get(place as usize)).copied().unwrap_or(WorldSet::NONE)
    }

    /// Adds `worlds` to those of `node`.
    #[inline(always)]
    pub(super) fn add(&mut self, node: Node, worlds: WorldSet) {
        let place = &mut self.places[node as usize];
        if *place == NO_NODE {
            *place = self.members.len() as u32;
            self.members.push(node);
            self.worlds.push(worlds);
        } else {
            self.worlds[*place as usize] |= worlds;
        }
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        for node in self.members.drain(..) {
            self.places[node as usize] = NO_NODE;
        }
        self.worlds.clear();
    }
}
