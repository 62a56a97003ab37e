//! `worker --cache-dir`

use std::fs;
use std::path::PathBuf;

use crate::harness::{Process, Scratch, number};

const WORKER: &str = "worker --threads 2 --cache-dir cache";

/// The bytes that a run sends to `worker`. Its answer must be that of a run without one.
fn bytes_sent(scratch: &Scratch, graph: &str, worker: &Process) -> f64 {
    let call = format!("kmedian {graph} -k 5 --worlds 512");
    let (clusters, summary) = scratch.cluster(&format!("{call} --workers {}", worker.address));
    assert!(clusters == scratch.ok(&call));
    number(&summary, "/workers/0/bytes_sent")
}

fn entries(scratch: &Scratch) -> Vec<PathBuf> {
    fs::read_dir(scratch.path("cache")).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_restart_needs_no_upload_unless_the_entry_is_damaged() {
    let scratch = Scratch::with_graph("random --nodes 2000");
    let cold = bytes_sent(&scratch, "graph.txt", &scratch.server(WORKER));
    let [entry] = &entries(&scratch)[..] else { panic!("not one entry") };
    let whole = fs::read(entry).unwrap();
    let warm = bytes_sent(&scratch, "graph.txt", &scratch.server(WORKER));
    assert!(cold - warm > 0.9 * whole.len() as f64, "{cold} and {warm}");

    let flipped = |place: usize| {
        let mut bytes = whole.clone();
        bytes[place] ^= 0x40;
        bytes
    };
    for damaged in [vec![], whole[..999].to_vec(), flipped(3), flipped(20), flipped(999)] {
        fs::write(entry, damaged).unwrap();
        let worker = scratch.server(WORKER);
        assert_eq!(bytes_sent(&scratch, "graph.txt", &worker), cold);
        worker.wait_for("is damaged", 1);
        assert!(fs::read(entry).unwrap() == whole);
    }
}

#[test]
fn a_graph_comes_back_after_an_eviction_and_to_another_worker() {
    let scratch = Scratch::with_graph("random --nodes 2000");
    scratch.ok("generate random --nodes 2000 --seed 1 -o other.txt");
    let first = scratch.server(&format!("{WORKER} --cache-limit 150KiB"));
    let mut command = scratch.command("worker --threads 2 --listen 127.0.0.1:0");
    command.env("MANYWORLDS_CACHE_DIR", "cache");
    let second = Process::server(command);

    let cold = bytes_sent(&scratch, "graph.txt", &first);
    bytes_sent(&scratch, "other.txt", &first);
    for worker in [&first, &second] {
        assert!(bytes_sent(&scratch, "graph.txt", worker) < cold - 20_000.0);
    }
    first.wait_for("received a graph", 3);
}

#[test]
fn the_folder_stays_within_its_limit() {
    let scratch = Scratch::with_graph("random --nodes 2000");
    scratch.ok("generate random --nodes 2000 --seed 1 -o other.txt");
    scratch.ok("generate random --nodes 9000 -o large.txt");
    let worker = scratch.server(&format!("{WORKER} --cache-dir-limit 45KB"));
    let [first, second, third] = ["graph.txt", "other.txt", "large.txt"].map(|graph| {
        bytes_sent(&scratch, graph, &worker);
        entries(&scratch)
    });
    assert!(first.len() == 1 && second.len() == 1 && first != second && second == third);
    worker.wait_for("over the --cache-dir-limit", 1);
}

#[cfg(unix)]
#[test]
fn a_full_or_unusable_disk_costs_only_the_cache() {
    let scratch = Scratch::with_graph("random --nodes 2000");
    let full = scratch.limited_command("-f 4", &format!("{WORKER} --listen 127.0.0.1:0"));
    for worker in [Process::server(full), scratch.server("worker --cache-dir graph.txt/cache")] {
        bytes_sent(&scratch, "graph.txt", &worker);
        worker.wait_for("cannot keep graphs in", 1);
    }
    assert!(entries(&scratch).is_empty());
}
