//! Estimates from the summaries of sampled worlds.

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{Graph, Node};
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
    ceiling_from: Vec<Count>,
    ceiling_into: Vec<Count>,
    /// As summaries list them. The first matrix is the sum so far, and the others wait to join it.
    pairs: Vec<PairCounts>,
    /// Each pair in the row of each end. Directed pairs are only in the row of their target.
    listed_into: PairCounts,
    is_directed: bool,
}

impl Sampled {
    pub fn new(graph: &Graph, cpu: Cpu) -> Self {
        Self {
            cpu,
            large: Vec::new(),
            ceiling_from: vec![0; graph.num_nodes()],
            ceiling_into: vec![0; graph.num_nodes()],
            pairs: Vec::new(),
            listed_into: PairCounts::default(),
            is_directed: graph.is_directed(),
        }
    }

    pub fn add(&mut self, Summary { large, pairs }: Summary) {
        self.cpu.run(
            #[inline(always)]
            || {
                for ((from, into), node) in
                    self.ceiling_from.iter_mut().zip(&mut self.ceiling_into).zip(0..)
                {
                    let added = large.ceilings(node);
                    (*from, *into) = (*from + added.0, *into + added.1);
                }
            },
        );
        self.large.push(large);
        self.listed_into = PairCounts::default();
        self.pairs.push(pairs);
        let unmerged: usize = self.pairs[1..].iter().map(PairCounts::num_bytes).sum();
        if unmerged > UNMERGED_BYTES.max(self.pairs[0].num_bytes()) {
            self.merge_pairs();
        }
    }

    pub fn settle(&mut self) {
        self.merge_pairs();
        let pairs = &self.pairs[0];
        let n = self.num_nodes();
        self.listed_into = if self.is_directed {
            PairCounts::from_cells(n, || pairs.mirrored_cells())
        } else {
            // Lower columns come first, so the rows stay sorted.
            PairCounts::from_cells(n, || pairs.cells().chain(pairs.mirrored_cells()))
        };
    }

    fn merge_pairs(&mut self) {
        if self.pairs.len() != 1 {
            self.pairs = vec![PairCounts::sum_par(self.num_nodes(), &self.pairs)];
        }
    }

    pub fn num_bytes(&self) -> usize {
        self.large.iter().map(LargeComponents::num_bytes).sum::<usize>()
            + self.pairs.iter().chain([&self.listed_into]).map(PairCounts::num_bytes).sum::<usize>()
    }

    fn by_center(&self) -> &PairCounts {
        if self.is_directed { &self.pairs[0] } else { &self.listed_into }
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
            let row = self.listed_from(node).iter();
            let among = row.filter(|entry| is_all || sorted.binary_search(&entry.node).is_ok());
            *sum +=
                u64::from(self.total()) + among.map(|entry| u64::from(entry.count)).sum::<u64>();
        }
        sums
    }

    fn listed_from(&self, center: Node) -> &[Entry] {
        self.by_center().row(center)
    }

    fn listed_into(&self, node: Node) -> &[Entry] {
        self.listed_into.row(node)
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.ceiling_from
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceiling_into
    }
}
