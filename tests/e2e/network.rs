//! Slow links are waited for, and dead peers and silent connections are not.

use std::fmt::Write as _;
use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::mpsc;
use std::time::Duration;

use futures::{StreamExt, TryStreamExt, stream};
use manyworlds_proto::jobs_client::JobsClient;
use manyworlds_proto::{JobRequest, JobSpec, Problem, SubmitRequest};
use tonic::Code;
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::http::Request;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use crate::access::issue_certificate;
use crate::harness::relay::Relay;
use crate::harness::{Process, Scratch, channel, finish, number};

const JOB: &str = "kmedian graph.txt -k 5 --worlds 512";
const SERVE: &str = "serve --state-dir state";
const TLS: &str = "--tls-cert ours.pem --tls-key ours.key";
const IMPATIENT: &str = "--peer-timeout 2s";

/// What the relay carries in two and a half times that timeout.
const BYTES_THAT_OUTLAST_THE_TIMEOUT: usize = 625_000;

/// Every pair of `num_nodes` nodes, at about 12 bytes an edge in a submission and 11 to a worker.
fn with_complete_graph(num_nodes: usize) -> Scratch {
    let mut text = String::new();
    for source in 0..num_nodes {
        for target in 0..source {
            let probability = (1 + (source * target) % 9) as f64 / num_nodes as f64;
            writeln!(text, "n{source} n{target} {probability:.6}").unwrap();
        }
    }
    let scratch = Scratch::new();
    scratch.write("graph.txt", text);
    scratch
}

/// Each of the three transfers takes over 9 s, so even the default timeout would end it if it
/// counted the time that a ping takes.
#[test]
fn a_job_is_submitted_sampled_and_fetched_through_one_megabit() {
    let (scratch, relay) = (with_complete_graph(520), Relay::with_deep_buffers());
    let workers = [(); 2].map(|()| scratch.server(&format!("worker --threads 1 {IMPATIENT}")));
    let [first, second] = workers.each_ref().map(|worker| relay.to(&worker.address));
    let server = scratch.server(&format!("{SERVE} {IMPATIENT} --workers {first},{second}"));
    let client = format!("{IMPATIENT} --coordinator {}", relay.to(&server.address));

    let job = "kmedian graph.txt -k 5 --worlds 4096";
    let id = scratch.ok(&format!("{job} --detach {client}"));
    let fetched = scratch.run(&format!("jobs result {id} --summary summary.json {client}"));
    assert!(!fetched.stderr.contains("lost the coordinator"), "{}", fetched.stderr);
    assert!(fetched.succeeded() == scratch.ok(job));

    assert!(!server.log().contains("is out"), "{}", server.log());
    let summary = scratch.json("summary.json");
    assert_eq!([0, 1].map(|i| number(&summary, &format!("/workers/{i}/retries"))), [0.0; 2]);
    assert!(relay.to_servers.bytes_delivered() > 4_000_000);
    assert!(relay.to_clients.bytes_delivered() > 1_200_000);
}

/// The upload is larger than the sockets' buffers. Returns how much of it the relay had taken.
fn cut_a_slow_upload(scratch: &Scratch, relay: Relay, serve: &str, submit: &str) -> usize {
    let server = scratch.server(&format!("{SERVE} {IMPATIENT} {serve}"));
    let address = relay.to(&server.address);
    let mut client = scratch.start(&format!("{JOB} {IMPATIENT} {submit} --coordinator {address}"));
    relay.to_servers.wait_until(|up| up.bytes_delivered() > BYTES_THAT_OUTLAST_THE_TIMEOUT);
    assert!(client.is_running(), "{}", client.log());
    assert_eq!(relay.to_clients.hang_ups(), 0);

    relay.cut();
    client.ends_with(1);
    assert!(client.log().contains("no sign of life"), "{}", client.log());
    relay.to_clients.wait_until(|down| down.hang_ups() == 1);
    relay.to_servers.bytes_taken()
}

#[test]
fn both_ends_bear_with_an_upload_that_vanishes_into_buffers_and_notice_a_cut() {
    let taken = cut_a_slow_upload(&with_complete_graph(1500), Relay::with_deep_buffers(), "", "");
    // What 1 Gbit/s holds in a round trip of 100 ms: the window has not held it back.
    assert!(taken > 12_500_000, "{taken}");
}

#[test]
fn both_ends_bear_with_an_upload_over_tls_that_fills_its_socket_and_notice_a_cut() {
    let scratch = with_complete_graph(1500);
    issue_certificate(&scratch, "ours", "127.0.0.1");
    cut_a_slow_upload(&scratch, Relay::with_shallow_buffers(), TLS, "--tls-ca ours-ca.pem");
}

#[test]
fn both_ends_bear_with_a_slow_download_and_notice_a_cut_whatever_the_others_timeout() {
    let scratch = with_complete_graph(500);
    let (impatient, patient) = (IMPATIENT, "--peer-timeout 1h");
    for (server_flag, client_flag) in [(impatient, patient), (patient, impatient)] {
        let server = scratch.server(&format!("{SERVE} {server_flag}"));
        let id = scratch.ok(&format!("{JOB} --detach --coordinator {}", server.address));
        let relay = Relay::with_deep_buffers();
        let address = relay.to(&server.address);
        let _client =
            scratch.start(&format!("jobs result {id} {client_flag} --coordinator {address}"));
        let (up, down) = (&relay.to_servers, &relay.to_clients);
        down.wait_until(|down| down.bytes_delivered() > BYTES_THAT_OUTLAST_THE_TIMEOUT);
        assert_eq!((up.hang_ups(), down.hang_ups()), (0, 0));
        relay.cut();
        let from_the_impatient = if server_flag == impatient { down } else { up };
        from_the_impatient.wait_until(|direction| direction.hang_ups() == 1);
    }
}

#[test]
fn an_idle_connection_lasts_until_one_end_freezes() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let held = scratch.server("worker");
    held.signal("STOP");
    let server = scratch
        .server(&format!("{SERVE} {IMPATIENT} --worker-grace 1h --workers {}", held.address));
    let relay = Relay::with_deep_buffers();
    let follow = || {
        let address = relay.to(&server.address);
        let mut command = scratch.command(&format!("{JOB} --coordinator {address}"));
        command.env("MANYWORLDS_PEER_TIMEOUT", "2s");
        Process::start(command)
    };
    let clients = [follow(), follow()];
    server.wait_for("it does not answer (--peer-timeout)", 2);
    std::thread::sleep(Duration::from_secs(3));
    assert_eq!((relay.to_servers.hang_ups(), relay.to_clients.hang_ups()), (0, 0));

    clients[0].signal("STOP");
    relay.to_clients.wait_until(|down| down.hang_ups() == 1);
    server.signal("STOP");
    clients[1].wait_for("no sign of life", 1);
}

fn spec() -> SubmitRequest {
    let spec = JobSpec { problem: Problem::Kmedian.into(), k: 1, ..Default::default() };
    SubmitRequest { spec: Some(spec), ..Default::default() }
}

/// With this timeout a request stalls after 7 s, and the one message takes 8 s.
#[tokio::test]
async fn another_grpc_library_may_be_slow_in_both_directions() {
    let (scratch, relay) = (Scratch::new(), Relay::with_deep_buffers());
    let server = scratch.server(&format!("{SERVE} --peer-timeout 1s"));
    let mut client = JobsClient::new(channel(&relay.to(&server.address)).await);
    let pairs = (0..425).flat_map(|source| (0..source).map(move |target| (source, target)));
    let (sources, targets): (Vec<u32>, Vec<u32>) = pairs.unzip();
    let graph = SubmitRequest {
        labels: (0..425).map(|node| format!("n{node}")).collect(),
        probabilities: vec![0.5; sources.len()],
        sources,
        targets,
        ..spec()
    };
    let num_edges = graph.sources.len();
    let id = client.submit(stream::iter([graph])).await.unwrap().into_inner().id;
    assert!(relay.to_servers.bytes_delivered() > 1_000_000);

    let parts = client.get_graph(JobRequest { id }).await.unwrap().into_inner();
    let parts: Vec<SubmitRequest> = parts.try_collect().await.unwrap();
    assert_eq!(parts.iter().map(|part| part.sources.len()).sum::<usize>(), num_edges);
    assert_eq!(relay.to_clients.hang_ups(), 0);
}

#[tokio::test]
async fn a_live_client_that_stops_in_mid_upload_is_told_so() {
    let scratch = Scratch::new();
    let server = scratch.server(&format!("{SERVE} --peer-timeout 1s"));
    let mut client = JobsClient::new(channel(&server.address).await);
    let refusal = client.submit(stream::iter([spec()]).chain(stream::pending())).await.unwrap_err();
    assert_eq!(refusal.code(), Code::DeadlineExceeded, "{refusal}");
}

/// Nothing, one byte, half a handshake, and a whole one.
const PLAIN_OPENINGS: &[&[u8]] = &[
    b"",
    b"P",
    b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\x06\x04\0\0\0\0\0\0",
    b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0",
];
/// Nothing, one byte, and half a handshake.
const TLS_OPENINGS: &[&[u8]] = &[b"", b"\x16", b"\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03"];

fn open_and_stall(address: &str, opening: &[u8]) -> TcpStream {
    let mut socket = TcpStream::connect(address).unwrap();
    socket.write_all(opening).unwrap();
    socket
}

fn is_closed_within(socket: &mut TcpStream, seconds: u64) -> bool {
    socket.set_read_timeout(Some(Duration::from_secs(seconds))).unwrap();
    match socket.read_to_end(&mut Vec::new()) {
        Ok(_) => true,
        Err(error) => error.kind() == ErrorKind::ConnectionReset,
    }
}

#[test]
fn silent_connections_time_out() {
    let scratch = Scratch::new();
    issue_certificate(&scratch, "ours", "127.0.0.1");
    for (tls, openings) in [("", PLAIN_OPENINGS), (TLS, TLS_OPENINGS)] {
        let worker = scratch.server(&format!("worker --peer-timeout 1s {tls}"));
        let mut sockets: Vec<_> =
            openings.iter().map(|opening| open_and_stall(&worker.address, opening)).collect();
        assert!(sockets.iter_mut().all(|socket| is_closed_within(socket, 60)));
    }
}

/// Here no connection times out, so a probe that waited for one would fail.
#[test]
fn silent_connections_are_bounded_and_keep_no_one_out() {
    let scratch = Scratch::with_graph("path --nodes 30");
    issue_certificate(&scratch, "ours", "127.0.0.1");
    for (serve, call, openings) in
        [("", "", PLAIN_OPENINGS), (TLS, "--tls-ca ours-ca.pem", TLS_OPENINGS)]
    {
        let worker = scratch.server(&format!("worker --peer-timeout 1h {serve}"));
        let mut sockets: Vec<_> = (0..300)
            .map(|i| open_and_stall(&worker.address, openings[i % openings.len()]))
            .collect();
        scratch.ok(&format!("health {} {call}", worker.address));
        let job = format!("{JOB} --workers {} {call}", worker.address);
        assert_eq!(scratch.ok(&job), scratch.ok(JOB));
        assert!(sockets[..44].iter_mut().all(|oldest| is_closed_within(oldest, 60)));
        assert!(!is_closed_within(&mut sockets[299], 1));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn requests_name_the_host_as_it_was_given() {
    let incoming = TcpIncoming::bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let name = format!("localhost:{}", incoming.local_addr().unwrap().port());
    let (record, uris) = mpsc::channel();
    let recorder = tower::service_fn(move |request: Request<Body>| {
        record.send(request.uri().to_string()).unwrap();
        async { Ok::<_, Status>(Status::unimplemented("").into_http::<Body>()) }
    });
    tokio::spawn(Server::builder().serve_with_incoming(recorder, incoming));
    Scratch::new().run(&format!("health {name}")).failed(1, &[]);
    assert_eq!(uris.try_recv().unwrap(), format!("http://{name}/grpc.health.v1.Health/Check"));
}

#[test]
fn a_timeout_that_cannot_work_is_refused() {
    let scratch = Scratch::new();
    for timeout in ["0s", "500ms", "1000years", "soon"] {
        let mut command = scratch.command("worker --listen 127.0.0.1:0");
        finish(command.env("MANYWORLDS_PEER_TIMEOUT", timeout)).failed(2, &["from 1s to 24h"]);
    }
}
