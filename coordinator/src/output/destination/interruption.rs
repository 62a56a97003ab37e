//! Lets another thread end a write. Results are written by methods that take no runner, so the flag
//! belongs to the thread that calls them.

use std::cell::RefCell;
use std::io::{self, Write};

use manyworlds_common::stop::Stop;

/// The slowest compression takes some hundredths of a second for these.
const BYTES_AT_ONCE: usize = 1 << 16;

thread_local! {
    static STOP: RefCell<Stop> = RefCell::default();
}

/// Runs `work`, whose writes fail once `stop` is raised.
#[cfg(feature = "unstable-python")]
pub fn until<T>(stop: &Stop, work: impl FnOnce() -> T) -> T {
    let (before, result) = (STOP.replace(stop.clone()), work());
    STOP.set(before);
    result
}

/// The flag of this thread.
pub fn interruption() -> Stop {
    STOP.with_borrow(Stop::clone)
}

pub(super) struct Interruptible<'a>(pub(super) &'a mut dyn Write, pub(super) Stop);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.write(&bytes[..bytes.len().min(BYTES_AT_ONCE)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
