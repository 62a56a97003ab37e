//! `communities`, and `--names`.

use serde_json::{Value, json};

use crate::harness::{Scratch, number};

/// Two cliques that share `x`, and a pair that is too small to be a community.
fn two_cliques() -> Scratch {
    let mut lines = String::from("p q 0.9\n");
    for (clique, chance) in [(&["a", "b", "c", "d", "x"][..], 0.9), (&["e", "f", "g", "x"], 0.8)] {
        for (place, first) in clique.iter().enumerate() {
            clique[..place]
                .iter()
                .for_each(|second| lines += &format!("{first} {second} {chance}\n"));
        }
    }
    let scratch = Scratch::new();
    scratch.write("graph.txt", lines);
    scratch
}

/// The members on each line of the `mcl` format, sorted.
fn groups(mcl: &str) -> Vec<String> {
    let sorted = |line: &str| {
        let mut members: Vec<&str> = line.split('\t').collect();
        members.sort_unstable();
        members.join(" ")
    };
    mcl.lines().map(sorted).collect()
}

#[test]
fn a_node_may_be_in_two_communities_unless_that_is_ruled_out() {
    let scratch = two_cliques();
    let run = |flags| scratch.cluster(&format!("communities graph.txt --format mcl {flags}"));
    let (mcl, summary) = run("");
    assert_eq!(groups(&mcl), ["a b c d x", "e f g x"]);
    for (field, value) in [
        ("problem", json!("communities")),
        ("clusters", json!(2)),
        ("overlapping", json!(1)),
        ("unassigned", json!(2)),
        ("exact", json!(true)),
    ] {
        assert_eq!(summary[field], value, "{field}");
    }
    assert_eq!(groups(&run("--no-overlap").0), ["a b c d x", "e f g"]);
    assert_eq!(groups(&run("--min-size 2").0), ["a b c d x", "e f g x", "p q"]);
    assert_eq!(groups(&run("--min-cohesion 0.85").0), ["a b c d x"]);
    let (mcl, summary) = run("--center-cost 50");
    assert!(mcl.is_empty() && summary["warnings"][0].as_str().unwrap().contains("--center-cost"));
    assert!(scratch.run("communities graph.txt").stderr.contains("not a chance of connection"));
}

#[test]
fn every_format_gives_each_membership_and_the_nodes_in_none() {
    let scratch = two_cliques();
    let written = |format| scratch.ok(&format!("communities graph.txt --format {format}"));
    let tsv = written("tsv");
    let table: Vec<Vec<&str>> = tsv.lines().map(|line| line.split('\t').collect()).collect();
    assert_eq!(
        table[0],
        ["node", "center", "similarity", "community", "size", "cohesion", "is_main"]
    );
    let of = |node| table.iter().filter(move |row| row[0] == node).map(|row| &row[3..]);
    assert!(of("x").eq([["1", "5", "0.900000", "true"], ["2", "4", "0.800000", "false"]]));
    assert!(of("p").eq([[""; 4]]));
    assert_eq!(written("csv"), tsv.replace('\t', ","));

    let objects: Vec<Value> = serde_json::from_str(&written("json")).unwrap();
    assert_eq!(objects.len(), table.len() - 1);
    for (object, row) in objects.iter().zip(&table[1..]) {
        assert_eq!(
            (&object["node"], object["community"].as_u64()),
            (&json!(row[0]), row[3].parse().ok())
        );
    }

    let graphml = written("graphml");
    let node =
        |name| graphml.lines().find(|line| line.contains(&format!("id=\"{name}\""))).unwrap();
    assert!(node("x").contains(">|1|2|<") && node("p").contains("\"memberships\">0<"));
    assert_eq!(graphml.matches("\"inside\">false<").count(), 1);

    for name in ["tsv", "csv", "json"] {
        scratch.write(name, written(name));
        let score: Value =
            serde_json::from_str(&scratch.ok(&format!("score graph.txt {name}"))).unwrap();
        assert_eq!(
            (number(&score, "/clusters"), number(&score, "/unassigned")),
            (2.0, 2.0),
            "{name}"
        );
    }
}

#[test]
fn threads_line_order_and_a_server_change_nothing() {
    let scratch = Scratch::with_graph("communities --nodes 12000");
    let text = scratch.read("graph.txt");
    scratch.write(
        "reversed.txt",
        text.lines().rev().map(|line| format!("{line}\n")).collect::<String>(),
    );
    let server = scratch.server("serve --state-dir state");
    for flags in ["", "--no-overlap --center-cost 1.1 --min-size 4 --min-cohesion 0.25"] {
        let run = |variation: &str| scratch.cluster(&format!("communities {variation} {flags}"));
        let expected = run("graph.txt --threads 1");
        assert!(number(&expected.1, "/clusters") > 100.0);
        let submitted = format!("graph.txt --coordinator {}", server.address);
        for variation in ["graph.txt --threads 7", "reversed.txt", &submitted] {
            assert!(run(variation) == expected, "{variation} {flags}");
        }
    }
    for format in ["csv", "graphml"] {
        let fetch = format!("jobs result 1 --format {format} --coordinator {}", server.address);
        assert!(
            scratch.ok(&fetch) == scratch.ok(&format!("communities graph.txt --format {format}"))
        );
    }
}

#[test]
fn budgets_and_wrong_flags_are_named() {
    let scratch = two_cliques();
    let (_, summary) = scratch.cluster("communities graph.txt --time-limit 0s");
    assert_eq!(summary["budget_reached"], "time-limit");
    assert!(summary["warnings"][0].as_str().unwrap().contains("time-limit"));
    scratch.run("communities graph.txt --memory-limit 1KiB").failed(2, &["--memory-limit"]);
    for flag in ["--center-cost=0", "--center-cost=nan", "--min-size=0", "--min-cohesion=1.5"] {
        let name = flag.split('=').next().unwrap();
        scratch.run(&format!("communities graph.txt {flag}")).failed(2, &[name]);
    }
}

#[test]
fn a_table_of_names_renames_the_output() {
    let scratch = two_cliques();
    let info = "#string_protein_id\tpreferred_name\tprotein_size\tannotation\n\
                x\tACT1\t375\tActin; a \"quote that stays open\n\
                e\tTWIN\t1\t\nf\tTWIN\t2\t\nunknown\tUNK1\t3\t\n";
    scratch.write("info.txt", info);
    let run = scratch.run("communities graph.txt --names info.txt --format mcl");
    assert!(run.stderr.contains("keep their labels") && run.stderr.contains("share a name"));
    assert_eq!(groups(&run.succeeded()), ["ACT1 a b c d", "ACT1 TWIN|e TWIN|f g"]);

    let score = |names| {
        scratch.ok(&format!("kmedian graph.txt -k 3 -o clusters.tsv {names}"));
        scratch.ok(&format!("score graph.txt clusters.tsv --depth 2 {names}"))
    };
    assert_eq!(score("--names info.txt"), score(""));
    scratch.write("other.txt", "nobody\tNOB1\n");
    scratch.run("communities graph.txt --names other.txt").failed(2, &["other.txt", "no row"]);
    scratch
        .run("communities graph.txt --names info.txt -o info.txt")
        .failed(2, &["already uses it"]);
}

#[test]
fn every_community_is_connected_by_its_own_edges() {
    // Without the nodes that they share, the members of a side have no edge.
    let mut lines =
        std::fs::read_to_string(crate::harness::root().join("examples/communities.txt")).unwrap();
    (0..60).for_each(|pair| {
        lines += &format!("left{} right{} 0.9\n", pair / 2, pair / 12 * 2 + pair % 2)
    });
    let scratch = Scratch::new();
    scratch.write("graph.txt", &lines);
    let edges =
        Vec::from_iter(lines.lines().map(|line| Vec::from_iter(line.split_whitespace().take(2))));
    for flags in ["", "--no-overlap"] {
        for community in scratch
            .ok(&format!("communities graph.txt --min-cohesion 0 --format mcl {flags}"))
            .lines()
        {
            let mut apart = Vec::from_iter(community.split('\t'));
            let mut reached = vec![apart.remove(0)];
            while let Some(node) = reached.pop() {
                let is_near = |other: &mut &str| {
                    edges.iter().any(|edge| edge.contains(&node) && edge.contains(other))
                };
                reached.extend(apart.extract_if(.., is_near));
            }
            assert!(apart.is_empty(), "{community}");
        }
    }
}
