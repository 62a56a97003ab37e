//! The `Jobs` service: checks each request, and hands it to the queue.

use std::sync::Arc;
use std::time::Duration;

use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use manyworlds_proto::jobs_server::Jobs;
use manyworlds_proto::{DeleteResponse, Job, JobRequest, ListRequest, ResultChunk, SubmitRequest};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Request, Response, Status, Streaming};

use super::Limits;
use super::queue::Queue;
use super::store::JobId;
use crate::failure::is_usage;
use crate::jobs::messages::{GraphReceiver, has_ended, spec_to_task, task_to_spec};

/// Uploads, watches and downloads that may be open at once.
const MAX_STREAMS: usize = 1024;

/// Uploads that are read at once, if each announces no more than its share of the graph limit. The
/// others wait, holding one message.
const MAX_UPLOADS: usize = 4;

/// Smooth enough for a progress bar.
const WATCH_INTERVAL: Duration = Duration::from_millis(50);

type Answers<T> = BoxStream<'static, Result<T, Status>>;

pub struct JobService {
    queue: Arc<Queue>,
    limits: Limits,
    streams: Arc<Semaphore>,
    uploads: Semaphore,
}

impl JobService {
    pub fn new(queue: Arc<Queue>, limits: Limits) -> Self {
        Self {
            queue,
            limits,
            streams: Arc::new(Semaphore::new(MAX_STREAMS)),
            uploads: Semaphore::new(MAX_UPLOADS),
        }
    }

    fn open_stream(&self) -> Result<OwnedSemaphorePermit, Status> {
        let permit = self.streams.clone().try_acquire_owned();
        permit.map_err(|_| {
            Status::resource_exhausted(format!("the server has {MAX_STREAMS} streams open"))
        })
    }

    fn answer_with<T>(
        &self,
        answers: impl futures::Stream<Item = Result<T, Status>> + Send + 'static,
    ) -> Result<Response<Answers<T>>, Status> {
        let permit = self.open_stream()?;
        let hold = move |_: &_| {
            let _until_the_stream_ends = &permit;
        };
        Ok(Response::new(answers.inspect(hold).boxed()))
    }

    /// Reads one stored part at a time, as the client asks for more.
    fn answer_with_parts<T: Default + Send + 'static>(
        &self,
        id: JobId,
        read: fn(&Queue, JobId, u32) -> anyhow::Result<Option<T>>,
    ) -> Result<Response<Answers<T>>, Status> {
        let queue = self.queue.clone();
        let parts =
            stream::iter(0..).then(move |part| ask(&queue, move |queue| read(queue, id, part)));
        self.answer_with(
            parts
                .try_take_while(|part| std::future::ready(Ok(part.is_some())))
                .map_ok(Option::unwrap_or_default),
        )
    }
}

#[tonic::async_trait]
impl Jobs for JobService {
    type ListStream = Answers<Job>;
    type WatchStream = Answers<Job>;
    type GetGraphStream = Answers<SubmitRequest>;
    type GetResultStream = Answers<ResultChunk>;

    async fn submit(
        &self,
        request: Request<Streaming<SubmitRequest>>,
    ) -> Result<Response<Job>, Status> {
        let _stream = self.open_stream()?;
        ask(&self.queue, Queue::check_room).await?;
        let mut messages = request.into_inner();
        let mut next = messages.message().await?;
        let spec = next.as_mut().and_then(|first| first.spec.take());
        let mut spec =
            spec.ok_or_else(|| Status::invalid_argument("the first message has no spec"))?;
        spec.memory_limit_bytes = Some(self.limits.job_memory.grant(spec.memory_limit_bytes)?);
        let task = spec_to_task(&spec).map_err(to_status)?;
        let announced = GraphReceiver::bytes_for(spec.num_nodes, spec.num_edges);
        self.limits.check_graph(announced)?;
        let turns = announced.div_ceil(self.limits.graph_bytes / MAX_UPLOADS as u64 + 1).max(1);
        let _turns = self.uploads.acquire_many(turns as u32).await;

        let (mut receiver, mut bytes) = (GraphReceiver::new(&spec), 0);
        while let Some(part) = next {
            bytes += GraphReceiver::bytes_for_part(&part);
            self.limits.check_graph(bytes)?;
            receiver = ask(&self.queue, move |_| receiver.add(&part).map(|()| receiver)).await?;
            next = messages.message().await?;
        }
        // tonic reports a cancelled upload as a clean end. Yielding lets the server see the reset
        // and drop this call, before half a graph is accepted as a job.
        tokio::task::yield_now().await;
        receiver.check_complete(&spec).map_err(to_status)?;
        let accept = move |queue: &Queue| {
            let (network, labels) = receiver.finish()?;
            task.check_against(&network, &labels)?;
            queue.submit(&task_to_spec(&task, &network, &spec.name), &network, &labels)
        };
        ask(&self.queue, accept).await.map(Response::new)
    }

    async fn get(&self, request: Request<JobRequest>) -> Result<Response<Job>, Status> {
        let id = job_id(&request)?;
        ask(&self.queue, move |queue| queue.job(id)).await.map(Response::new)
    }

    async fn list(&self, _: Request<ListRequest>) -> Result<Response<Answers<Job>>, Status> {
        self.answer_with(stream::iter(ask(&self.queue, Queue::list).await?).map(Ok))
    }

    async fn watch(&self, request: Request<JobRequest>) -> Result<Response<Answers<Job>>, Status> {
        let id = job_id(&request)?;
        let next_change = move |(queue, last): (Arc<Queue>, Option<Job>)| async move {
            if last.as_ref().is_some_and(|job| has_ended(job.state())) {
                return Ok(None);
            }
            loop {
                match ask(&queue, move |queue| Ok((queue.job(id)?, queue.is_closed()))).await? {
                    (_, true) => return Err(Status::unavailable("the server is shutting down")),
                    (job, _) if Some(&job) != last.as_ref() => {
                        return Ok(Some((job.clone(), (queue, Some(job)))));
                    }
                    _ => tokio::time::sleep(WATCH_INTERVAL).await,
                }
            }
        };
        self.answer_with(stream::try_unfold((self.queue.clone(), None), next_change))
    }

    async fn get_result(
        &self,
        request: Request<JobRequest>,
    ) -> Result<Response<Answers<ResultChunk>>, Status> {
        self.answer_with_parts(job_id(&request)?, Queue::result_part)
    }

    async fn get_graph(
        &self,
        request: Request<JobRequest>,
    ) -> Result<Response<Answers<SubmitRequest>>, Status> {
        self.answer_with_parts(job_id(&request)?, Queue::graph_part)
    }

    async fn cancel(&self, request: Request<JobRequest>) -> Result<Response<Job>, Status> {
        let id = job_id(&request)?;
        ask(&self.queue, move |queue| queue.cancel(id)).await.map(Response::new)
    }

    async fn delete(
        &self,
        request: Request<JobRequest>,
    ) -> Result<Response<DeleteResponse>, Status> {
        let id = job_id(&request)?;
        ask(&self.queue, move |queue| queue.delete(id))
            .await
            .map(|()| Response::new(DeleteResponse {}))
    }
}

/// Runs blocking work away from the network threads.
fn ask<T, F>(queue: &Arc<Queue>, work: F) -> impl Future<Output = Result<T, Status>> + use<T, F>
where
    T: Send + 'static,
    F: FnOnce(&Queue) -> anyhow::Result<T> + Send + 'static,
{
    let queue = queue.clone();
    let task = tokio::task::spawn_blocking(move || work(&queue));
    async { task.await.map_err(|_| Status::internal("the request failed"))?.map_err(to_status) }
}

fn to_status(error: anyhow::Error) -> Status {
    match error.downcast::<Status>() {
        Ok(status) => status,
        Err(error) if is_usage(&error) => Status::invalid_argument(format!("{error:#}")),
        Err(error) => Status::internal(format!("{error:#}")),
    }
}

fn job_id(request: &Request<JobRequest>) -> Result<JobId, Status> {
    let id = &request.get_ref().id;
    id.parse().map_err(|_| Status::not_found(format!("there is no job {id:.40}")))
}
