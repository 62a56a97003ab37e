//! The memory that a sample takes.

use manyworlds_common::sampling::{Paths, Sampler, Searches};
use manyworlds_common::summary::Entry;
use manyworlds_common::worlds::BATCH_WORLDS;
use serde::{Deserialize, Serialize};

/// A node has its ceiling, and the start of its listed pairs.
const BYTES_PER_NODE: u64 = 8;

/// A listed pair is in the rows of both its ends,
const BYTES_PER_PAIR: u64 = 2 * size_of::<Entry>() as u64;
/// and takes this much more while it is added.
const PASSING_BYTES_PER_PAIR: u64 = 28;

/// Doubling the worlds multiplies the distinct pairs by up to 2 to this power.
const PAIR_GROWTH: f64 = 0.75;

/// Measured: the vectors of a query, of the prices that follow from it, and of its answer.
const ANSWERING_BYTES_PER_NODE: u64 = 80;

/// Rosters take up to half a byte for each node and world, and are kept to this many.
pub(super) const MOST_FOR_ROSTERS: u64 = 1 << 28;

/// What some worlds hold once they are added up: a shard, or a whole sample. The larger is greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SampleSize {
    /// Their number.
    pub worlds: u64,
    /// What grows in step with that.
    pub plane_bytes: u64,
    /// Those that are kept in a table.
    pub pairs: u64,
    /// Those of the graph.
    pub nodes: u64,
}

impl SampleSize {
    /// Of one batch, before any has been drawn.
    pub fn foretold(sampler: &Sampler, paths: Paths) -> Self {
        let ((planes, pairs), graph) = (sampler.batch_summary(paths), sampler.graph());
        let drawn = if paths.need_searches(graph) { Searches::batch_bytes(graph) } else { 0 };
        Self {
            worlds: BATCH_WORLDS as u64,
            plane_bytes: planes + drawn,
            pairs,
            nodes: graph.num_nodes() as u64,
        }
    }

    /// What this leads one to expect of another number of `worlds`.
    pub fn scaled_to(self, worlds: u64) -> Self {
        let growth = worlds as f64 / self.worlds.max(1) as f64;
        let pairs = (self.pairs as f64 * libm::pow(growth, PAIR_GROWTH)) as u64;
        Self {
            worlds,
            plane_bytes: (self.plane_bytes as f64 * growth) as u64,
            pairs: pairs.min(self.nodes.saturating_mul(self.nodes)),
            ..self
        }
    }

    /// The memory that it holds.
    pub fn num_bytes(self) -> u64 {
        self.plane_bytes + BYTES_PER_PAIR * self.pairs + BYTES_PER_NODE * self.nodes
    }

    /// What it takes beside that while its pairs are added.
    pub fn passing_bytes(self) -> u64 {
        PASSING_BYTES_PER_PAIR * self.pairs
    }

    /// What lists of the members of its components take, which small ones get.
    pub fn roster_bytes(self) -> u64 {
        (self.nodes * self.worlds).min(MOST_FOR_ROSTERS) / 2
    }

    /// What it takes beside that to be drawn by units of `unit_bytes`, or to answer.
    pub fn working_bytes(self, unit_bytes: u64) -> u64 {
        (unit_bytes + self.passing_bytes()).max(self.answering_bytes())
    }

    /// Blocks of centers have tables in proportion to the planes.
    fn answering_bytes(self) -> u64 {
        ANSWERING_BYTES_PER_NODE * self.nodes + self.plane_bytes / 8
    }

    /// How many such shards can safely answer at once in `spare` memory. One always does.
    pub fn answering_in(self, spare: u64) -> u64 {
        (spare / (2 * self.answering_bytes() + self.roster_bytes()).max(1)).max(1)
    }

    /// How many such shards can be kept in `memory`. One always is.
    pub fn room_in(self, memory: u64, unit_bytes: u64) -> u64 {
        (memory.saturating_sub(self.working_bytes(unit_bytes)) / self.num_bytes().max(1)).max(1)
    }

    /// The least memory in which a process can draw one such shard, and answer.
    pub fn least_bytes(self, unit_bytes: u64) -> u64 {
        self.num_bytes() + self.working_bytes(unit_bytes)
    }
}
