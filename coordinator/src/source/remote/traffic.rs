//! What has passed between this process and one worker.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use manyworlds_common::parallel::lock;

#[derive(Default)]
pub(super) struct Traffic {
    /// Payload bytes.
    pub(super) sent: AtomicU64,
    pub(super) received: AtomicU64,
    /// Whether a shard has proved too large for it.
    pub(super) lacks_room: AtomicBool,
    busy: Mutex<Busy>,
}

#[derive(Default)]
struct Busy {
    num_calls: usize,
    since: Option<Instant>,
    before: Duration,
}

/// One call, until this is dropped.
pub(super) struct InHand<'a>(&'a Traffic);

impl Traffic {
    pub(super) fn begin_call(&self) -> InHand<'_> {
        let mut busy = lock(&self.busy);
        busy.num_calls += 1;
        busy.since.get_or_insert_with(Instant::now);
        InHand(self)
    }

    /// The time during which there was any call.
    pub(super) fn busy_time(&self) -> Duration {
        let busy = lock(&self.busy);
        busy.before + busy.since.map_or(Duration::ZERO, |since| since.elapsed())
    }
}

impl Drop for InHand<'_> {
    fn drop(&mut self) {
        let mut busy = lock(&self.0.busy);
        busy.num_calls -= 1;
        if busy.num_calls == 0
            && let Some(since) = busy.since.take()
        {
            busy.before += since.elapsed();
        }
    }
}
