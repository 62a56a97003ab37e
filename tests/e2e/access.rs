//! Tokens and TLS.

use futures::stream;
use manyworlds_proto::jobs_client::JobsClient;
use manyworlds_proto::sampler_client::SamplerClient;
use manyworlds_proto::*;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::service::interceptor::InterceptedService;
use tonic::{Code, Request, Status};
use tonic_reflection::pb::{v1, v1alpha};

use crate::harness::{Scratch, channel, finish};

const TOKEN: &str = "correct-horse-battery";
const JOB: &str = "kmedian graph.txt -k 3";

fn code<T>(answer: Result<T, Status>) -> Code {
    answer.map_or_else(|status| status.code(), |_| Code::Ok)
}

/// The outcome of every RPC but health, with this `authorization` header.
async fn call_everything(worker: &str, coordinator: &str, header: Option<String>) -> Vec<Code> {
    let connect = async |address| {
        let header = header.clone();
        InterceptedService::new(channel(address).await, move |mut request: Request<()>| {
            if let Some(header) = &header {
                request.metadata_mut().insert("authorization", header.parse().unwrap());
            }
            Ok(request)
        })
    };
    let (mut sampler, mut jobs) =
        (SamplerClient::new(connect(worker).await), JobsClient::new(connect(coordinator).await));
    let mut codes = vec![
        code(sampler.describe(DescribeRequest::default()).await),
        code(sampler.upload_graph(stream::empty()).await),
        code(sampler.summarize(Batch::default()).await),
        code(sampler.upload_centers(stream::empty()).await),
        code(sampler.tally(TallyRequest::default()).await),
        code(sampler.ask(stream::empty()).await),
        code(jobs.submit(stream::empty()).await),
        code(jobs.get(JobRequest::default()).await),
        code(jobs.list(ListRequest {}).await),
        code(jobs.watch(JobRequest::default()).await),
        code(jobs.get_result(JobRequest::default()).await),
        code(jobs.get_graph(JobRequest::default()).await),
        code(jobs.cancel(JobRequest::default()).await),
        code(jobs.delete(JobRequest::default()).await),
    ];
    for address in [worker, coordinator] {
        let mut current =
            v1::server_reflection_client::ServerReflectionClient::new(connect(address).await);
        codes.push(code(current.server_reflection_info(stream::empty()).await));
        let mut older =
            v1alpha::server_reflection_client::ServerReflectionClient::new(connect(address).await);
        codes.push(code(older.server_reflection_info(stream::empty()).await));
    }
    codes
}

#[tokio::test]
async fn every_rpc_but_health_needs_the_token() {
    let scratch = Scratch::with_graph("path --nodes 30");
    scratch.write("token", format!("{TOKEN}\n"));
    let worker = scratch.server("worker --token-file token --verbose");
    let server = scratch.server(&format!(
        "serve --state-dir state --token-file token --verbose --workers {}",
        worker.address
    ));
    let call = async |header| call_everything(&worker.address, &server.address, header).await;
    for header in [
        None,
        Some("Bearer wrong".to_owned()),
        Some(format!("Bearer {TOKEN}x")),
        Some(TOKEN.to_owned()),
    ] {
        assert_eq!(call(header).await, [Code::Unauthenticated; 18]);
    }
    let codes = call(Some(format!("Bearer {TOKEN}"))).await;
    assert!(
        !codes.contains(&Code::Unauthenticated) && !codes.contains(&Code::Unimplemented),
        "{codes:?}"
    );

    for (flag, process) in [("--workers", &worker), ("--coordinator", &server)] {
        scratch.ok(&format!("health {}", process.address));
        let job = format!("{JOB} {flag} {}", process.address);
        scratch.run(&job).failed(1, &["token is missing or wrong"]);
        assert_eq!(
            finish(scratch.command(&job).env("MANYWORLDS_TOKEN", TOKEN)).succeeded(),
            scratch.ok(JOB)
        );
        assert!(!process.log().contains(TOKEN));
    }
}

#[test]
fn an_open_address_without_a_token_is_refused_before_it_is_bound() {
    let scratch = Scratch::new();
    for server in ["worker", "serve --state-dir state"] {
        scratch
            .run(&format!("{server} --listen 0.0.0.0:0"))
            .failed(2, &["--token-file", "--insecure"]);
    }
    scratch.write("token", "\n");
    scratch.run("worker --listen 0.0.0.0:0 --token-file token").failed(2, &["a token must be"]);
}

/// Writes `NAME-ca.pem`, and `NAME.pem` and `NAME.key` for `host`.
pub fn issue_certificate(scratch: &Scratch, name: &str, host: &str) {
    let mut params = CertificateParams::default();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let certificate =
        CertificateParams::new([host.to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
    scratch.write(&format!("{name}-ca.pem"), authority.pem());
    scratch.write(&format!("{name}.pem"), certificate.pem());
    scratch.write(&format!("{name}.key"), key.serialize_pem());
}

#[test]
fn tls_works_on_both_services_and_an_untrusted_certificate_is_refused() {
    let scratch = Scratch::with_graph("path --nodes 30");
    issue_certificate(&scratch, "ours", "127.0.0.1");
    issue_certificate(&scratch, "other", "other.test");
    let tls = "--tls-cert ours.pem --tls-key ours.key";
    let worker = scratch.server(&format!("worker {tls}"));
    let server = scratch.server(&format!(
        "serve --state-dir state {tls} --tls-ca ours-ca.pem --workers {}",
        worker.address
    ));
    for target in [
        format!("--worker-grace 0s --workers {}", worker.address),
        format!("--coordinator {}", server.address),
    ] {
        assert_eq!(scratch.ok(&format!("{JOB} {target} --tls-ca ours-ca.pem")), scratch.ok(JOB));
        scratch
            .run(&format!("{JOB} {target} --tls-ca other-ca.pem"))
            .failed(1, &["invalid peer certificate", "--tls-ca"]);
        scratch.run(&format!("{JOB} {target}")).failed(1, &["if it serves TLS, give --tls-ca"]);
    }
    let misnamed = scratch.server("worker --tls-cert other.pem --tls-key other.key");
    scratch
        .run(&format!("health {} --tls-ca other-ca.pem", misnamed.address))
        .failed(1, &["not valid for name", "--tls-ca"]);
    scratch
        .run("worker --listen 127.0.0.1:0 --tls-cert ours.pem --tls-key other.key")
        .failed(2, &["TLS"]);
    scratch.run(&format!("health {} --tls-ca ours.key", worker.address)).failed(2, &["--tls-ca"]);
}

#[test]
fn a_server_without_tls_is_named_as_such() {
    let scratch = Scratch::with_graph("path --nodes 30");
    issue_certificate(&scratch, "ours", "127.0.0.1");
    let server = scratch.server("serve --state-dir state");
    for call in [
        "health".to_owned(),
        format!("{JOB} --coordinator"),
        format!("{JOB} --worker-grace 0s --workers"),
    ] {
        scratch
            .run(&format!("{call} {} --tls-ca ours-ca.pem", server.address))
            .failed(1, &["it does not serve TLS; leave out --tls-ca"]);
    }
}

#[test]
fn an_empty_variable_counts_as_unset() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let worker = scratch.server("worker");
    let mut call = scratch.command(&format!("{JOB} --workers {}", worker.address));
    call.envs(["TOKEN", "TOKEN_FILE", "TLS_CA"].map(|name| (format!("MANYWORLDS_{name}"), "")));
    assert_eq!(finish(&mut call).succeeded(), scratch.ok(JOB));
}

#[cfg(unix)]
#[test]
fn a_token_may_come_through_a_pipe() {
    let scratch = Scratch::with_graph("path --nodes 30");
    scratch.write("token", "secret");
    let worker = scratch.server("worker --token-file token");
    let run = "kmedian graph.txt -k 3";
    let piped =
        format!("cat token | \"$0\" {run} --workers {} --token-file /dev/stdin", worker.address);
    assert_eq!(crate::harness::finish(&mut scratch.shell(&piped)).succeeded(), scratch.ok(run));

    // A coordinator needs it twice: for its callers, and for its workers.
    let serve =
        format!("serve --listen 127.0.0.1:0 --state-dir state --workers {}", worker.address);
    let piped = format!("mkfifo pipe; cat token >pipe & exec \"$0\" {serve} --token-file pipe");
    let coordinator = crate::harness::Process::server(scratch.shell(&piped));
    let submit = format!("{run} --coordinator {} --token-file token", coordinator.address);
    assert_eq!(scratch.ok(&submit), scratch.ok(run));
}
