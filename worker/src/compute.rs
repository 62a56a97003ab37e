//! Gives units their memory and their threads. They run away from the network's threads, so that a
//! busy worker still answers pings.

use std::sync::Arc;
use std::time::Duration;

use bytesize::ByteSize;
use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::{Paths, Survey};
use manyworlds_common::stop::{Halt, Stop};
use manyworlds_common::worlds::{Split, Stream};
use tokio::sync::{Mutex, Semaphore};
use tonic::Status;

use crate::budget::{MemoryBudget, Reservation};
use crate::cache::{Cached, GraphCache};

/// How often a waiting unit asks again what it needs, which a finished one may have shown.
const RECONSIDER_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) struct Compute {
    pub(crate) threads: usize,
    free_threads: Arc<Semaphore>,
    pub(crate) memory: MemoryBudget,
    /// Units get their memory in the order in which they came.
    queue: Mutex<()>,
    /// The parent of the flags of all work that is under way.
    under_way: std::sync::Mutex<Stop>,
}

/// Stops the computation when its caller hangs up, which drops the request's future.
struct StopOnDrop(Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}

impl Compute {
    pub(crate) fn new(threads: usize, memory_bytes: u64) -> Self {
        Self {
            threads,
            free_threads: Arc::new(Semaphore::new(threads)),
            memory: MemoryBudget::new(memory_bytes, "--memory-limit"),
            queue: Mutex::new(()),
            under_way: std::sync::Mutex::default(),
        }
    }

    /// Waits until there is memory for a tally of `survey`, or without one for a summary.
    pub(crate) async fn reserve(
        &self,
        graph: &Cached,
        paths: Paths,
        survey: Option<&Survey>,
        split: Split,
        cache: &GraphCache,
    ) -> Result<Reservation, Status> {
        let _first_in_line = self.queue.lock().await;
        let (sampler, kind) =
            (&graph.sampler, survey.map_or(Stream::Selection, |_| Stream::Validation));
        let more = survey.map_or(0, |survey| sampler.survey_bytes(survey, self.threads));
        loop {
            let is_guess = sampler.is_guessing(paths, kind, split);
            let bytes = sampler.unit_bytes(paths, kind, split, self.threads) + more;
            self.memory.check(bytes, "one unit of work")?;
            if let Some(reservation) = self.make_room(bytes, cache).await {
                return Ok(reservation);
            }
            let spare = self.free_threads.available_permits();
            if !is_guess && spare >= sampler.threads_per_unit() && graph.is_first_shortage() {
                tracing::warn!(
                    "--memory-limit has no room for another unit of {}, so {spare} of {} threads can only help with others, and will partly idle",
                    ByteSize(bytes),
                    self.threads
                );
            }
        }
    }

    /// Waits until `reservation` can be one of `bytes`, which must be within the budget.
    ///
    /// It does not queue behind units, since the first of those may be waiting for what it holds.
    pub(crate) async fn enlarge(
        &self,
        reservation: &mut Reservation,
        bytes: u64,
        cache: &GraphCache,
    ) {
        while reservation.lack_for(bytes) > 0 {
            let more = self.make_room(reservation.lack_for(bytes), cache).await;
            reservation.add(more.unwrap_or_default());
        }
    }

    /// Shards that no query is using give way, since they can be drawn again.
    async fn make_room(&self, bytes: u64, cache: &GraphCache) -> Option<Reservation> {
        loop {
            if let Some(reservation) = self.memory.try_reserve(bytes) {
                return Some(reservation);
            }
            if !cache.drop_oldest_shelf() {
                return self.memory.reserve_within(bytes, RECONSIDER_INTERVAL).await;
            }
        }
    }

    /// Ends all work that is under way, for lack of memory.
    pub(crate) fn give_up(&self) {
        std::mem::take(&mut *lock(&self.under_way)).raise_for(Halt::OutOfMemory);
    }

    /// Waits until `threads` are free, or all if there are fewer, and runs `work`.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        threads: usize,
        work: impl FnOnce(&Stop) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let permit = self.free_threads.clone().acquire_many_owned(threads.min(self.threads) as u32);
        let permit = permit.await.map_err(|_| Status::unavailable("shutting down"))?;
        let guard = StopOnDrop(lock(&self.under_way).child());
        let (stop, limit) = (guard.0.clone(), ByteSize(self.memory.total()));
        off_the_network(move || {
            let _held_until_done = permit;
            let result = work(&stop);
            if stop.check() == Err(Halt::OutOfMemory) {
                return Err(Status::out_of_range(format!(
                    "the work needs more than this worker's --memory-limit of {limit}"
                )));
            }
            result
        })
        .await
    }
}

/// Runs `work` on a thread that may block. A panic costs only this request.
pub(crate) async fn off_the_network<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    let span = tracing::Span::current();
    let task = tokio::task::spawn_blocking(move || span.in_scope(work));
    task.await.map_err(|_| Status::internal("the computation failed"))?
}
