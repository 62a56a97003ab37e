//! Graphs that are large enough for batches to be split, and for every step to have many tasks.

use crate::harness::{Scratch, addresses, number};

/// `calls` give the same bytes on any threads, workers and CPU path. Returns the number of units
/// that each of 16 workers did for the first.
fn assert_one_answer(graph: &str, calls: &[&str]) -> Vec<f64> {
    let scratch = Scratch::with_graph(graph);
    let workers = [(); 16].map(|()| scratch.server("worker --threads 1"));
    let crowd = format!("--workers {}", addresses(&workers));
    let one_worker = scratch.server("worker --threads 16");
    let mut variations =
        vec![crowd.clone(), format!("--workers {}", one_worker.address), "--threads 16".to_owned()];
    variations.extend(scratch.cpu_paths().iter().map(|cpu| format!("--threads 2 --cpu {cpu}")));

    let (clusters, summary) = scratch.cluster(&format!("{} {crowd}", calls[0]));
    scratch.write("clusters.tsv", clusters);
    for call in calls {
        let expected = scratch.ok(&format!("{call} --threads 1"));
        for variation in &variations {
            assert!(scratch.ok(&format!("{call} {variation}")) == expected, "{call} {variation}");
        }
    }
    summary["workers"].as_array().unwrap().iter().map(|worker| number(worker, "/batches")).collect()
}

#[test]
fn with_a_giant_all_workers_share_a_default_job() {
    let units = assert_one_answer(
        "random --nodes 26000",
        &[
            "kmedian graph.txt -k 60",
            "kcenter graph.txt -k 900 --worlds 512",
            "score graph.txt clusters.tsv --worlds 512",
        ],
    );
    assert!(units.len() == 16 && units.iter().all(|&count| count > 0.0), "{units:?}");
}

#[test]
fn without_a_giant() {
    let units = assert_one_answer(
        "grid --nodes 11025",
        &["kmedian graph.txt -k 8 --worlds 512", "kcenter graph.txt -k 300 --worlds 512"],
    );
    assert_eq!(units.iter().sum::<f64>(), 16.0);
}

#[test]
fn under_a_depth_or_a_direction() {
    let calls = [
        "kmedian graph.txt -k 50 --worlds 512 --depth 2",
        "kmedian graph.txt -k 50 --worlds 512 --directed",
    ];
    let units = assert_one_answer("communities --nodes 12000", &calls);
    assert_eq!(units.iter().sum::<f64>(), 16.0);
}

#[test]
fn every_format_lists_each_node_of_a_long_file_once() {
    let scratch = Scratch::with_graph("path --nodes 5000");
    let write =
        |format| scratch.ok(&format!("kmedian graph.txt -k 9 --worlds 512 --format {format}"));
    let tsv = write("tsv");
    let nodes: Vec<&str> = crate::harness::rows(&tsv).iter().map(|row| row.0).collect();
    assert!(nodes.len() == 5000 && nodes.is_sorted_by(|a, b| a < b));
    assert_eq!(write("csv"), tsv.replace('\t', ","));
    let json: Vec<serde_json::Value> = serde_json::from_str(&write("json")).unwrap();
    assert!(json.iter().map(|row| row["node"].as_str().unwrap()).eq(nodes.iter().copied()));
    let mcl = write("mcl");
    let mut members: Vec<&str> = mcl.split_whitespace().collect();
    members.sort_unstable();
    assert!(members == nodes && mcl.lines().count() == 9);
}
