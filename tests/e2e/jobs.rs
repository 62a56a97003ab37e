//! `serve` and `jobs`.

use serde_json::Value;

use crate::clustering::ALGORITHMS;
use crate::harness::{Process, Scratch, closed_port};

fn states(scratch: &Scratch, coordinator: &str) -> Vec<String> {
    let jobs: Vec<Value> =
        serde_json::from_str(&scratch.ok(&format!("jobs list --json {coordinator}"))).unwrap();
    jobs.iter().map(|job| job["state"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_submitted_job_gives_the_embedded_runs_bytes() {
    let scratch = Scratch::with_graph("communities --nodes 100");
    scratch.write("graph.txt", scratch.read("graph.txt") + "é 007 0.5\n");
    scratch.write("tiny.txt", "a b 0.5\nb c 0.25\n");
    let server = scratch.server("serve --state-dir state");
    let flags = "graph.txt -k 6 --epsilon 0.3 --delta 0.05 --seed 9 --largest-component";
    let runs = ALGORITHMS.map(|algorithm| format!("{algorithm} {flags}"));
    for run in runs
        .iter()
        .map(String::as_str)
        .chain(["kmedian graph.txt -k 1 --worlds 600", "kcenter tiny.txt -k 1 --exact"])
    {
        assert_eq!(
            scratch.cluster(&format!("{run} --coordinator {}", server.address)),
            scratch.cluster(run)
        );
    }
}

#[test]
fn jobs_are_listed_fetched_and_deleted_across_a_restart() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let server = scratch.server("serve --state-dir state");
    let id =
        scratch.ok(&format!("kmedian graph.txt -k 3 --detach --coordinator {}", server.address));
    assert_eq!(id, "1\n");
    scratch.ok(&format!("jobs result {id} --coordinator {}", server.address));
    drop(server);

    let server = scratch.server("serve --state-dir state");
    let coordinator = format!("--coordinator {}", server.address);
    assert_eq!(
        scratch.cluster(&format!("jobs result {id} {coordinator}")),
        scratch.cluster("kmedian graph.txt -k 3")
    );
    for action in ["status", "cancel"] {
        assert!(scratch.ok(&format!("jobs {action} {id} {coordinator}")).contains("succeeded"));
    }
    scratch.ok(&format!("jobs delete {id} {coordinator}"));
    assert!(states(&scratch, &coordinator).is_empty());
    for call in ["status 1", "result 1", "cancel ../lock", "delete 1"] {
        scratch.run(&format!("jobs {call} {coordinator}")).failed(2, &["there is no job"]);
    }
    scratch.run(&format!("kmedian graph.txt -k 31 {coordinator}")).failed(2, &["only 30 nodes"]);
}

#[test]
fn the_queue_and_the_running_jobs_are_bounded() {
    let scratch = Scratch::with_graph("path --nodes 30");
    // Jobs wait for this worker, which never comes.
    let server = scratch.server(&format!(
        "serve --state-dir state --max-running 1 --max-queued 2 --workers {} --worker-grace 1h",
        closed_port()
    ));
    let coordinator = format!("--coordinator {}", server.address);
    let submit = format!("kmedian graph.txt -k 3 --detach {coordinator}");
    scratch.ok(&submit);
    server.wait_for("started", 1);
    scratch.ok(&submit);
    scratch.ok(&submit);
    scratch.run(&submit).failed(1, &["queue is full"]);
    assert_eq!(states(&scratch, &coordinator), ["running", "queued", "queued"]);

    scratch.run(&format!("jobs delete 1 {coordinator}")).failed(2, &["cancel it first"]);
    scratch.ok(&format!("jobs cancel 2 {coordinator}"));
    scratch.ok(&format!("jobs cancel 1 {coordinator}"));
    server.wait_for("started", 2);
    assert_eq!(states(&scratch, &coordinator), ["cancelled", "cancelled", "running"]);
    scratch.run(&format!("jobs result 1 {coordinator}")).failed(1, &["cancelled"]);
}

#[test]
fn a_full_disk_fails_the_job_and_damages_nothing() {
    let scratch = Scratch::with_graph("path --nodes 30");
    scratch.ok("generate star --nodes 100000 -o large.txt");
    // Its long center makes this graph's result far larger than the graph.
    scratch.write(
        "wordy.txt",
        (0..1000).map(|leaf| format!("{} {leaf} 0.5\n", "hub".repeat(1000))).collect::<String>(),
    );
    let server = Process::server(
        scratch.limited_command("-f 1000", "serve --state-dir state --listen 127.0.0.1:0"),
    );
    let run = |graph: &str, server: &Process| {
        scratch.run(&format!("kmedian {graph} -k 1 --coordinator {}", server.address))
    };

    let expected = run("graph.txt", &server).succeeded();
    run("large.txt", &server).failed(1, &["cannot store the job", "disk"]);
    run("wordy.txt", &server).failed(1, &["cannot store the result", "disk"]);
    assert_eq!(run("graph.txt", &server).succeeded(), expected);
    drop(server);

    let server = scratch.server("serve --state-dir state");
    let coordinator = format!("--coordinator {}", server.address);
    assert_eq!(states(&scratch, &coordinator), ["succeeded", "failed", "succeeded"]);
    assert_eq!(scratch.ok(&format!("jobs result 1 {coordinator}")), expected);
    run("wordy.txt", &server).succeeded();
}

#[test]
fn json_logs_name_the_job_and_the_batch() {
    let scratch = Scratch::with_graph("path --nodes 30");
    let worker = scratch.server("worker --verbose --log-format json");
    let server = scratch.server(&format!("serve --state-dir state --workers {}", worker.address));
    scratch.ok(&format!("kmedian graph.txt -k 3 --worlds 512 --coordinator {}", server.address));
    worker.wait_for("sampled", 2);
    let last: Value = serde_json::from_str(worker.log().lines().last().unwrap()).unwrap();
    assert_eq!(
        last["span"],
        serde_json::json!({"name": "batch", "job": "1", "stream": "Validation", "index": 0})
    );
}

#[cfg(target_os = "linux")]
#[test]
fn two_hundred_jobs_twenty_at_a_time_are_right_and_leak_nothing() {
    /// Resident kibibytes and open files, once the connections of the last jobs have closed.
    fn usage(server: &Process) -> (usize, usize) {
        let files = || std::fs::read_dir(format!("/proc/{}/fd", server.id())).unwrap().count();
        let fewest_files = (0..20)
            .map(|_| (std::thread::sleep(std::time::Duration::from_millis(25)), files()).1)
            .min();
        let status = std::fs::read_to_string(format!("/proc/{}/status", server.id())).unwrap();
        let resident = status.split("RssAnon:").nth(1).unwrap().split_whitespace().next().unwrap();
        (resident.parse().unwrap(), fewest_files.unwrap())
    }

    let scratch = Scratch::with_graph("random --nodes 2000");
    let worker = scratch.server("worker --threads 2");
    let server = scratch
        .server(&format!("serve --state-dir state --threads 2 --workers {}", worker.address));
    let runs: Vec<String> =
        (1..=20).map(|k| format!("kmedian graph.txt -k {k} --seed {k} --worlds 1024")).collect();
    let expected: Vec<String> = runs.iter().map(|run| scratch.ok(run)).collect();
    let wave = || {
        std::thread::scope(|scope| {
            for (run, expected) in runs.iter().zip(&expected) {
                scope.spawn(|| {
                    assert!(
                        scratch.ok(&[run, " --coordinator ", &server.address].concat())
                            == *expected
                    )
                });
            }
        });
    };
    (0..2).for_each(|_| wave());
    let before = [&server, &worker].map(usage);
    (0..10).for_each(|_| wave());
    for (before, after) in before.into_iter().zip([&server, &worker].map(usage)) {
        println!("(KiB, files): {before:?} before 200 jobs, {after:?} after");
        // Leaking only each job's graph would take 20 MiB.
        assert!(after.0 <= before.0 + 10 * 1024 && after.1 <= before.1);
    }
}

/// `tests/stored` holds what released versions wrote. Its files never change.
#[test]
fn state_of_schema_version_1_opens_whole() {
    let (scratch, stored) = (Scratch::new(), crate::harness::root().join("tests/stored/v1"));
    std::fs::create_dir(scratch.path("state")).unwrap();
    std::fs::copy(stored.join("jobs.sqlite"), scratch.path("state/jobs.sqlite")).unwrap();
    let server = scratch.server("serve --state-dir state");
    let coordinator = format!("--coordinator {}", server.address);

    let (tsv, summary) = scratch.cluster(&format!("jobs result 1 {coordinator}"));
    let read = |name| std::fs::read_to_string(stored.join(name)).unwrap();
    assert_eq!(tsv, read("clusters.tsv"));
    for (field, value) in
        serde_json::from_str::<Value>(&read("summary.json")).unwrap().as_object().unwrap()
    {
        assert_eq!(&summary[field], value);
    }
    // The second job was still waiting for a worker.
    assert_eq!(scratch.ok(&format!("jobs result 2 {coordinator}")).lines().count(), 1 + 12);
}
