//! How the files of a model are read, and refused.

use crate::harness::Scratch;

const JOB: &str = "kmedian graph.txt -k 1 --exact";

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("graph.txt", "a 007 0.9\n007 7 0.8\n7 é 0.5\n");
    scratch
}

/// The result and its objective.
fn answer(scratch: &Scratch, flags: &str, content: impl AsRef<[u8]>) -> (String, String) {
    scratch.write("table", content);
    let (tsv, summary) = scratch.cluster(&format!("{JOB} {flags} table"));
    (tsv, summary["objective"].to_string())
}

#[test]
fn every_spelling_of_a_table_gives_one_answer() {
    let scratch = scratch();
    let demand = [
        "007 1500.5\né 2000\n",
        "node,demand\r\n007,1500.5\r\né,2e3\r\n7,0\r\n",
        "\u{feff}Bus;Load (MW)\n007;1500,5\né;2000\n",
        "# Peak loads\nid\tvoltage\tload\n007\t110\t1500.5\n\né\t20\t2000",
        "\"node\",\"customers\"\n\"007\",\"1,500.5\"\n\"é\",\"2,000\"\n",
        ",node,mw\n0,007,1500.5\n1,é,2000\n",
        "node;load\n007;1\u{a0}500,5\né;2\u{202f}000\n",
        "007 1000\né 2000\n007 500.5\n",
        "{\"007\": 1500.5, \"é\": 2000}",
    ];
    let sites =
        ["007\né\n", "site\né\n007\né", "007,é\n", "name,cost\n007,3\né,7\n", "[\"007\", \"é\"]"];
    let survival = ["007 0.5\n", "node,availability\n007,0.5\n7,1\n", "007;0,5\n"];
    let risks = [
        "duct 0.5 a 007\nduct 0.5 007 7\nfire 0.1 é\n",
        "risk,probability,source,target\nfire,0.1,é,\nduct,0.5,7,007\nduct,,007,a\n",
        "from\tto\tsrlg\tp\na\t007\tduct\t0.5\n007\t7\tduct\t0.5\né\tNA\tfire\t0.1\n",
    ];
    let plain = scratch.ok(JOB);
    for (flag, tables) in [
        ("--demand", &demand[..]),
        ("--sites", &sites),
        ("--existing", &sites),
        ("--node-survival", &survival),
        ("--risks", &risks),
    ] {
        let expected = answer(&scratch, flag, tables[0]);
        assert!(expected.0 != plain || flag == "--sites");
        for table in tables {
            assert_eq!(answer(&scratch, flag, table), expected, "{table}");
        }
    }
}

#[test]
fn demand_comes_from_the_column_or_the_attribute_that_is_named() {
    let scratch = scratch();
    let expected = answer(&scratch, "--demand", "a 1\né 9\n");
    for column in ["winter", "3"] {
        let flags = format!("--demand-column {column} --demand");
        assert_eq!(answer(&scratch, &flags, "node,summer,winter\na,9,1\né,1,9\n"), expected);
    }
    let nodes = "node [ id 0 label \"a\" load 1 ] node [ id 1 label \"b\" ] node [ id 2 label \"c\" load 9 ]";
    let edges =
        "edge [ source 0 target 1 probability 0.5 ] edge [ source 1 target 2 probability 0.5 ]";
    scratch.write("graph.gml", format!("graph [ {nodes} {edges} ]"));
    scratch.ok("convert graph.gml -o graph.mwg");
    for graph in ["graph.gml", "graph.mwg"] {
        let job = format!("kmedian {graph} -k 1 --exact --demand-column");
        assert!(scratch.ok(&format!("{job} load")).contains("a\tc\t0.25"));
        scratch.run(&format!("{job} lode")).failed(2, &["`lode`", "`load`"]);
    }
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_cause_before_any_sampling() {
    let scratch = scratch();
    for (flag, content, place, cause) in [
        ("--demand", "node,load\na,1\n7,-2\n", "table, line 3", "negative"),
        ("--demand", "node,load\na,1\n7,\n", "table, line 3", "missing"),
        ("--demand", "a 1\n7\n", "table, line 2", "missing"),
        ("--demand", "a 1\n7 inf\n", "table, line 2", "no finite number"),
        ("--demand", "a NaN\n7 1\n", "table, line 1", "no finite number"),
        ("--demand", "a 1\n7 1e999\n", "table, line 2", "no finite number"),
        ("--demand", "a 1\n07 1\n", "table, line 2", "`07` is not a node"),
        ("--demand", "b 1\na 1\n", "table, line 1", "`b` is not a node"),
        ("--demand", "a 0\n7 0\n", "table", "no node has any demand"),
        ("--demand", "", "table", "no node has any demand"),
        ("--demand", "node,summer,winter\na,1,2\n", "table", "--demand-column"),
        ("--demand", "a\t1,500\n", "table, line 1", "decimal comma"),
        ("--sites", "a\nb\n", "table, line 2", "`b` is not a node"),
        ("--sites", "b\na\n", "table, line 1", "`b` is not a node"),
        ("--sites", "", "table", "names no node"),
        ("--existing", "node\nb\n", "table, line 2", "`b` is not a node"),
        ("--node-survival", "a 0.5\n7 1.5\n", "table, line 2", "outside 0 to 1"),
        ("--node-survival", "node,survival\n", "table", "names no node"),
        ("--node-survival", "a -0.1\n", "table, line 1", "outside 0 to 1"),
        ("--node-survival", "a 0.5\na 0.6\n", "table, line 2", "both 0.5 and 0.6"),
        ("--node-survival", "node,failure\na,0.01\n", "table", "chance of failure"),
        ("--risks", "duct 0.1 a 007\nduct 0.2 007 7\n", "table, line 2", "two probabilities"),
        ("--risks", "duct 10 a 007\n", "table, line 1", "outside 0 to 1"),
        ("--risks", "duct 0.1 a 7\n", "table, line 1", "no edge from `a` to `7`"),
        ("--risks", "duct 0.1 a 007\nduct 0.1 a b\n", "table, line 2", "`b` is not a node"),
    ] {
        scratch.write("table", content);
        for job in ["kmedian graph.txt -k 1", "reach graph.txt --from a"] {
            let finished = scratch.run(&format!("{job} {flag} table"));
            finished.failed(2, &[&format!("{place}: "), cause]);
            assert!(!finished.stderr.contains("worlds "), "{}", finished.stderr);
        }
    }
}

#[test]
fn so_are_requests_that_no_answer_fits() {
    let scratch = scratch();
    scratch.write("two.txt", "a\n7\n");
    for (call, cause) in [
        ("kmedian graph.txt -k 3 --sites two.txt", "only 2 sites"),
        ("kmedian graph.txt -k 1 --sites two.txt --existing two.txt", "only 0 sites"),
        ("kmedian graph.txt -k 0 --sites two.txt", "at least 1"),
        ("kmedian graph.txt -k 1 --node-survival 1.5", "from 0 to 1"),
        ("kmedian graph.txt -k 1 --demand missing.csv", "missing.csv"),
        ("kmedian graph.txt -k 1 --existing two.txt --algorithm top-k", "no meaning"),
        ("kcenter graph.txt -k 1 --sites two.txt --algorithm farthest-first", "guarantee"),
        ("kcenter graph.txt --threshold 0.95 --node-survival 0.9", "up less often"),
        ("reach graph.txt --from b", "`b` is not a node"),
        ("reach graph.txt", "SOURCES"),
    ] {
        scratch.run(call).failed(2, &[cause]);
    }
}

#[test]
fn skip_invalid_drops_unknown_nodes_and_says_so() {
    let scratch = scratch();
    assert_eq!(
        answer(&scratch, "--skip-invalid --demand", "é 2\nb 1\n7 NA\n"),
        answer(&scratch, "--demand", "é 2\n")
    );
    scratch.write("table", "é 2\nb 1\n");
    let log = scratch.run(&format!("{JOB} --skip-invalid --demand table")).stderr;
    assert!(log.contains("rows of unknown nodes were dropped (1, such as `b`)"), "{log}");
}

#[test]
fn what_may_be_meant_otherwise_gets_a_warning() {
    let scratch = scratch();
    for (flag, content, warning) in [
        ("--demand", "a;130\n7;6.070\n", Some("not as marks for thousands (1, such as `6.070`)")),
        ("--demand", "a;0.125\n7;6.070\né;3\n", None),
        (
            "--sites",
            "node,site\na,1\n7,0\n",
            Some("mark only some were ignored (1, such as `site`)"),
        ),
        ("--sites", "node,site\na,1\n7,1\n", None),
        ("--demand", "a 1\na 2\n", Some("added up")),
        ("--risks", "Duct 0.1 a 007\nduct 0.1 007 7\n", Some("kept apart")),
        ("--risks", "d1.11 0.1 a 007\nd11.1 0.1 007 7\n", None),
    ] {
        scratch.write("table", content);
        let log = scratch.run(&format!("{JOB} {flag} table")).stderr;
        assert!(warning.map_or(!log.contains("WARN"), |warning| log.contains(warning)), "{log}");
    }
}
