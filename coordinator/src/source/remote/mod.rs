//! Samples and counts on gRPC workers. A fault costs time, never the answer: any worker can redo any unit or shard.

mod inquiry;
mod keeper;
mod link;
mod placement;
mod roster;
mod round;
mod stragglers;
mod traffic;
mod upload;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use inquiry::Inquiry;
use keeper::Keeper;
use link::{Call, Link};
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Graph;
use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::{Paths, SAMPLER_VERSION, Sampler, Sink, Survey, Takers};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::{Summary, Tally};
use manyworlds_common::wire;
use manyworlds_common::worlds::{Slice, Split, Stream, Unit};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::shards::{Answer, Layout, Query, ShardSet};
use manyworlds_proto as proto;
use roster::Roster;
use round::{Piece, Round};
use stragglers::Yardstick;
use tokio::runtime::Handle;
use upload::Upload;

use super::{Order, WorkerStats, WorldSource};
use crate::dial::{Address, Credentials};

/// How to reach the workers.
#[derive(Clone)]
pub struct Workers {
    pub names: Vec<Address>,
    pub credentials: Credentials,
    /// How long a job waits when no worker is left.
    pub grace: Duration,
    pub runtime: Handle,
}

/// Units in a row, which get one answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    first: Unit,
    length: usize,
}

impl Piece for Run {
    fn num_units(self) -> u64 {
        self.length as u64
    }
}

pub struct RemoteSource {
    keeper: Mutex<Keeper>,
    inquiry: Mutex<Inquiry>,
    upload: Arc<Upload>,
    sampler: Sampler,
    seed: u64,
    paths: Paths,
    job: String,
}

impl RemoteSource {
    /// The workers start to receive the graph at once.
    pub fn new(
        workers: &Workers,
        graph: Arc<Graph>,
        cpu: Cpu,
        seed: u64,
        paths: Paths,
        job: &str,
    ) -> Self {
        let sampler = Sampler::new(graph, cpu);
        let upload = Arc::new(Upload::new(&sampler));
        let keeper =
            Keeper::new(Roster::new(workers.clone(), upload.clone()), workers.runtime.clone());
        let inquiry = Mutex::new(Inquiry::new(proto::Shards {
            sampler_version: SAMPLER_VERSION,
            graph_digest: upload.digest(),
            seed,
            job: job.to_owned(),
            depth: paths.depth,
            max_pairs: paths.max_pairs,
            ..Default::default()
        }));
        Self {
            keeper: Mutex::new(keeper),
            inquiry,
            upload,
            sampler,
            seed,
            paths,
            job: job.to_owned(),
        }
    }

    fn request(&self, unit: Unit) -> proto::Batch {
        let stream = match unit.stream {
            Stream::Selection => proto::Stream::Selection,
            Stream::Validation => proto::Stream::Validation,
        };
        proto::Batch {
            sampler_version: SAMPLER_VERSION,
            graph_digest: self.upload.digest(),
            seed: unit.seed,
            stream: stream.into(),
            index: unit.batch,
            part: unit.part.into(),
            num_parts: (unit.split != Split::Whole).then_some(unit.split as u32),
            job: self.job.clone(),
            depth: self.paths.depth,
            max_pairs: self.paths.max_pairs,
        }
    }

    /// An answer exists twice while it is decoded.
    fn answer_bytes(&self, stream: Stream, split: Split) -> u64 {
        match stream {
            Stream::Selection => {
                2 * self.sampler.summary_bytes(Paths { max_pairs: 0, ..self.paths }, split)
            }
            Stream::Validation => 4 * self.sampler.graph().num_nodes() as u64,
        }
    }

    fn run<T: Send + 'static>(
        &self,
        stream: Stream,
        most_units: usize,
        call: impl Fn(proto::Batch, Run) -> Call,
        decode: impl Fn(&[u8], &Graph, Run) -> Result<T, wire::Malformed> + Clone + Send + 'static,
        order: Order,
        sink: Sink<T>,
    ) -> Result<()> {
        let fetch = |link: Arc<Link>, run: Run| {
            let (call, decode) = (call(self.request(run.first), run), decode.clone());
            async move { link.fetch(call, move |bytes, graph| decode(bytes, graph, run)).await }
        };
        lock(&self.keeper).lend(async |roster| {
            let mut takers = round::wait_for_a_worker(roster, &order.stop).await?;
            if order.memory
                < (takers.machines * (takers.threads + 1)) as u64
                    * self.answer_bytes(stream, Split::Quarters)
            {
                // Larger answers than the least would crowd this process.
                takers.memory = 0;
            }
            let ordered = (order.slices.numbers.len(), order.slices.slice);
            let split = self.sampler.best_split(self.paths, stream, ordered, takers);
            let units = order.slices.units(self.seed, stream, split);
            let length =
                (units.len() / (takers.machines * takers.threads).max(1)).clamp(1, most_units);
            let runs = units
                .chunk_by(|unit, next| unit.next() == *next)
                .flat_map(|units| units.chunks(length));
            let runs = runs.map(|units| (Run { first: units[0], length: units.len() }, None));
            // Until an answer shows their size, each worker is allowed one.
            let room = || match self.sampler.is_guessing(self.paths, stream, split) {
                true => takers.machines,
                false => (order.memory / self.answer_bytes(stream, split).max(1)).max(2) as usize,
            };
            let yardstick = Yardstick::new(
                self.sampler.generous_time(self.paths, (length * split.num_worlds()) as u64),
                Duration::ZERO,
            );
            let round = Round::new(runs, 0, &room, yardstick);
            round
                .run(roster, &order.stop, fetch, |run, _, answer| sink(run.first, answer))
                .await
                .map(drop)
        })?
    }
}

impl WorldSource for RemoteSource {
    fn summarize(&self, order: Order, sink: Sink<Summary>) -> Result<()> {
        let decode =
            |bytes: &[u8], graph: &Graph, run: Run| wire::decode_summary(bytes, graph, run.first);
        self.run(
            Stream::Selection,
            1,
            |batch, _| Call::Summarize(batch),
            decode,
            order,
            &mut |unit, summary| {
                self.sampler.note_size(self.paths, unit.split, &summary);
                sink(unit, summary);
            },
        )
    }

    fn tally(&self, survey: &Arc<Survey>, order: Order, sink: Sink<Tally>) -> Result<()> {
        let centers = Bytes::from(wire::encode_survey(survey)?);
        let digest = Bytes::copy_from_slice(&wire::digest(&centers));
        let call = |batch, run: Run| {
            Call::Tally(
                proto::TallyRequest {
                    batch: Some(batch),
                    centers_digest: digest.clone(),
                    more_units: run.length as u32 - 1,
                },
                centers.clone(),
            )
        };
        let survey = survey.clone();
        let decode = move |bytes: &[u8], graph: &Graph, run: Run| {
            wire::decode_tally(bytes, graph, &survey, run.length * run.first.num_worlds())
        };
        // An answer has a number for each node, however many worlds it is of.
        self.run(Stream::Validation, Tally::MOST_UNITS, call, decode, order, sink)
    }

    fn ask(
        &self,
        query: &Arc<Query>,
        asked: (Layout, ShardSet),
        deadline: &Deadline,
        stop: &Stop,
    ) -> Result<Option<Answer>> {
        let mut inquiry = lock(&self.inquiry);
        lock(&self.keeper).lend(async |roster| {
            inquiry.ask(roster, &self.sampler, (query, asked, deadline), stop).await
        })?
    }

    fn draw_ahead(&self, present: Layout, later: Layout) {
        lock(&self.inquiry).draw_ahead(present, later);
    }

    fn sampler(&self) -> &Sampler {
        &self.sampler
    }

    fn num_threads(&self) -> usize {
        let count = async |roster: &mut Roster| {
            roster.num_hopeful().max(roster.usable().map(|(_, link)| link.threads).sum())
        };
        lock(&self.keeper).lend(count).unwrap_or(1).max(1)
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn least_bytes(&self, stream: Stream) -> u64 {
        let takers = Takers { machines: 1, threads: 1, memory: 0 };
        2 * self.answer_bytes(
            stream,
            self.sampler.best_split(self.paths, stream, (1, Slice::Batch), takers),
        )
    }

    fn standing_bytes(&self) -> u64 {
        self.upload.num_bytes()
    }

    fn worker_stats(&self) -> Vec<WorkerStats> {
        lock(&self.keeper).lend(async |roster| roster.stats()).unwrap_or_default()
    }
}
