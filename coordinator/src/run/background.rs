//! An order that is sampled on a thread of its own, so that the run can go on meanwhile.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use manyworlds_common::parallel::Pool;
use manyworlds_common::stop::Stop;

/// How often a waiting run looks whether it has been cancelled.
const TICK: Duration = Duration::from_millis(20);

/// Dropping it stops the work.
pub(super) struct Background<T> {
    thread: Option<JoinHandle<Result<(T, Duration)>>>,
    finished_worlds: Receiver<u64>,
    stop: Stop,
}

impl<T: Send + 'static> Background<T> {
    /// `work` gets a flag to obey, and a function to tell of finished worlds.
    pub(super) fn start(
        work: impl FnOnce(Stop, &(dyn Fn(u64) + Sync)) -> Result<T> + Send + 'static,
    ) -> Result<Self> {
        Self::under(&Stop::default(), work)
    }

    /// That flag is raised with `parent`, without delay.
    pub(super) fn under(
        parent: &Stop,
        work: impl FnOnce(Stop, &(dyn Fn(u64) + Sync)) -> Result<T> + Send + 'static,
    ) -> Result<Self> {
        let (sender, finished_worlds) = mpsc::channel();
        let (stop, span) = (parent.child(), tracing::Span::current());
        let (obeyed, pool) = (stop.clone(), Pool::current());
        let timed = move || {
            let (_span, start) = (span.entered(), Instant::now());
            // Nobody listens once the work has been given up.
            let result =
                pool.enter(|| work(obeyed, &|worlds| sender.send(worlds).unwrap_or_default()))?;
            Ok((result, start.elapsed()))
        };
        let thread = std::thread::Builder::new().name("sampling".to_owned()).spawn(timed);
        Ok(Self { thread: Some(thread.context("cannot start a thread")?), finished_worlds, stop })
    }

    /// The result, and the time that it took. Tells `watch` of finished worlds on the way.
    pub(super) fn wait(mut self, stop: &Stop, mut watch: impl FnMut(u64)) -> Result<(T, Duration)> {
        loop {
            stop.check()?;
            match self.finished_worlds.recv_timeout(TICK) {
                Ok(worlds) => watch(worlds),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        let thread = self.thread.take().context("the sampling thread is gone")?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl<T> Drop for Background<T> {
    fn drop(&mut self) {
        self.stop.raise();
        drop(self.thread.take().map(JoinHandle::join));
    }
}
