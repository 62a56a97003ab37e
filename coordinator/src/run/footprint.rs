//! Foretells the memory of a run from the size of its sample.
//!
//! It is a model, and not a measurement, so that jobs in one server do not disturb each other. The
//! figures for each node and pair were measured; the benchmark's `budgets` section checks them.

use manyworlds_common::graph::Graph;
use manyworlds_common::heap::PROCESS_BYTES;
use manyworlds_common::sampling::Paths;
use manyworlds_common::worlds::{BATCH_WORLDS, Slice, Stream};
use manyworlds_engine::links::SampleSize;
use manyworlds_engine::objective::Load;
use manyworlds_engine::shards::Layout;

use crate::source::WorldSource;

/// For each node: its ceilings, its place in the matrices of pairs, and its assignments.
const BYTES_PER_NODE: u64 = 40;

/// Where the sample is kept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keeping {
    /// All of it here, as one estimator.
    Merged,
    /// In shards, of which this process needs room for only one, or with workers for none.
    InShards,
    /// The run only measures on fresh worlds.
    Nowhere,
}

impl Keeping {
    /// Shards take more work than one sample does, and a smaller graph has too little to share.
    const FEWEST_NODES_FOR_SHARDS: usize = 100_000;

    /// It can change an answer, so it must not depend on the machines.
    pub(super) fn best_for(graph: &Graph) -> Self {
        if graph.num_nodes() >= Self::FEWEST_NODES_FOR_SHARDS {
            Self::InShards
        } else {
            Self::Merged
        }
    }
}

/// The size of a sample.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) batches: u64,
    /// Of the sample or of its largest shard, when that was last known.
    pub(super) measured: SampleSize,
    /// Whether its components are so small that searches list their members.
    pub(super) is_faint: bool,
}

impl Extent {
    pub(super) fn grown_to(self, batches: u64) -> Self {
        Self { batches, ..self }
    }
}

pub(super) struct Footprint {
    keeping: Keeping,
    /// Of shards.
    slice: Slice,
    has_workers: bool,
    /// Held throughout.
    standing: u64,
    /// Taken by the algorithms, beyond their share for each pair.
    selecting: u64,
    least_selecting: u64,
    /// Taken by one unit.
    sampling: u64,
}

impl Footprint {
    pub(super) fn of_graph(graph: &Graph) -> u64 {
        PROCESS_BYTES
            + size_of_val(graph.edges()) as u64
            + BYTES_PER_NODE * graph.num_nodes() as u64
    }

    /// The pairs that one batch may list, if the run has `limit`.
    pub(super) fn max_pairs(graph: &Graph, limit: u64) -> u64 {
        let free_bytes = limit.saturating_sub(Self::of_graph(graph) - PROCESS_BYTES);
        let one_pair = SampleSize { pairs: 1, ..SampleSize::default() };
        free_bytes / (Paths::BYTES_PER_PAIR + one_pair.num_bytes() + one_pair.passing_bytes())
    }

    pub(super) fn new(
        source: &dyn WorldSource,
        keeping: Keeping,
        paths: Paths,
        other_bytes: u64,
        selecting: u64,
    ) -> Self {
        let graph = source.sampler().graph();
        Self {
            keeping,
            slice: source.sampler().slice(paths),
            has_workers: source.is_remote(),
            standing: Self::of_graph(graph) + other_bytes + source.standing_bytes(),
            selecting,
            least_selecting: Load::least_bytes(graph),
            sampling: source
                .least_bytes(Stream::Selection)
                .max(source.least_bytes(Stream::Validation)),
        }
    }

    /// The least memory in which a sample can be drawn and used.
    pub(super) fn peak(&self, sample: Extent) -> u64 {
        match (self.keeping, self.has_workers) {
            (Keeping::InShards, false) => {
                // The search has its own peak between the queries.
                let shard = self.shard(sample);
                let asking = BYTES_PER_NODE * shard.nodes + shard.working_bytes(self.sampling);
                self.standing + shard.num_bytes() + self.selecting.max(asking)
            }
            _ => self.held(0, sample) + self.selecting.max(self.sampling),
        }
    }

    /// The same, if the search meets next to no links that matter.
    pub(super) fn least(&self, sample: Extent) -> u64 {
        Self { selecting: self.selecting.min(self.least_selecting), ..*self }.peak(sample)
    }

    /// What is left of `limit` for the units that draw `sample`, perhaps beside the algorithms.
    pub(super) fn spare(&self, limit: u64, sample: Extent, is_selecting: bool) -> u64 {
        limit.saturating_sub(
            self.held(limit, sample) + if is_selecting { self.selecting } else { 0 },
        )
    }

    /// Whether units can be drawn while the algorithms run.
    pub(super) fn allows_overlap(&self, limit: u64, sample: Extent) -> bool {
        self.spare(limit, sample, true) >= self.sampling
    }

    /// What is left of `limit` for shards, and for drawing them.
    pub(super) fn for_shards(&self, limit: u64) -> u64 {
        limit.saturating_sub(self.standing + self.selecting)
    }

    /// The batches that this process must draw again for each query, for lack of memory.
    pub(super) fn batches_redrawn(&self, limit: u64, sample: Extent) -> u64 {
        if self.keeping != Keeping::InShards || self.has_workers {
            return 0;
        }
        let one = self.shard(sample);
        let kept = one.room_in(self.for_shards(limit), self.sampling).saturating_mul(one.worlds);
        sample.batches.saturating_sub(kept / BATCH_WORLDS as u64)
    }

    fn held(&self, limit: u64, sample: Extent) -> u64 {
        self.standing
            + match (self.keeping, self.has_workers) {
                (Keeping::Merged, _) => {
                    let size = sample.measured.scaled_to(sample.batches * BATCH_WORLDS as u64);
                    size.num_bytes()
                        + size.passing_bytes().max(if sample.is_faint {
                            size.roster_bytes()
                        } else {
                            0
                        })
                }
                (Keeping::InShards, true) | (Keeping::Nowhere, _) => 0,
                (Keeping::InShards, false) => {
                    let (one, count) =
                        (self.shard(sample).num_bytes(), self.layout(sample).num_shards());
                    self.for_shards(limit).clamp(one, one * count as u64)
                }
            }
    }

    fn layout(&self, sample: Extent) -> Layout {
        Layout { num_batches: sample.batches, slice: self.slice }
    }

    fn shard(&self, sample: Extent) -> SampleSize {
        sample.measured.scaled_to(self.layout(sample).most_worlds())
    }
}
