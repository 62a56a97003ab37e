//! Answers queries for shards, one query at a time and on all threads.

use std::sync::Arc;
use std::time::{Duration, Instant};

use manyworlds_common::cpu::Cpu;
use manyworlds_common::sampling::{Paths, Sampler, Shift, Sink};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::Summary;
use manyworlds_common::worlds::{BATCH_WORLDS, Slices, Stream};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::shards::{Layout, Request, ShardSet, Shelf, Supply, wire};
use manyworlds_proto as proto;
use tokio::sync::Mutex;
use tonic::Status;

use crate::budget::Reservation;
use crate::cache::{Cached, GraphCache};
use crate::compute::Compute;
use crate::stock::{Lent, Owner, Stocked, job_name};
use crate::upload::invalid;

pub(crate) struct Asking {
    cache: Arc<GraphCache>,
    compute: Arc<Compute>,
    cpu: Cpu,
    /// Two queries that each held some memory could wait for each other for ever.
    turn: Arc<Mutex<()>>,
}

impl Asking {
    pub(crate) fn new(cache: Arc<GraphCache>, compute: Arc<Compute>, cpu: Cpu) -> Self {
        Self { cache, compute, cpu, turn: Arc::default() }
    }

    /// The encoded answer to an encoded `query`.
    pub(crate) async fn answer(
        &self,
        graph: Arc<Cached>,
        asked: &proto::Shards,
        paths: Paths,
        query: Vec<u8>,
    ) -> Result<Vec<u8>, Status> {
        let layout = Layout { num_batches: asked.num_batches, slice: graph.sampler.slice(paths) };
        let shards = ShardSet(asked.asked);
        if layout.num_batches > u64::from(u32::MAX) / BATCH_WORLDS as u64
            || !shards.is_within(layout)
        {
            return Err(invalid("the sample has no such shards"));
        }
        let allowed = asked.seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let (start, threads) = (Instant::now(), self.compute.threads);
        let owner = Owner { job: job_name(&asked.job), seed: asked.seed, paths };
        let least = layout.least_bytes(&graph.sampler, paths, threads);
        self.compute.memory.check(least, "one shard")?;

        let turn = self.turn.clone().lock_owned().await;
        let mut stocked = Lent::take(graph.stock.clone(), owner.clone(), || Stocked {
            shelf: Shelf::new(graph.nearby.clone(), paths, owner.seed, self.cpu),
            memory: Reservation::default(),
        });
        let own = Own { sampler: &graph.sampler, owner: &owner, threads, stop: &Stop::default() };
        let wanted = stocked.shelf.wanted_bytes(layout, shards, &own, threads);
        let memory = wanted.max(least).min(self.compute.memory.total());
        self.compute.enlarge(&mut stocked.memory, memory, &self.cache).await;

        self.compute
            .run(threads, move |stop| {
                let (_turn, own) =
                    (turn, Own { sampler: &graph.sampler, owner: &owner, threads, stop });
                let deadline =
                    &Deadline::new(start, allowed.unwrap_or(Duration::MAX), stop.clone());
                wire::decode_query(&query, graph.sampler.graph()).map_err(invalid).and_then(
                    |query| {
                        tracing::debug!(query = query.name(), "answering");
                        let request = Request { query: &query, layout, shards, deadline };
                        let answer = stocked
                            .shelf
                            .answer(request, &own, memory)
                            .and_then(|answer| wire::encode(&answer));
                        answer.map_err(|cause| Status::out_of_range(cause.to_string()))
                    },
                )
            })
            .await
    }
}

/// The worlds that this worker draws for itself.
struct Own<'a> {
    sampler: &'a Sampler,
    owner: &'a Owner,
    threads: usize,
    stop: &'a Stop,
}

impl Supply for Own<'_> {
    fn sampler(&self) -> &Sampler {
        self.sampler
    }

    fn least_bytes(&self) -> u64 {
        self.sampler.least_bytes(self.owner.paths, Stream::Selection, self.threads)
    }

    fn draw(&self, slices: Slices, memory: u64, sink: Sink<Summary>) -> anyhow::Result<()> {
        let (sampler, stop, Owner { seed, paths, .. }) = (self.sampler, self.stop, self.owner);
        let (seed, paths) = (*seed, *paths);
        tracing::debug!(slices = ?slices.numbers, "drawing");
        let shift = Shift { sampler, seed, stream: Stream::Selection, paths, memory };
        Ok(shift.run(&slices, &|unit| sampler.summarize(unit, paths, stop), sink, drop)?)
    }
}
