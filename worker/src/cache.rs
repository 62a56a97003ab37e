//! Graphs by content hash, within a memory budget.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::Sampler;
use manyworlds_common::wire::{Digest, GraphHeading};
use manyworlds_engine::links::NearbyOrder;
use tonic::Status;

use crate::budget::{MemoryBudget, Reservation};
use crate::stock::Stock;

/// Bounds the list, and with it the cost of a lookup, however small the graphs are.
const MAX_GRAPHS: usize = 64;

/// How often a graph that waits for room looks for one that it can evict.
const EVICTION_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct GraphCache {
    budget: MemoryBudget,
    /// The most recently used graph is last.
    entries: Mutex<Vec<(Digest, Arc<Cached>)>>,
}

/// A graph keeps its share of the budget until its last unit has ended, even once it is evicted.
pub(crate) struct Cached {
    pub(crate) sampler: Sampler,
    pub(crate) nearby: NearbyOrder,
    pub(crate) stock: Arc<Stock>,
    has_had_shortage: AtomicBool,
    _memory: Reservation,
}

impl Cached {
    /// True only once, so that a lack of memory is logged once for each graph.
    pub(crate) fn is_first_shortage(&self) -> bool {
        !self.has_had_shortage.swap(true, Ordering::Relaxed)
    }
}

impl GraphCache {
    pub(crate) fn new(budget: u64) -> Self {
        Self { budget: MemoryBudget::new(budget, "--cache-limit"), entries: Mutex::default() }
    }

    /// Those of the graphs that it holds, and of those that are arriving.
    pub(crate) fn num_bytes(&self) -> u64 {
        self.budget.in_use()
    }

    pub(crate) fn get(&self, digest: &[u8]) -> Option<Arc<Cached>> {
        let mut entries = lock(&self.entries);
        let place = entries.iter().position(|(known, _)| known == digest)?;
        entries[place..].rotate_left(1);
        entries.last().map(|(_, graph)| graph.clone())
    }

    /// Evicts the least recently used graphs until this one fits. Their running units still finish.
    /// Returns `None` if another caller has sent the same graph in the meantime.
    pub(crate) async fn make_room(
        &self,
        digest: &[u8],
        heading: GraphHeading,
    ) -> Result<Option<Reservation>, Status> {
        // Nodes count too, since a graph of few edges can have any number.
        let bytes = heading.num_bytes();
        self.budget.check(bytes, "the graph")?;
        while self.get(digest).is_none() {
            if let Some(reservation) = self.budget.try_reserve(bytes) {
                return Ok(Some(reservation));
            }
            let is_in_use = {
                let mut entries = lock(&self.entries);
                entries.is_empty() || Arc::strong_count(&entries.remove(0).1) > 1
            };
            if is_in_use
                && let Some(reservation) =
                    self.budget.reserve_within(bytes, EVICTION_INTERVAL).await
            {
                return Ok(Some(reservation));
            }
        }
        Ok(None)
    }

    pub(crate) fn insert(&self, digest: Digest, sampler: Sampler, memory: Reservation) {
        let cached = Cached {
            nearby: NearbyOrder::of(sampler.graph()),
            stock: Arc::default(),
            sampler,
            has_had_shortage: AtomicBool::new(false),
            _memory: memory,
        };
        let mut entries = lock(&self.entries);
        entries.retain(|(known, _)| *known != digest);
        entries.push((digest, Arc::new(cached)));
        if entries.len() > MAX_GRAPHS {
            entries.remove(0);
        }
    }

    /// Drops the shards that have been idle longest. Returns whether there were any.
    pub(crate) fn drop_oldest_shelf(&self) -> bool {
        let graphs = self.all();
        let stocked = graphs.iter().filter_map(|graph| Some((graph.stock.oldest_shelf()?, graph)));
        stocked
            .min_by_key(|&(used, _)| used)
            .inspect(|(_, graph)| graph.stock.drop_oldest_shelf())
            .is_some()
    }

    /// Drops what ended jobs have left.
    pub(crate) fn drop_stale_stock(&self) {
        self.all().iter().for_each(|graph| graph.stock.drop_stale());
    }

    fn all(&self) -> Vec<Arc<Cached>> {
        lock(&self.entries).iter().map(|(_, graph)| graph.clone()).collect()
    }

    /// Frees the working memory that samplers keep between units, except where one is in hand.
    pub(crate) fn release_working_memory(&self) {
        for (_, graph) in lock(&self.entries).iter() {
            if Arc::strong_count(graph) == 1 {
                graph.sampler.release_memory();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use manyworlds_common::cpu::Cpu;
    use manyworlds_common::graph::GraphBuilder;

    use super::*;

    async fn add(cache: &GraphCache, name: u8) {
        let mut builder = GraphBuilder::default();
        builder.labelled_edge("a", "b", 0.5).unwrap();
        let sampler = Sampler::new(
            Arc::new(builder.build(&Default::default()).unwrap().0.graph),
            Cpu::best(),
        );
        let mebibyte = GraphHeading {
            num_nodes: 0,
            num_edges: 1 << 16,
            directed: false,
            failure_bytes: 0,
            plan: sampler.plan(),
        };
        if let Some(memory) = cache.make_room(&[name; 32], mebibyte).await.unwrap() {
            cache.insert([name; 32], sampler, memory);
        }
    }

    #[tokio::test]
    async fn the_least_recently_used_graph_makes_room() {
        let cache = GraphCache::new(2 << 20);
        add(&cache, 1).await;
        add(&cache, 2).await;
        assert!(cache.get(&[1; 32]).is_some());
        add(&cache, 3).await;
        assert_eq!([1, 2, 3].map(|byte| cache.get(&[byte; 32]).is_some()), [true, false, true]);
    }

    #[tokio::test]
    async fn a_graph_waits_for_the_memory_of_one_that_is_in_use() {
        let cache = GraphCache::new(1 << 20);
        add(&cache, 1).await;
        let in_use = cache.get(&[1; 32]);
        assert!(
            futures::poll!(std::pin::pin!(add(&cache, 1))).is_ready(),
            "it needs no second copy"
        );
        let mut second = std::pin::pin!(add(&cache, 2));
        assert!(futures::poll!(&mut second).is_pending());
        drop(in_use);
        second.await;
        assert!(cache.get(&[2; 32]).is_some());
    }
}
