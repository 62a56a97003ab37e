//! `convert`, and the commands on its file.

use crate::harness::{Scratch, finish, root};

#[test]
fn every_command_gives_the_bytes_of_the_source() {
    let scratch = Scratch::with_graph("communities --nodes 400");
    scratch.write("names.tsv", "n1\tzebra\nn362\tant\n");
    for flags in ["--min-probability 0.3 --largest-component", "--directed", "--names names.tsv"] {
        // It is known by its content, whatever its name.
        scratch.ok(&format!("convert graph.txt {flags} -o ready.csv"));
        scratch.ok(&format!("kmedian graph.txt {flags} -k 9 --worlds 512 -o clusters.tsv"));
        for call in [
            "kmedian GRAPH -k 9 --worlds 512 --format graphml",
            "kcenter GRAPH --threshold 0.3 --depth 2 --names names.tsv",
            "score GRAPH clusters.tsv --worlds 512 --skip-invalid",
            "info GRAPH --json",
        ] {
            if flags.contains("--names") && (call.contains("--names") || call.contains("info")) {
                continue;
            }
            let expected = scratch.ok(&call.replace("GRAPH", &format!("graph.txt {flags}")));
            assert!(scratch.ok(&call.replace("GRAPH", "ready.csv")) == expected, "{call} {flags}");
        }
    }
}

#[cfg(unix)]
#[test]
fn it_passes_through_pipes_and_compression() {
    let scratch = Scratch::with_graph("grid --nodes 20000");
    let expected = scratch.ok("info graph.txt");
    for script in [
        r#""$0" convert - -o - < graph.txt | "$0" info -"#,
        r#""$0" convert graph.txt -o graph.mwg.zst && "$0" info graph.mwg.zst"#,
    ] {
        assert_eq!(finish(&mut scratch.shell(script)).succeeded(), expected);
    }
}

#[test]
fn mistakes_are_refused_and_cost_no_file() {
    let scratch = Scratch::with_graph("path --nodes 50");
    scratch.ok("convert graph.txt -o graph.mwg");
    let bytes = std::fs::read(scratch.path("graph.mwg")).unwrap();
    scratch.write("cut.mwg", &bytes[..bytes.len() / 2]);
    for (call, phrase) in [
        ("convert cut.mwg -o graph.mwg", "cut short"),
        ("convert graph.txt -o graph.txt", "this call reads it"),
        ("kmedian graph.mwg -k 2 --min-probability 0.5", "convert the source again"),
        ("kmedian graph.mwg -k 2 --delimiter tab", "--delimiter cannot change"),
        ("kmedian graph.mwg -k 2 --directed", "is undirected"),
    ] {
        scratch.run(call).failed(2, &[phrase]);
    }
    scratch.ok("convert graph.mwg -o again.mwg");
    assert!(std::fs::read(scratch.path("again.mwg")).unwrap() == bytes);
}

#[test]
fn a_file_of_version_1_opens() {
    let scratch = Scratch::new();
    for name in ["graph.mwg", "graph.gml"] {
        std::fs::copy(root().join("tests/stored/v1").join(name), scratch.path(name)).unwrap();
    }
    let info = scratch.run("info graph.mwg");
    assert!(info.stderr.contains("1 pairs are listed with different"), "{}", info.stderr);
    assert!(info.succeeded().contains("attributes   load\n"));
    // By the file's ids.
    scratch.write("clusters.txt", "1 2 4\n3 5\n");
    for call in ["kmedian GRAPH -k 2 --depth 2", "score GRAPH clusters.txt --depth 2"] {
        let [stored, source] =
            ["graph.mwg", "graph.gml"].map(|name| scratch.ok(&call.replace("GRAPH", name)));
        assert_eq!(stored, source);
    }
}
