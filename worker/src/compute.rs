//! Runs CPU work away from the network threads, so that a busy worker still answers pings.

use std::sync::Arc;

use bytesize::ByteSize;
use manyworlds_common::sampling::Stop;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use tonic::Status;

pub(crate) struct Pool(rayon::ThreadPool);

/// Stops the computation when its caller hangs up, which drops the request's future.
struct StopOnDrop(Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}

impl Pool {
    pub(crate) fn new(threads: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        // Without a handler, rayon would abort the process. The caller gets INTERNAL instead.
        rayon::ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop).build().map(Self)
    }

    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Stop) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let guard = StopOnDrop(Stop::default());
        let (stop, span) = (guard.0.clone(), tracing::Span::current());
        let (sender, receiver) = oneshot::channel();
        self.0.spawn_fifo(move || {
            if stop.check().is_ok() {
                drop(sender.send(span.in_scope(|| work(&stop))));
            }
        });
        receiver.await.map_err(|_| Status::internal("the computation failed"))?
    }
}

/// An amount of memory that requests reserve before they allocate.
pub(crate) struct MemoryBudget {
    total: u64,
    flag: &'static str,
    free_units: Arc<Semaphore>,
}

impl MemoryBudget {
    /// A semaphore hands out at most `u32::MAX` permits at once, so one permit is this many bytes.
    const UNIT: u64 = 1 << 10;

    /// `flag` is the worker's option that sets `total`.
    pub(crate) fn new(total: u64, flag: &'static str) -> Self {
        let total = total.min(u64::from(u32::MAX) * Self::UNIT);
        Self {
            total,
            flag,
            free_units: Arc::new(Semaphore::new(total.div_ceil(Self::UNIT) as usize)),
        }
    }

    /// Refuses what could never fit.
    pub(crate) fn check(&self, bytes: u64, what: &str) -> Result<(), Status> {
        if bytes <= self.total {
            return Ok(());
        }
        let (needed, total) = (ByteSize(bytes), ByteSize(self.total));
        Err(Status::out_of_range(format!(
            "{what} needs {needed}, over this worker's {} of {total}",
            self.flag
        )))
    }

    /// Waits until `bytes` are free.
    pub(crate) async fn reserve(
        &self,
        bytes: u64,
        what: &str,
    ) -> Result<OwnedSemaphorePermit, Status> {
        self.check(bytes, what)?;
        let permit = self.free_units.clone().acquire_many_owned(bytes.div_ceil(Self::UNIT) as u32);
        permit.await.map_err(|_| Status::unavailable("shutting down"))
    }
}
