//! Chooses how to sample a graph, from a few trial worlds.
//!
//! The plan changes speed and memory, and not the distribution of any count. It depends on the
//! graph alone, so a coordinator makes it once, and sends it to its workers with the graph.

use super::draws::BLOCK_EDGES;
use super::giant::least_giant;
use super::lanes;
use super::outages::Outages;
use crate::cpu::Cpu;
use crate::graph::{DisjointSets, Graph};
use crate::parallel;
use crate::summary::MOST_PLANES;
use crate::worlds::{Split, Stream, Unit, for_each_bit};

/// How components are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// All worlds at once. Best when most edges lie in giants, and the rest recurs.
    Flood,
    /// Union-find. Best near and below the percolation threshold.
    Lanes,
}

/// How a graph is sampled. Summaries add up only if their samplers agree on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    /// Finds the components.
    pub kernel: Kernel,
    /// A component is large from `2^large_log2` nodes on.
    pub large_log2: u32,
    /// The large components of an average trial world.
    pub num_large: u64,
    /// The pairs in its small components.
    pub num_pairs: u64,
}

/// A small component lists its pairs, and one of this size would list half a million.
const MAX_LARGE_LOG2: u32 = 10;

/// Trial worlds hold about this many edges together.
const TRIAL_EDGES: usize = 100_000;

/// A graph this small floods quickly whatever its shape.
const ALWAYS_FLOOD_NODES: usize = 256;

/// A flood is slow outside giants, so it needs this many nodes in them for each in another component.
const IN_GIANTS_PER_OTHER: usize = 3;

/// Pairs per world that a flood may count beyond its share per node: on a small graph they recur.
const FLOOD_SPARE_PAIRS: usize = 5_000;

/// Smaller components have few pairs, however rare they are.
const FEWEST_FLOOD_LOG2: usize = 6;

/// Without a giant, pairs seldom recur, so only one for this many nodes is worth listing. Components
/// of two or three always are: they are many, and would make every search for large ones slower.
const NODES_PER_LANE_PAIR: usize = 4;
const FEWEST_LANE_LOG2: usize = 2;

/// No run gets as far as this batch.
pub(super) const TRIAL: Unit =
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
                if size >= least_giant(n) {
                    in_giants += size;
                } else {
                    in_others += size;
                }
            }
        }

        let suits_lanes = (ALWAYS_FLOOD_NODES + 1..=lanes::MOST_NODES).contains(&n);
        let average = |counts: &[usize]| counts.iter().sum::<usize>().div_ceil(num_trials);
        let floods = !suits_lanes || in_giants >= IN_GIANTS_PER_OTHER * in_others;
        let large_log2 = if floods {
            let affordable =
                |&log2: &usize| average(&pairs_by_log2[..log2]) <= n / 2 + FLOOD_SPARE_PAIRS;
            // A giant is always large: listing its pairs would cost more than its plane.
            let most = least_giant(n).max(2).ilog2().min(MAX_LARGE_LOG2) as usize;
            let log2 = (1..=most).rev().find(affordable).unwrap_or(1);
            // Sizes far beyond those of the trials are too rare to recur, and would list very many pairs.
            let unseen = count_by_log2[..log2]
                .iter()
                .rposition(|&count| count > 0)
                .map_or(0, |seen| seen + 2);
            log2.min(unseen.max(FEWEST_FLOOD_LOG2))
        } else {
            let affordable =
                |&log2: &usize| average(&pairs_by_log2[..log2]) <= n / NODES_PER_LANE_PAIR;
            (FEWEST_LANE_LOG2..=MAX_LARGE_LOG2 as usize)
                .rev()
                .find(affordable)
                .unwrap_or(FEWEST_LANE_LOG2)
        };
        let large_log2 = large_log2.max(least_large_log2(n) as usize);
        let kernel = if floods { Kernel::Flood } else { Kernel::Lanes };
        Self {
            kernel,
            large_log2: large_log2 as u32,
            num_large: average(&count_by_log2[large_log2..]) as u64,
            num_pairs: average(&pairs_by_log2[..large_log2]) as u64,
        }
    }

    /// Whether a graph of `num_nodes` could have this plan.
    pub(super) fn suits(self, num_nodes: usize) -> bool {
        (self.kernel == Kernel::Flood || num_nodes <= lanes::MOST_NODES)
            && (least_large_log2(num_nodes)..=MAX_LARGE_LOG2).contains(&self.large_log2)
            && self.num_large <= num_nodes as u64
            && self.num_pairs <= (num_nodes as u64) << MAX_LARGE_LOG2
    }
}

/// With this, no world has more large components than [`MOST_PLANES`] can number.
fn least_large_log2(num_nodes: usize) -> u32 {
    (num_nodes.ilog2() + 2).saturating_sub(MOST_PLANES).max(1)
}

fn trial_worlds(graph: &Graph, count: usize, cpu: Cpu) -> Vec<DisjointSets> {
    let worlds: Vec<_> = (0..count).map(|_| DisjointSets::new(graph.num_nodes())).collect();
    let outages = Outages::<u64>::draw(graph, TRIAL, cpu);
    parallel::for_each(graph.edges().chunks(BLOCK_EDGES).enumerate(), |(block, edges)| {
        let present = outages.present(block, edges);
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
