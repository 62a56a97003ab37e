//! Runs that a `manyworlds serve` does for this process.

use std::time::Duration;

use anyhow::ensure;
use manyworlds_common::graph::LabelledGraph;
use manyworlds_common::stop::{Halt, Stop};
use manyworlds_formats::read::{LoadedGraph, SourceFile};
use tokio::runtime::Runtime;

use super::graph::{Origin, Parts};
use super::remote::address;
use super::threads::Threads;
use super::{Cancel, Error, ErrorKind, Found, Graph, Remote, Result};
use crate::dial::{self, Address};
use crate::failure::usage;
use crate::jobs::Client;
use crate::progress::Progress;
use crate::run::Task;

/// How often a waiting client looks whether it has been cancelled,
const TICK: Duration = Duration::from_millis(20);
/// and how long it then tries to tell the server.
const FAREWELL: Duration = Duration::from_millis(500);

/// A connection to a `manyworlds serve`.
pub(crate) struct Coordinator<'a> {
    pub(crate) runtime: &'static Runtime,
    pub(crate) client: Client,
    stop: Stop,
    progress: &'a dyn Progress,
}

impl<'a> Coordinator<'a> {
    /// The one that `remote` names, if any.
    pub(super) fn of(
        remote: &Remote,
        cancel: &Cancel,
        progress: &'a dyn Progress,
    ) -> Result<Option<Self>> {
        let connect = |name| {
            ensure!(remote.workers.is_empty(), usage("give --workers or --coordinator, not both"));
            Self::connect(&address("--coordinator", name)?, remote, cancel, progress)
        };
        remote.coordinator.as_deref().map(connect).transpose().map_err(remote_error)
    }

    pub(crate) fn connect(
        address: &Address,
        remote: &Remote,
        cancel: &Cancel,
        progress: &'a dyn Progress,
    ) -> anyhow::Result<Self> {
        let runtime = dial::runtime()?;
        let client = until(&cancel.0, Client::connect(address, remote.credentials()?));
        Ok(Self { runtime, client: runtime.block_on(client)?, stop: cancel.0.clone(), progress })
    }

    pub(crate) fn run(mut self, graph: &Graph, task: &Task) -> Result<Found> {
        let id = self.submit(graph, task)?;
        tracing::info!("submitted as job {id}, which goes on if this program ends");
        self.follow(graph, &id)
    }

    /// Returns the job's id.
    pub(crate) fn submit(&mut self, graph: &Graph, task: &Task) -> Result<String> {
        let Parts { network, labels, source, .. } = &*graph.0;
        self.progress.begin("uploading the graph", 0);
        let submitted = until(&self.stop, self.client.submit(task, network, labels, &source.title));
        Ok(self.runtime.block_on(submitted).map_err(remote_error)?.id)
    }

    pub(crate) fn follow(&mut self, graph: &Graph, id: &str) -> Result<Found> {
        let (client, stop) = (&mut self.client, &self.stop);
        let answer = self.runtime.block_on(async {
            let answer = until(stop, client.follow(id, &graph.0.labels, self.progress)).await;
            if stop.check().is_err() {
                drop(tokio::time::timeout(FAREWELL, client.cancel(id)).await);
            }
            answer
        });
        Ok(Found::new(graph, answer.map_err(remote_error)?))
    }

    /// The graph that a job was submitted with.
    pub(crate) fn graph(&mut self, id: &str) -> Result<Graph> {
        let fetched = self.runtime.block_on(async {
            let spec = self.client.get(id).await?.spec.unwrap_or_default();
            let (network, labels) = self.client.graph(id, &spec).await?;
            let graph = network.graph.with_failures(Default::default());
            let read = LoadedGraph::bare(LabelledGraph { graph, labels });
            let origin = Origin::File(SourceFile { title: spec.name, encoding: None });
            anyhow::Ok(
                Graph::new(read, origin, Threads::Own(None)).with_network(network, Vec::new()),
            )
        });
        fetched.map_err(remote_error)
    }
}

async fn until<T>(stop: &Stop, work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
    let stopped = async {
        while stop.check().is_ok() {
            tokio::time::sleep(TICK).await;
        }
    };
    tokio::select! {
        result = work => result,
        () = stopped => Err(Halt::Cancelled.into()),
    }
}

fn remote_error(cause: anyhow::Error) -> Error {
    Error::new(cause, ErrorKind::Remote)
}
