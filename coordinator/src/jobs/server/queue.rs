//! The life of a job: queued, running, and then succeeded, failed or cancelled.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use manyworlds_common::graph::Labels;
use manyworlds_common::parallel::lock;
use manyworlds_common::stop::Stop;
use manyworlds_proto::{Job, JobProgress, JobSpec, JobState, ResultChunk, SubmitRequest};
use prost::Message;
use tonic::Status;

use super::store::{JobId, Store, cannot_store};
use crate::jobs::messages::{graph_to_parts, has_ended, state_name};
use crate::progress::Progress;
use crate::run::Network;

/// A long status message can hang a gRPC call.
const MAX_ERROR_BYTES: usize = 4000;

/// A queue that could not be read may hold jobs, and nothing would announce them.
const LOOK_AGAIN: Duration = Duration::from_secs(5);

/// Its methods block on the disk. An error that is a [`Status`] is the caller's doing.
pub struct Queue {
    state: Mutex<State>,
    has_work: Condvar,
    max_queued: usize,
}

struct State {
    store: Store,
    running: HashMap<JobId, Arc<Running>>,
    /// Failures that the disk would not take. After a restart, these jobs run again.
    unsaved_failures: HashMap<JobId, String>,
    is_closed: bool,
}

/// What a running job shares with those who watch it.
#[derive(Default)]
pub struct Running {
    pub stop: Stop,
    progress: Mutex<JobProgress>,
}

impl Progress for Running {
    fn begin(&self, phase: &str, steps: u64) {
        tracing::debug!("{phase}");
        *lock(&self.progress) = JobProgress { phase: phase.to_owned(), steps_done: 0, steps };
    }

    fn advance(&self, num_steps: u64) {
        lock(&self.progress).steps_done += num_steps;
    }
}

impl Queue {
    pub fn open(folder: &Path, max_queued: usize) -> Result<Self> {
        let store = Store::open(folder)
            .with_context(|| format!("cannot use the state in {}", folder.display()))?;
        let state = State {
            store,
            running: HashMap::new(),
            unsaved_failures: HashMap::new(),
            is_closed: false,
        };
        Ok(Self { state: Mutex::new(state), has_work: Condvar::new(), max_queued })
    }

    pub fn check_room(&self) -> Result<()> {
        lock(&self.state).check_room(self.max_queued)
    }

    pub fn submit(&self, spec: &JobSpec, network: &Network, labels: &Labels) -> Result<Job> {
        let mut hasher = blake3::Hasher::new();
        for part in graph_to_parts(network, labels) {
            hasher.update(&part.encode_length_delimited_to_vec());
        }
        let mut state = lock(&self.state);
        state.check_room(self.max_queued)?;
        let stored =
            state.store.insert(spec, hasher.finalize().as_bytes(), graph_to_parts(network, labels));
        let id = stored.map_err(|cause| cannot_store("the job", &cause))?;
        self.has_work.notify_one();
        tracing::info!(job = id, "accepted");
        state.job(id)
    }

    pub fn job(&self, id: JobId) -> Result<Job> {
        lock(&self.state).job(id)
    }

    pub fn list(&self) -> Result<Vec<Job>> {
        let state = lock(&self.state);
        state.store.ids(None)?.into_iter().map(|id| state.job(id)).collect()
    }

    /// Checks the job each time, so that a deletion cannot pass for the last part.
    pub fn graph_part(&self, id: JobId, part: u32) -> Result<Option<SubmitRequest>> {
        let state = lock(&self.state);
        state.job(id)?;
        state.store.graph_part(id, part)
    }

    pub fn result_part(&self, id: JobId, part: u32) -> Result<Option<ResultChunk>> {
        let state = lock(&self.state);
        let job = state.job(id)?;
        let refusal = format!(
            "job {id} has no result: its state is {}. {}",
            state_name(job.state()),
            job.error
        );
        ensure!(
            job.state() == JobState::Succeeded,
            Status::failed_precondition(refusal.trim_end())
        );
        state.store.result_part(id, part)
    }

    pub fn cancel(&self, id: JobId) -> Result<Job> {
        let state = lock(&self.state);
        if !has_ended(state.job(id)?.state()) {
            state.store.set_state(id, JobState::Cancelled, "")?;
            state.running.get(&id).inspect(|running| running.stop.raise());
        }
        state.job(id)
    }

    pub fn delete(&self, id: JobId) -> Result<()> {
        let mut state = lock(&self.state);
        ensure!(
            has_ended(state.job(id)?.state()),
            Status::failed_precondition(format!("job {id} has not ended; cancel it first"))
        );
        state.store.delete(id)?;
        state.unsaved_failures.remove(&id);
        Ok(())
    }

    /// Waits for a queued job and marks it as running. `None` once the queue is closed.
    pub fn take_next(&self) -> Option<(JobId, Arc<Running>)> {
        let mut state = lock(&self.state);
        while !state.is_closed {
            match state.queued().as_deref() {
                Ok(&[id, ..]) => match state.store.set_state(id, JobState::Running, "") {
                    Ok(()) => return Some((id, state.running.entry(id).or_default().clone())),
                    Err(cause) => state.fail(id, cannot_store("the job's state", &cause).message()),
                },
                Ok([]) => state = self.has_work.wait(state).unwrap_or_else(PoisonError::into_inner),
                Err(cause) => {
                    tracing::error!("cannot read the queue: {cause:#}");
                    let woken = self.has_work.wait_timeout(state, LOOK_AGAIN);
                    state = woken.unwrap_or_else(PoisonError::into_inner).0;
                }
            }
        }
        None
    }

    /// Records how a job ended, unless it was stopped: whoever stopped it has recorded that.
    pub fn finish(&self, id: JobId, result: Result<Vec<ResultChunk>>) {
        let mut state = lock(&self.state);
        if state.running.remove(&id).is_none_or(|running| running.stop.check().is_err()) {
            return tracing::info!("stopped");
        }
        match result.map(|chunks| state.store.succeed(id, chunks.into_iter())) {
            Ok(Ok(())) => tracing::info!("succeeded"),
            Ok(Err(cause)) => state.fail(id, cannot_store("the result", &cause).message()),
            Err(cause) => state.fail(id, &format!("{cause:#}")),
        }
    }

    pub fn is_closed(&self) -> bool {
        lock(&self.state).is_closed
    }

    /// Stops the running jobs, and queues them for the next server.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        for (&id, running) in &state.running {
            running.stop.raise();
            // If this fails, the next server takes it for a crash, and queues the job all the same.
            drop(state.store.set_state(id, JobState::Queued, ""));
        }
        self.has_work.notify_all();
    }
}

impl State {
    fn job(&self, id: JobId) -> Result<Job> {
        let mut job = self
            .store
            .job(id)?
            .ok_or_else(|| Status::not_found(format!("there is no job {id}")))?;
        if let Some(error) = self.unsaved_failures.get(&id) {
            (job.state, job.error) = (JobState::Failed.into(), error.clone());
        }
        let running = self.running.get(&id).filter(|_| job.state() == JobState::Running);
        job.progress = running.map(|running| lock(&running.progress).clone());
        Ok(job)
    }

    fn queued(&self) -> Result<Vec<JobId>> {
        let mut ids = self.store.ids(Some(JobState::Queued))?;
        ids.retain(|id| !self.unsaved_failures.contains_key(id));
        Ok(ids)
    }

    fn check_room(&self, max_queued: usize) -> Result<()> {
        let refusal =
            format!("the queue is full, with {max_queued} jobs (--max-queued); try again later");
        ensure!(self.queued()?.len() < max_queued, Status::resource_exhausted(refusal));
        Ok(())
    }

    fn fail(&mut self, id: JobId, error: &str) {
        tracing::warn!(job = id, "failed: {error}");
        let error = &error[..error.floor_char_boundary(MAX_ERROR_BYTES)];
        if self.store.set_state(id, JobState::Failed, error).is_err() {
            self.unsaved_failures.insert(id, error.to_owned());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_is_found_once_the_queue_can_be_read_again() {
        let folder = tempfile::tempdir().unwrap();
        let queue = Arc::new(Queue::open(folder.path(), 1).unwrap());
        let stored = lock(&queue.state).store.insert(&JobSpec::default(), b"", [].into_iter());
        let db = rusqlite::Connection::open(folder.path().join("jobs.sqlite")).unwrap();
        db.execute_batch("ALTER TABLE jobs RENAME TO hidden").unwrap();
        assert!(queue.list().is_err());

        let (taken, receiver) = std::sync::mpsc::channel();
        std::thread::spawn(move || taken.send(queue.take_next().map(|(id, _)| id)));
        assert!(receiver.recv_timeout(Duration::from_millis(200)).is_err());
        db.execute_batch("ALTER TABLE hidden RENAME TO jobs").unwrap();
        assert_eq!(receiver.recv_timeout(20 * LOOK_AGAIN), Ok(Some(stored.unwrap())));
    }
}
