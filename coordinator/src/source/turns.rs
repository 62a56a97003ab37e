//! Keeps the jobs of one server, together, to its `--threads`.

use std::sync::{Condvar, Mutex, PoisonError};

use manyworlds_common::parallel::{self, Pool, lock};

/// Threads are claimed in the order in which they are asked for, so no job starves another.
struct Counts {
    asked: usize,
    returned: usize,
}

static COUNTS: Mutex<Counts> = Mutex::new(Counts { asked: 0, returned: 0 });
static RETURNED: Condvar = Condvar::new();

/// Some of the process's threads, until this is dropped.
pub(super) struct Turn(usize);

impl Turn {
    /// A pool that is a caller's own needs no turns.
    pub(super) fn wait_if_shared(threads: usize) -> Option<Self> {
        Pool::current().is_shared().then(|| Self::wait(threads))
    }

    /// Waits for `threads`, or for all if there are fewer.
    fn wait(threads: usize) -> Self {
        let (all, mut counts) = (parallel::num_threads(), lock(&COUNTS));
        let threads = threads.min(all);
        counts.asked += threads;
        let ticket = counts.asked;
        drop(
            RETURNED
                .wait_while(counts, |counts| ticket > counts.returned + all)
                .unwrap_or_else(PoisonError::into_inner),
        );
        Self(threads)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        lock(&COUNTS).returned += self.0;
        RETURNED.notify_all();
    }
}
