//! What `kmedian` and `kcenter` return.

use std::collections::BTreeSet;

use crate::harness::{Scratch, number, root, rows};

pub const ALGORITHMS: [&str; 7] = [
    "kmedian",
    "kmedian --algorithm greedy",
    "kmedian --algorithm plain-greedy",
    "kmedian --algorithm top-k",
    "kcenter",
    "kcenter --algorithm farthest-first",
    "kcenter --algorithm bicriteria",
];

#[test]
fn every_algorithm_returns_a_certified_clustering() {
    let scratch = Scratch::with_graph("random --nodes 300");
    for (algorithm, mode) in
        ALGORITHMS.iter().flat_map(|algorithm| [(algorithm, ""), (algorithm, "--worlds 3000")])
    {
        let (tsv, summary) = scratch.cluster(&format!("{algorithm} graph.txt -k 8 {mode}"));
        let rows = rows(&tsv);
        assert_eq!(rows.iter().map(|row| row.0).collect::<BTreeSet<_>>().len(), 300);
        let centers: BTreeSet<_> = rows.iter().map(|row| row.1).collect();
        assert!(centers.iter().all(|&center| rows.contains(&(center, center, 1.0))));
        assert_eq!(summary["clusters"], centers.len());
        assert_eq!(centers.len() == 8, !algorithm.ends_with("bicriteria"));

        let probabilities = rows.iter().map(|row| row.2);
        let value = if algorithm.starts_with("kmedian") {
            probabilities.sum::<f64>() / 300.0
        } else {
            probabilities.fold(1.0, f64::min)
        };
        let (lower, upper) =
            (number(&summary, "/objective/lower"), number(&summary, "/optimum_upper"));
        assert!((number(&summary, "/objective/estimate") - value).abs() < 1e-6 && lower < value);
        assert_eq!(number(&summary, "/certified_ratio"), lower / upper);
        assert_eq!(summary["guarantee_met"], true, "{algorithm} {mode}");
        assert_eq!(summary["worlds"]["selection"] == 3072, !mode.is_empty());
    }
}

#[test]
fn an_exact_run_gives_the_answer_worked_out_by_hand() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "007 b 0.5\nb ç#1 0.25\n");
    let (tsv, summary) = scratch.cluster("kmedian graph.txt -k 1 --exact");
    assert_eq!(rows(&tsv), [("007", "b", 0.5), ("b", "b", 1.0), ("ç#1", "b", 0.25)]);
    assert_eq!(number(&summary, "/objective/lower"), 1.75 / 3.0);
    assert!(number(&summary, "/certified_ratio") > 0.99);
}

#[test]
fn a_node_that_no_center_can_reach_has_none() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.9\nb c 0.9\nc faint 1e-12\nx y 0.1\n");
    let (tsv, summary) = scratch.cluster("kmedian graph.txt -k 1");
    assert_eq!(rows(&tsv)[3..], [("faint", "b", 0.0), ("x", "", 0.0), ("y", "", 0.0)]);
    assert_eq!(summary["unassigned"], 2);
}

#[test]
fn k_center_gives_every_component_a_center_however_weak_its_edges() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 1e-12\nb c 1e-12\nc d 1e-12\nx y 1e-13\n");
    for algorithm in ["auto", "farthest-first"] {
        let tsv = scratch
            .ok(&format!("kcenter graph.txt -k 2 --max-worlds 2048 --algorithm {algorithm}"));
        assert!(rows(&tsv).iter().all(|row| !row.1.is_empty()), "{tsv}");
    }
}

#[test]
fn the_example_graph_is_what_generate_writes() {
    let example = std::fs::read_to_string(root().join("examples/communities.txt")).unwrap();
    assert_eq!(Scratch::new().ok("generate communities --nodes 400"), example);
}

#[test]
fn info_counts_what_generate_wrote() {
    let scratch = Scratch::with_graph("grid --nodes 12 --probability 0.25");
    scratch.write("info.json", scratch.ok("info graph.txt --json"));
    let info = scratch.json("info.json");
    let figures = ["/nodes", "/edges", "/components", "/probability/min", "/probability/max"];
    assert_eq!(figures.map(|pointer| number(&info, pointer)), [12.0, 17.0, 1.0, 0.25, 0.25]);
}
