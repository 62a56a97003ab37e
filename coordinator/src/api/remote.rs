//! Runs that use other machines.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::ensure;
use manyworlds_common::read::ReadReport;
use manyworlds_common::sampling::{Halt, Stop};
use manyworlds_proto::transport::PeerTimeout;
use tokio::runtime::Runtime;

use super::graph::{Origin, Parts};
use super::{Cancel, Clustering, Error, ErrorKind, Graph, Result, Runner};
use crate::dial::{self, Address, Credentials};
use crate::failure::usage;
use crate::jobs::Client;
use crate::run::Task;
use crate::source::Workers;

/// How often a waiting client looks whether it has been cancelled,
const TICK: Duration = Duration::from_millis(20);
/// and how long it then tries to tell the server.
const FAREWELL: Duration = Duration::from_millis(500);

/// Other machines for a [`Runner`] to use. By default there are none.
#[derive(Clone)]
#[non_exhaustive]
pub struct Remote {
    /// Sample on these workers, each as `host:port`. A name with several addresses means all of them.
    pub workers: Vec<String>,
    /// Or run on this `manyworlds serve`. A run that is cancelled also cancels its job there.
    pub coordinator: Option<String>,
    /// How long to wait when no worker is left.
    pub worker_grace: Duration,
    /// The cluster's token. Without it or a file, the variables `MANYWORLDS_TOKEN_FILE` and
    /// `MANYWORLDS_TOKEN` are read.
    pub token: Option<String>,
    /// A file that holds it.
    pub token_file: Option<PathBuf>,
    /// Call over TLS, and trust the authority in this PEM file; by default `MANYWORLDS_TLS_CA`.
    pub tls_ca: Option<PathBuf>,
    /// Take the other end for dead after this long without a byte: a second to a day.
    pub peer_timeout: Duration,
    pub(crate) opened: Option<Workers>,
}

impl Default for Remote {
    fn default() -> Self {
        Self {
            workers: Vec::new(),
            coordinator: None,
            worker_grace: Duration::from_secs(30),
            token: None,
            token_file: None,
            tls_ca: None,
            peer_timeout: PeerTimeout::default().duration(),
            opened: None,
        }
    }
}

impl Remote {
    pub(crate) fn credentials(&self) -> anyhow::Result<Credentials> {
        let peer_timeout = PeerTimeout::new(self.peer_timeout);
        Ok(Credentials {
            token: dial::token(self.token.as_deref(), self.token_file.as_deref())?,
            tls: dial::trust(self.tls_ca.as_deref())?,
            peer_timeout: peer_timeout
                .ok_or_else(|| usage("--peer-timeout must be from 1s to 24h"))?,
        })
    }

    /// Reads the credentials now, and not again for the run: a token's file may be a pipe.
    pub(crate) fn open_workers(&mut self) -> Result<()> {
        self.workers().map(|workers| self.opened = workers)
    }

    pub(crate) fn workers(&self) -> Result<Option<Workers>> {
        if self.opened.is_some() {
            return Ok(self.opened.clone());
        }
        let open = || {
            let names = self.workers.iter().map(|name| address("--workers", name));
            anyhow::Ok(Workers {
                names: names.collect::<anyhow::Result<_>>()?,
                credentials: self.credentials()?,
                grace: self.worker_grace,
                runtime: dial::runtime()?.handle().clone(),
            })
        };
        (!self.workers.is_empty()).then(open).transpose().map_err(Error::local)
    }

    /// Connects, so that a server which is not there is noticed before any work.
    pub(crate) fn coordinator(&self, cancel: &Cancel) -> Result<Option<Coordinator>> {
        let connect = |name| {
            ensure!(self.workers.is_empty(), usage("give --workers or --coordinator, not both"));
            Coordinator::connect(&address("--coordinator", name)?, self, cancel)
        };
        self.coordinator.as_deref().map(connect).transpose().map_err(remote_error)
    }
}

/// A connection to a `manyworlds serve`.
pub(crate) struct Coordinator {
    pub(crate) runtime: &'static Runtime,
    pub(crate) client: Client,
}

impl Coordinator {
    pub(crate) fn connect(
        address: &Address,
        remote: &Remote,
        cancel: &Cancel,
    ) -> anyhow::Result<Self> {
        let runtime = dial::runtime()?;
        let client = until(&cancel.0, Client::connect(address, remote.credentials()?));
        Ok(Self { runtime, client: runtime.block_on(client)? })
    }

    pub(crate) fn run(mut self, runner: &Runner, graph: &Graph, task: &Task) -> Result<Clustering> {
        let id = self.submit(runner, graph, task)?;
        tracing::info!("submitted as job {id}, which goes on if this program ends");
        self.follow(runner, graph, &id)
    }

    /// Returns the job's id.
    pub(crate) fn submit(&mut self, runner: &Runner, graph: &Graph, task: &Task) -> Result<String> {
        let Parts { graph, labels, title, .. } = &*graph.0;
        runner.watcher().begin("uploading the graph", 0);
        let submitted = until(&runner.cancel.0, self.client.submit(task, graph, labels, title));
        Ok(self.runtime.block_on(submitted).map_err(remote_error)?.id)
    }

    pub(crate) fn follow(
        &mut self,
        runner: &Runner,
        graph: &Graph,
        id: &str,
    ) -> Result<Clustering> {
        let (client, stop) = (&mut self.client, &runner.cancel.0);
        let answer = self.runtime.block_on(async {
            let answer = until(stop, client.follow(id, &graph.0.labels, runner.watcher())).await;
            if stop.check().is_err() {
                drop(tokio::time::timeout(FAREWELL, client.cancel(id)).await);
            }
            answer
        });
        Ok(Clustering::new(graph, answer.map_err(remote_error)?))
    }

    /// The graph that a job was submitted with.
    pub(crate) fn graph(&mut self, runner: &Runner, id: &str) -> Result<Graph> {
        let fetched = self.runtime.block_on(async {
            let spec = self.client.get(id).await?.spec.unwrap_or_default();
            let read = (self.client.graph(id, spec.directed).await?, ReadReport::default());
            let origin = Origin::File { title: spec.name, encoding: None };
            anyhow::Ok(Graph::new(read, origin, runner.pool()))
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

fn address(flag: &str, name: &str) -> anyhow::Result<Address> {
    Ok(name.parse().map_err(|cause| usage(format!("{flag} `{name}`: {cause}")))?)
}

fn remote_error(cause: anyhow::Error) -> Error {
    Error::new(cause, ErrorKind::Remote)
}
