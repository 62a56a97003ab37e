//! A run that reaches a budget still answers, and says so.

use crate::clustering::ALGORITHMS;
use crate::harness::{Scratch, number, rows};

#[test]
fn a_hopeless_k_center_instance_ends_under_the_default_budgets() {
    let scratch = Scratch::with_graph("path --nodes 200 --probability 0.1");
    let run = scratch.run("kcenter graph.txt -k 2 --summary summary.json");
    assert!(run.stderr.contains("WARN") && run.stderr.contains("--max-worlds"));
    assert!(rows(&run.succeeded()).iter().all(|row| !row.1.is_empty()));
    let summary = scratch.json("summary.json");
    assert_eq!(
        (number(&summary, "/objective/lower"), &summary["guarantee_met"]),
        (0.0, &false.into())
    );
    assert!((1e-50..1e-4).contains(&number(&summary, "/optimum_upper")));
}

#[test]
fn each_budget_ends_each_algorithm_with_a_valid_clustering() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    let reachable = |command| {
        number(&scratch.cluster(&format!("{command} graph.txt -k 5")).1, "/objective/lower")
    };
    let reachable = [reachable("kmedian"), reachable("kcenter")];
    for algorithm in ALGORITHMS {
        for (flags, name) in [
            ("--time-limit 0s", "time-limit"),
            ("--memory-limit 1KiB", "memory-limit"),
            ("--max-worlds 512", "max-worlds"),
        ] {
            let (tsv, summary) =
                scratch.cluster(&format!("{algorithm} graph.txt -k 5 --worlds 100000 {flags}"));
            assert_eq!(summary["budget_reached"], name, "{algorithm}");
            assert_eq!(summary["worlds"]["selection"], 512);
            assert!(rows(&tsv).iter().all(|row| !row.1.is_empty()));
            assert!(
                number(&summary, "/optimum_upper")
                    >= reachable[usize::from(algorithm.starts_with("kcenter"))]
            );
        }
    }
}

#[test]
fn a_run_with_no_time_at_all_still_bounds_the_optimum() {
    let scratch = Scratch::with_graph("grid --nodes 2500");
    for algorithm in ALGORITHMS {
        let (_, summary) = scratch.cluster(&format!("{algorithm} graph.txt -k 3 --time-limit 0s"));
        assert!(number(&summary, "/optimum_upper") < 0.95, "{algorithm}: {summary}");
    }
}

#[test]
fn a_budget_that_no_run_could_keep_is_named_at_the_start() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    for (flag, value) in [("--time-limit", "0s"), ("--memory-limit", "1MiB")] {
        let run =
            scratch.run(&format!("kmedian graph.txt -k 5 {flag} {value} --summary summary.json"));
        let start = run.stderr.split("choosing centers").next().unwrap();
        assert!(start.contains("needs at least") && start.contains(flag), "{start}");
        assert!(
            scratch.json("summary.json")["warnings"][0]
                .as_str()
                .unwrap()
                .contains("needs at least")
        );
    }
    assert!(!scratch.run("kmedian graph.txt -k 5").stderr.contains("needs at least"));
}
