//! A seed fixes the bytes of the answer, whatever runs it.

use crate::clustering::ALGORITHMS;
use crate::harness::{Scratch, addresses, number};

const SHAPES: [&str; 3] = ["random --nodes 1500", "communities --nodes 600", "grid --nodes 400"];

#[test]
fn threads_cpu_paths_workers_and_line_order_change_nothing() {
    for shape in SHAPES {
        let scratch = Scratch::with_graph(shape);
        let flipped = |line: &str| {
            let fields: Vec<_> = line.split(' ').collect();
            format!("{} {} {}\n", fields[1], fields[0], fields[2])
        };
        let mut lines: Vec<String> = scratch.read("graph.txt").lines().map(flipped).collect();
        lines.sort_by_key(|line| {
            line.bytes().fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(16_777_619))
        });
        scratch.write("shuffled.txt", lines.concat());
        let workers = ["worker --threads 1", "worker --threads 2", "worker --cpu portable"]
            .map(|worker| scratch.server(worker));

        let mut variations = vec![
            "graph.txt --threads 1".to_owned(),
            "shuffled.txt".to_owned(),
            format!("graph.txt --workers {}", workers[0].address),
            format!("graph.txt --workers {}", addresses(&workers)),
        ];
        variations.extend(scratch.cpu_paths().iter().map(|cpu| format!("graph.txt --cpu {cpu}")));
        for command in ["kmedian -k 40", "kcenter -k 100"] {
            let (expected, mut expected_summary) =
                scratch.cluster(&format!("{command} graph.txt --threads 2"));
            expected_summary["workers"].take();
            for variation in &variations {
                let (tsv, mut summary) = scratch.cluster(&format!("{command} {variation}"));
                summary["workers"].take();
                summary.as_object_mut().unwrap().remove("time");
                assert!(
                    tsv == expected && summary == expected_summary,
                    "{command} {variation} on {shape}"
                );
            }
            assert_ne!(scratch.ok(&format!("{command} graph.txt --seed 1")), expected);
        }
    }
}

#[test]
fn every_algorithm_and_score_run_on_workers() {
    let scratch = Scratch::with_graph("communities --nodes 120");
    let worker = scratch.server("worker");
    scratch.ok("kmedian graph.txt -k 3 -o clusters.tsv");
    let runs = ALGORITHMS.map(|algorithm| format!("{algorithm} graph.txt -k 6 --epsilon 0.3"));
    for run in runs.iter().map(String::as_str).chain(["score graph.txt clusters.tsv"]) {
        assert_eq!(scratch.ok(&format!("{run} --workers {}", worker.address)), scratch.ok(run));
    }
    assert_eq!(worker.log().matches("received a graph").count(), 1);
}

#[test]
fn graphs_and_summaries_far_above_four_mebibytes_travel() {
    let scratch = Scratch::with_graph("random --nodes 430000 --probability 0.55555");
    let worker = scratch.server("worker");
    let run = "kmedian graph.txt -k 50 --worlds 512 --algorithm greedy";
    let (tsv, summary) = scratch.cluster(&format!("{run} --workers {}", worker.address));
    assert!(tsv == scratch.ok(run));
    for direction in ["sent", "received"] {
        assert!(number(&summary, &format!("/workers/0/bytes_{direction}")) > 16e6);
    }
}
