//! A thread that keeps an eye on a limit.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

/// Enough to log a line. Address space may be scarce.
const STACK_BYTES: usize = 1 << 18;

/// It leaves when this is dropped.
pub struct Sentry {
    _post: Sender<()>,
}

impl Sentry {
    /// Calls `look` after a `pause`, and again after each pause that it returns. If the system
    /// refuses the thread, nobody looks.
    pub fn post(
        pause: Duration,
        mut look: impl FnMut() -> Option<Duration> + Send + 'static,
    ) -> Self {
        let (post, relief) = mpsc::channel();
        let watch = move || {
            let mut pause = Some(pause);
            while pause
                .is_some_and(|pause| relief.recv_timeout(pause) == Err(RecvTimeoutError::Timeout))
            {
                pause = look();
            }
        };
        drop(
            std::thread::Builder::new()
                .name("sentry".to_owned())
                .stack_size(STACK_BYTES)
                .spawn(watch),
        );
        Self { _post: post }
    }
}
