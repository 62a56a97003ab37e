//! Estimates from the summaries of sampled worlds.

use std::sync::atomic::AtomicU64;

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::parallel;
use manyworlds_common::sparse::Strips;
use manyworlds_common::summary::{Count, Entry, LargeComponents, PairCounts, SummarySum};
use manyworlds_common::worlds::BATCH_WORLDS;

use super::{Estimator, Link};

/// Comparisons of two nodes in one batch that are worth a task of their own.
const TASK_SIZE: usize = 1 << 15;

/// A link's cache misses overlap for these many batches, while a small graph's stay in cache.
const BATCHES_AT_ONCE: usize = 4;
const LOOK_AHEAD: usize = 6;
const CACHE_BYTES: usize = 1 << 20;

/// The sum of all summaries so far.
pub struct Sampled {
    cpu: Cpu,
    large: Vec<LargeComponents>,
    ceiling_into: Vec<Count>,
    /// Each pair in the row of each end. Directed pairs are only in the row of their target.
    listed_into: PairCounts,
    /// In a directed graph, the ceilings and the pairs by their source.
    outward: Option<(Vec<Count>, PairCounts)>,
}

impl Sampled {
    pub fn new(graph: &Graph, cpu: Cpu) -> Self {
        let n = graph.num_nodes();
        let nothing = || (vec![0; n], PairCounts::empty(Strips::new(n)));
        let (ceiling_into, listed_into) = nothing();
        Self {
            cpu,
            large: Vec::new(),
            ceiling_into,
            listed_into,
            outward: graph.is_directed().then(nothing),
        }
    }

    pub fn add(&mut self, sum: SummarySum) {
        let (large, pairs) = sum.finish();
        add_ceilings(self.cpu, &large, &mut self.ceiling_into, false);
        self.listed_into.add(pairs.mirrored());
        match &mut self.outward {
            Some((ceiling_from, listed_from)) => {
                add_ceilings(self.cpu, &large, ceiling_from, true);
                listed_from.add(pairs);
            }
            None => self.listed_into.add(pairs),
        }
        self.large.extend(large);
    }

    pub fn plane_bytes(&self) -> u64 {
        self.large.iter().map(|large| large.num_bytes() as u64).sum()
    }

    pub fn num_pairs(&self) -> u64 {
        self.listed_into.num_items() as u64 / if self.outward.is_some() { 1 } else { 2 }
    }

    fn by_center(&self) -> &PairCounts {
        self.outward.as_ref().map_or(&self.listed_into, |(_, listed_from)| listed_from)
    }

    fn count_into(&self, links: &[Link], counts: &mut [Count]) {
        self.cpu.run(
            #[inline(always)]
            || {
                for batches in self.large.chunks(BATCHES_AT_ONCE) {
                    let is_in_cache = batches[0].num_bytes() <= CACHE_BYTES / BATCHES_AT_ONCE;
                    for (i, (count, &(center, node))) in counts.iter_mut().zip(links).enumerate() {
                        if let Some(&(later, _)) = links
                            .get(i + LOOK_AHEAD)
                            .filter(|link| !is_in_cache && link.0 != center)
                        {
                            batches.iter().for_each(|large| large.prefetch(later));
                        }
                        *count += LargeComponents::shared(batches, center, node);
                    }
                }
            },
        );
        // Links that share their center, or their node, find its row in cache.
        let share_center = links.first().map(|link| link.0) == links.last().map(|link| link.0);
        let from = self.by_center();
        let listed = |center, node| {
            if share_center { from.get(center, node) } else { self.listed_into.get(node, center) }
        };
        for (count, &(center, node)) in counts.iter_mut().zip(links) {
            *count = if center == node {
                self.total()
            } else {
                // A sum over the total takes a false summary; the cap keeps it harmless.
                (*count + listed(center, node)).min(self.total())
            };
        }
    }
}

fn add_ceilings(cpu: Cpu, batches: &[LargeComponents], ceilings: &mut [Count], is_outward: bool) {
    parallel::update(ceilings, |nodes, ceilings| {
        cpu.run(
            #[inline(always)]
            || {
                for large in batches {
                    for (node, ceiling) in nodes.clone().zip(&mut *ceilings) {
                        let (from, into) = large.ceilings(node);
                        *ceiling += if is_outward { from } else { into };
                    }
                }
            },
        );
    });
}

impl Estimator for Sampled {
    fn total(&self) -> Count {
        (self.large.len() * BATCH_WORLDS) as Count
    }

    fn counts(&self, links: &[Link]) -> Vec<Count> {
        let mut counts = vec![0; links.len()];
        let chunk = (TASK_SIZE / self.large.len()).max(256);
        let tasks = links.chunks(chunk).zip(counts.chunks_mut(chunk));
        parallel::for_each(tasks, |(links, counts)| self.count_into(links, counts));
        counts
    }

    fn row_sums(&self, nodes: &[Node]) -> Vec<u64> {
        let in_large: Vec<AtomicU64> = bytemuck::zeroed_vec(nodes.len());
        parallel::for_each(self.large.iter(), |large| {
            large.add_shared_among(nodes, &in_large, self.cpu)
        });

        let mut sorted = if nodes.len() < self.num_nodes() { nodes.to_vec() } else { Vec::new() };
        sorted.sort_unstable();
        let mut sums: Vec<u64> = in_large.into_iter().map(AtomicU64::into_inner).collect();
        parallel::update(&mut sums, |places, sums| {
            for (place, sum) in places.zip(sums) {
                let row = self.listed_from(nodes[place as usize]).iter();
                let among = row
                    .filter(|entry| sorted.is_empty() || sorted.binary_search(&entry.node).is_ok());
                *sum += u64::from(self.total())
                    + among.map(|entry| u64::from(entry.count)).sum::<u64>();
            }
        });
        sums
    }

    fn listed_from(&self, center: Node) -> &[Entry] {
        self.by_center().row(center)
    }

    fn listed_into(&self, node: Node) -> &[Entry] {
        self.listed_into.row(node)
    }

    fn ceiling_from(&self) -> &[Count] {
        self.outward.as_ref().map_or(&self.ceiling_into, |(ceiling_from, _)| ceiling_from)
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceiling_into
    }
}
