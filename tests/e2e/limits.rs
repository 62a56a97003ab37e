//! Requests that are malformed or over a limit are refused, by servers that have little memory.

use futures::stream;
use manyworlds_proto::jobs_client::JobsClient;
use manyworlds_proto::sampler_client::SamplerClient;
use manyworlds_proto::*;
use tonic::Code;

use crate::harness::{Process, Scratch, channel};

const JOB: &str = "kmedian graph.txt -k 3";

/// A server that dies if it allocates more than 512 MiB.
fn capped(scratch: &Scratch, server: &str) -> Process {
    Process::server(
        scratch.limited_command("-d 524288", &format!("{server} --threads 2 --listen 127.0.0.1:0")),
    )
}

#[tokio::test]
async fn a_worker_refuses_and_goes_on() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let worker = capped(&scratch, "worker");
    let mut client = SamplerClient::new(channel(&worker.address).await);
    let mut upload = async |num_nodes, num_edges, data: Vec<u8>, repeats| {
        let digest = blake3::hash(&data).as_bytes().to_vec().into();
        let message = UploadGraphRequest {
            header: Some(GraphHeader { digest, num_nodes, num_edges }),
            data: data.into(),
        };
        client
            .upload_graph(stream::iter(std::iter::repeat_n(message, repeats)))
            .await
            .map(drop)
            .map_err(|status| status.code())
    };
    let graph = |nodes: u32, source: u32, target: u32, p: f64| {
        [[nodes, 0, source, target].map(u32::to_le_bytes).concat(), p.to_le_bytes().into()].concat()
    };

    for (nodes, edges) in [(u64::MAX, 1), (2, u64::MAX), (1 << 30, 1), (2, 1_000_000_000)] {
        assert_eq!(upload(nodes, edges, graph(2, 0, 1, 0.5), 1).await, Err(Code::OutOfRange));
    }
    assert_eq!(upload(2, 1, vec![0; 5 << 20], 1).await, Err(Code::OutOfRange));
    assert_eq!(upload(2, 1, vec![0; 1 << 20], 2000).await, Err(Code::InvalidArgument));
    for data in [
        graph(1 << 30, 0, 1, 0.5),
        graph(2, 0, 2, 0.5),
        graph(2, 1, 1, 0.5),
        graph(2, 0, 1, f64::NAN),
        vec![],
    ] {
        assert_eq!(upload(2, 1, data, 1).await, Err(Code::InvalidArgument));
    }
    assert_eq!(upload(2, 1, graph(2, 0, 1, 0.5), 1).await, Ok(()));

    let graph_digest = blake3::hash(&graph(2, 0, 1, 0.5)).as_bytes().to_vec().into();
    let batch = Batch {
        sampler_version: 1,
        graph_digest,
        stream: 1,
        index: u64::MAX,
        ..Default::default()
    };
    client.summarize(batch.clone()).await.unwrap();
    for (wrong, code) in [
        (Batch { sampler_version: 2, ..batch.clone() }, Code::FailedPrecondition),
        (Batch { stream: 77, ..batch.clone() }, Code::InvalidArgument),
        (Batch { graph_digest: vec![1].into(), ..batch.clone() }, Code::NotFound),
    ] {
        assert_eq!(client.summarize(wrong).await.unwrap_err().code(), code);
    }
    for centers in [vec![0; 4], vec![0; 12], vec![2, 0, 0, 0, 0, 0, 0, 0]] {
        let request = TallyRequest { batch: Some(batch.clone()), centers: centers.into() };
        assert_eq!(
            client.tally(stream::iter([request])).await.unwrap_err().code(),
            Code::InvalidArgument
        );
    }
    assert_eq!(scratch.ok(&format!("{JOB} --workers {}", worker.address)), scratch.ok(JOB));
}

#[tokio::test]
async fn a_coordinator_refuses_and_goes_on() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let server = capped(&scratch, "serve --state-dir state --graph-limit 64MiB");
    let mut client = JobsClient::new(channel(&server.address).await);
    let valid = SubmitRequest {
        spec: Some(JobSpec { problem: Problem::Kmedian.into(), k: 1, ..Default::default() }),
        labels: vec!["a".into(), "b".into()],
        sources: vec![0],
        targets: vec![1],
        probabilities: vec![0.5],
    };
    type Change = fn(&mut SubmitRequest, &mut JobSpec);
    let cases: [(Change, Code); 15] = [
        (|_, spec| spec.num_edges = u64::MAX, Code::OutOfRange),
        (|_, spec| spec.memory_limit_bytes = Some(u64::MAX), Code::OutOfRange),
        (|_, spec| spec.num_edges = 2, Code::InvalidArgument),
        (|_, spec| spec.problem = 9, Code::InvalidArgument),
        (|_, spec| spec.k = u64::MAX, Code::InvalidArgument),
        (|_, spec| spec.algorithm = "x".repeat(1 << 20), Code::InvalidArgument),
        (|_, spec| spec.epsilon = Some(f64::NAN), Code::InvalidArgument),
        (|_, spec| spec.worlds = Some(u64::MAX), Code::InvalidArgument),
        (|_, spec| spec.time_limit_seconds = Some(-1.0), Code::InvalidArgument),
        (|graph, _| graph.labels[1] = "a".into(), Code::InvalidArgument),
        (|graph, _| graph.labels[1] = String::new(), Code::InvalidArgument),
        (|graph, _| graph.labels[1] = "x".repeat(1 << 20), Code::InvalidArgument),
        (|graph, _| graph.targets[0] = u32::MAX, Code::InvalidArgument),
        (|graph, _| graph.probabilities[0] = 1.5, Code::InvalidArgument),
        (|graph, _| graph.probabilities.clear(), Code::InvalidArgument),
    ];
    for (i, (change, code)) in cases.into_iter().enumerate() {
        let (mut request, mut spec) = (valid.clone(), valid.spec.clone().unwrap());
        change(&mut request, &mut spec);
        let refusal = client
            .submit(stream::iter([SubmitRequest { spec: Some(spec), ..request }]))
            .await
            .unwrap_err();
        assert_eq!(refusal.code(), code, "case {i}: {refusal}");
    }

    // 1.6 GB of edges that the spec does not announce.
    let edges = SubmitRequest {
        sources: vec![0; 100_000],
        targets: vec![1; 100_000],
        probabilities: vec![0.5; 100_000],
        ..Default::default()
    };
    let refusal = client
        .submit(stream::iter([valid].into_iter().chain(std::iter::repeat_n(edges, 1000))))
        .await
        .unwrap_err();
    assert!(refusal.message().contains("--graph-limit"), "{refusal}");
    assert_eq!(scratch.ok(&format!("{JOB} --coordinator {}", server.address)), scratch.ok(JOB));
}

#[test]
fn a_graph_over_a_workers_limit_fails_at_once_and_names_the_flag() {
    let scratch = Scratch::with_graph("path --nodes 1000");
    for flag in ["--cache-limit", "--memory-limit"] {
        let worker = scratch.server(&format!("worker {flag} 1KiB"));
        scratch
            .run(&format!("{JOB} --workers {}", worker.address))
            .failed(1, &["no worker can take this job", flag]);
    }
}
