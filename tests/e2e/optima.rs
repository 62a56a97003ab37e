//! Made-up graphs whose optimum is known in closed form or by enumeration.

use serde_json::Value;

use crate::harness::{Scratch, number, root};

#[test]
fn each_run_comes_within_a_twentieth_of_the_optimum() {
    let (scratch, folder) = (Scratch::new(), root().join("tests/optima"));
    let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    assert_eq!(expected.lines().count(), 12);
    for line in expected.lines().skip(1) {
        let [graph, problem, flags, optimum, centers] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        scratch.write(graph, std::fs::read(folder.join(graph)).unwrap());
        let (clusters, summary) = scratch.cluster(&format!("{problem} {graph} {flags}"));
        assert_eq!(
            (summary["clusters"].to_string(), &summary["unassigned"]),
            (centers.to_owned(), &0.into()),
            "{line}"
        );
        let optimum: f64 = optimum.parse().unwrap();
        assert!(number(&summary, "/optimum_upper") >= optimum, "{line}");

        // No sample shows a link as faint as some of these, so a tiny graph is computed.
        let value = if optimum < 1e-6 {
            let (exact_clusters, exact) =
                scratch.cluster(&format!("{problem} {graph} {flags} --exact"));
            let links = |tsv| {
                crate::harness::rows(tsv).into_iter().map(|row| (row.0, row.1)).collect::<Vec<_>>()
            };
            assert_eq!(links(&clusters), links(&exact_clusters));
            number(&exact, "/objective/estimate")
        } else {
            scratch.write("clusters.tsv", clusters);
            let direction = if flags.contains("--directed") { "--directed" } else { "" };
            let score: Value = serde_json::from_str(
                &scratch.ok(&format!("score {graph} clusters.tsv {direction}")),
            )
            .unwrap();
            number(&score, if problem == "kmedian" { "/average" } else { "/minimum" })
        };
        assert!(value >= 0.95 * optimum, "{line}: {value}");
        assert!(!flags.contains("--threshold") || summary["guarantee_met"] == true, "{line}");
    }
}
