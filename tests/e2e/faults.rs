//! Real processes die, freeze and return in mid-job, and the answer stays the same.

use std::sync::LazyLock;

use serde_json::Value;

use crate::harness::{Process, Scratch, addresses, closed_port, number};

const GRAPH: &str = "random --nodes 2000";
/// 512 batches, so that a fault after a worker's third lands far from the end.
const JOB: &str = "kmedian graph.txt -k 20 --worlds 131072";
const WORKER: &str = "worker --threads 1 --verbose";

static EMBEDDED: LazyLock<String> = LazyLock::new(|| Scratch::with_graph(GRAPH).ok(JOB));

fn start_job(scratch: &Scratch, flags: &str) -> Process {
    scratch.start(&format!("{JOB} -o out.tsv --summary summary.json {flags}"))
}

fn wait_until_busy(worker: &Process) {
    worker.wait_for("sampled", 3);
}

/// Returns the summary's entry for each of `workers`.
#[track_caller]
fn assert_same_answer<const N: usize>(
    scratch: &Scratch,
    mut job: Process,
    workers: [&str; N],
) -> [Value; N] {
    job.ends_with(0);
    assert!(scratch.read("out.tsv") == *EMBEDDED);
    let summary = scratch.json("summary.json");
    let stats = summary["workers"].as_array().unwrap();
    assert_eq!(stats.iter().map(|worker| number(worker, "/batches")).sum::<f64>(), 512.0);
    workers.map(|address| stats.iter().find(|worker| worker["address"] == address).unwrap().clone())
}

#[test]
fn one_worker_dies_and_another_freezes() {
    let scratch = Scratch::with_graph(GRAPH);
    let workers = [WORKER; 3].map(|worker| scratch.server(worker));
    let mut job = start_job(&scratch, &format!("--workers {}", addresses(&workers)));
    workers.iter().for_each(wait_until_busy);
    workers[0].signal("KILL");
    workers[1].signal("STOP");
    assert!(job.is_running());
    let [killed, frozen, survivor] =
        assert_same_answer(&scratch, job, workers.each_ref().map(|worker| worker.address.as_str()));
    assert!(number(&killed, "/retries") > 0.0);
    assert!(
        number(&survivor, "/batches") > number(&frozen, "/batches") + number(&killed, "/batches")
    );
}

#[test]
fn parts_of_batches_are_redone_too() {
    for (graph, job) in
        [("grid --nodes 12100", "--worlds 4096"), ("random --nodes 100000", "--worlds 2048")]
    {
        let scratch = Scratch::with_graph(graph);
        // Too little memory for a whole batch of either graph.
        let workers = [(); 3].map(|()| scratch.server(&format!("{WORKER} --memory-limit 12MiB")));
        let job = format!("kmedian graph.txt -k 20 {job}");
        let mut run = scratch.start(&format!("{job} -o out.tsv --workers {}", addresses(&workers)));
        for (worker, signal) in workers.iter().zip(["KILL", "STOP"]) {
            worker.wait_for("part=", 1);
            worker.signal(signal);
        }
        run.ends_with(0);
        assert!(
            run.log().contains("is out") && scratch.read("out.tsv") == scratch.ok(&job),
            "{graph}"
        );
    }
}

#[test]
fn a_frozen_worker_is_noticed_and_rejoins_when_it_thaws() {
    let scratch = Scratch::with_graph(GRAPH);
    let worker = scratch.server(WORKER);
    let job = start_job(&scratch, &format!("--workers {}", worker.address));
    wait_until_busy(&worker);
    worker.signal("STOP");
    job.wait_for("is out", 1);
    worker.signal("CONT");
    let [stats] = assert_same_answer(&scratch, job, [&worker.address]);
    assert!(number(&stats, "/retries") > 0.0);
}

#[test]
fn a_restarted_worker_gets_the_graph_again() {
    let scratch = Scratch::with_graph(GRAPH);
    let mut first = scratch.server(WORKER);
    let job = start_job(&scratch, &format!("--workers {}", first.address));
    wait_until_busy(&first);
    first.signal("TERM");
    first.ends_with(0);
    job.wait_for("is out", 1);
    let second = scratch.server_at(&first.address, WORKER);
    assert_same_answer(&scratch, job, [&first.address]);
    second.wait_for("received a graph", 1);
}

#[test]
fn a_late_worker_joins_the_running_job() {
    let scratch = Scratch::with_graph(GRAPH);
    let (early, address) = (scratch.server(WORKER), closed_port());
    let job = start_job(&scratch, &format!("--workers {},{address}", early.address));
    wait_until_busy(&early);
    // The job cannot end while its only worker is held.
    early.signal("STOP");
    let late = scratch.server_at(&address, WORKER);
    wait_until_busy(&late);
    early.signal("CONT");
    for stats in assert_same_answer(&scratch, job, [&early.address, &address]) {
        assert!(number(&stats, "/batches") > 0.0);
    }
}

#[test]
fn a_job_survives_the_end_of_its_coordinator() {
    for signal in ["KILL", "TERM"] {
        let scratch = Scratch::with_graph(GRAPH);
        let worker = scratch.server(WORKER);
        let serve = format!("serve --state-dir state --workers {}", worker.address);
        let mut first = scratch.server(&serve);
        let job = start_job(&scratch, &format!("--coordinator {}", first.address));
        wait_until_busy(&worker);
        first.signal(signal);
        job.wait_for("lost the coordinator", 1);
        if signal == "TERM" {
            first.ends_with(0);
        }
        assert!(!first.log().contains("succeeded"));
        let address = first.address.clone();
        drop(first);
        let _second = scratch.server_at(&address, &serve);
        assert_same_answer(&scratch, job, []);
    }
}

#[test]
fn with_no_worker_left_the_job_fails_and_names_each_one() {
    let scratch = Scratch::with_graph(GRAPH);
    let (worker, closed) = (scratch.server(WORKER), closed_port());
    let mut job =
        start_job(&scratch, &format!("--workers {},{closed} --worker-grace 1s", worker.address));
    wait_until_busy(&worker);
    worker.signal("KILL");
    job.ends_with(1);
    let log = job.log();
    let message = log.split("error: no worker has been usable for 1s").nth(1).unwrap();
    for address in [&worker.address, &closed] {
        assert!(message.contains(&format!("{address}: Connection refused")), "{message}");
    }
    assert!(!scratch.path("out.tsv").exists());
}

#[test]
fn cancelling_or_losing_the_coordinator_stops_a_batch_half_way() {
    // One batch of this graph takes seconds.
    let scratch = Scratch::with_graph("grid --nodes 8100");
    let worker = scratch.server(WORKER);
    let server = scratch.server(&format!("serve --state-dir state --workers {}", worker.address));
    let coordinator = format!("--coordinator {}", server.address);
    let submit = format!("kmedian graph.txt -k 5 --depth 60 --worlds 512 --detach {coordinator}");

    let id = scratch.ok(&submit);
    worker.wait_for("sampling", 1);
    // Held, so that the batch cannot end before the cancellation arrives.
    worker.signal("STOP");
    assert!(scratch.ok(&format!("jobs cancel {id} {coordinator}")).contains("cancelled"));
    worker.signal("CONT");
    worker.wait_for("stopped", 1);

    scratch.ok(&submit);
    worker.wait_for("sampling", 2);
    server.signal("KILL");
    worker.wait_for("stopped", 2);
    assert!(!worker.log().contains("sampled"));
}

#[test]
fn a_frozen_last_worker_does_not_outlast_the_time_limit_or_cost_the_answer() {
    let scratch = Scratch::with_graph(GRAPH);
    for job in [
        "kmedian graph.txt -k 20 --certify 0.9999",
        "kcover graph.txt -k 20 --certify 0.9999",
        "kcenter graph.txt --threshold 0.5",
    ] {
        let worker = scratch.server(WORKER);
        // Without the limit, it would wait for a day.
        let flags = format!("--workers {} --worker-grace 1day --time-limit 3s", worker.address);
        let mut job = scratch.start(&format!("{job} {flags} -o out.tsv --summary summary.json"));
        wait_until_busy(&worker);
        worker.signal("STOP");
        job.ends_with(0);
        let summary = scratch.json("summary.json");
        assert!(
            summary["budget_reached"] == "time-limit"
                && number(&summary, "/objective/lower") > 0.25,
            "{summary}"
        );
        assert!(job.log().contains("did not wait for workers"), "{}", job.log());
    }
}
