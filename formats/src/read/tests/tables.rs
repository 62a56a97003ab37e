//! Edge lists and tables.

use super::*;

#[test]
fn ordinary_files_give_the_clean_graph_without_a_warning() {
    for content in ORDINARY {
        assert_eq!(assert_reads(content, "", &abc()).warnings, [""; 0], "{content}");
    }
}

#[test]
fn files_without_probabilities_ask_for_one() {
    let expected = graph_of(&[("1", "2", 0.3), ("2", "3", 0.3)]);
    for content in [
        "1 2\n2 3\n",
        "u,v\n1,2\n2,3\n",
        "# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "1 2 {}\n2 3 {}\n",
        "1 2 17\n2 3 4\n",
        "1 2\n2 3 0.5\n2 1\n",
        "1 2 0.5\n2 3\n2 1 0.5\n",
        "# source target weight\n1 2\n2 3 7\n2 1\n",
        "from_bus,to_bus\n1,2\n2,3\n",
        "3 2\n1 2\n2 3\n",
        "3 2\n1 2\n2 3\n2 1\n3 2\n",
        "1 2 2,5\n2 3 1,5\n",
        "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",2,3\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
        "<graphml><graph><edge source='1' target='2'/><edge source='2' target='3'/></graph></graphml>",
    ] {
        assert_refused(content, "", &["--probability"]);
        assert_reads(content, "--probability 0.3", &expected);
    }
    let nodes = graph_of(&[("node1", "node2", 1.0), ("node3", "node4", 1.0)]);
    assert_reads("node1 node2\nnode3 node4\n", "--probability 1", &nodes);
    assert_reads("left right\nnode1 node2\nnode3 node4\n", "--probability 1 --header", &nodes);
    assert_reads(
        "gene 1\tgene 2\ngene 2\tgene 3\n",
        "--probability 1",
        &graph_of(&[("gene 1", "gene 2", 1.0), ("gene 2", "gene 3", 1.0)]),
    );
}

#[test]
fn without_probabilities_no_doubtful_reading_is_silent() {
    for content in
        ["id,x,y\n1,10,20\n2,20,30\n3,30,10\n", "0,10,20\n1,20,30\n2,30,10\n", "a 0.5 1\nb 0.4 1\n"]
    {
        assert_refused(content, "--probability 1", &["--columns"]);
    }
    for (content, flag) in [
        ("hero,foe\na,b\nb,c\n", "--header"),
        ("TP53,MDM2\nEGFR,7157\nEGFR,1956\nMYC,4609\n", "--no-header"),
    ] {
        let report = parse_graph(content.as_bytes(), &options("--probability 1")).unwrap().1;
        assert!(report.warnings[0].contains(flag));
    }
    for (labels, delimiter) in [
        (["A|1", "B|2", "C|3"], "\t"),
        (["sp|P1|A", "sp|P2|B", "sp|P3|C"], " "),
        (["Bus stop 1", "Bus stop 0", "Old stop 1"], "\t"),
    ] {
        let [a, b, c] = labels;
        assert_reads(
            format!("{a}{delimiter}{b}\n{b}{delimiter}{c}\n"),
            "--probability 1",
            &graph_of(&[(a, b, 1.0), (b, c, 1.0)]),
        );
    }
}

#[test]
fn a_damaged_row_is_refused_with_its_line_wherever_it_stands() {
    for bad in [
        "x y",
        "x y NA",
        "x y NaN",
        "x y #DIV/0!",
        "x y -0.1",
        "x y 1.5",
        "x y 0.5.1",
        "x y z 0.5",
        "7 9",
        "\"x y 0.5",
        "a y high",
    ] {
        for (place, delimiter) in
            [0, 1, 4, 300].into_iter().flat_map(|place| [(place, " "), (place, ","), (place, "\t")])
        {
            let mut lines = vec!["a b 0.5"; place.max(4)];
            lines.insert(place, bad);
            assert_refused(
                lines.join("\n").replace(' ', delimiter),
                "",
                &[&format!("line {}:", place + 1)],
            );
        }
    }
    assert_refused("source,target,p\na,b,0,5\nb,c,0,25\n", "", &["line 2", "4 fields"]);
    assert_refused("source,target,p\na,b,0.5\nTotal,,0.5\n", "", &["line 3", "missing"]);
    assert_refused("\"a,b,0.5\n\"b,c,0.5\nc,d,0.5\nd,e,0.5\n", "", &["line 1", "quote"]);
    assert_refused("3 5\na b 0.5\nb c 0.125\n", "", &["truncated"]);
    assert_refused("from to combined_score\na b 500\nb c 0.5\n", "", &["line 3", "--scale"]);
    assert_refused("a\tb\t1,000\n", "--scale 1000", &["thousands"]);
    assert_refused("source,target,p\n", "", &["empty"]);
}

#[test]
fn labels_come_back_as_typed() {
    let rows = [
        ("007", "7", 0.5),
        ("7.0", "a#b", 0.5),
        ("1000000000", "NA", 0.5),
        ("5\"x", "O'Neil", 0.5),
        ("#tag", "#other", 0.5),
        ("7", "#tag", 0.5),
    ];
    let text: String = rows.iter().map(|(a, b, p)| format!("{a} {b} {p}\n")).collect();
    let warnings = assert_reads(text, "", &graph_of(&rows)).warnings;
    assert!(
        warnings.len() == 2 && warnings[0].contains("`NA`") && warnings[1].contains("`7`"),
        "{warnings:?}"
    );

    let commented = "a b 0.5\nb c 0.125\n#x c 0.5\n";
    assert!(assert_reads(commented, "", &abc()).warnings[0].contains("--no-comments"));
    assert_reads(
        commented,
        "--no-comments",
        &graph_of(&[("a", "b", 0.5), ("b", "c", 0.125), ("#x", "c", 0.5)]),
    );
}

#[test]
fn repeats_that_disagree_warn_unless_a_rule_is_chosen() {
    let report = assert_reads("a b 0.25\nb a 0.5\nb c 0.125\n", "", &abc());
    assert!(
        report.warnings[0].contains("--duplicates")
            && report.to_string().ends_with("repeated pairs merged: 1")
    );
    assert!(assert_reads("a b 0.25\nb a 0.75\nb c 0.125\n", "--mean", &abc()).warnings.is_empty());
}

#[test]
fn labels_that_differ_only_in_case_or_form_bring_a_warning() {
    assert_warns("a Abc1 0.5\nABC1 b 0.5\n", "", "letter case");
    assert_warns("a Éa 0.5\néa b 0.5\n", "", "letter case");
    assert_warns("a caf\u{e9} 0.5\ncafe\u{301} b 0.5\n", "", "Unicode form");
    let distinct = [("Ab", "Ac", 0.5), ("é", "e", 0.5)];
    assert!(assert_reads("Ab Ac 0.5\né e 0.5\n", "", &graph_of(&distinct)).warnings.is_empty());
}

#[test]
fn apostrophes_in_labels_are_no_quotes() {
    let rows =
        [("'s-Gravenhage", "5'", 0.5), ("'tis'", "b", 0.5), ("b", "c", 0.5), ("c", "d", 0.5)];
    for rows in [&rows[..], &rows[1..]] {
        let text: String = rows.iter().map(|(a, b, p)| format!("{a},{b},{p}\n")).collect();
        assert_reads(text, "", &graph_of(rows));
    }
}

#[test]
fn a_first_row_never_becomes_an_edge_silently() {
    let edges = "0 1\n1 2\n0 2\n2 3\n3 4\n4 5\n";
    for size in ["6 9", "7 5", "40 90", "6 5"] {
        assert_warns(format!("{size}\n{edges}"), "--probability 1", "--header");
    }
    let plain = parse_graph(edges.as_bytes(), &options("--probability 1")).unwrap();
    assert!(plain.1.warnings.is_empty());
    assert_warns("left,right,0\na,b,0.5\nb,c,0.125\n", "", "--header");
    let numbered = graph_of(&[("1", "2", 1.0), ("2", "3", 1.0)]);
    let (narrow, flags) = ("_,x,y\n7,1,2,a,b\n8,2,3,a,b\n", "--columns 2,3 --probability 1");
    assert_refused(narrow, flags, &["and --header"]);
    assert_reads(narrow, &format!("{flags} --header"), &numbered);
}

#[test]
fn a_column_is_found_by_its_whole_name() {
    let table = "A,B,p(Wrong),p(Interaction),Rate,RATE\na,b,0.1,0.5,0,0\nb,c,0.1,0.125,0,0\n";
    assert_reads(table, "--columns a,b,p(interaction)", &abc());
    assert_refused(table, "--columns a,b,rate", &["`Rate` or `RATE`"]);
    assert_refused(table, "--columns a,b,p(other)", &["no column"]);
}

#[test]
fn pairs_that_describe_the_ends_are_not_taken_for_them() {
    for table in [
        "x,y,chr1,chr2,p\na,b,1,2,0.5\nb,c,2,2,0.125\n",
        "x,y,mass1,mass2,p\na,b,1.5,2,0.5\nb,c,2,2.5,0.125\n",
        "from_land,to_land,from_city,to_city,p\nx,y,a,b,0.5\ny,y,b,c,0.125\n",
    ] {
        assert_refused(table, "", &["--columns"]);
    }
}

#[test]
fn a_table_can_mark_edges_as_undirected() {
    let gephi = "Source,Target,Type,Weight\na,b,Undirected,0.5\nb,c,Directed,0.5\n";
    assert_eq!(arcs(gephi, ""), "a>b b>a b>c");
    assert_eq!(arcs("% sym weighted\n1 2 0.5\n", ""), "1>2 2>1");
    assert_eq!(arcs("% sym unweighted\n1 2\n2 3\n", "--probability 1"), "1>2 2>1 2>3 3>2");
    let hashtags = "Source,Target,Type,Weight\nc,#a,Directed,0.5\n#a,#b,Undirected,0.5\n";
    assert_eq!(arcs(hashtags, ""), "#a>#b #b>#a c>#a");
    assert_eq!(arcs("from_bus,to_bus,p\na,b,0.5\n", ""), "a>b");
    assert_eq!(arcs("to_bus,from_bus,p\na,b,0.5\n", ""), "b>a");
}

#[test]
fn the_sides_of_a_bipartite_graph_stay_apart() {
    let expected = graph_of(&[("L1", "R1", 1.0), ("L1", "R2", 1.0), ("L2", "R1", 1.0)]);
    assert_reads("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n", "--probability 1", &expected);
}

#[test]
fn a_line_of_very_many_fields_is_refused_in_any_table() {
    let labels = abc().labels;
    for delimiter in [",", ";", "\t"] {
        let table = |count| {
            format!("source,target,p\na,b,0.5\nb,c,0.5{}\n", ",".repeat(count))
                .replace(',', delimiter)
        };
        assert!(parse_graph(table(16_384).as_bytes(), &options("")).is_ok());
        assert_refused(table(70_000), "", &["line 3", "65536 fields"]);
        let refusal =
            parse_clustering(table(70_000).as_bytes(), &labels, &ClusteringOptions::default());
        assert!(
            refusal
                .unwrap_err()
                .to_string()
                .contains("line 3: the line has more than the limit of 65536 empty")
        );
    }
    let bomb = compressed(0, "a,b\n".repeat(2_000_000).as_bytes());
    let refusal = whole::read(Box::new(&bomb[..])).map(drop).unwrap_err();
    assert!(refusal.to_string().contains("fields for each of its bytes"), "{refusal}");
}

#[test]
fn nodes_that_the_least_probability_leaves_isolated_are_counted() {
    let mut options = options("");
    options.build.min_probability = 0.3;
    let warnings = |text: &str| parse_graph(text.as_bytes(), &options).unwrap().1.warnings;
    assert!(
        warnings("a b 0.5\nb c 0.1\nd e 0.2\n")[0].contains("leaves 3 of the 5 nodes isolated")
    );
    assert!(warnings("a b 0.5\nb c 0.5\na c 0.1\n").is_empty());
}
