//! Cooperative cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that long computations poll. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

/// Why a computation gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    /// It was told to stop.
    #[error("cancelled")]
    Cancelled,
    /// A batch passed the most pairs that it may list.
    #[error(
        "these paths connect more than {0} pairs of nodes, which is all that --memory-limit has \
         room for; raise it, or count fewer paths with a smaller --depth"
    )]
    TooManyPairs(u64),
}

impl Stop {
    /// Tells every holder to stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fails once the flag is raised.
    #[inline(always)]
    pub fn check(&self) -> Result<(), Halt> {
        if self.0.load(Ordering::Relaxed) { Err(Halt::Cancelled) } else { Ok(()) }
    }
}
