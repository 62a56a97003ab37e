//! Chooses how to sample a graph, from a few trial worlds.
//!
//! The plan changes speed and memory, and not the distribution of any count. It depends on the
//! graph alone, so every process arrives at the same one.

use super::draws::{BLOCK_EDGES, Draws};
use super::lanes;
use crate::cpu::Cpu;
use crate::graph::{DisjointSets, Graph};
use crate::parallel;
use crate::worlds::{Split, Stream, Unit, for_each_bit};

/// How components are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// All worlds at once. Best when most edges lie in giants, and the rest recurs.
    Flood,
    /// Union-find. Best near and below the percolation threshold.
    Lanes,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) method: Method,
    /// A component is large from `2^large_log2` nodes on.
    pub(super) large_log2: u32,
    /// In an average trial world.
    pub(super) num_large: usize,
    /// In the small components of an average trial world.
    pub(super) num_pairs: usize,
}

const MAX_LARGE_LOG2: u32 = 10;

/// Trial worlds hold about this many edges together.
const TRIAL_EDGES: usize = 100_000;

/// A graph this small floods quickly whatever its shape.
const ALWAYS_FLOOD_NODES: usize = 256;

/// Pairs per world that a flood may count beyond its share per node: on a small graph they recur.
const FLOOD_SPARE_PAIRS: usize = 5_000;

/// No run gets as far as this batch.
const TRIAL: Unit =
    Unit { seed: 0, stream: Stream::Selection, batch: u64::MAX, split: Split::Eighths, part: 0 };

impl Plan {
    pub(super) fn new(graph: &Graph, cpu: Cpu) -> Self {
        let n = graph.num_nodes();
        let num_trials = (TRIAL_EDGES / (n + graph.edges().len())).clamp(1, 16);
        let (mut pairs_by_log2, mut count_by_log2) =
            ([0; usize::BITS as usize], [0; usize::BITS as usize]);
        let (mut in_giants, mut in_others) = (0, 0);
        for sets in trial_worlds(graph, num_trials, cpu) {
            let mut sizes = vec![0u32; n];
            sets.into_roots().into_iter().for_each(|root| sizes[root as usize] += 1);
            for size in sizes.into_iter().map(|size| size as usize).filter(|&size| size > 1) {
                pairs_by_log2[size.ilog2() as usize] += size * (size - 1) / 2;
                count_by_log2[size.ilog2() as usize] += 1;
                *(if size >= n / 8 { &mut in_giants } else { &mut in_others }) += size;
            }
        }

        let suits_lanes = (ALWAYS_FLOOD_NODES + 1..=lanes::MOST_NODES).contains(&n);
        let (method, pairs_per_world) = if !suits_lanes || in_giants >= 3 * in_others {
            (Method::Flood, n / 2 + FLOOD_SPARE_PAIRS)
        } else {
            (Method::Lanes, n / 4)
        };
        let average = |counts: &[usize]| counts.iter().sum::<usize>().div_ceil(num_trials);
        let affordable = |&log2: &usize| average(&pairs_by_log2[..log2]) <= pairs_per_world;
        // A giant is always large: listing its pairs would cost more than its plane.
        let most = (n / 8).max(2).ilog2().min(MAX_LARGE_LOG2) as usize;
        let large_log2 = (1..=most).rev().find(affordable).unwrap_or(1);
        Self {
            method,
            large_log2: large_log2 as u32,
            num_large: average(&count_by_log2[large_log2..]),
            num_pairs: average(&pairs_by_log2[..large_log2]),
        }
    }
}

fn trial_worlds(graph: &Graph, count: usize, cpu: Cpu) -> Vec<DisjointSets> {
    let worlds: Vec<_> = (0..count).map(|_| DisjointSets::new(graph.num_nodes())).collect();
    parallel::for_each(graph.edges().chunks(BLOCK_EDGES).enumerate(), |(block, edges)| {
        let present = Draws::<u64>::block(cpu, TRIAL, block, edges);
        for (world, sets) in worlds.iter().enumerate() {
            for (edges, present) in edges.chunks(64).zip(present.chunks(64)) {
                let chosen =
                    present.iter().rev().fold(0, |bits, worlds| bits << 1 | worlds >> world & 1);
                for_each_bit(chosen, |edge| sets.join(edges[edge].source, edges[edge].target));
            }
        }
    });
    worlds
}
