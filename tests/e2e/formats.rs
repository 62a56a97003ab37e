//! Input and output formats, as the command line offers them. The readers' own tests are in
//! `common`.

use serde_json::{Value, json};

use crate::harness::{Scratch, finish};

const AWKWARD: &str = "source,target,p\n=1+1,\"a,\"\"b\"\"\",1\n=1+1,\"tab\there\",0.5\n=1+1,<é&>,0.25\nalone,alone,1\n";
const RUN: &str = "kmedian graph.csv -k 1 --exact";

fn awkward() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("graph.csv", AWKWARD);
    scratch
}

#[test]
fn every_output_format_escapes_labels() {
    let scratch = awkward();
    let tsv = "node\tcenter\tprobability\n<é&>\t=1+1\t0.250000\n=1+1\t=1+1\t1.000000\na,\"b\"\t=1+1\t1.000000\nalone\t\t0.000000\n\"tab\there\"\t=1+1\t0.500000\n";
    let csv = "\u{feff}node,center,probability\n<é&>,'=1+1,0.250000\n'=1+1,'=1+1,1.000000\n\"a,\"\"b\"\"\",'=1+1,1.000000\nalone,,0.000000\ntab\there,'=1+1,0.500000\n";
    for (format, expected) in
        [("tsv", tsv), ("csv", csv), ("mcl", "=1+1\t<é&>\ta,\"b\"\t\"tab\there\"\n")]
    {
        assert_eq!(scratch.ok(&format!("{RUN} --format {format}")), expected);
        scratch.ok(&format!("{RUN} -o out.{}", format.to_uppercase()));
        assert_eq!(scratch.read(&format!("out.{}", format.to_uppercase())), expected);
    }
    scratch.ok(&format!("{RUN} -o out.json"));
    assert_eq!(
        scratch.json("out.json")[3],
        json!({"node": "alone", "center": null, "probability": 0.0})
    );
    assert_eq!(scratch.json("out.json")[4]["node"], "tab\there");
}

#[test]
fn our_own_files_read_back() {
    let scratch = awkward();
    for name in ["tsv", "graphml", "mcl", "csv", "json", "csv.gz", "json.zst", "xz", "graphml.bz2"]
    {
        scratch.ok(&format!("{RUN} -o out.{name}"));
        let score = scratch.ok(&format!("score graph.csv out.{name}"));
        assert_eq!(score, scratch.ok("score graph.csv out.tsv"), "{name}");
    }
    assert_eq!(scratch.ok("kmedian out.graphml -k 1 --exact"), scratch.ok(RUN));
    assert!(scratch.read("out.graphml").contains(
        r#"<data key="cluster">1</data><data key="center">=1+1</data><data key="is_center">true"#
    ));
}

#[test]
fn info_and_every_run_say_how_the_file_was_read() {
    let scratch = Scratch::new();
    scratch.write(
        "graph",
        "protein1 protein2 combined_score\na b 900\nb a 800\nb b 500\nb c 0\nc d 100\n",
    );
    let line = "space-separated table, UTF-8; columns `protein1`, `protein2`, `combined_score`; scale 1000; \
                repeated pairs merged: 1; self-loops dropped: 1; edges of probability 0 dropped: 1";
    assert!(scratch.ok("info graph").contains(line));
    let log = scratch.run("kmedian graph -k 1").stderr;
    assert!(log.contains(line) && log.contains("--duplicates"), "{log}");

    let mut piped = scratch.command("info - --json --duplicates independent --min-probability 0.2");
    let info: Value = serde_json::from_str(
        &finish(piped.stdin(std::fs::File::open(scratch.path("graph")).unwrap())).succeeded(),
    )
    .unwrap();
    assert_eq!(
        [&info["nodes"], &info["edges"], &info["read"]["weak_edges_dropped"]],
        [&json!(4), &json!(1), &json!(1)]
    );
    let warnings = info["warnings"].as_array().unwrap();
    assert!(warnings.len() == 1 && warnings[0].to_string().contains("2 of the 4 nodes isolated"));
    assert!((info["probability"]["max"].as_f64().unwrap() - 0.98).abs() < 1e-12);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let scratch = Scratch::new();
    let completions = scratch.ok("completions bash");
    for command in [
        "kmedian",
        "kcenter",
        "score",
        "info",
        "generate",
        "worker",
        "serve",
        "jobs",
        "health",
        "completions",
    ] {
        assert!(
            scratch
                .ok(&format!("{command} --help"))
                .split("Example")
                .nth(1)
                .unwrap()
                .contains(&format!("manyworlds {command} "))
        );
        assert!(completions.contains(command));
    }
}
