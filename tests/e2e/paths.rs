//! `--depth`, `--directed`, and help in choosing k.

use crate::harness::{Scratch, number, rows};

const RESTRICTIONS: [&str; 3] = ["--depth 2", "--directed", "--directed --depth 3"];

#[test]
fn only_the_allowed_paths_count() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.5\nb c 0.5\nc d 0.5\n");
    let run = |flags| scratch.ok(&format!("kmedian graph.txt -k 1 --exact {flags}"));
    assert_eq!(
        rows(&run("--directed")),
        [("a", "a", 1.0), ("b", "a", 0.5), ("c", "a", 0.25), ("d", "a", 0.125)]
    );
    assert_eq!(
        rows(&run("--depth 1")),
        [("a", "b", 0.5), ("b", "b", 1.0), ("c", "b", 0.5), ("d", "", 0.0)]
    );

    scratch.write("clusters.tsv", run("--directed"));
    let score =
        serde_json::from_str(&scratch.ok("score graph.txt clusters.tsv --directed --depth 2"))
            .unwrap();
    assert!(
        (number(&score, "/average") - 1.75 / 4.0).abs() < 0.01 && number(&score, "/minimum") == 0.0
    );
}

#[test]
fn workers_and_submitted_jobs_give_the_same_bytes() {
    let scratch = Scratch::with_graph("random --nodes 300");
    let backwards = |line: &str| {
        line.split(' ').nth(1).unwrap().to_owned()
            + " "
            + line.split(' ').next().unwrap()
            + " 0.6\n"
    };
    scratch.write(
        "graph.txt",
        scratch.read("graph.txt")
            + &scratch.read("graph.txt").lines().map(backwards).collect::<String>(),
    );
    let worker = scratch.server("worker");
    let server = scratch.server(&format!("serve --state-dir state --workers {}", worker.address));
    for restriction in RESTRICTIONS {
        for command in [
            "kmedian -k 20",
            "kmedian -k 5 --algorithm greedy",
            "kcenter -k 60",
            "kcenter --threshold 0.6",
        ] {
            let run = format!("{command} graph.txt --worlds 2048 {restriction}");
            let (expected, summary) = scratch.cluster(&run);
            assert!(number(&summary, "/certified_ratio") > 0.7, "{run}: {summary}");
            assert_eq!(scratch.ok(&format!("{run} --workers {}", worker.address)), expected);
            assert_eq!(scratch.ok(&format!("{run} --coordinator {}", server.address)), expected);
            scratch.write("clusters.tsv", expected);
        }
        let score = format!("score graph.txt clusters.tsv --worlds 1024 {restriction}");
        assert_eq!(
            scratch.ok(&format!("{score} --workers {}", worker.address)),
            scratch.ok(&score)
        );
    }
}

#[test]
fn what_cannot_be_done_is_explained() {
    let scratch = Scratch::with_graph("path --nodes 30");
    for restriction in RESTRICTIONS {
        scratch
            .run(&format!("kcenter graph.txt -k 15 --algorithm farthest-first {restriction}"))
            .failed(2, &["guarantee"]);
    }
    scratch
        .run("kcenter graph.txt -k 3 --depth 2")
        .failed(2, &["3 centers cannot reach every node", "--depth 2"]);
    scratch.write("in.txt", "a hub 0.5\nb hub 0.5\nc hub 0.5\n");
    scratch.run("kcenter in.txt -k 2 --directed").failed(2, &["at least 3", "--directed"]);
    for call in [
        "kmedian --threshold 0.5",
        "kcenter --threshold 0",
        "kcenter --threshold 0.5 -k 2",
        "kcenter --threshold 0.5 --algorithm bicriteria",
    ] {
        scratch.run(&format!("{call} graph.txt")).failed(2, &["--threshold"]);
    }
    scratch.ok("generate star --nodes 3000 -o star.txt");
    scratch
        .run("kmedian star.txt -k 2 --depth 2 --worlds 512 --memory-limit 48MiB")
        .failed(2, &["--memory-limit", "--depth"]);
}

#[test]
fn a_threshold_takes_the_fewest_centers_that_reach_it() {
    // Two steps hold with probability 0.64 and three with 0.512, so a center serves five nodes.
    let scratch = Scratch::with_graph("path --nodes 25 --probability 0.8");
    for (flags, centers) in
        [("0.6", 5), ("0.6 --exact", 5), ("0.7", 9), ("1", 25), ("0.6 --worlds 512", 5)]
    {
        let (tsv, summary) = scratch.cluster(&format!("kcenter graph.txt --threshold {flags}"));
        let threshold = number(&summary, "/threshold");
        assert_eq!(
            (&summary["clusters"], &summary["guarantee_met"]),
            (&centers.into(), &true.into()),
            "{flags}"
        );
        assert!(
            number(&summary, "/objective/lower") >= threshold
                && rows(&tsv).iter().all(|row| row.2 >= threshold)
        );
    }
}

#[test]
fn the_curve_matches_separate_runs_for_each_smaller_k() {
    let scratch = Scratch::with_graph("communities --nodes 12");
    for (command, order) in [
        ("kmedian --algorithm greedy", "greedy"),
        ("kcenter --algorithm farthest-first", "farthest-first"),
    ] {
        let run = |k| scratch.cluster(&format!("{command} graph.txt --exact -k {k}")).1;
        let summary = run(5);
        assert_eq!(
            (&summary["curve"]["order"], summary["curve"]["objective"].as_array().unwrap().len()),
            (&order.into(), 5)
        );
        for k in 1..=5 {
            assert!(
                (number(&summary, &format!("/curve/objective/{}", k - 1))
                    - number(&run(k), "/objective/estimate"))
                .abs()
                    < 2e-6
            );
        }
    }
}

#[test]
fn one_huge_cluster_brings_a_hint() {
    let scratch = Scratch::with_graph("random");
    let hint = scratch.run("kmedian graph.txt -k 50").stderr;
    assert!(hint.contains("`manyworlds communities`") && hint.contains("--depth"));
    assert!(!scratch.run("kmedian graph.txt -k 50 --depth 1").stderr.contains("--depth"));
}

#[test]
fn short_paths_are_exact_on_a_graph_of_any_size_and_whatever_runs_them() {
    let scratch = Scratch::with_graph("communities --nodes 2000");
    let worker = scratch.server("worker");
    let server = scratch.server("serve --state-dir state");
    for paths in ["--depth 1", "--depth 2", "--depth 2 --directed"] {
        for command in ["kcenter --threshold 0.3", "kmedian -k 150"] {
            let run = format!("{command} graph.txt {paths}");
            let (expected, summary) = scratch.cluster(&run);
            assert_eq!(
                (&summary["exact"], number(&summary, "/worlds/selection")),
                (&true.into(), 0.0)
            );
            assert_eq!(summary["objective"]["lower"], summary["objective"]["estimate"]);
            for flags in [
                "--exact --threads 1",
                "--threads 5",
                &format!("--workers {}", worker.address),
                &format!("--coordinator {}", server.address),
            ] {
                assert!(scratch.ok(&format!("{run} {flags}")) == expected, "{run} {flags}");
            }
            scratch.write("clusters.tsv", expected);
        }
        let score = |flags| {
            let call = format!("score graph.txt clusters.tsv {paths} {flags}");
            serde_json::from_str::<serde_json::Value>(&scratch.ok(&call)).unwrap()
        };
        let (exact, sampled) = (score(""), score("--worlds 2048"));
        let average = number(&exact, "/average");
        assert!(
            (average - number(&scratch.json("summary.json"), "/objective/lower")).abs() < 1e-12
        );
        assert!(
            number(&sampled, "/average_lower") < average
                && average < number(&sampled, "/average_upper")
        );
        assert_eq!((&exact["exact"], &sampled["exact"]), (&true.into(), &false.into()));
    }
}

#[test]
fn a_threshold_close_to_one_gets_the_worlds_that_it_needs_or_a_warning() {
    let scratch = Scratch::with_shape("cycle", 20, 0.999_999_9);
    assert_eq!(scratch.cluster("kcenter graph.txt --threshold 0.99995").1["clusters"], 1);
    assert!(
        scratch.run("kcenter graph.txt --threshold 1").stderr.contains("every node is a center")
    );
}

#[test]
fn certain_edges_count_as_certain_with_any_paths() {
    let scratch = Scratch::with_graph("path --nodes 9 --probability 1");
    for (flags, centers) in
        [("", 1), ("--directed", 1), ("--depth 1", 3), ("--depth 2 --directed", 3)]
    {
        let (_, summary) = scratch.cluster(&format!("kcenter graph.txt --threshold 1 {flags}"));
        assert_eq!(
            (&summary["clusters"], number(&summary, "/objective/lower")),
            (&centers.into(), 1.0),
            "{flags}"
        );
    }
}
