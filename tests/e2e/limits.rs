//! Requests that are malformed or over a limit are refused, by servers that have little memory.

use futures::stream;
use manyworlds_proto::jobs_client::JobsClient;
use manyworlds_proto::sampler_client::SamplerClient;
use manyworlds_proto::*;
use tonic::Code;

use crate::harness::{Process, Scratch, channel, finish};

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
    let digest = |num_nodes: u64, num_edges, block: &[u8]| {
        let heading = [num_nodes, num_edges, 0, 0, 0, 1, 0, 0].map(u64::to_le_bytes).concat();
        blake3::hash(&[&heading[..], blake3::hash(block).as_bytes()].concat()).as_bytes().to_vec()
    };
    let mut upload = async |num_nodes, num_edges, block: Vec<u8>, repeats| {
        let digest = digest(num_nodes, num_edges, &block).into();
        let plan = Some(Plan { kernel: Kernel::Flood.into(), large_log2: 1, ..Plan::default() });
        let header = GraphHeader { digest, num_nodes, num_edges, plan, ..Default::default() };
        let first = UploadGraphRequest { header: Some(header), ..Default::default() };
        let blocks =
            std::iter::repeat_n(UploadGraphRequest { header: None, data: block.into() }, repeats);
        let answer = client.upload_graph(stream::iter([first].into_iter().chain(blocks))).await;
        answer.map(drop).map_err(|status| status.code())
    };
    let edge = |source: u8, target: u8, p: f64| {
        [&[target, 2 * (target - source), 0][..], &p.to_le_bytes()].concat()
    };

    for (nodes, edges) in
        [(u64::MAX, 1), (2, u64::MAX), (1 << 30, 1), (2, 1_000_000_000), (2, 30_000_000)]
    {
        assert_eq!(upload(nodes, edges, edge(0, 1, 0.5), 1).await, Err(Code::OutOfRange));
    }
    assert_eq!(upload(2, 1, vec![0; 5 << 20], 1).await, Err(Code::OutOfRange));
    assert_eq!(upload(2, 1, vec![0; 1 << 20], 2000).await, Err(Code::InvalidArgument));
    for (block, repeats) in [
        (edge(0, 2, 0.5), 1),
        (edge(1, 1, 0.5), 1),
        (edge(0, 1, f64::NAN), 1),
        (vec![1, 4, 1], 1),
        (vec![], 1),
        (edge(0, 1, 0.5), 0),
        (edge(0, 1, 0.5), 2),
    ] {
        assert_eq!(upload(2, 1, block, repeats).await, Err(Code::InvalidArgument));
    }
    assert_eq!(upload(2, 1, edge(0, 1, 0.5), 1).await, Ok(()));

    let graph_digest = digest(2, 1, &edge(0, 1, 0.5)).into();
    let batch = Batch {
        sampler_version: manyworlds_common::sampling::SAMPLER_VERSION,
        graph_digest,
        stream: 1,
        index: u64::MAX,
        ..Default::default()
    };
    client.summarize(batch.clone()).await.unwrap();
    for (wrong, code) in [
        (Batch { sampler_version: 1, ..batch.clone() }, Code::FailedPrecondition),
        (Batch { num_parts: Some(3), ..batch.clone() }, Code::InvalidArgument),
        (Batch { num_parts: Some(8), part: 8, ..batch.clone() }, Code::InvalidArgument),
        (Batch { stream: 77, ..batch.clone() }, Code::InvalidArgument),
        (Batch { graph_digest: vec![1].into(), ..batch.clone() }, Code::NotFound),
    ] {
        assert_eq!(client.summarize(wrong).await.unwrap_err().code(), code);
    }
    for centers in [vec![0], vec![0; 3], vec![0; 100], vec![3, 0]] {
        let request =
            UploadCentersRequest { graph_digest: batch.graph_digest.clone(), data: centers.into() };
        let refusal = client.upload_centers(stream::iter([request])).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
    }
    for (more_units, code) in [(0, Code::Aborted), (16, Code::InvalidArgument)] {
        let request = TallyRequest { batch: Some(batch.clone()), more_units, ..Default::default() };
        assert_eq!(client.tally(request).await.unwrap_err().code(), code);
    }
    let shards = Shards {
        sampler_version: manyworlds_common::sampling::SAMPLER_VERSION,
        graph_digest: batch.graph_digest,
        num_batches: 1,
        asked: 1,
        ..Default::default()
    };
    for (wrong, code) in [
        (shards.clone(), Code::InvalidArgument),
        (Shards { asked: 2, ..shards.clone() }, Code::InvalidArgument),
        (Shards { num_batches: u64::MAX, ..shards.clone() }, Code::InvalidArgument),
        (Shards { sampler_version: 1, ..shards.clone() }, Code::FailedPrecondition),
        (Shards { graph_digest: vec![1].into(), ..shards }, Code::NotFound),
    ] {
        let request = AskRequest { shards: Some(wrong), data: vec![7; 9].into() };
        assert_eq!(client.ask(stream::iter([request])).await.unwrap_err().code(), code);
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
        model: None,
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

#[test]
fn default_limits_follow_the_memory_that_the_process_has() {
    let scratch = Scratch::with_graph("random --nodes 60000");
    let with = |name, value, arguments: &str| {
        let mut command = scratch.command(arguments);
        command.env(name, value);
        command
    };
    let (slurm, job) = ("SLURM_MEM_PER_NODE", format!("{JOB} --worlds 512"));
    for (name, value, limit) in [
        (slurm, "8", "the 8.0 MiB that this process has"),
        ("MANYWORLDS_MEMORY_LIMIT", "3MiB", "its --memory-limit of 3.0 MiB"),
    ] {
        let log = finish(&mut with(name, value, &job)).stderr;
        assert!(log.contains(&format!("over {limit}")), "{log}");
    }
    for (server, name, value, refusal) in [
        ("worker", slurm, "8", "--cache-limit of 3.0 MiB"),
        ("worker", "MANYWORLDS_CACHE_LIMIT", "2MiB", "--cache-limit of 2.0 MiB"),
        ("worker", "MANYWORLDS_WORKER_MEMORY_LIMIT", "1MiB", "--memory-limit of 1.0 MiB"),
        ("serve --state-dir state", slurm, "8", "--graph-limit of 2.0 MiB"),
        ("serve --state-dir state", "MANYWORLDS_GRAPH_LIMIT", "1MiB", "--graph-limit of 1.0 MiB"),
        (
            "serve --state-dir state",
            "MANYWORLDS_JOB_MEMORY_LIMIT",
            "1MiB",
            "--job-memory-limit of 1.0 MiB",
        ),
    ] {
        let process = Process::server(with(name, value, &format!("{server} --listen 127.0.0.1:0")));
        let (flag, code) = if server == "worker" { ("--workers", 1) } else { ("--coordinator", 2) };
        scratch
            .run(&format!("{job} --memory-limit 1GiB {flag} {}", process.address))
            .failed(code, &[refusal]);
    }
}

#[test]
fn a_worker_reserves_what_a_unit_needs_and_says_when_memory_idles_its_threads() {
    let scratch = Scratch::with_graph("random --nodes 8000");
    let job = format!("{JOB} --depth 3 --worlds 8192 --memory-limit 8GiB");
    let [roomy, tight] = ["400MiB", "40MiB"].map(|limit| {
        let worker = scratch.server(&format!("worker --threads 8 --memory-limit {limit}"));
        (scratch.ok(&format!("{job} --workers {}", worker.address)), worker.log())
    });
    assert!(roomy.0 == tight.0);
    assert!(!roomy.1.contains("idle") && tight.1.contains("idle"), "{}{}", roomy.1, tight.1);
}
