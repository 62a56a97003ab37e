//! Adds up spells of time.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use manyworlds_common::parallel::lock;

/// Clones share it.
#[derive(Clone, Default)]
pub struct Stopwatch(Arc<Mutex<Duration>>);

impl Stopwatch {
    pub fn add(&self, spell: Duration) {
        *lock(&self.0) += spell;
    }

    pub fn total(&self) -> Duration {
        *lock(&self.0)
    }
}
