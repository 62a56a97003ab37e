//! Chooses how to sample a graph, from a few trial worlds.
//!
//! The plan changes speed and memory, and not the distribution of any count. It depends on the
//! graph alone, so every process arrives at the same one.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::DisjointSets;
use crate::graph::Graph;

/// How components are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// All worlds at once. Best when most edges lie in giants, and the rest recurs.
    Flood,
    /// One world at a time. Best near and below the percolation threshold.
    UnionFind,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) method: Method,
    /// A component is large from `2^large_log2` nodes on.
    pub(super) large_log2: u32,
}

const MAX_LARGE_LOG2: u32 = 10;

/// Trial worlds hold about this many edges together.
const TRIAL_EDGES: usize = 100_000;

/// A graph this small floods quickly whatever its shape.
const ALWAYS_FLOOD_NODES: usize = 256;

/// Pairs per world that a flood may count beyond its share per node: on a small graph they recur.
const FLOOD_SPARE_PAIRS: usize = 5_000;

impl Plan {
    pub(super) fn new(graph: &Graph) -> Self {
        let n = graph.num_nodes();
        let num_trials = (TRIAL_EDGES / (n + graph.edges().len())).clamp(1, 16);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut sets = DisjointSets::new(n);
        let mut pairs_by_log2 = [0; usize::BITS as usize];
        let (mut in_giants, mut in_others) = (0, 0);
        for _ in 0..num_trials {
            sets.reset();
            for edge in graph.edges() {
                if rng.random::<f64>() < edge.probability {
                    sets.join(edge.source, edge.target);
                }
            }
            let mut sizes = vec![0u32; n];
            sets.roots().iter().for_each(|&root| sizes[root as usize] += 1);
            for size in sizes.into_iter().map(|size| size as usize).filter(|&size| size > 1) {
                pairs_by_log2[size.ilog2() as usize] += size * (size - 1) / 2;
                *(if size >= n / 8 { &mut in_giants } else { &mut in_others }) += size;
            }
        }

        let (method, pairs_per_world) = if n <= ALWAYS_FLOOD_NODES || in_giants >= 3 * in_others {
            (Method::Flood, n / 2 + FLOOD_SPARE_PAIRS)
        } else {
            (Method::UnionFind, n / 4)
        };
        let affordable = |&log2: &u32| {
            pairs_by_log2[..log2 as usize].iter().sum::<usize>() <= pairs_per_world * num_trials
        };
        // A giant is always large: listing its pairs would cost more than its plane.
        let most = (n / 8).max(2).ilog2().min(MAX_LARGE_LOG2);
        Self { method, large_log2: (1..=most).rev().find(affordable).unwrap_or(1) }
    }
}
