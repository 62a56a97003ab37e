//! Wrong calls and unusable input end with status 2 and a message that names the cause.

use crate::harness::Scratch;

#[test]
fn a_bad_line_is_named() {
    let scratch = Scratch::new();
    for (line, cause) in [
        ("c d 1.5", "1.5"),
        ("c d -0.1", "-0.1"),
        ("c d NaN", "NaN"),
        ("c d inf", "inf"),
        ("c d often", "often"),
        ("c d", "probability"),
    ] {
        scratch.write("graph.txt", format!("a b 0.5\nb c 0.5\n\n{line}\n"));
        scratch.run("kmedian graph.txt -k 1").failed(2, &["graph.txt", "line 4", cause]);
    }
}

#[test]
fn an_empty_or_missing_graph_is_named() {
    let scratch = Scratch::new();
    scratch.run("info graph.txt").failed(2, &["graph.txt"]);
    for content in ["", "\n\n", "# nothing here\n"] {
        scratch.write("graph.txt", content);
        scratch.run("kmedian graph.txt -k 1").failed(2, &["graph.txt", "empty"]);
    }
}

#[test]
fn impossible_requests_are_explained() {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a b 0.5\nb c 0.5\nd e 0.5\nf g 0.5\n");
    for (call, phrases) in [
        ("kmedian -k 0", &["at least 1"][..]),
        ("kmedian -k 8", &["only 7 nodes"]),
        ("kcenter -k 2", &["3 components", "--largest-component"]),
        ("kcenter -k 3 --algorithm greedy", &["farthest-first"]),
        ("kmedian -k 1 --epsilon 0", &["--epsilon"]),
        ("kmedian -k 1 --delta 1", &["--delta"]),
        ("kmedian -k 1 --delta NaN", &["--delta"]),
        ("kmedian -k 1 --worlds 0", &["--worlds"]),
        ("kmedian -k 1 --max-worlds 99999999999", &["--max-worlds"]),
        ("kmedian -k 1 --threads 0", &["--threads"]),
        ("kmedian -k 1 --workers nowhere", &["host:port"]),
        ("kcenter -k 3 --algorithm bicriteria --epsilon1 0.2", &["--epsilon"]),
    ] {
        scratch.run(&format!("{call} graph.txt")).failed(2, phrases);
    }
    assert_eq!(scratch.ok("kcenter graph.txt -k 2 --largest-component").lines().count(), 1 + 3);
}

#[test]
fn the_oracle_names_its_limit() {
    Scratch::with_graph("path --nodes 26")
        .run("kmedian graph.txt -k 2 --exact")
        .failed(2, &["at most 24", "has 25"]);
}
