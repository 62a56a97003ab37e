//! Numbers some of the nodes from 0, in their order. A bit for each node stays in cache where a
//! number for each would not.

use crate::graph::Node;
use crate::worlds::for_each_bit;

pub(super) struct Subset {
    /// For each 64 nodes, those that are members, and the members before them.
    words: Vec<(u64, u32)>,
    pub(super) members: Vec<Node>,
}

impl Subset {
    /// `members` may repeat.
    #[inline(always)]
    pub(super) fn new(num_nodes: usize, members: impl Iterator<Item = Node>) -> Self {
        let mut words = vec![(0, 0); num_nodes.div_ceil(64)];
        members.for_each(|node| words[node as usize / 64].0 |= 1 << (node % 64));
        let mut members = Vec::new();
        for (index, (bits, before)) in words.iter_mut().enumerate() {
            *before = members.len() as u32;
            for_each_bit(*bits, |bit| members.push((64 * index + bit) as Node));
        }
        Self { words, members }
    }

    #[inline(always)]
    pub(super) fn contains(&self, node: Node) -> bool {
        self.words.get(node as usize / 64).is_some_and(|(bits, _)| bits >> (node % 64) & 1 == 1)
    }

    /// The number of a member.
    #[inline(always)]
    pub(super) fn number(&self, node: Node) -> u32 {
        let (bits, before) = self.words[node as usize / 64];
        before + (bits & ((1 << (node % 64)) - 1)).count_ones()
    }
}
