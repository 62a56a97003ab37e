//! The `Sampler` service: checks each request, and hands the work to the pool.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures::StreamExt;
use futures::stream::BoxStream;
use manyworlds_common::graph::{MAX_EDGES, MAX_NODES};
use manyworlds_common::sampling::{self, BatchId, Halt, Paths, SAMPLER_VERSION, Sampler, Stop};
use manyworlds_common::wire;
use manyworlds_proto as proto;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Request, Response, Status, Streaming};
use tracing::Instrument;

use crate::Resources;
use crate::cache::GraphCache;
use crate::compute::{MemoryBudget, Pool};
use crate::server::{ServeError, next_message};

/// Requests that may be running or waiting. A coordinator sends one for each thread, plus one.
const MAX_REQUESTS: usize = 1024;

const IDLE_CHECK_INTERVAL: Duration = Duration::from_secs(5);

type Chunks = BoxStream<'static, Result<proto::Chunk, Status>>;

pub(crate) struct SamplerService {
    resources: Resources,
    cache: Arc<GraphCache>,
    pool: Pool,
    requests: Arc<Semaphore>,
    upload_memory: MemoryBudget,
    sampling_memory: MemoryBudget,
}

/// A batch that has passed every check, and holds what it needs until its answer is sent.
struct Admitted {
    id: BatchId,
    paths: Paths,
    sampler: Arc<Sampler>,
    span: tracing::Span,
    permits: [OwnedSemaphorePermit; 2],
}

impl SamplerService {
    pub(crate) fn new(resources: Resources) -> Result<Self, ServeError> {
        Ok(Self {
            resources,
            cache: Arc::new(GraphCache::new(resources.cache_bytes)),
            pool: Pool::new(resources.threads)?,
            requests: Arc::new(Semaphore::new(MAX_REQUESTS)),
            upload_memory: MemoryBudget::new(resources.cache_bytes, "--cache-limit"),
            sampling_memory: MemoryBudget::new(resources.sampling_bytes, "--memory-limit"),
        })
    }

    /// Never resolves.
    pub(crate) fn release_idle_memory(&self) -> impl Future<Output = ()> + use<> {
        let (cache, requests) = (self.cache.clone(), self.requests.clone());
        async move {
            loop {
                tokio::time::sleep(IDLE_CHECK_INTERVAL).await;
                if requests.available_permits() == MAX_REQUESTS {
                    cache.release_working_memory(None);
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

    async fn admit(&self, batch: proto::Batch) -> Result<Admitted, Status> {
        let turn = self.take_turn()?;
        if batch.sampler_version != SAMPLER_VERSION {
            return Err(Status::failed_precondition(format!(
                "this worker has sampler version {SAMPLER_VERSION}, not {}",
                batch.sampler_version
            )));
        }
        let stream = match batch.stream() {
            proto::Stream::Selection => sampling::Stream::Selection,
            proto::Stream::Validation => sampling::Stream::Validation,
            proto::Stream::Unspecified => {
                return Err(Status::invalid_argument("the batch names no stream"));
            }
        };
        let sampler = self
            .cache
            .get(&batch.graph_digest)
            .ok_or_else(|| Status::not_found("the graph is not cached"))?;
        let max_pairs =
            batch.max_pairs.min(self.resources.sampling_bytes / 2 / Paths::BYTES_PER_PAIR);
        let paths = Paths { depth: batch.depth, max_pairs };
        let memory = self.sampling_memory.reserve(sampler.batch_bytes(paths), "one batch").await?;
        self.cache.release_working_memory(Some(&sampler));
        let job: String = batch.job.chars().take(64).collect();
        let span = tracing::info_span!("batch", job, ?stream, index = batch.index);
        let id = BatchId { seed: batch.seed, stream, index: batch.index };
        Ok(Admitted { id, paths, sampler, span, permits: [turn, memory] })
    }

    async fn answer(
        &self,
        Admitted { id, paths, sampler, span, permits }: Admitted,
        sample: impl FnOnce(&Sampler, BatchId, Paths, &Stop) -> Result<Vec<u8>, Halt> + Send + 'static,
    ) -> Result<Response<Chunks>, Status> {
        let work = move |stop: &Stop| {
            tracing::debug!("sampling");
            let payload = sample(&sampler, id, paths, stop).map_err(|halt| {
                tracing::debug!("stopped: {halt}");
                // Only a caller that is still there can see this, so the cause is the limit.
                Status::out_of_range(halt.to_string())
            })?;
            tracing::debug!(bytes = payload.len(), "sampled");
            Ok((Bytes::from(payload), permits))
        };
        let (payload, permits) = self.pool.run(work).instrument(span).await?;
        let chunks = proto::chunks(payload).map(move |data| {
            let _held_until_sent = &permits;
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
        _: Request<proto::DescribeRequest>,
    ) -> Result<Response<proto::DescribeResponse>, Status> {
        Ok(Response::new(proto::DescribeResponse {
            protocol_version: proto::PROTOCOL_VERSION,
            sampler_version: SAMPLER_VERSION,
            threads: self.resources.threads as u32,
        }))
    }

    async fn upload_graph(
        &self,
        request: Request<Streaming<proto::UploadGraphRequest>>,
    ) -> Result<Response<proto::UploadGraphResponse>, Status> {
        let _turn = self.take_turn()?;
        let mut messages = request.into_inner();
        let first = next_message(&mut messages).await?.unwrap_or_default();
        let header =
            first.header.ok_or_else(|| Status::invalid_argument("the upload has no header"))?;
        if header.num_nodes > MAX_NODES as u64 || header.num_edges > MAX_EDGES as u64 {
            return Err(Status::out_of_range(format!(
                "the limit is {MAX_NODES} nodes and {MAX_EDGES} edges"
            )));
        }
        self.sampling_memory
            .check(Sampler::least_batch_bytes(header.num_nodes, header.num_edges), "one batch")?;
        let length = wire::graph_bytes(header.num_edges);
        let memory = self.upload_memory.reserve(length, "the graph").await?;
        let bytes =
            receive(first.data, &mut messages, |message| message.data, length as usize).await?;

        let (cache, cpu) = (self.cache.clone(), self.resources.cpu);
        let store = move |_: &Stop| {
            let digest = wire::digest(&bytes);
            let graph = wire::decode_graph(&bytes).map_err(invalid)?;
            if header.digest != digest[..] || header.num_nodes != graph.num_nodes() as u64 {
                return Err(Status::invalid_argument("the graph does not match its header"));
            }
            tracing::info!(nodes = header.num_nodes, edges = header.num_edges, "received a graph");
            cache.insert(digest, Sampler::new(Arc::new(graph), cpu));
            drop(memory);
            Ok(Response::new(proto::UploadGraphResponse {}))
        };
        self.pool.run(store).await
    }

    async fn summarize(&self, request: Request<proto::Batch>) -> Result<Response<Chunks>, Status> {
        let batch = self.admit(request.into_inner()).await?;
        self.answer(batch, |sampler, id, paths, stop| {
            Ok(wire::encode_summary(&sampler.summarize(id, paths, stop)?))
        })
        .await
    }

    async fn tally(
        &self,
        request: Request<Streaming<proto::TallyRequest>>,
    ) -> Result<Response<Chunks>, Status> {
        let mut messages = request.into_inner();
        let first = next_message(&mut messages).await?.unwrap_or_default();
        let batch = self
            .admit(
                first
                    .batch
                    .ok_or_else(|| Status::invalid_argument("the request names no batch"))?,
            )
            .await?;
        let length = size_of::<u32>() * batch.sampler.graph().num_nodes();
        let bytes =
            receive(first.centers, &mut messages, |message| message.centers, length).await?;
        let centers = wire::decode_centers(&bytes).map_err(invalid)?;
        self.answer(batch, move |sampler, id, paths, stop| {
            Ok(wire::encode_tally(&sampler.tally(id, paths, &centers, stop)?))
        })
        .await
    }
}

/// Joins the pieces of a payload that must be exactly `length` bytes long.
async fn receive<M>(
    first: Bytes,
    messages: &mut Streaming<M>,
    piece: fn(M) -> Bytes,
    length: usize,
) -> Result<Vec<u8>, Status> {
    let mut payload = Vec::from(first);
    while payload.len() <= length
        && let Some(message) = next_message(messages).await?
    {
        payload.extend_from_slice(&piece(message));
    }
    if payload.len() == length {
        Ok(payload)
    } else {
        Err(invalid(format!("expected {length} bytes")))
    }
}

fn invalid(cause: impl ToString) -> Status {
    Status::invalid_argument(cause.to_string())
}
