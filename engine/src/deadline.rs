//! The moment at which searches must settle for what they have.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use manyworlds_common::stop::Stop;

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
            self.note_hit();
        }
        has_passed
    }

    /// For work that another process has cut short on its behalf.
    pub fn note_hit(&self) {
        self.was_hit.store(true, Ordering::Relaxed);
    }

    /// The time until it passes.
    pub fn time_left(&self) -> Duration {
        self.allowed.saturating_sub(self.start.elapsed())
    }

    /// Whether any work was cut short.
    pub fn was_hit(&self) -> bool {
        self.was_hit.load(Ordering::Relaxed)
    }

    /// For the result of work that has heeded this deadline.
    pub fn judge<T>(&self, result: T) -> Timed<T> {
        Timed::new(result, !self.was_hit())
    }
}

/// The result of work that a deadline can end. Only a whole one may go into a bound.
#[must_use]
#[derive(Debug, PartialEq)]
pub enum Timed<T> {
    /// All that was asked for.
    Whole(T),
    /// What was found in time. Links may be missing from it, and so sums may be too low.
    CutShort(T),
}

impl<T> Timed<T> {
    /// `Whole`, if it `is_whole`.
    pub fn new(result: T, is_whole: bool) -> Self {
        if is_whole { Self::Whole(result) } else { Self::CutShort(result) }
    }

    /// Whether nothing is missing.
    pub fn is_whole(&self) -> bool {
        matches!(self, Self::Whole(_))
    }

    /// The result, unless something is missing.
    pub fn whole(self) -> Option<T> {
        self.is_whole().then(|| self.so_far())
    }

    /// The result, for a use in which a missing link costs quality, and not truth.
    pub fn so_far(self) -> T {
        let (Self::Whole(result) | Self::CutShort(result)) = self;
        result
    }

    /// What `change` makes of the result.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Timed<U> {
        let is_whole = self.is_whole();
        Timed::new(change(self.so_far()), is_whole)
    }
}
