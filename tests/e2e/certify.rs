//! `--certify` reaches its ratio, or names what prevents that.

use crate::harness::{Scratch, number};

#[test]
fn a_run_goes_on_until_its_ratio_is_certified_here_and_as_a_job() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    let server = scratch.server("serve --state-dir state");
    for (call, ratio) in [("kmedian graph.txt -k 6", 0.988), ("kcenter graph.txt -k 30", 0.92)] {
        assert!(number(&scratch.cluster(call).1, "/certified_ratio") < ratio, "{call}");
        let (clusters, summary) = scratch.cluster(&format!("{call} --certify {ratio}"));
        assert!(number(&summary, "/certified_ratio") >= ratio, "{summary}");
        assert_eq!(
            (number(&summary, "/certify"), &summary["warnings"]),
            (ratio, &serde_json::json!([]))
        );
        let submitted =
            scratch.cluster(&format!("{call} --certify {ratio} --coordinator {}", server.address));
        assert_eq!(submitted, (clusters, summary));
    }
}

#[test]
fn a_ratio_that_is_missed_has_its_cause_named() {
    let scratch = Scratch::with_graph("grid --nodes 400");
    for (flags, cause) in [
        ("--max-worlds 4096", "--max-worlds ended"),
        ("--time-limit 0s", "--time-limit ended"),
        ("--worlds 1024", "more worlds than --worlds"),
        ("--algorithm top-k", "try --algorithm auto"),
    ] {
        let (_, summary) =
            scratch.cluster(&format!("kmedian graph.txt -k 6 --certify 0.988 {flags}"));
        assert!(summary["warnings"].to_string().contains(cause), "{flags}: {summary}");
    }
    // The bound allows for rounding, so it is a little above even an exact optimum.
    scratch.write("ring.txt", "a b 0.5\nb c 0.5\nc d 0.5\nd e 0.5\ne f 0.5\nf g 0.5\ng a 0.5\n");
    let (_, summary) =
        scratch.cluster("kmedian ring.txt -k 3 --depth 1 --exact --certify 0.9999999999");
    assert!(summary["warnings"].to_string().contains("more worlds would not help"), "{summary}");
}

#[test]
fn a_ratio_must_be_a_share_and_needs_a_k() {
    let scratch = Scratch::with_graph("path --nodes 9");
    for ratio in ["0", "1", "99", "nan"] {
        scratch
            .run(&format!("kmedian graph.txt -k 2 --certify {ratio}"))
            .failed(2, &["--certify", "below 1"]);
    }
    scratch
        .run("kcenter graph.txt --threshold 0.5 --certify 0.9")
        .failed(2, &["--certify", "--threshold"]);
}
