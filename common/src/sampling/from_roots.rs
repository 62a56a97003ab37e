//! Builds summaries and tallies from the roots that union-find gives for each world.

use super::union_find::RootSink;
use crate::graph::{NO_NODE, Node};
use crate::summary::{LargeComponents, PairCounter, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, WorldSet, transpose};

pub(super) struct RootSummary {
    large_log2: u32,
    /// Transposed, in blocks of 64 nodes, until `finish`.
    planes: Vec<Vec<[WorldSet; 64]>>,
    pairs: PairCounter,
    /// Nodes that are not their own root.
    followers: Vec<Node>,
    /// For each root, how many followers it has.
    num_followers: Vec<u32>,
    /// For each node, the bits of its planes in this world: `number << 1 | 1`, or 0.
    codes: Vec<u32>,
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
            codes: vec![0; num_nodes.next_multiple_of(64)],
            next_member: vec![NO_NODE; num_nodes],
        }
    }

    #[inline(always)]
    fn store_codes(&mut self, world: usize, num_planes: usize) {
        let blocks = self.codes.as_chunks::<64>().0;
        while self.planes.len() < num_planes {
            self.planes.push(vec![[WorldSet::NONE; 64]; blocks.len()]);
        }
        for (place, plane) in self.planes[..num_planes].iter_mut().enumerate() {
            for (block, codes) in plane.iter_mut().zip(blocks) {
                let (low, high) = codes.split_at(32);
                let word =
                    u64::from(gather_bits(low, place)) | u64::from(gather_bits(high, place)) << 32;
                block[world % 64].0[world / 64] = word;
            }
        }
        self.codes.fill(0);
    }

    #[inline(always)]
    pub(super) fn finish(self) -> Summary {
        let mut planes = Vec::new();
        for mut blocks in self.planes {
            for block in &mut blocks {
                transpose(block);
            }
            let mut plane = blocks.into_flattened();
            plane.truncate(self.followers.len());
            planes.push(plane);
        }
        Summary {
            large: LargeComponents { planes, senders: Vec::new() },
            pairs: self.pairs.finish(),
        }
    }
}

impl RootSink for RootSummary {
    #[inline(always)]
    fn add(&mut self, world: usize, roots: &[Node]) {
        let mut length = 0;
        for (&root, node) in roots.iter().zip(0..) {
            self.followers[length] = node;
            length += usize::from(root != node);
        }
        let followers = &self.followers[..length];
        for &node in followers {
            self.num_followers[roots[node as usize] as usize] += 1;
        }

        let mut next_code = 1;
        for &node in followers {
            let root = roots[node as usize] as usize;
            if (self.num_followers[root] + 1) >> self.large_log2 > 0 {
                if self.codes[root] == 0 {
                    self.codes[root] = next_code;
                    next_code += 2;
                }
                self.codes[node as usize] = self.codes[root];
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
        if next_code > 1 {
            self.store_codes(world, (next_code - 2).ilog2() as usize + 1);
        }
        self.num_followers.fill(0);
        self.next_member.fill(NO_NODE);
    }
}

/// Bit `place` of each of 32 codes.
#[inline(always)]
fn gather_bits(codes: &[u32], place: usize) -> u32 {
    codes.iter().zip(0..32).fold(0, |word, (code, i)| word | (code >> place & 1) << i)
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
