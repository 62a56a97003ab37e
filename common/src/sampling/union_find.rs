//! Finds components one world at a time, after drawing the edges of all 512 at once.

use super::draws::EdgeDraws;
use super::{DisjointSets, Halt, Stop};
use crate::graph::{Graph, Node};
use crate::worlds::{BATCH_WORLDS, WorldSet, for_each_bit, transpose};

/// Takes each world's number, and the lowest node of each node's component in it.
pub(super) trait RootSink {
    fn add(&mut self, world: usize, roots: &[Node]);
}

/// Working memory, kept from batch to batch.
#[derive(Default)]
pub(super) struct UnionFind {
    ends: Vec<(Node, Node)>,
    /// For each world, one bit per edge.
    present: Vec<u64>,
}

impl UnionFind {
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        graph: &Graph,
        mut draws: impl EdgeDraws,
        stop: &Stop,
        sink: &mut impl RootSink,
    ) -> Result<(), Halt> {
        self.ends.clear();
        self.ends.extend(graph.edges().iter().map(|edge| (edge.source, edge.target)));
        let words_per_world = self.ends.len().div_ceil(64);
        self.present.resize(words_per_world * BATCH_WORLDS, 0);
        for (word, edges) in graph.edges().chunks(64).enumerate() {
            let mut block = [WorldSet::NONE; 64];
            for (worlds, edge) in block.iter_mut().zip(edges) {
                *worlds = draws.edge(edge.probability);
            }
            transpose(&mut block);
            for world in 0..BATCH_WORLDS {
                self.present[world * words_per_world + word] = block[world % 64].word(world / 64);
            }
        }

        let mut sets = DisjointSets::new(graph.num_nodes());
        for world in 0..BATCH_WORLDS {
            stop.check()?;
            sets.reset();
            let present = &self.present[world * words_per_world..];
            for (ends, &word) in self.ends.chunks(64).zip(present) {
                for_each_bit(word, |bit| sets.join(ends[bit].0, ends[bit].1));
            }
            sink.add(world, sets.roots());
        }
        Ok(())
    }
}
