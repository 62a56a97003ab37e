//! `score`

use crate::harness::{Scratch, number};

fn score(clustering: &str) -> serde_json::Value {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.5\nb c 0.5\nx y 1\n");
    scratch.write("clusters", clustering);
    serde_json::from_str(&scratch.ok("score graph.txt clusters --worlds 65536")).unwrap()
}

#[track_caller]
fn assert_brackets(score: &serde_json::Value, figure: &str, truth: f64) {
    let [lower, upper] = ["lower", "upper"].map(|side| number(score, &format!("/{figure}_{side}")));
    assert!(lower <= truth && truth <= upper && upper - lower < 0.02, "{score}");
}

#[test]
fn a_table_keeps_its_centers() {
    let score = score("node\tcenter\na\ta\nb\ta\nc\ta\nx\ty\ny\ty\n");
    assert_brackets(&score, "average", 3.75 / 5.0);
    assert_brackets(&score, "minimum", 0.25);
    assert!((number(&score, "/within_clusters") - 2.25 / 4.0).abs() < 0.02);
    assert_eq!(score["between_clusters"], 0.0);
}

#[test]
fn clusters_on_lines_get_their_best_centers() {
    for clustering in ["a\tb\tc\nx\ty\n", "a b c\r\n\r\nx y \r\n"] {
        assert_brackets(&score(clustering), "average", 4.0 / 5.0);
        assert_brackets(&score(clustering), "minimum", 0.5);
    }
    let partial = score("a b c\n");
    assert_eq!((number(&partial, "/unassigned"), number(&partial, "/minimum")), (2.0, 0.0));
}

#[test]
fn a_clustering_that_does_not_fit_the_graph_is_refused() {
    let scratch = Scratch::with_graph("path --nodes 3");
    for (clustering, phrases) in [
        ("n0 n1\nn2 n9\n", ["line 2", "`n9` is not a node"]),
        ("n0 n1\nn1 n2\n", ["line 2", "`n1` is listed twice"]),
        ("node\tcenter\nn0\tn1\nn1\tn2\nn2\tn2\n", ["clusters", "`n1` is a center"]),
        ("", ["clusters", "no cluster"]),
    ] {
        scratch.write("clusters", clustering);
        scratch.run("score graph.txt clusters").failed(2, &phrases);
    }
}
