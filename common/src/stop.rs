//! Cooperative cancellation.

use std::sync::{Arc, OnceLock};

/// A flag that long computations poll. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    cause: OnceLock<Halt>,
    parent: Option<Stop>,
}

/// Why a computation gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    /// It was told to stop.
    #[error("cancelled")]
    Cancelled,
    /// The time limit has passed.
    #[error("--time-limit has passed")]
    OutOfTime,
    /// The memory limit has been reached.
    #[error("the work needs more than --memory-limit")]
    OutOfMemory,
    /// A batch passed the most pairs that it may list.
    #[error(
        "these paths connect more than {0} pairs of nodes, which is all that --memory-limit has \
         room for; raise it, or count fewer paths with a smaller --depth"
    )]
    TooManyPairs(u64),
}

impl Stop {
    /// One that is raised with this one, and can also be raised alone.
    #[must_use]
    pub fn child(&self) -> Self {
        Self(Arc::new(Flag { cause: OnceLock::new(), parent: Some(self.clone()) }))
    }

    /// Tells every holder to stop.
    pub fn raise(&self) {
        self.raise_for(Halt::Cancelled);
    }

    /// The same, for another `cause`. The first one stays.
    pub fn raise_for(&self, cause: Halt) {
        self.0.cause.get_or_init(|| cause);
    }

    /// Fails once the flag is raised. A parent's cause goes first.
    #[inline]
    pub fn check(&self) -> Result<(), Halt> {
        let flags = std::iter::successors(Some(self), |stop| stop.0.parent.as_ref());
        flags.filter_map(|stop| stop.0.cause.get()).last().map_or(Ok(()), |&cause| Err(cause))
    }
}
