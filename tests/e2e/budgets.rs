//! A run that reaches a budget still answers, and says so.

use crate::clustering::ALGORITHMS;
use crate::harness::{Scratch, number, rows};

#[test]
fn a_hopeless_k_center_instance_ends_under_the_default_budgets() {
    let scratch = Scratch::with_shape("cycle", 200, 0.1);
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
fn k_center_on_a_long_path_is_exact_however_faint_its_optimum() {
    let scratch = Scratch::with_shape("path", 10_000, 0.9);
    for (k, radius) in [(300, 17), (30, 167), (1, 5000)] {
        let (_, summary) = scratch.cluster(&format!("kcenter graph.txt -k {k}"));
        let share = number(&summary, "/objective/lower") / 0.9f64.powi(radius);
        assert!((share - 1.0).abs() < 1e-9 && summary["exact"] == true, "{summary}");
        assert!(
            number(&summary, "/certified_ratio") > 0.999_999 && summary["clusters"] == k,
            "{summary}"
        );
    }
}

#[test]
fn each_budget_ends_each_algorithm_with_a_valid_clustering() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    let reachable = |command| {
        number(&scratch.cluster(&format!("{command} graph.txt -k 5")).1, "/objective/lower")
    };
    let reachable = [reachable("kmedian"), reachable("kcenter")];
    let tight =
        format!("--memory-limit {}MiB", scratch.least_memory("kmedian graph.txt -k 5") + 8.0);
    for algorithm in ALGORITHMS {
        for (flags, name) in [
            ("--time-limit 0s", "time-limit"),
            (&tight, "memory-limit"),
            ("--max-worlds 512", "max-worlds"),
        ] {
            let (tsv, summary) =
                scratch.cluster(&format!("{algorithm} graph.txt -k 5 --worlds 1000000 {flags}"));
            assert_eq!(summary["budget_reached"], name, "{algorithm}");
            let most = if name == "memory-limit" { 100_000.0 } else { 512.0 };
            assert!((512.0..=most).contains(&number(&summary, "/worlds/selection")), "{summary}");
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
fn a_time_limit_that_no_run_could_keep_is_named_at_the_start() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    let run = scratch.run("kmedian graph.txt -k 5 --time-limit 0s --summary summary.json");
    let start = run.stderr.split("choosing centers").next().unwrap();
    assert!(start.contains("needs at least") && start.contains("--time-limit"), "{start}");
    assert!(
        scratch.json("summary.json")["warnings"][0].as_str().unwrap().contains("needs at least")
    );
    assert!(!scratch.run("kmedian graph.txt -k 5").stderr.contains("needs at least"));
}

#[test]
fn a_memory_limit_that_no_run_could_keep_is_refused_with_an_amount_that_will_do() {
    let scratch = Scratch::with_graph("grid --nodes 10000");
    for job in [
        "kmedian graph.txt -k 5",
        "kcover graph.txt -k 5",
        "communities graph.txt",
        "reach graph.txt --from n0",
    ] {
        scratch.ok(&format!("{job} --memory-limit {}MiB", scratch.least_memory(job)));
    }
}

#[test]
fn a_first_batch_that_would_take_minutes_is_given_up_for_an_answer_from_the_paths() {
    let scratch = Scratch::with_shape("grid", 90_000, 0.9);
    for command in ["kmedian", "kcenter"] {
        let (tsv, summary) =
            scratch.cluster(&format!("{command} graph.txt -k 3 --directed --time-limit 1s"));
        assert!(
            summary["budget_reached"] == "time-limit" && summary["worlds"]["selection"] == 0,
            "{summary}"
        );
        match command {
            "kmedian" => assert!(number(&summary, "/objective/lower") > 0.5),
            _ => assert!(rows(&tsv).iter().all(|row| !row.1.is_empty())),
        }
    }
}
