//! The `Sampler` service: checks each request, and hands the work to the pool.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use manyworlds_common::sampling::{Paths, SAMPLER_VERSION, Sampler, Survey, UnderWay};
use manyworlds_common::sentry::Sentry;
use manyworlds_common::stop::{Halt, Stop};
use manyworlds_common::summary::Tally;
use manyworlds_common::worlds::{Split, Stream, Unit};
use manyworlds_common::{heap, wire};
use manyworlds_engine::shards;
use manyworlds_proto as proto;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Request, Response, Status, Streaming};
use tracing::Instrument;

use crate::Resources;
use crate::asking::Asking;
use crate::budget::Reservation;
use crate::cache::{Cached, GraphCache};
use crate::compute::{Compute, off_the_network};
use crate::disk::{CacheDir, DiskCache, Intake};
use crate::stock::job_name;
use crate::upload::invalid;
use crate::watch::watch;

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
    asking: Asking,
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
            asking: Asking::new(cache.clone(), compute.clone(), resources.cpu),
            cache,
            disk: DiskCache::new(cache_dir, intake),
            compute,
            requests: Arc::new(Semaphore::new(MAX_REQUESTS)),
        }
    }

    /// For as long as the result is kept.
    pub(crate) fn watch_memory(&self) -> Sentry {
        watch(self.compute.clone(), self.cache.clone())
    }

    /// Never resolves.
    pub(crate) fn release_idle_memory(&self) -> impl Future<Output = ()> + use<> {
        let (cache, requests) = (self.cache.clone(), self.requests.clone());
        async move {
            loop {
                tokio::time::sleep(IDLE_CHECK_INTERVAL).await;
                cache.drop_stale_stock();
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

    async fn graph(&self, digest: &[u8]) -> Result<Arc<Cached>, Status> {
        self.disk.restore(digest).await;
        self.cache.get(digest).ok_or_else(|| Status::not_found("the graph is not cached"))
    }

    fn paths(&self, depth: Option<u32>, max_pairs: u64) -> Paths {
        Paths {
            depth,
            max_pairs: max_pairs.min(self.resources.sampling_bytes / 2 / Paths::BYTES_PER_PAIR),
        }
    }

    /// For a tally of `survey`, or without one for a summary.
    async fn admit(
        &self,
        batch: proto::Batch,
        survey: Option<&Survey>,
    ) -> Result<Admitted, Status> {
        let turn = self.take_turn()?;
        check_version(batch.sampler_version)?;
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
        let graph = self.graph(&batch.graph_digest).await?;
        let paths = self.paths(batch.depth, batch.max_pairs);
        let memory = self.compute.reserve(&graph, paths, survey, split, &self.cache).await?;
        self.cache.release_working_memory();
        let job = job_name(&batch.job);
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
            let _under_way = UnderWay::announce();
            tracing::debug!("sampling");
            let payload = sample(&graph.sampler, unit, paths, stop)?;
            tracing::debug!(bytes = payload.len(), "sampled");
            memory.shrink_to(payload.len() as u64);
            Ok((Bytes::from(payload), memory))
        };
        let (payload, memory) = self.compute.run(threads, work).instrument(span).await?;
        Ok(in_chunks(payload, (turn, memory)))
    }
}

#[tonic::async_trait]
impl proto::sampler_server::Sampler for SamplerService {
    type SummarizeStream = Chunks;
    type TallyStream = Chunks;
    type AskStream = Chunks;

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
        let admitted = self.admit(request.into_inner(), None).await?;
        self.answer(admitted, |sampler, unit, paths, stop| {
            Ok(wire::encode_summary(sampler.summarize(unit, paths, stop).map_err(halted)?))
        })
        .await
    }

    async fn upload_centers(
        &self,
        request: Request<Streaming<proto::UploadCentersRequest>>,
    ) -> Result<Response<proto::UploadCentersResponse>, Status> {
        let (_turn, mut messages) = (self.take_turn()?, request.into_inner());
        let first = messages.message().await?.unwrap_or_default();
        let graph = self.graph(&first.graph_digest).await?;
        let most_bytes = wire::most_survey_bytes(graph.sampler.graph());
        let bytes = joined(first.data, messages.map_ok(|message| message.data), most_bytes).await?;
        off_the_network(move || {
            let survey = wire::decode_survey(&bytes, graph.sampler.graph()).map_err(invalid)?;
            tracing::debug!("received centers");
            graph.stock.put_survey(wire::digest(&bytes), survey);
            Ok(Response::new(proto::UploadCentersResponse {}))
        })
        .await
    }

    async fn tally(
        &self,
        request: Request<proto::TallyRequest>,
    ) -> Result<Response<Chunks>, Status> {
        let proto::TallyRequest { batch, centers_digest, more_units } = request.into_inner();
        if more_units as usize >= Tally::MOST_UNITS {
            return Err(invalid("the request has too many units"));
        }
        let batch = batch.ok_or_else(|| invalid("the request names no batch"))?;
        let survey = self.graph(&batch.graph_digest).await?.stock.survey(&centers_digest);
        let survey = survey.ok_or_else(|| Status::aborted("the centers are not cached"))?;
        let admitted = self.admit(batch, Some(&survey)).await?;
        self.answer(admitted, move |sampler, mut unit, paths, stop| {
            let mut sum = sampler.tally(unit, paths, &survey, stop).map_err(halted)?;
            for _ in 0..more_units {
                unit = unit.next();
                sum.add(sampler.tally(unit, paths, &survey, stop).map_err(halted)?);
            }
            Ok(wire::encode_tally(&sum)?)
        })
        .await
    }

    async fn ask(
        &self,
        request: Request<Streaming<proto::AskRequest>>,
    ) -> Result<Response<Chunks>, Status> {
        let (turn, mut messages) = (self.take_turn()?, request.into_inner());
        let first = messages.message().await?.unwrap_or_default();
        let asked = first.shards.ok_or_else(|| invalid("the request names no shards"))?;
        check_version(asked.sampler_version)?;
        let graph = self.graph(&asked.graph_digest).await?;
        let most_bytes = shards::wire::most_bytes(graph.sampler.graph());
        let query = joined(first.data, messages.map_ok(|message| message.data), most_bytes).await?;
        let job = job_name(&asked.job);
        let span = tracing::info_span!("shards", job, asked = format!("{:#b}", asked.asked));
        let paths = self.paths(asked.depth, asked.max_pairs);
        let answer = self.asking.answer(graph, &asked, paths, query).instrument(span).await?;
        Ok(in_chunks(answer.into(), turn))
    }
}

fn check_version(version: u32) -> Result<(), Status> {
    if version == SAMPLER_VERSION {
        return Ok(());
    }
    Err(Status::failed_precondition(format!(
        "this worker has sampler version {SAMPLER_VERSION}, not {version}"
    )))
}

/// A payload from its parts.
async fn joined(
    first: Bytes,
    mut rest: impl futures::Stream<Item = Result<Bytes, Status>> + Unpin,
    most_bytes: u64,
) -> Result<Vec<u8>, Status> {
    let mut bytes = Vec::from(first);
    while let Some(more) = rest.try_next().await? {
        if (bytes.len() + more.len()) as u64 > most_bytes {
            return Err(invalid("the request is too long for its graph"));
        }
        bytes.extend_from_slice(&more);
    }
    Ok(bytes)
}

/// `held` is dropped once all of `payload` has been sent.
fn in_chunks(payload: Bytes, held: impl Send + 'static) -> Response<Chunks> {
    let chunks = proto::chunks(payload).map(move |data| {
        let _held = &held;
        Ok(proto::Chunk { data })
    });
    Response::new(futures::stream::iter(chunks).boxed())
}

fn halted(halt: Halt) -> Status {
    tracing::debug!("stopped: {halt}");
    // Only a caller that is still there can see this, so the cause is the limit.
    Status::out_of_range(halt.to_string())
}
