//! A graph whose sample stays in shards: faults, small memories and slow links cost only time.

use std::sync::LazyLock;

use serde_json::Value;

use crate::harness::relay::Relay;
use crate::harness::{Process, Scratch, addresses, closed_port, number};

const GRAPH: &str = "random --nodes 100000";
const JOB: &str = "kmedian graph.txt -k 12 --worlds 2048";
const WORKER: &str = "worker --threads 1 --verbose";

static EMBEDDED: LazyLock<String> = LazyLock::new(|| Scratch::with_graph(GRAPH).ok(JOB));

fn start_job(scratch: &Scratch, flags: &str) -> Process {
    scratch.start(&format!("{JOB} -o out.tsv --summary summary.json {flags}"))
}

/// Returns the summary.
#[track_caller]
fn assert_same_answer(scratch: &Scratch, job: &mut Process) -> Value {
    job.ends_with(0);
    assert!(scratch.read("out.tsv") == *EMBEDDED);
    scratch.json("summary.json")
}

fn wait_until_searching(worker: &Process) {
    worker.wait_for("query=\"links\"", 1);
}

#[test]
fn workers_draw_each_shard_once_and_the_summary_says_where_the_time_went() {
    let scratch = Scratch::with_graph(GRAPH);
    let workers = [WORKER; 2].map(|worker| scratch.server(worker));
    let summary = assert_same_answer(
        &scratch,
        &mut start_job(&scratch, &format!("--workers {}", addresses(&workers))),
    );
    for log in workers.each_ref().map(Process::log) {
        assert!(log.matches("drawing").count() == 1 && !log.contains("Selection"), "{log}");
        assert_eq!(log.matches("received centers").count(), 1, "{log}");
    }
    let figure = |pointer| number(&summary, pointer);
    let moved = ["0/bytes_sent", "0/bytes_received", "1/bytes_sent", "1/bytes_received"];
    assert_eq!(
        figure("/time/bytes_moved"),
        moved.map(|part| number(&summary, &format!("/workers/{part}"))).iter().sum::<f64>()
    );
    assert!(figure("/time/coordinator_seconds") > 0.0 && figure("/time/workers_seconds") > 0.0);
    assert!(figure("/workers/0/busy_seconds") > 0.0 && figure("/workers/0/answers") > 5.0);
}

#[test]
fn one_worker_dies_and_another_freezes_in_mid_search() {
    let scratch = Scratch::with_graph(GRAPH);
    let workers = [WORKER; 3].map(|worker| scratch.server(worker));
    let mut job = start_job(&scratch, &format!("--workers {}", addresses(&workers)));
    wait_until_searching(&workers[1]);
    workers[1].signal("STOP");
    workers[0].signal("KILL");
    assert_same_answer(&scratch, &mut job);
    assert!(job.log().contains("is out") && workers[2].log().matches("drawing").count() >= 2);
}

#[test]
fn a_worker_that_joins_in_mid_search_takes_over_shards() {
    let scratch = Scratch::with_graph(GRAPH);
    let (early, address) = (scratch.server(WORKER), closed_port());
    let mut job = start_job(&scratch, &format!("--workers {},{address}", early.address));
    wait_until_searching(&early);
    // The job cannot end while its only worker is held.
    early.signal("STOP");
    let late = scratch.server_at(&address, WORKER);
    late.wait_for("received a graph", 1);
    early.signal("CONT");
    assert_same_answer(&scratch, &mut job);
    assert!(late.log().contains("query=\"rating\""), "{}", late.log());
}

#[test]
fn a_worker_with_room_for_one_shard_draws_the_others_again() {
    let scratch = Scratch::with_graph(GRAPH);
    let worker = scratch.server(&format!("{WORKER} --memory-limit 24MiB"));
    assert_same_answer(
        &scratch,
        &mut start_job(&scratch, &format!("--workers {}", worker.address)),
    );
    assert!(worker.log().contains("room for 1 shards"), "{}", worker.log());
}

#[test]
fn workers_with_room_for_none_still_draw_for_the_coordinator() {
    let scratch = Scratch::with_graph(GRAPH);
    let worker = scratch.server(&format!("{WORKER} --memory-limit 8MiB"));
    let mut job = start_job(&scratch, &format!("--workers {}", worker.address));
    assert_same_answer(&scratch, &mut job);
    assert_eq!(job.log().matches("has room for a shard").count(), 1, "{}", job.log());
    assert!(worker.log().contains("Selection"));
}

#[test]
fn a_small_memory_limit_in_one_process_means_drawing_again() {
    let scratch = Scratch::with_graph(GRAPH);
    let mut job = start_job(&scratch, "--memory-limit 76MiB --threads 2 --verbose");
    let summary = assert_same_answer(&scratch, &mut job);
    assert!(
        job.log().contains("will be drawn again") && summary["budget_reached"].is_null(),
        "{}",
        job.log()
    );
}

#[test]
fn a_link_of_one_megabit_is_enough() {
    let (scratch, relay) = (Scratch::with_graph(GRAPH), Relay::with_deep_buffers());
    let worker = scratch.server(WORKER);
    let summary = assert_same_answer(
        &scratch,
        &mut start_job(&scratch, &format!("--workers {}", relay.to(&worker.address))),
    );
    assert_eq!(number(&summary, "/workers/0/retries"), 0.0);
}

#[test]
fn a_score_needs_no_summary_either() {
    let scratch = Scratch::with_graph(GRAPH);
    let (worker, job) = (scratch.server(WORKER), "score graph.txt clusters.tsv --worlds 1024");
    scratch.write("clusters.tsv", &*EMBEDDED);
    assert_eq!(scratch.ok(&format!("{job} --workers {}", worker.address)), scratch.ok(job));
    assert!(worker.log().contains("row sums") && !worker.log().contains("Selection"));
}

#[test]
fn a_graph_without_a_giant_gives_one_answer_too() {
    // Faint links travel as whole rows, which a growing sample adds to, and which recount the leaders.
    for (probability, worlds, query) in [(0.3, "", "rows"), (0.5, "--worlds 1024", "leaders")] {
        let scratch =
            Scratch::with_graph(&format!("grid --nodes 102400 --probability {probability}"));
        let workers = [WORKER; 2].map(|worker| scratch.server(worker));
        let job = format!("kmedian graph.txt -k 30 {worlds}");
        assert!(
            scratch.ok(&format!("{job} --workers {}", addresses(&workers))) == scratch.ok(&job)
        );
        assert!(workers[0].log().contains(&format!("query=\"{query}\"")), "{}", workers[0].log());
    }
}

#[test]
fn every_objective_and_kind_of_path_is_counted_on_the_workers() {
    let scratch = Scratch::with_graph(GRAPH);
    let workers = [WORKER; 2].map(|worker| scratch.server(worker));
    for job in [
        "kcenter graph.txt -k 9000 --worlds 1024",
        "kcenter graph.txt --threshold 0.2 --max-worlds 1024",
        "kmedian graph.txt -k 12 --worlds 1024 --depth 2",
        "kmedian graph.txt -k 12 --worlds 1024 --directed --scale 4",
    ] {
        assert!(scratch.ok(&format!("{job} --workers {}", addresses(&workers))) == scratch.ok(job));
    }
    let log = workers[0].log();
    assert!(log.contains("query=\"columns\"") && !log.contains("Selection"), "{log}");
}
