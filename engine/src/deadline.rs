//! The moment at which algorithms must settle for what they have.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use manyworlds_common::sampling::Stop;

/// It remembers whether it has cut any work short.
pub struct Deadline {
    start: Instant,
    allowed: Duration,
    stop: Stop,
    was_hit: AtomicBool,
}

impl Deadline {
    /// It passes `allowed` after `start`, or once `stop` is raised.
    pub fn new(start: Instant, allowed: Duration, stop: Stop) -> Self {
        Self { start, allowed, stop, was_hit: AtomicBool::new(false) }
    }

    /// For work that must be finished.
    pub fn never() -> Self {
        Self::new(Instant::now(), Duration::MAX, Stop::default())
    }

    /// A later one, which has not been hit.
    pub fn extended_by(&self, time: Duration) -> Self {
        Self::new(self.start, self.allowed.saturating_add(time), self.stop.clone())
    }

    /// Whether to cut the work short. Cancelling counts too; the caller then discards the result.
    pub fn has_passed(&self) -> bool {
        let has_passed = self.start.elapsed() > self.allowed || self.stop.check().is_err();
        if has_passed {
            self.was_hit.store(true, Ordering::Relaxed);
        }
        has_passed
    }

    /// Whether any work was cut short.
    pub fn was_hit(&self) -> bool {
        self.was_hit.load(Ordering::Relaxed)
    }
}
