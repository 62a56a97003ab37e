//! Builds summaries and tallies from the roots that union-find gives for each world.

use super::union_find::RootSink;
use crate::graph::{NO_NODE, Node};
use crate::summary::{LargeComponents, PairCounter, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, WORDS, WorldSet, transpose};

/// A 64×64 bit matrix in each word of a [`WorldSet`] holds the codes of this many nodes.
const NODES_PER_BLOCK: usize = 2 * WORDS;

pub(super) struct RootSummary {
    large_log2: u32,
    planes: Vec<Vec<WorldSet>>,
    pairs: PairCounter,
    /// Nodes that are not their own root.
    followers: Vec<Node>,
    /// For each root, how many followers it has.
    num_followers: Vec<u32>,
    /// For each of the last 64 worlds and each node, its bits in the planes: `number << 1 | 1`, or 0.
    codes: Vec<Vec<u32>>,
    /// Links the followers of each small component, starting at its root.
    next_member: Vec<Node>,
}

impl RootSummary {
    pub(super) fn new(num_nodes: usize, large_log2: u32) -> Self {
        Self {
            large_log2,
            planes: Vec::new(),
            pairs: PairCounter::new(num_nodes),
            followers: vec![0; num_nodes],
            num_followers: vec![0; num_nodes],
            codes: vec![vec![0; num_nodes.next_multiple_of(NODES_PER_BLOCK)]; 64],
            next_member: vec![NO_NODE; num_nodes],
        }
    }

    /// Moves the codes of 64 worlds into word `word` of the planes.
    #[inline(always)]
    fn store_codes(&mut self, word: usize) {
        let num_nodes = self.followers.len();
        let mut block = [WorldSet::NONE; 64];
        for first in (0..num_nodes).step_by(NODES_PER_BLOCK) {
            for (row, codes) in block.iter_mut().zip(&self.codes) {
                let codes = &codes[first..first + NODES_PER_BLOCK];
                *row = WorldSet::from_words(std::array::from_fn(|i| {
                    u64::from(codes[2 * i]) | u64::from(codes[2 * i + 1]) << 32
                }));
            }
            transpose(&mut block);
            for (place, plane) in self.planes.iter_mut().enumerate() {
                for (i, worlds) in plane[first..].iter_mut().take(NODES_PER_BLOCK).enumerate() {
                    worlds.set_word(word, block[i % 2 * 32 + place].word(i / 2));
                }
            }
        }
    }

    pub(super) fn finish(self) -> Summary {
        let large = LargeComponents { planes: self.planes, senders: Vec::new() };
        Summary { large, pairs: self.pairs.finish() }
    }
}

impl RootSink for RootSummary {
    #[inline(always)]
    fn add(&mut self, world: usize, roots: &[Node]) {
        let (followers, mut length) = (&mut self.followers[..], 0);
        for (&root, node) in roots.iter().zip(0..) {
            followers[length] = node;
            length += usize::from(root != node);
        }
        let (followers, num_followers) = (&followers[..length], &mut self.num_followers[..]);
        for &node in followers {
            num_followers[roots[node as usize] as usize] += 1;
        }

        let (codes, mut next_code) = (&mut self.codes[world % 64][..], 1u32);
        codes.fill(0);
        for &node in followers {
            let root = roots[node as usize] as usize;
            if (num_followers[root] + 1) >> self.large_log2 > 0 {
                let is_new = codes[root] == 0;
                let code = if is_new { next_code } else { codes[root] };
                next_code += 2 * u32::from(is_new);
                (codes[root], codes[node as usize]) = (code, code);
            } else {
                let mut member = root as Node;
                while member != NO_NODE {
                    self.pairs.add(member, node, 1);
                    member = self.next_member[member as usize];
                }
                self.next_member[node as usize] =
                    std::mem::replace(&mut self.next_member[root], node);
            }
        }
        num_followers.fill(0);
        self.next_member.fill(NO_NODE);

        while next_code.saturating_sub(2) >> self.planes.len() > 0 {
            self.planes.push(vec![WorldSet::NONE; roots.len()]);
        }
        if world % 64 == 63 {
            self.store_codes(world / 64);
        }
    }
}

pub(super) struct RootTally<'a> {
    centers: &'a [Node],
    tally: Tally,
}

impl<'a> RootTally<'a> {
    pub(super) fn new(centers: &'a [Node]) -> Self {
        Self {
            centers,
            tally: Tally { by_node: vec![0; centers.len()], by_world: vec![0; BATCH_WORLDS] },
        }
    }

    pub(super) fn finish(self) -> Tally {
        self.tally
    }
}

impl RootSink for RootTally<'_> {
    #[inline(always)]
    fn add(&mut self, world: usize, roots: &[Node]) {
        let mut num_linked = 0;
        for ((hits, root), &center) in self.tally.by_node.iter_mut().zip(roots).zip(self.centers) {
            let linked = roots.get(center as usize) == Some(root);
            *hits += u16::from(linked);
            num_linked += u32::from(linked);
        }
        self.tally.by_world[world] = num_linked;
    }
}
