//! Graphs by content hash, within a memory budget.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use manyworlds_common::graph::Graph;
use manyworlds_common::sampling::Sampler;
use manyworlds_common::wire::Digest;

/// Bounds the list, and with it the cost of a lookup, however small the graphs are.
const MAX_GRAPHS: usize = 64;

pub(crate) struct GraphCache {
    budget: u64,
    /// The most recently used graph is last.
    entries: Mutex<Vec<(Digest, Arc<Sampler>)>>,
}

impl GraphCache {
    pub(crate) fn new(budget: u64) -> Self {
        Self { budget, entries: Mutex::default() }
    }

    pub(crate) fn get(&self, digest: &[u8]) -> Option<Arc<Sampler>> {
        let mut entries = self.entries();
        let place = entries.iter().position(|(known, _)| known == digest)?;
        entries[place..].rotate_left(1);
        entries.last().map(|(_, sampler)| sampler.clone())
    }

    /// Evicts the least recently used graphs to make room. Their running batches still finish.
    pub(crate) fn insert(&self, digest: Digest, sampler: Sampler) {
        let mut entries = self.entries();
        entries.retain(|(known, _)| *known != digest);
        entries.push((digest, Arc::new(sampler)));
        let bytes = |entries: &[(Digest, Arc<Sampler>)]| {
            entries.iter().map(|(_, sampler)| cached_bytes(sampler.graph())).sum::<u64>()
        };
        while entries.len() > MAX_GRAPHS || (entries.len() > 1 && bytes(&entries) > self.budget) {
            entries.remove(0);
        }
    }

    /// Frees the working memory that samplers keep between batches, except that of `spared`.
    pub(crate) fn release_working_memory(&self, spared: Option<&Arc<Sampler>>) {
        for (_, sampler) in self.entries().iter() {
            if !spared.is_some_and(|spared| Arc::ptr_eq(spared, sampler)) {
                sampler.release_memory();
            }
        }
    }

    fn entries(&self) -> MutexGuard<'_, Vec<(Digest, Arc<Sampler>)>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Nodes count too, since a sampler may keep an index of them.
fn cached_bytes(graph: &Graph) -> u64 {
    (size_of_val(graph.edges()) + 8 * graph.num_nodes()) as u64
}

#[cfg(test)]
mod tests {
    use manyworlds_common::cpu::Cpu;
    use manyworlds_common::graph::GraphBuilder;

    use super::*;

    fn one_edge() -> Sampler {
        let mut builder = GraphBuilder::default();
        builder.labelled_edge("a", "b", 0.5).unwrap();
        Sampler::new(Arc::new(builder.build(&Default::default()).unwrap().0.graph), Cpu::best())
    }

    #[test]
    fn the_least_recently_used_graph_makes_room() {
        let cache = GraphCache::new(2 * cached_bytes(one_edge().graph()));
        cache.insert([1; 32], one_edge());
        cache.insert([2; 32], one_edge());
        assert!(cache.get(&[1; 32]).is_some());
        cache.insert([3; 32], one_edge());
        assert_eq!([1, 2, 3].map(|byte| cache.get(&[byte; 32]).is_some()), [true, false, true]);
    }
}
