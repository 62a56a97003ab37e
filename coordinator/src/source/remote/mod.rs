//! Samples on gRPC workers. A fault costs time, never the answer: any worker can redo any unit.

mod keeper;
mod link;
mod roster;
mod round;
mod stragglers;
mod upload;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use keeper::Keeper;
use link::{Decode, Link};
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::{Paths, SAMPLER_VERSION, Sampler, Takers};
use manyworlds_common::summary::{Summary, Tally};
use manyworlds_common::wire;
use manyworlds_common::worlds::{Split, Stream, Unit};
use manyworlds_proto as proto;
use roster::Roster;
use round::Round;
use tokio::runtime::Handle;
use upload::Upload;

use super::{Order, Sink, WorkerStats, WorldSource};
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

pub struct RemoteSource {
    keeper: Mutex<Keeper>,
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
        Self { keeper: Mutex::new(keeper), upload, sampler, seed, paths, job: job.to_owned() }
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
        centers: Option<Bytes>,
        decode: Decode<T>,
        order: Order,
        sink: Sink<T>,
    ) -> Result<()> {
        let fetch = |link: Arc<Link>, unit| {
            let (batch, centers) = (self.request(unit), centers.clone());
            async move { link.fetch(unit, batch, centers, decode).await }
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
            let num_batches = order.batches.end - order.batches.start;
            let split = self.sampler.best_split(self.paths, stream, num_batches, takers);
            let units = Unit::of_batches(self.seed, stream, order.batches, split);
            // Until an answer shows their size, each worker is allowed one.
            let room = || match self.sampler.is_guessing(self.paths, stream, split) {
                true => takers.machines,
                false => (order.memory / self.answer_bytes(stream, split).max(1)).max(2) as usize,
            };
            let round = Round::new(
                Box::new(units),
                num_batches * split.num_parts() as u64,
                &room,
                self.sampler.generous_time(self.paths, split.num_worlds() as u64),
            );
            round.run(roster, &order.stop, fetch, sink).await
        })?
    }
}

impl WorldSource for RemoteSource {
    fn summarize(&self, order: Order, sink: Sink<Summary>) -> Result<()> {
        self.run(Stream::Selection, None, wire::decode_summary, order, &mut |unit, summary| {
            self.sampler.note_size(self.paths, unit.split, &summary);
            sink(unit, summary);
        })
    }

    fn tally(&self, center_of: &[Node], order: Order, sink: Sink<Tally>) -> Result<()> {
        let centers = wire::encode_centers(center_of).into();
        self.run(Stream::Validation, Some(centers), wire::decode_tally, order, sink)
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
        2 * self.answer_bytes(stream, self.sampler.best_split(self.paths, stream, 1, takers))
    }

    fn standing_bytes(&self) -> u64 {
        self.upload.num_bytes()
    }

    fn worker_stats(&self) -> Vec<WorkerStats> {
        lock(&self.keeper).lend(async |roster| roster.stats()).unwrap_or_default()
    }
}
