//! Foretells the memory of a run from the size of its sample.
//!
//! It is a model, and not a measurement, so that jobs in one server do not disturb each other. The
//! figures for each node and pair were measured; the benchmark's `budgets` section checks them.

use manyworlds_common::graph::Graph;
use manyworlds_common::sampling::Paths;
use manyworlds_common::worlds::Stream;

use crate::source::WorldSource;

/// The program itself, its threads and its buffers.
const PROCESS_BYTES: u64 = 8 << 20;

/// For each node: its ceilings, its place in the matrices of pairs, and its assignments.
const BYTES_PER_NODE: u64 = 40;

/// A listed pair is in the rows of both its ends,
const BYTES_PER_PAIR: u64 = 16;
/// and takes this much more while it is added to the sample, or searched.
const PASSING_BYTES_PER_PAIR: u64 = 28;

/// Doubling the worlds multiplies the distinct pairs by up to 2 to this power.
const PAIR_GROWTH: f64 = 0.75;

/// What a sample holds.
#[derive(Clone, Copy)]
pub(super) struct SampleSize {
    pub(super) batches: u64,
    pub(super) plane_bytes: u64,
    pub(super) pairs: u64,
}

impl SampleSize {
    pub(super) fn grown_to(self, batches: u64) -> Self {
        let growth = batches as f64 / self.batches as f64;
        Self {
            batches,
            plane_bytes: (self.plane_bytes as f64 * growth) as u64,
            pairs: (self.pairs as f64 * libm::pow(growth, PAIR_GROWTH)) as u64,
        }
    }
}

pub(super) struct Footprint {
    /// Held throughout.
    standing: u64,
    /// Taken by the algorithms, beyond their share for each pair.
    selecting: u64,
    /// Taken by one unit.
    sampling: u64,
    num_nodes: u64,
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
        free_bytes / (Paths::BYTES_PER_PAIR + BYTES_PER_PAIR + PASSING_BYTES_PER_PAIR)
    }

    pub(super) fn new(source: &dyn WorldSource, other_bytes: u64, selecting: u64) -> Self {
        let graph = source.sampler().graph();
        Self {
            standing: Self::of_graph(graph) + other_bytes + source.standing_bytes(),
            selecting,
            sampling: source
                .least_bytes(Stream::Selection)
                .max(source.least_bytes(Stream::Validation)),
            num_nodes: graph.num_nodes() as u64,
        }
    }

    /// The least memory in which a sample can be drawn and used.
    pub(super) fn peak(&self, sample: SampleSize) -> u64 {
        self.held(sample) + self.selecting.max(self.sampling)
    }

    /// What is left of `limit` for the units that draw `sample`, perhaps beside the algorithms.
    pub(super) fn spare(&self, limit: u64, sample: SampleSize, is_selecting: bool) -> u64 {
        limit.saturating_sub(self.held(sample) + if is_selecting { self.selecting } else { 0 })
    }

    /// Whether units can be drawn while the algorithms run.
    pub(super) fn allows_overlap(&self, limit: u64, sample: SampleSize) -> bool {
        self.spare(limit, sample, true) >= self.sampling
    }

    fn held(&self, sample: SampleSize) -> u64 {
        let pairs = sample.pairs.min(self.num_nodes * self.num_nodes);
        self.standing + sample.plane_bytes + pairs * (BYTES_PER_PAIR + PASSING_BYTES_PER_PAIR)
    }
}
