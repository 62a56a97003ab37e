//! The `Sampler` service: checks each request, and hands the work to the pool.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures::StreamExt;
use futures::stream::BoxStream;
use manyworlds_common::sampling::{Paths, SAMPLER_VERSION, Sampler};
use manyworlds_common::stop::{Halt, Stop};
use manyworlds_common::worlds::{Split, Stream, Unit};
use manyworlds_common::{heap, wire};
use manyworlds_proto as proto;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Request, Response, Status, Streaming};
use tracing::Instrument;

use crate::Resources;
use crate::budget::Reservation;
use crate::cache::{Cached, GraphCache};
use crate::compute::Compute;
use crate::disk::{CacheDir, DiskCache, Intake};
use crate::upload::invalid;

/// Requests that may be running or waiting. A coordinator sends one for each thread, plus one.
const MAX_REQUESTS: usize = 1024;

/// Longer than the pauses within a job, which would only have to get the memory back.
const IDLE_CHECK_INTERVAL: Duration = Duration::from_secs(5);

type Chunks = BoxStream<'static, Result<proto::Chunk, Status>>;

pub(crate) struct SamplerService {
    resources: Resources,
    cache: Arc<GraphCache>,
    disk: DiskCache,
    compute: Arc<Compute>,
    requests: Arc<Semaphore>,
}

/// A unit that has passed every check, and holds what it needs until its answer is sent.
struct Admitted {
    unit: Unit,
    paths: Paths,
    graph: Arc<Cached>,
    span: tracing::Span,
    turn: OwnedSemaphorePermit,
    memory: Reservation,
}

impl SamplerService {
    pub(crate) fn new(resources: Resources, cache_dir: Option<CacheDir>) -> Self {
        let cache = Arc::new(GraphCache::new(resources.cache_bytes));
        let compute = Arc::new(Compute::new(resources.threads, resources.sampling_bytes));
        let intake = Intake { cache: cache.clone(), compute: compute.clone(), cpu: resources.cpu };
        Self {
            resources,
            cache,
            disk: DiskCache::new(cache_dir, intake),
            compute,
            requests: Arc::new(Semaphore::new(MAX_REQUESTS)),
        }
    }

    /// Never resolves.
    pub(crate) fn release_idle_memory(&self) -> impl Future<Output = ()> + use<> {
        let (cache, requests) = (self.cache.clone(), self.requests.clone());
        async move {
            loop {
                tokio::time::sleep(IDLE_CHECK_INTERVAL).await;
                if requests.available_permits() == MAX_REQUESTS {
                    cache.release_working_memory();
                    heap::release_freed();
                }
            }
        }
    }

    fn take_turn(&self) -> Result<OwnedSemaphorePermit, Status> {
        let turn = self.requests.clone().try_acquire_owned();
        turn.map_err(|_| {
            Status::resource_exhausted(format!("this worker has {MAX_REQUESTS} requests in hand"))
        })
    }

    /// `kind` is the stream whose work this is: summaries for selection, or tallies for validation.
    async fn admit(&self, batch: proto::Batch, kind: Stream) -> Result<Admitted, Status> {
        let turn = self.take_turn()?;
        if batch.sampler_version != SAMPLER_VERSION {
            return Err(Status::failed_precondition(format!(
                "this worker has sampler version {SAMPLER_VERSION}, not {}",
                batch.sampler_version
            )));
        }
        let stream = match batch.stream() {
            proto::Stream::Selection => Stream::Selection,
            proto::Stream::Validation => Stream::Validation,
            proto::Stream::Unspecified => {
                return Err(Status::invalid_argument("the batch names no stream"));
            }
        };
        let num_parts = batch.num_parts.unwrap_or(1);
        let split = Split::ALL
            .into_iter()
            .find(|&split| split as u32 == num_parts && batch.part < num_parts);
        let (split, part) =
            (split.ok_or_else(|| invalid("the batch has no such part"))?, batch.part as u8);
        self.disk.restore(&batch.graph_digest).await;
        let graph = self
            .cache
            .get(&batch.graph_digest)
            .ok_or_else(|| Status::not_found("the graph is not cached"))?;
        let max_pairs =
            batch.max_pairs.min(self.resources.sampling_bytes / 2 / Paths::BYTES_PER_PAIR);
        let paths = Paths { depth: batch.depth, max_pairs };
        let memory = self.compute.reserve(&graph, paths, kind, split).await?;
        self.cache.release_working_memory();
        let job: String = batch.job.chars().take(64).collect();
        let span = tracing::info_span!(
            "batch",
            job,
            ?stream,
            index = batch.index,
            part = batch.num_parts.map(|_| part)
        );
        let unit = Unit { seed: batch.seed, stream, batch: batch.index, split, part };
        Ok(Admitted { unit, paths, graph, span, turn, memory })
    }

    async fn answer(
        &self,
        Admitted { unit, paths, graph, span, turn, mut memory }: Admitted,
        sample: impl FnOnce(&Sampler, Unit, Paths, &Stop) -> Result<Vec<u8>, Status> + Send + 'static,
    ) -> Result<Response<Chunks>, Status> {
        let threads = graph.sampler.threads_per_unit();
        let work = move |stop: &Stop| {
            tracing::debug!("sampling");
            let payload = sample(&graph.sampler, unit, paths, stop)?;
            tracing::debug!(bytes = payload.len(), "sampled");
            memory.shrink_to(payload.len() as u64);
            Ok((Bytes::from(payload), memory))
        };
        let (payload, memory) = self.compute.run(threads, work).instrument(span).await?;
        let chunks = proto::chunks(payload).map(move |data| {
            let _held_until_sent = (&turn, &memory);
            Ok(proto::Chunk { data })
        });
        Ok(Response::new(futures::stream::iter(chunks).boxed()))
    }
}

#[tonic::async_trait]
impl proto::sampler_server::Sampler for SamplerService {
    type SummarizeStream = Chunks;
    type TallyStream = Chunks;

    async fn describe(
        &self,
        request: Request<proto::DescribeRequest>,
    ) -> Result<Response<proto::DescribeResponse>, Status> {
        let digest = &request.get_ref().graph_digest;
        let is_on_disk = self.disk.touch(digest).await;
        Ok(Response::new(proto::DescribeResponse {
            protocol_version: proto::PROTOCOL_VERSION,
            sampler_version: SAMPLER_VERSION,
            threads: self.resources.threads as u32,
            memory_bytes: self.resources.sampling_bytes,
            has_graph: self.cache.get(digest).is_some() || is_on_disk,
        }))
    }

    async fn upload_graph(
        &self,
        request: Request<Streaming<proto::UploadGraphRequest>>,
    ) -> Result<Response<proto::UploadGraphResponse>, Status> {
        let _turn = self.take_turn()?;
        self.disk.receive(request.into_inner()).await?;
        Ok(Response::new(proto::UploadGraphResponse {}))
    }

    async fn summarize(&self, request: Request<proto::Batch>) -> Result<Response<Chunks>, Status> {
        let admitted = self.admit(request.into_inner(), Stream::Selection).await?;
        self.answer(admitted, |sampler, unit, paths, stop| {
            Ok(wire::encode_summary(sampler.summarize(unit, paths, stop).map_err(halted)?))
        })
        .await
    }

    async fn tally(
        &self,
        request: Request<Streaming<proto::TallyRequest>>,
    ) -> Result<Response<Chunks>, Status> {
        let mut messages = request.into_inner();
        let first = messages.message().await?.unwrap_or_default();
        let batch = first.batch.ok_or_else(|| invalid("the request names no batch"))?;
        let admitted = self.admit(batch, Stream::Validation).await?;
        let most_bytes = wire::MOST_CENTER_BYTES * admitted.graph.sampler.graph().num_nodes();
        let mut bytes = Vec::from(first.centers);
        while bytes.len() <= most_bytes
            && let Some(message) = messages.message().await?
        {
            bytes.extend_from_slice(&message.centers);
        }
        self.answer(admitted, move |sampler, unit, paths, stop| {
            let centers = wire::decode_centers(&bytes, sampler.graph()).map_err(invalid)?;
            drop(bytes);
            Ok(wire::encode_tally(&sampler.tally(unit, paths, &centers, stop).map_err(halted)?))
        })
        .await
    }
}

fn halted(halt: Halt) -> Status {
    tracing::debug!("stopped: {halt}");
    // Only a caller that is still there can see this, so the cause is the limit.
    Status::out_of_range(halt.to_string())
}
