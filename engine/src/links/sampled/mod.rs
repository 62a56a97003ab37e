//! Estimates from the summaries of sampled worlds.
//!
//! A link's count has two parts: the worlds in which a large component joins its ends, and the
//! *listed* rest. For different nodes `u` and `v`, the first is at most
//! `min(ceiling_from()[u], ceiling_into()[v])`.

mod blocks;
mod counter;
mod listed;
mod members;
mod nearby;
mod pairs;
mod regions;
mod scan;
mod sink;
mod size;
mod sums;

use listed::Listed;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sampling::{Paths, Searches, count_up};
use manyworlds_common::summary::{Count, Entry, LargeComponents, Spans, SummarySum, Summed};
use manyworlds_common::worlds::Slices;
use nearby::Nearby;
pub use nearby::NearbyOrder;
pub use size::SampleSize;

use super::{
    Ceilings, Counts, FoundLinks, Link, LinksFrom, LinksInto, Priced, Prices, Regions, RowSums,
    Scan, SurplusBounds, Surpluses, Vicinity,
};
use crate::deadline::{Deadline, Timed};

/// Links times worlds, about as one core counts them in blocks.
const LINK_WORLDS_PER_SECOND: f64 = 1e11;

/// Comparisons of two nodes in one batch that are worth a task of their own.
const TASK_SIZE: usize = 1 << 15;

/// A link's cache misses overlap for these many batches, while a small graph's stay in cache.
const BATCHES_AT_ONCE: usize = 4;
const LOOK_AHEAD: usize = 6;
const CACHE_BYTES: usize = 1 << 20;

/// The sum of all summaries so far.
pub struct Sampled {
    cpu: Cpu,
    seed: u64,
    total: Count,
    /// How often each node is up. Empty if none can fail.
    own_counts: Vec<Count>,
    large: Vec<LargeComponents>,
    listed: Listed,
    ceiling_into: Vec<Count>,
    /// Only in a directed graph is it another.
    ceiling_from: Option<Vec<Count>>,
    spans: Spans,
    nearby: NearbyOrder,
}

impl Sampled {
    /// Of the graph of `nearby`. It must be given slices of the selection stream of `seed`,
    /// all of one kind.
    pub fn new(nearby: &NearbyOrder, paths: Paths, seed: u64, cpu: Cpu) -> Self {
        let graph = nearby.graph();
        let n = graph.num_nodes();
        Self {
            cpu,
            seed,
            total: 0,
            own_counts: vec![0; if graph.failures().has_failing_nodes() { n } else { 0 }],
            large: Vec::new(),
            listed: Listed::new(graph, paths, seed, cpu),
            ceiling_into: vec![0; n],
            ceiling_from: graph.is_directed().then(|| vec![0; n]),
            spans: Spans::default(),
            nearby: nearby.clone(),
        }
    }

    /// Takes in the next slices.
    pub fn add(&mut self, sum: SummarySum) {
        let slice = sum.slice();
        let Summed { slices, large, pairs, row_sums, spans } = sum.finish();
        if !self.own_counts.is_empty() {
            let slices = Slices { slice, numbers: slices.clone() };
            count_up(self.nearby.graph(), self.seed, &slices, self.cpu, &mut self.own_counts);
        }
        add_ceilings(self.cpu, &large, &mut self.ceiling_into, false);
        if let Some(ceiling_from) = &mut self.ceiling_from {
            add_ceilings(self.cpu, &large, ceiling_from, true);
        }
        self.listed.add(&slices, &large, pairs, &row_sums);
        self.spans = self.spans.with(spans);
        self.total += large.iter().map(|large| large.num_worlds() as Count).sum::<Count>();
        self.large.extend(large);
    }

    /// What it holds.
    pub fn size(&self) -> SampleSize {
        let planes = self.large.iter().map(|large| large.num_bytes() as u64);
        let drawn = match self.listed {
            Listed::Table { .. } => 0,
            Listed::Searched(_) => Searches::batch_bytes(self.nearby.graph()),
        };
        SampleSize {
            worlds: self.total.into(),
            plane_bytes: planes.sum::<u64>() + self.large.len() as u64 * drawn,
            pairs: self.listed.num_pairs(),
            nodes: self.num_nodes() as u64,
        }
    }

    /// The most that centers can reach in any of the worlds.
    pub fn spans(&self) -> Spans {
        self.spans
    }

    /// [`Ceilings::ceiling_from`], if direction makes it differ from the other.
    pub(crate) fn directed_ceiling_from(&self) -> Option<&[Count]> {
        self.ceiling_from.as_deref()
    }

    /// [`Ceilings::own_count`] of each node, if any can fail.
    pub(crate) fn own_counts(&self) -> &[Count] {
        &self.own_counts
    }

    fn nearby(&self) -> &Nearby {
        self.nearby.get()
    }

    /// The most that large components can give to a link between two nodes.
    #[inline(always)]
    fn most_shared(&self, center: Node, node: Node) -> Count {
        self.ceiling_from()[center as usize].min(self.ceiling_into[node as usize])
    }

    /// Adds to the listed part of each link the part through large components.
    fn complete(&self, links: &[Link], counts: &mut [Count]) {
        self.cpu.run(
            #[inline(always)]
            || {
                for batches in self.large.chunks(BATCHES_AT_ONCE) {
                    if batches.iter().all(|large| large.num_planes() == 0) {
                        continue;
                    }
                    let is_in_cache = batches[0].num_bytes() <= CACHE_BYTES / BATCHES_AT_ONCE;
                    for (i, (count, &(center, node))) in counts.iter_mut().zip(links).enumerate() {
                        if let Some(later) = links.get(i + LOOK_AHEAD).filter(|_| !is_in_cache) {
                            let new = if later.1 == node { later.0 } else { later.1 };
                            batches.iter().for_each(|large| large.prefetch(new));
                        }
                        *count += LargeComponents::shared(batches, center, node);
                    }
                }
            },
        );
        for (count, &(center, node)) in counts.iter_mut().zip(links) {
            // A sum over the total takes a false summary; the cap keeps it harmless.
            *count = if center == node { self.own_count(node) } else { self.total().min(*count) };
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

impl Ceilings for Sampled {
    fn total(&self) -> Count {
        self.total
    }

    #[inline(always)]
    fn own_count(&self, node: Node) -> Count {
        self.own_counts.get(node as usize).copied().unwrap_or(self.total)
    }

    #[inline(always)]
    fn ceiling_from(&self) -> &[Count] {
        self.ceiling_from.as_ref().unwrap_or(&self.ceiling_into)
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceiling_into
    }
}

impl Counts for Sampled {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        let mut counts = self.listed.counts(links);
        let chunk = (TASK_SIZE / self.large.len()).max(256);
        let tasks = links.chunks(chunk).zip(counts.chunks_mut(chunk));
        parallel::for_each(tasks, |(links, counts)| self.complete(links, counts));
        counts
    }
}

impl RowSums for Sampled {
    fn row_sums(&self, nodes: &[Node], deadline: &Deadline) -> Timed<Vec<u64>> {
        let sums = sums::row_sums(self, nodes, deadline);
        Timed::new(sums, self.listed.has_whole_rows(deadline))
    }
}

impl LinksFrom for Sampled {
    fn links_from(&self, scan: Scan, per_node: usize, deadline: &Deadline) -> Timed<FoundLinks> {
        scan::links_from(self, scan, per_node, deadline)
    }
}

impl LinksInto for Sampled {
    fn links_into(
        &self,
        nodes: &[(Node, Count)],
        _: usize,
        deadline: &Deadline,
    ) -> Timed<Vec<Vec<Entry>>> {
        scan::links_into(self, nodes, deadline)
    }
}

impl Surpluses for Sampled {
    fn surpluses(&self, scan: Scan, deadline: &Deadline) -> Timed<Priced> {
        scan::surpluses(self, scan, deadline)
    }

    fn seconds_for(&self, scan: Scan) -> f64 {
        scan.centers.len() as f64 * scan.prices.open().len() as f64 * f64::from(self.total())
            / LINK_WORLDS_PER_SECOND
    }
}

impl SurplusBounds for Sampled {
    fn row_sum_bounds(&self) -> Vec<u64> {
        self.row_sums(&self.nodes(), &Deadline::never()).so_far()
    }

    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64> {
        sums::surplus_bounds(self, prices)
    }
}

impl Regions for Sampled {
    fn nearby_order(&self) -> &[Node] {
        &self.nearby().order
    }

    fn vicinity(&self, prices: &Prices, deadline: &Deadline) -> Option<Vicinity> {
        regions::vicinity(&counter::Counter::new(self, prices, deadline))
    }
}
