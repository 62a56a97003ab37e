//! The threads of one call.

use std::num::NonZeroUsize;

use manyworlds_common::parallel::Pool;

/// What to compute on.
#[derive(Clone, Copy)]
pub(super) enum Threads {
    OfProcess,
    /// Started for each call, which also keeps a forked process working.
    Own(Option<NonZeroUsize>),
}

impl Threads {
    pub(super) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Self::OfProcess => work(),
            Self::Own(count) => Pool::new(count).enter(work),
        }
    }
}
