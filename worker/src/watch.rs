//! Holds the worker to its memory limit, where the work takes more than it has reserved.

use std::sync::Arc;
use std::time::Duration;

use manyworlds_common::heap::{self, Gauge};
use manyworlds_common::sentry::Sentry;

use crate::cache::GraphCache;
use crate::compute::Compute;

/// Above the first share of the limit, freed memory goes back to the system. Above the second, idle
/// shards are dropped, and then the work is given up.
const SHARES_OF_LIMIT: [f64; 2] = [0.9, 1.06];

/// A lower limit still decides what may be reserved, but the program and its buffers need this much.
const LEAST_BYTES: u64 = 96 << 20;

/// Returning memory takes time from the work.
const PAUSE_WHEN_TIGHT: Duration = Duration::from_millis(4);

pub(crate) fn watch(compute: Arc<Compute>, cache: Arc<GraphCache>) -> Sentry {
    heap::keep_within(compute.memory.total(), compute.threads);
    let limit = compute.memory.total().max(LEAST_BYTES);
    Sentry::post(Duration::ZERO, move || {
        let [tight, full] =
            SHARES_OF_LIMIT.map(|share| (share * limit as f64) as u64 + cache.num_bytes());
        let taken = Gauge::Process.read(tight);
        if taken > full && !cache.drop_oldest_shelf() {
            compute.give_up();
        }
        Some(Gauge::pause_for(tight.saturating_sub(taken)).max(PAUSE_WHEN_TIGHT))
    })
}
