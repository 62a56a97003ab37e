//! Ends the searches of a run that has filled its memory limit, whatever its plans had foretold.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use manyworlds_common::heap::Gauge;
use manyworlds_common::sentry::Sentry;
use manyworlds_common::stop::{Halt, Stop};

use super::available::share;

/// No run takes more than this share of its limit.
pub const MOST_SHARE_OF_LIMIT: f64 = 1.1;

static WATCHES: AtomicUsize = AtomicUsize::new(0);

pub struct Watch {
    /// Raised once the memory is full, and with its parent.
    pub full: Stop,
    _sentry: Sentry,
}

impl Watch {
    /// It leaves once another run shares the process, since their memory cannot be told apart.
    pub fn start(gauge: Gauge, limit: Option<u64>, parent: &Stop) -> Self {
        // The default is only an aim, and leaves room to miss it.
        let limit = limit.unwrap_or_else(|| share(6));
        WATCHES.fetch_add(1, Relaxed);
        let full = parent.child();
        let raised = full.clone();
        let look = move || {
            let room =
                (WATCHES.load(Relaxed) == 1).then(|| limit.checked_sub(gauge.read(limit)))?;
            if room.is_none() {
                tracing::debug!("the memory is full");
                raised.raise_for(Halt::OutOfMemory);
            }
            room.map(Gauge::pause_for)
        };
        Self { full, _sentry: Sentry::post(Duration::ZERO, look) }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        WATCHES.fetch_sub(1, Relaxed);
    }
}
