//! Calls a `manyworlds serve`.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use futures::TryStreamExt;
use manyworlds_common::graph::Labels;
use manyworlds_proto::jobs_client::JobsClient;
use manyworlds_proto::{
    Job, JobProgress, JobRequest, JobSpec, JobState, ListRequest, ResultChunk, SubmitRequest,
};
use tonic::{Code, Status};

use super::messages::{GraphReceiver, chunks_to_finding, graph_to_parts, task_to_spec};
use crate::dial::{self, Address, Connection, Credentials};
use crate::failure::usage;
use crate::progress::Progress;
use crate::run::{Finding, Network, Task};

/// How long a client that follows a job waits for a lost server to return.
const RECONNECT_PATIENCE: Duration = Duration::from_secs(60);
const RECONNECT_DELAY: Duration = Duration::from_millis(500);

pub struct Client {
    address: Address,
    credentials: Credentials,
    jobs: JobsClient<Connection>,
}

impl Client {
    pub async fn connect(address: &Address, credentials: Credentials) -> Result<Self> {
        let jobs = JobsClient::new(credentials.connect_any(address).await?);
        Ok(Self { address: address.clone(), credentials, jobs })
    }

    pub async fn submit(
        &mut self,
        task: &Task,
        network: &Network,
        labels: &Labels,
        name: &str,
    ) -> Result<Job> {
        let first =
            SubmitRequest { spec: Some(task_to_spec(task, network, name)), ..Default::default() };
        let messages: Vec<_> = [first].into_iter().chain(graph_to_parts(network, labels)).collect();
        let answer = self.jobs.submit(futures::stream::iter(messages)).await;
        let job = self.explain(answer)?.into_inner();
        if network.model.is_some() && !job.spec.as_ref().is_some_and(|spec| spec.has_model) {
            self.cancel(&job.id).await?;
            bail!(
                "{} is of an earlier release, which knows no demand, sites or failures",
                self.address
            );
        }
        Ok(job)
    }

    pub async fn list(&mut self) -> Result<Vec<Job>> {
        let answer =
            async { self.jobs.list(ListRequest {}).await?.into_inner().try_collect().await }.await;
        self.explain(answer)
    }

    pub async fn get(&mut self, id: &str) -> Result<Job> {
        let answer = self.jobs.get(request(id)).await;
        Ok(self.explain(answer)?.into_inner())
    }

    pub async fn graph(&mut self, id: &str, spec: &JobSpec) -> Result<(Network, Labels)> {
        let answer = self.jobs.get_graph(request(id)).await;
        let (mut parts, mut receiver) =
            (self.explain(answer)?.into_inner(), GraphReceiver::new(spec));
        while let Some(part) = self.explain(parts.message().await)? {
            receiver.add(&part)?;
        }
        receiver.finish()
    }

    pub async fn cancel(&mut self, id: &str) -> Result<Job> {
        let answer = self.jobs.cancel(request(id)).await;
        Ok(self.explain(answer)?.into_inner())
    }

    pub async fn delete(&mut self, id: &str) -> Result<()> {
        let answer = self.jobs.delete(request(id)).await;
        self.explain(answer).map(drop)
    }

    /// Shows the job's progress until it ends, also across a restart of the server, and fetches
    /// its result.
    pub async fn follow(
        &mut self,
        id: &str,
        labels: &Labels,
        progress: &dyn Progress,
    ) -> Result<Finding> {
        let mut lost_at = None;
        loop {
            let status = match self.follow_once(id, progress, &mut lost_at).await {
                Ok((job, chunks)) => match job.state() {
                    JobState::Succeeded => return chunks_to_finding(&chunks, labels),
                    JobState::Cancelled => bail!("job {id} was cancelled"),
                    _ => bail!("job {id} failed: {}", job.error),
                },
                Err(status) => status,
            };
            let is_lost = matches!(
                status.code(),
                Code::Unavailable | Code::Unknown | Code::Cancelled | Code::Internal
            );
            if !is_lost
                || lost_at.get_or_insert_with(|| lose_contact(&status)).elapsed()
                    > RECONNECT_PATIENCE
            {
                return self.explain(Err(status));
            }
            tokio::time::sleep(RECONNECT_DELAY).await;
            if let Ok(connection) = self.credentials.connect_any(&self.address).await {
                self.jobs = JobsClient::new(connection);
            }
        }
    }

    /// Clears `lost_at` once the job is seen to be under way.
    async fn follow_once(
        &mut self,
        id: &str,
        progress: &dyn Progress,
        lost_at: &mut Option<Instant>,
    ) -> Result<(Job, Vec<ResultChunk>), Status> {
        let mut updates = self.jobs.watch(request(id)).await?.into_inner();
        let (mut job, mut shown) = (Job::default(), JobProgress::default());
        while let Some(update) = updates.message().await? {
            job = update;
            if super::has_ended(job.state()) {
                break;
            }
            *lost_at = None;
            let waiting =
                JobProgress { phase: "waiting in the queue".to_owned(), ..Default::default() };
            let present =
                job.progress.take().filter(|present| !present.phase.is_empty()).unwrap_or(waiting);
            if present.phase != shown.phase || present.steps_done < shown.steps_done {
                progress.begin(&present.phase, present.steps);
                shown.steps_done = 0;
            }
            progress.advance(present.steps_done - shown.steps_done);
            shown = present;
        }
        if job.state() != JobState::Succeeded {
            return Ok((job, Vec::new()));
        }
        Ok((job, self.jobs.get_result(request(id)).await?.into_inner().try_collect().await?))
    }

    fn explain<T>(&self, answer: Result<T, Status>) -> Result<T> {
        answer.map_err(|status| match status.code() {
            Code::InvalidArgument
            | Code::NotFound
            | Code::OutOfRange
            | Code::FailedPrecondition => usage(status.message()).into(),
            Code::Unimplemented => anyhow!("{} is not a manyworlds coordinator", self.address),
            _ => anyhow!("{}: {}", self.address, dial::describe(&status)),
        })
    }
}

fn lose_contact(status: &Status) -> Instant {
    tracing::warn!("lost the coordinator ({}); waiting for it to return", dial::describe(status));
    Instant::now()
}

fn request(id: &str) -> JobRequest {
    JobRequest { id: id.to_owned() }
}
