//! Where worlds come from: this process, or workers.

mod local;
#[cfg(feature = "remote")]
mod remote;
mod shards;
mod stopwatch;
mod turns;

use std::sync::Arc;

use anyhow::Result;
pub use local::LocalSource;
use manyworlds_common::sampling::{Sampler, Sink, Survey};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::{Summary, Tally};
use manyworlds_common::worlds::{Slices, Stream};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::shards::{Answer, Layout, Query, ShardSet};
#[cfg(feature = "remote")]
pub use remote::{RemoteSource, Workers};
use serde::{Deserialize, Serialize};
pub use shards::Shards;
pub use stopwatch::Stopwatch;

/// Some worlds to sample.
pub struct Order {
    pub slices: Slices,
    /// What the units under way may take of this process's memory. One unit is always allowed.
    pub memory: u64,
    pub stop: Stop,
}

/// One worker's part in a job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkerStats {
    pub address: String,
    /// Those that were used: to queries, and to units.
    #[serde(default)]
    pub answers: u64,
    /// The units among them, whole batches or parts.
    pub batches: u64,
    /// Requests that it took and lost.
    pub retries: u64,
    pub bytes_sent: u64,
    pub bytes_received: u64,
    /// The time during which it had a request in hand.
    #[serde(default)]
    pub busy_seconds: f64,
}

/// Samples one graph under one seed, one order at a time.
///
/// Each unit reaches the sink exactly once, in any order. Sinks only add integers, so neither the
/// order, nor the division into units, nor who sampled them can change an answer.
pub trait WorldSource: Send + Sync {
    /// Summarises slices of the selection stream.
    fn summarize(&self, order: Order, sink: Sink<Summary>) -> Result<()>;

    /// Measures `survey` on slices of the validation stream. A tally may be of a few units.
    fn tally(&self, survey: &Arc<Survey>, order: Order, sink: Sink<Tally>) -> Result<()>;

    /// The sum of the answers of some shards, from those who draw them. `None` if the shards must be
    /// kept in this process.
    fn ask(
        &self,
        _query: &Arc<Query>,
        _asked: (Layout, ShardSet),
        _deadline: &Deadline,
        _stop: &Stop,
    ) -> Result<Option<Answer>> {
        Ok(None)
    }

    /// Sets those who have none of the `present` shards to drawing the further ones of `later`.
    fn draw_ahead(&self, _present: Layout, _later: Layout) {}

    /// Knows what units of this graph cost.
    fn sampler(&self) -> &Sampler;

    /// The threads that will sample, as far as they are known.
    fn num_threads(&self) -> usize;

    /// Whether other machines do the sampling, so that it can go on while this one is busy.
    fn is_remote(&self) -> bool;

    /// The least memory that an order takes in this process.
    fn least_bytes(&self, stream: Stream) -> u64;

    /// The memory that the source holds between orders.
    fn standing_bytes(&self) -> u64 {
        0
    }

    fn worker_stats(&self) -> Vec<WorkerStats> {
        Vec::new()
    }
}
