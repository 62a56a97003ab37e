//! Samples on gRPC workers. A fault costs time, never the answer: any worker can redo any batch.

mod link;
mod roster;
mod round;

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use link::{Link, Upload};
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::sampling::{Paths, SAMPLER_VERSION, Stop};
use manyworlds_common::summary::{Summary, Tally};
use manyworlds_common::wire;
use manyworlds_proto as proto;
use roster::Roster;
pub use roster::WorkerStats;
use tokio::runtime::Handle;

use super::WorldSource;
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
    runtime: Handle,
    roster: Roster,
    stop: Stop,
    upload: Arc<Upload>,
    /// All of a request but its stream and index.
    template: proto::Batch,
}

impl RemoteSource {
    pub fn new(
        workers: &Workers,
        graph: Arc<Graph>,
        seed: u64,
        paths: Paths,
        job: &str,
        stop: Stop,
    ) -> Self {
        let upload = Arc::new(Upload::new(graph));
        let template = proto::Batch {
            sampler_version: SAMPLER_VERSION,
            graph_digest: upload.digest(),
            seed,
            job: job.to_owned(),
            depth: paths.depth,
            max_pairs: paths.max_pairs,
            ..Default::default()
        };
        Self {
            runtime: workers.runtime.clone(),
            roster: Roster::new(workers.clone()),
            stop,
            upload,
            template,
        }
    }

    fn run<T: Send + 'static>(
        &mut self,
        stream: proto::Stream,
        centers: Option<bytes::Bytes>,
        decode: fn(&[u8], &Graph) -> Result<T, wire::Malformed>,
        batches: Range<u64>,
        sink: &mut dyn FnMut(T),
    ) -> Result<()> {
        let fetch = |link: Arc<Link>, index| {
            let batch = proto::Batch { stream: stream.into(), index, ..self.template.clone() };
            let (upload, centers) = (self.upload.clone(), centers.clone());
            async move { link.fetch(&upload, batch, centers, decode).await }
        };
        self.runtime.block_on(round::run(&mut self.roster, &self.stop, batches, fetch, sink))
    }
}

impl WorldSource for RemoteSource {
    fn summarize(&mut self, batches: Range<u64>, sink: &mut dyn FnMut(Summary)) -> Result<()> {
        self.run(proto::Stream::Selection, None, wire::decode_summary, batches, sink)
    }

    fn tally(
        &mut self,
        center_of: &Arc<[Node]>,
        batches: Range<u64>,
        sink: &mut dyn FnMut(Tally),
    ) -> Result<()> {
        let centers = wire::encode_centers(center_of).into();
        self.run(proto::Stream::Validation, Some(centers), wire::decode_tally, batches, sink)
    }

    fn working_bytes(&self) -> u64 {
        self.upload.num_bytes()
    }

    fn worker_stats(&self) -> Vec<WorkerStats> {
        self.roster.stats()
    }
}
