//! Workers that are wrong or slow in ways that a real one cannot be made to be.

use std::time::Duration;

use futures::StreamExt;
use futures::stream::BoxStream;
use manyworlds_common::sampling::SAMPLER_VERSION;
use manyworlds_proto::sampler_client::SamplerClient;
use manyworlds_proto::sampler_server::{Sampler, SamplerServer};
use manyworlds_proto::*;
use tokio::runtime::Runtime;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Server};
use tonic::{Request, Response, Status, Streaming};

use crate::harness::{Process, Scratch, channel, number};

const JOB: &str = "kmedian graph.txt -k 5 --worlds 4096";

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    OtherProtocol,
    OtherSampler,
    CutsAnswers,
    /// Longer than it takes to notice a dead worker.
    TakesTwelveSeconds,
    TakesThreeSecondsEach,
    NeverAnswers,
    FailsEveryBatch,
}

/// Passes calls on to a real worker, but for its flaw.
struct Proxy(SamplerClient<Channel>, Flaw);

type Chunks = BoxStream<'static, Result<Chunk, Status>>;

impl Proxy {
    async fn spoil(
        &self,
        chunks: Streaming<Chunk>,
        is_first: bool,
    ) -> Result<Response<Chunks>, Status> {
        let flaw = self.1;
        match flaw {
            Flaw::TakesTwelveSeconds if is_first => {
                tokio::time::sleep(Duration::from_secs(12)).await
            }
            Flaw::TakesThreeSecondsEach => tokio::time::sleep(Duration::from_secs(3)).await,
            Flaw::FailsEveryBatch => return Err(Status::internal("out of memory")),
            Flaw::NeverAnswers => std::future::pending().await,
            _ => {}
        }
        let cut = move |chunk: Chunk| Chunk {
            data: chunk.data.slice(..chunk.data.len() - usize::from(flaw == Flaw::CutsAnswers)),
        };
        Ok(Response::new(chunks.map(move |chunk| chunk.map(cut)).boxed()))
    }
}

#[tonic::async_trait]
impl Sampler for Proxy {
    type SummarizeStream = Chunks;
    type TallyStream = Chunks;
    type AskStream = Chunks;

    async fn describe(
        &self,
        request: Request<DescribeRequest>,
    ) -> Result<Response<DescribeResponse>, Status> {
        let mut answer = self.0.clone().describe(request.into_inner()).await?;
        answer.get_mut().protocol_version += u32::from(self.1 == Flaw::OtherProtocol);
        answer.get_mut().sampler_version += u32::from(self.1 == Flaw::OtherSampler);
        Ok(answer)
    }

    async fn upload_graph(
        &self,
        request: Request<Streaming<UploadGraphRequest>>,
    ) -> Result<Response<UploadGraphResponse>, Status> {
        self.0.clone().upload_graph(request.into_inner().map(Result::unwrap_or_default)).await
    }

    async fn summarize(&self, request: Request<Batch>) -> Result<Response<Chunks>, Status> {
        let is_first = request.get_ref().index == 0;
        let chunks = self.0.clone().summarize(request.into_inner()).await?;
        self.spoil(chunks.into_inner(), is_first).await
    }

    async fn upload_centers(
        &self,
        request: Request<Streaming<UploadCentersRequest>>,
    ) -> Result<Response<UploadCentersResponse>, Status> {
        self.0.clone().upload_centers(request.into_inner().map(Result::unwrap_or_default)).await
    }

    async fn tally(&self, request: Request<TallyRequest>) -> Result<Response<Chunks>, Status> {
        Ok(self.0.clone().tally(request.into_inner()).await?.map(StreamExt::boxed))
    }

    async fn ask(
        &self,
        request: Request<Streaming<AskRequest>>,
    ) -> Result<Response<Chunks>, Status> {
        let chunks =
            self.0.clone().ask(request.into_inner().map(Result::unwrap_or_default)).await?;
        self.spoil(chunks.into_inner(), false).await
    }
}

fn start_proxy(runtime: &Runtime, worker: &Process, flaw: Flaw) -> String {
    runtime.block_on(async {
        let proxy = Proxy(SamplerClient::new(channel(&worker.address).await), flaw);
        let incoming = TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap();
        let address = incoming.local_addr().unwrap().to_string();
        tokio::spawn(Server::builder().serve_with_incoming(SamplerServer::new(proxy), incoming));
        address
    })
}

#[test]
fn a_wrong_worker_is_rejected_and_spoils_nothing() {
    let (scratch, runtime) = (Scratch::with_graph("random"), Runtime::new().unwrap());
    let worker = scratch.server("worker");
    for (flaw, cause) in [
        (Flaw::OtherProtocol, &format!("protocol version {}", PROTOCOL_VERSION + 1)[..]),
        (Flaw::OtherSampler, &format!("sampler version {}", SAMPLER_VERSION + 1)),
        (Flaw::CutsAnswers, "malformed summary"),
    ] {
        let proxy = start_proxy(&runtime, &worker, flaw);
        scratch
            .run(&format!("{JOB} --workers {proxy}"))
            .failed(1, &["no worker can take this job", &proxy, cause]);
        assert_eq!(
            scratch.ok(&format!("{JOB} --workers {proxy},{}", worker.address)),
            scratch.ok(JOB)
        );
    }
}

#[test]
fn workers_that_keep_failing_end_the_job() {
    let (scratch, runtime) = (Scratch::with_graph("random"), Runtime::new().unwrap());
    let worker = scratch.server("worker");
    let proxies = [Flaw::FailsEveryBatch; 2].map(|flaw| start_proxy(&runtime, &worker, flaw));
    let run = scratch.run(&format!("{JOB} --worker-grace 2s --workers {}", proxies.join(",")));
    run.failed(1, &[&format!("{}: out of memory", proxies[1])]);
}

#[test]
fn a_busy_worker_is_not_taken_for_dead() {
    let (scratch, runtime) = (Scratch::with_graph("random"), Runtime::new().unwrap());
    let worker = scratch.server("worker");
    let (tsv, summary) = scratch.cluster(&format!(
        "{JOB} --workers {}",
        start_proxy(&runtime, &worker, Flaw::TakesTwelveSeconds)
    ));
    assert_eq!((tsv, number(&summary, "/workers/0/retries")), (scratch.ok(JOB), 0.0));
}

#[test]
fn a_straggler_does_not_hold_up_the_job() {
    let (scratch, runtime) = (Scratch::with_graph("random"), Runtime::new().unwrap());
    let (behind_proxy, address) =
        (scratch.server("worker --verbose --threads 2"), crate::harness::closed_port());
    let straggler = start_proxy(&runtime, &behind_proxy, Flaw::NeverAnswers);
    let mut job = scratch.start(&format!("{JOB} -o out.tsv --workers {straggler},{address}"));
    behind_proxy.wait_for("sampled", 2);
    let _helper = scratch.server_at(&address, "worker");
    job.ends_with(0);
    assert_eq!(scratch.read("out.tsv"), scratch.ok(JOB));
}

#[test]
fn idle_workers_do_not_repeat_units_that_are_all_slow() {
    let (scratch, runtime) = (Scratch::with_graph("random"), Runtime::new().unwrap());
    let worker = scratch.server("worker --verbose --threads 2");
    let proxies = [Flaw::TakesThreeSecondsEach; 6].map(|flaw| start_proxy(&runtime, &worker, flaw));
    scratch.ok(&format!("kmedian graph.txt -k 5 --worlds 1024 --workers {}", proxies.join(",")));
    let log = worker.log();
    let is_summary = |line: &&str| line.contains("Selection") && line.ends_with("sampling");
    assert_eq!(log.lines().filter(is_summary).count(), 2, "{log}");
}
