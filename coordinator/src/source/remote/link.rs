//! The conversation with one worker.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use bytes::Bytes;
use manyworlds_common::graph::Graph;
use manyworlds_common::sampling::SAMPLER_VERSION;
use manyworlds_common::wire;
use manyworlds_proto::sampler_client::SamplerClient;
use manyworlds_proto::{self as proto, PROTOCOL_VERSION};
use tokio::sync::Mutex;
use tonic::{Code, Status};

use super::traffic::Traffic;
use super::upload::Upload;
use crate::dial::{self, Address, Connection, Credentials};

/// A worker answers at once however busy it is, so this only ends the wait for another program.
const DESCRIBE_TIMEOUT: Duration = Duration::from_secs(10);

/// Other jobs can evict a graph, or centers, between their upload and their use.
const UPLOADS_PER_CALL: usize = 10;

/// More requests than this would only queue inside the connection.
const MAX_THREADS: usize = 250;

/// Why a worker gave no answer.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    pub(super) message: String,
    /// The worker is there, but unfit: asking again soon will not help.
    pub(super) is_lasting: bool,
}

impl Fault {
    pub(super) fn passing(cause: impl std::fmt::Display) -> Self {
        Self { message: format!("{cause:#}"), is_lasting: false }
    }

    fn lasting(cause: impl std::fmt::Display) -> Self {
        Self { is_lasting: true, ..Self::passing(cause) }
    }
}

impl From<Status> for Fault {
    fn from(status: Status) -> Self {
        use Code::*;
        let is_lasting = matches!(
            status.code(),
            Unauthenticated
                | PermissionDenied
                | FailedPrecondition
                | OutOfRange
                | InvalidArgument
                | Unimplemented
        );
        let message = match status.code() {
            Unimplemented => "this is not a manyworlds worker".to_owned(),
            _ => dial::describe(&status),
        };
        Self { message, is_lasting }
    }
}

/// What a worker is asked for.
#[derive(Clone)]
pub(super) enum Call {
    Summarize(proto::Batch),
    /// With the encoded survey.
    Tally(proto::TallyRequest, Bytes),
    /// With the encoded query.
    Ask(proto::Shards, Bytes),
}

pub(super) struct Link {
    pub(super) threads: usize,
    /// What the worker has for units and shards.
    pub(super) memory: u64,
    had_graph: bool,
    client: SamplerClient<Connection>,
    upload: Arc<Upload>,
    traffic: Arc<Traffic>,
    /// Counts uploads, so that units which miss something together send it only once.
    uploads: Mutex<u64>,
    /// With some room to spare. Growing a buffer of this size step by step would copy it again.
    longest_answer: AtomicUsize,
}

impl Link {
    pub(super) async fn open(
        credentials: &Credentials,
        name: &Address,
        machine: SocketAddr,
        upload: Arc<Upload>,
        traffic: Arc<Traffic>,
    ) -> Result<Self, Fault> {
        let mut client =
            SamplerClient::new(credentials.connect(name, machine).await.map_err(Fault::passing)?);
        let described = tokio::time::timeout(
            DESCRIBE_TIMEOUT,
            client.describe(proto::DescribeRequest { graph_digest: upload.digest() }),
        )
        .await;
        let worker = described.map_err(|_| Fault::passing("it does not answer"))??.into_inner();
        if (worker.protocol_version, worker.sampler_version) != (PROTOCOL_VERSION, SAMPLER_VERSION)
        {
            return Err(Fault::lasting(format!(
                "it has protocol version {} and sampler version {}, and this program has {PROTOCOL_VERSION} and {SAMPLER_VERSION}",
                worker.protocol_version, worker.sampler_version
            )));
        }
        let threads = (worker.threads as usize).clamp(1, MAX_THREADS);
        Ok(Self {
            threads,
            memory: worker.memory_bytes,
            had_graph: worker.has_graph,
            client,
            upload,
            traffic,
            uploads: Mutex::new(0),
            longest_answer: AtomicUsize::new(0),
        })
    }

    /// For shards that need so many bytes, or with 0 for units.
    pub(super) fn has_room_for(&self, bytes: u64) -> bool {
        bytes == 0 || self.memory >= bytes && !self.traffic.lacks_room.load(Ordering::Relaxed)
    }

    /// Sends the graph, unless the worker had it already.
    pub(super) async fn supply(&self) -> Result<(), Fault> {
        if self.had_graph { Ok(()) } else { Ok(self.send_graph(0).await?) }
    }

    /// Makes the call, with whatever the worker lacks for it, and decodes the answer.
    pub(super) async fn fetch<T: Send + 'static>(
        &self,
        call: Call,
        decode: impl FnOnce(&[u8], &Graph) -> Result<T, wire::Malformed> + Send + 'static,
    ) -> Result<T, Fault> {
        let in_hand = self.traffic.begin_call();
        let answer = self.request_until_supplied(&call).await?;
        drop(in_hand);
        let (graph, pool) = (self.upload.graph.clone(), self.upload.pool.clone());
        let decoded =
            tokio::task::spawn_blocking(move || pool.enter(|| decode(&answer, &graph))).await;
        decoded
            .map_err(Fault::passing)?
            .map_err(|error| Fault::lasting(format!("it sent a {error}")))
    }

    async fn request_until_supplied(&self, call: &Call) -> Result<Vec<u8>, Fault> {
        for _ in 0..=UPLOADS_PER_CALL {
            let uploads_before = *self.uploads.lock().await;
            let mut status = match self.request(call.clone()).await {
                Ok(answer) => return Ok(answer),
                Err(status) => status,
            };
            if let (Code::Aborted, Call::Tally(_, centers)) = (status.code(), call) {
                let Err(refusal) = self.send_centers(centers.clone(), uploads_before).await else {
                    continue;
                };
                status = refusal;
            }
            if let (Code::OutOfRange, Call::Ask(..)) = (status.code(), call) {
                // It can still draw units.
                self.traffic.lacks_room.store(true, Ordering::Relaxed);
                return Err(Fault::passing(dial::describe(&status)));
            }
            if status.code() != Code::NotFound {
                return Err(status.into());
            }
            self.send_graph(uploads_before).await?;
        }
        Err(Fault::passing("it keeps evicting the graph; raise its --cache-limit"))
    }

    async fn request(&self, call: Call) -> Result<Vec<u8>, Status> {
        // Far above any true answer, yet low enough to end an endless one.
        let mut max_bytes = (64 << 20) + 16_384 * self.upload.graph.num_nodes() as u64;
        let mut client = self.client.clone();
        let response = match call {
            Call::Summarize(batch) => {
                max_bytes += 8 * batch.max_pairs;
                client.summarize(batch).await?
            }
            Call::Tally(request, _) => {
                max_bytes += 10 * self.upload.graph.edges().len() as u64;
                client.tally(request).await?
            }
            Call::Ask(shards, query) => {
                self.traffic.sent.fetch_add(query.len() as u64, Ordering::Relaxed);
                let mut shards = Some(shards);
                let messages = proto::chunks(query)
                    .map(move |data| proto::AskRequest { shards: shards.take(), data });
                client.ask(futures::stream::iter(messages)).await?
            }
        };
        let (mut chunks, mut answer) = (
            response.into_inner(),
            Vec::with_capacity(self.longest_answer.load(Ordering::Relaxed)),
        );
        while let Some(chunk) = chunks.message().await? {
            self.traffic.received.fetch_add(chunk.data.len() as u64, Ordering::Relaxed);
            answer.extend_from_slice(&chunk.data);
            if answer.len() as u64 > max_bytes {
                return Err(Status::out_of_range("it sent an answer of impossible length"));
            }
        }
        self.longest_answer.fetch_max(answer.len() + answer.len() / 16, Ordering::Relaxed);
        Ok(answer)
    }

    async fn send_centers(&self, centers: Bytes, uploads_before: u64) -> Result<(), Status> {
        let mut uploads = self.uploads.lock().await;
        if *uploads == uploads_before {
            self.traffic.sent.fetch_add(centers.len() as u64, Ordering::Relaxed);
            let mut digest = self.upload.digest();
            let message = move |data| proto::UploadCentersRequest {
                graph_digest: std::mem::take(&mut digest),
                data,
            };
            self.client
                .clone()
                .upload_centers(futures::stream::iter(proto::chunks(centers).map(message)))
                .await?;
            *uploads += 1;
        }
        Ok(())
    }

    async fn send_graph(&self, uploads_before: u64) -> Result<(), Status> {
        let mut uploads = self.uploads.lock().await;
        if *uploads == uploads_before {
            self.client.clone().upload_graph(futures::stream::iter(self.upload.messages())).await?;
            self.traffic.sent.fetch_add(self.upload.num_bytes(), Ordering::Relaxed);
            *uploads += 1;
        }
        Ok(())
    }
}
