//! Estimates from the summaries of sampled worlds.

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Count, Entry, LargeComponents, PairCounts, Summary};
use manyworlds_common::worlds::BATCH_WORLDS;
use rayon::prelude::*;

use super::{Estimator, Link};

/// Comparisons of two nodes in one batch that are worth a task of their own.
const TASK_SIZE: usize = 1 << 14;

/// Unmerged pair counts may take this much memory, or as much as the merged ones.
const UNMERGED_BYTES: usize = 64 << 20;

/// The sum of all summaries so far. Call [`Self::settle`] between adding and reading.
pub struct Sampled {
    cpu: Cpu,
    large: Vec<LargeComponents>,
    memberships: Vec<Count>,
    /// Each pair once. The first matrix is the sum so far, and the others wait to join it.
    pairs: Vec<PairCounts>,
    /// Each pair in both directions.
    listed: PairCounts,
}

impl Sampled {
    pub fn new(num_nodes: usize, cpu: Cpu) -> Self {
        Self {
            cpu,
            large: Vec::new(),
            memberships: vec![0; num_nodes],
            pairs: Vec::new(),
            listed: PairCounts::default(),
        }
    }

    pub fn add(&mut self, Summary { large, pairs }: Summary) {
        self.cpu.run(
            #[inline(always)]
            || {
                for (count, node) in self.memberships.iter_mut().zip(0..) {
                    *count += large.memberships(node);
                }
            },
        );
        self.large.push(large);
        self.listed = PairCounts::default();
        self.pairs.push(pairs);
        let unmerged: usize = self.pairs[1..].iter().map(PairCounts::num_bytes).sum();
        if unmerged > UNMERGED_BYTES.max(self.pairs[0].num_bytes()) {
            self.merge_pairs();
        }
    }

    pub fn settle(&mut self) {
        self.merge_pairs();
        let pairs = &self.pairs[0];
        // Lower columns come first, so the rows stay sorted.
        self.listed = PairCounts::from_cells(self.num_nodes(), || {
            pairs.cells().chain(pairs.mirrored_cells())
        });
    }

    fn merge_pairs(&mut self) {
        if self.pairs.len() != 1 {
            self.pairs = vec![PairCounts::sum_par(self.num_nodes(), &self.pairs)];
        }
    }

    pub fn num_bytes(&self) -> usize {
        self.large.iter().map(LargeComponents::num_bytes).sum::<usize>()
            + self.pairs.iter().chain([&self.listed]).map(PairCounts::num_bytes).sum::<usize>()
    }

    fn count_into(&self, links: &[Link], counts: &mut [Count]) {
        self.cpu.run(
            #[inline(always)]
            || {
                for large in &self.large {
                    for (count, &(center, node)) in counts.iter_mut().zip(links) {
                        *count += large.shared(center, node);
                    }
                }
            },
        );
        for (count, &(center, node)) in counts.iter_mut().zip(links) {
            *count = if center == node {
                self.total()
            } else {
                // A sum over the total takes a false summary; the cap keeps it harmless.
                (*count + self.listed.get(center, node)).min(self.total())
            };
        }
    }
}

impl Estimator for Sampled {
    fn total(&self) -> Count {
        (self.large.len() * BATCH_WORLDS) as Count
    }

    fn counts(&self, links: &[Link]) -> Vec<Count> {
        let mut counts = vec![0; links.len()];
        let chunk = (TASK_SIZE / self.large.len()).max(256);
        if links.len() <= 2 * chunk {
            self.count_into(links, &mut counts);
        } else {
            let chunks = links.par_chunks(chunk).zip(counts.par_chunks_mut(chunk));
            chunks.for_each(|(links, counts)| self.count_into(links, counts));
        }
        counts
    }

    fn row_sums(&self, nodes: &[Node]) -> Vec<u64> {
        let zeros = || vec![0; nodes.len()];
        let add_batch = |mut sums: Vec<u64>, large: &LargeComponents| {
            large.add_shared_among(nodes, &mut sums);
            sums
        };
        let add = |a: Vec<u64>, b: Vec<u64>| a.into_iter().zip(b).map(|(a, b)| a + b).collect();
        let mut sums = self.large.par_iter().fold(zeros, add_batch).reduce(zeros, add);

        let mut sorted = nodes.to_vec();
        sorted.sort_unstable();
        let is_all = nodes.len() == self.num_nodes();
        for (sum, &node) in sums.iter_mut().zip(nodes) {
            let row = self.listed.row(node).iter();
            let among = row.filter(|entry| is_all || sorted.binary_search(&entry.node).is_ok());
            *sum +=
                u64::from(self.total()) + among.map(|entry| u64::from(entry.count)).sum::<u64>();
        }
        sums
    }

    fn listed_from(&self, center: Node) -> &[Entry] {
        self.listed.row(center)
    }

    fn listed_into(&self, node: Node) -> &[Entry] {
        self.listed.row(node)
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.memberships
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.memberships
    }
}
