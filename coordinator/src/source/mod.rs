//! Where batches of worlds come from: this process, or workers.

mod local;
mod remote;

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
pub use local::LocalSource;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Summary, Tally};
pub use remote::{RemoteSource, WorkerStats, Workers};

/// Samples batches of one graph under one seed.
///
/// Each batch reaches the sink exactly once, in any order. Sinks only add integers, so neither
/// the order nor who sampled a batch can change an answer.
pub trait WorldSource {
    /// Summarises batches of the selection stream.
    fn summarize(&mut self, batches: Range<u64>, sink: &mut dyn FnMut(Summary)) -> Result<()>;

    /// Measures a clustering on batches of the validation stream.
    fn tally(
        &mut self,
        center_of: &Arc<[Node]>,
        batches: Range<u64>,
        sink: &mut dyn FnMut(Tally),
    ) -> Result<()>;

    /// The memory that sampling takes in this process.
    fn working_bytes(&self) -> u64;

    fn worker_stats(&self) -> Vec<WorkerStats> {
        Vec::new()
    }
}
