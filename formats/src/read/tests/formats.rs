//! The formats other than tables.

use super::*;

/// The graph of [`abc`].
pub(super) const NAMED: &[&str] = &[
    ",a,b,c\na,1,0.5,0\nb,0.5,1,0.125\nc,0,0.125,1\n",
    "Correlations\ngene\ta\tb\tc\nc\t\t0.125\nb\t0.5\tNA\t0.125\na\t\t0.5\n",
    "\"a\" \"b\" \"c\"\n\"a\" 0 0.5 0\n\"b\" 0.5 0 0.125\n\"c\" 0 0.125 0\n",
    ";a;b;c\na;0;0,5;0\nb;0;0;0,125\nc;0;0;0\n",
    "a,b,c\n0,0.5,0\n0.5,0,0.125\n0,0.125,0\n",
    "a 0 0.5 0\nb 0.5 0 0.125\nc 0 0.125 0\n",
    "  a b c\na 1\nb 0.5 1\nc 0 0.125 1\n",
    "*Network x\n*Vertices 3\n1 \"a\" 0.1 0.2\n2 b\n3 \"c\"\n*Arcs\n1 2 0.5 c Blue\n% note\n*Edges\n3 2 .125\n*Partition p\n*Vertices 3\n1\n1\n2\n",
    "*vertices 3\n1 a\n2 b\n3 c\n*matrix\n0 0.5 0\n0 0 0.125\n0 0 0\n",
    "Creator \"x\"\ngraph\n[\n# note\nedge[source 0 target 1 weight 0.5 graphics [ width 3 ] ]\nnode [ id 0 label \"a\" ]\nnode [ id 1 label \"&#98;\" ]\nnode [ id 2 label \"c\" ]\nedge [ id 7 source 1 target 2 weight 1.25E-1 ]\n]",
    "<gexf><graph><attributes class='edge'><attribute id='0' title='probability' type='double'><default>0.5</default></attribute></attributes>\
     <nodes><node id='0' label='a'/><node id='1' label='b'/><node id='2' label='c'/></nodes><edges><edge source='0' target='1' weight='9'/>\
     <edge source='1' target='2'><attvalues><attvalue for='0' value='0.125'/></attvalues></edge></edges></graph></gexf>",
    r#"{"directed": false, "nodes": [{"id": "a", "x": NaN}, {"id": "b", "note": "NaN \" N"}, {"id": "c"}], "links": [{"source": "a", "target": "b", "weight": 0.5, "key": 0}, {"source": "b", "target": "c", "weight": 0.125, "key": 0}]}"#,
    r#"{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, "target": 1, "p": 0.5}, {"source": "b", "target": 2, "p": "0.125"}]}"#,
    r#"{"elements": {"nodes": [{"data": {"id": "7", "SUID": 7, "name": "a"}}, {"data": {"id": "8", "SUID": 8, "name": "b"}}, {"data": {"id": "9", "SUID": 9, "name": "c"}}],
       "edges": [{"data": {"id": "1", "source": "7", "target": "8", "score": 0.5}}, {"data": {"source": "8", "target": "9", "score": 0.125}}]}}"#,
    r#"[{"from": "a", "to": "b", "p": 0.5}, {"from": "b", "to": "c", "p": 0.125}]"#,
    CYTOSCAPE,
];

pub(super) const CYTOSCAPE: &str = "<graphml><key id='SUID' for='node' attr.name='SUID'/><key id='name' for='node' attr.name='name'/>\
    <key id='name' for='edge' attr.name='name'/><key id='w' for='node' attr.name='weight' attr.type='double'/><graph>\
    <node id='7'><data key='SUID'>7</data><data key='name'>a</data></node><node id='8'><data key='SUID'>8</data><data key='name'>b</data></node>\
    <edge source='7' target='8'><data key='w'>0.5</data></edge><edge source='8' target='9'><data key='w'>0.125</data></edge>\
    <node id='9'><data key='SUID'>9</data><data key='name'>c</data></node></graph></graphml>";

/// The same graph with numbers, and a node 4 without an edge.
pub(super) const NUMBERED: &[&str] = &[
    "0 0.5 0 0\n0.5 0 0.125 0\n0 0.125 0 0\n0 0 0 0\n",
    "\"\",\"V1\",\"V2\",\"V3\",\"V4\"\n\"1\",0,0.5,0,0\n\"2\",0,0,0.125,0\n\"3\",0,0,0,0\n\"4\",0,0,0,0\n",
    "%%MatrixMarket matrix array real general\n4 4\n0\n.5\n0\n0\n0\n0\n.125\n0\n0\n0\n0\n0\n0\n0\n0\n9\n",
    "%%MatrixMarket matrix array real symmetric\n4 4\n1\n.5\n0\n0\n1\n.125\n0\n1\n0\n1\n",
    "% no banner\n4 4 2\n2 1 0.5\n3 2 0.125\n",
    "% METIS\n4 2 011\n9 2 0.5\n9 1 0.5 3 0.125\n9 2 0.125\n9\n",
    "c flow\np max 4 2\nn 1 s\na 1 2 0.5\na 2 3 0.125\n",
    "*Vertices 4\n*Edges\n1 2 0.5\n2 3 0.125\n",
];

#[test]
fn each_format_gives_the_clean_graph_without_a_warning() {
    let numbered = graph_of(&[("1", "2", 0.5), ("2", "3", 0.125), ("4", "4", 1.0)]);
    for (contents, expected) in [(NAMED, abc()), (NUMBERED, numbered)] {
        for content in contents {
            assert_eq!(assert_reads(content, "", &expected).warnings, [""; 0], "{content}");
        }
    }
}

#[test]
fn a_few_edges_are_not_taken_for_a_matrix_or_a_list_of_neighbours() {
    let triangle = graph_of(&[("0", "1", 0.5), ("1", "2", 0.25), ("2", "0", 0.125)]);
    for (content, flags) in [
        ("0 1 0.5\n1 2 0.25\n2 0 0.125\n", ""),
        ("u v w\n0 1 0.5\n1 2 0.25\n2 0 0.125\n", ""),
        ("x y z\n0 1 0.5\n1 2 0.25\n2 0 0.125\n", ""),
        ("0,1,2\n0,1,0.5\n1,2,0.25\n2,0,0.125\n", ""),
        (",0,1,2\n0,0,1,0.5\n1,1,2,0.25\n2,2,0,0.125\n", ""),
        ("0 1 0.5 7\n1 2 0.25 7\n2 0 0.125 7\n1 0 0.5 7\n", "--columns 1,2,3"),
    ] {
        assert_reads(content, flags, &triangle);
    }
    let star = graph_of(&[("a", "hub", 1.0), ("b", "hub", 1.0), ("c", "hub", 1.0)]);
    assert_reads("a hub x\nb hub y\nc hub z\n", "--columns 1,2 --probability 1", &star);
    assert_reads("a hub 1\nb hub 1\nc hub 1\n", "", &star);
}

#[test]
fn a_matrix_larger_than_the_sample_is_read_whole() {
    let (n, value) = (600, |i: usize, j: usize| if (i * 7 + j * 7) % 50 == 1 { 0.5 } else { 0.0 });
    let row = |i| (1..=n).map(|j| value(i, j).to_string()).collect::<Vec<_>>().join(",") + "\n";
    let pairs =
        (1..=n).flat_map(|i| (1..=i).map(move |j| (i.to_string(), j.to_string(), value(i, j))));
    let rows: Vec<String> = (1..=n).map(row).collect();
    assert_reads(rows.concat(), "", &graph_of(&pairs.collect::<Vec<_>>()));
    assert_refused(rows[..n - 1].concat(), "", &["truncated"]);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for content in [NAMED[9], NAMED[10], NAMED[11], NAMED[8], NUMBERED[2], NUMBERED[6]] {
        assert_refused(
            &content[..content.rfind(['\n', '}', '<']).unwrap() - 12],
            "--probability 1",
            &[],
        );
    }
    assert_refused("5 4\n2 3\n1\n1 4\n", "--probability 1", &["truncated"]);
}

#[test]
fn sif_keeps_further_partners_and_lone_nodes() {
    let expected =
        graph_of(&[("a", "b", 1.0), ("a", "c d", 1.0), ("b", "c d", 1.0), ("e f", "e f", 1.0)]);
    for flags in ["", "--columns 1,3", "--input-format sif"] {
        let text = "a\tbinds\tb\tc d\nb\tbinds\tc d\ne f\n";
        assert_reads(text, &format!("--probability 1 {flags}"), &expected);
    }
    assert_eq!(arcs("1 pp 2\n2 pd 3 1\n", "--probability 1"), "1>2 2>1 2>3");
}

#[test]
fn each_format_says_which_edges_are_directed() {
    for (content, expected) in [
        (NAMED[3], "a>b b>c"),
        (NAMED[7], "a>b b>c c>b"),
        (NAMED[9], "a>b b>a b>c c>b"),
        (&NAMED[9].replace("# note", "directed 1"), "a>b b>c"),
        (&NAMED[10].replace("weight='9'", "type='directed'"), "a>b b>c c>b"),
        (NAMED[11], "a>b b>a b>c c>b"),
        (&NAMED[11].replace("false", "true"), "a>b b>c"),
        (NUMBERED[2], "2>1 3>2"),
        ("0 1 0\n0 0 1\n1 0 0\n", "1>2 2>3 3>1"),
        ("V1,V2,V3,V4\n0,1,0,0\n0,0,1,0\n0,0,0,0\n1,0,0,0\n", "V1>V2 V2>V3 V4>V1"),
        (NUMBERED[5], "1>2 2>1 2>3 3>2"),
        (NUMBERED[6], "1>2 2>3"),
    ] {
        assert_eq!(arcs(content, ""), expected, "{content}");
    }
}

#[test]
fn a_weight_that_is_left_out_is_one_where_the_format_says_so() {
    let expected = graph_of(&[("1", "2", 1.0), ("2", "3", 0.5)]);
    assert_reads("*Vertices 3\n*Edges\n1 2\n2 3 0.5\n", "", &expected);
    let gexf = "<gexf><graph><edges><edge source='1' target='2'/><edge source='2' target='3' weight='0.5'/></edges></graph></gexf>";
    assert_reads(gexf, "", &expected);
    assert_refused(gexf.replace("weight", "colour"), "", &["--probability"]);
}

#[test]
fn names_replace_only_ids_that_the_exporter_made_up() {
    let by_id = graph_of(&[("7", "8", 0.5), ("8", "9", 0.125)]);
    assert_reads(CYTOSCAPE, "--node-label id", &by_id);
    let own_numbers = CYTOSCAPE.replace("SUID", "age");
    assert!(assert_reads(&own_numbers, "", &by_id).warnings[0].contains("--node-label 'name'"));
    assert_reads(&own_numbers, "--node-label name", &abc());
    assert_refused(&own_numbers, "--node-label symbol", &["`age`, `name`"]);

    let twins = CYTOSCAPE.replace(">c<", ">a<");
    assert!(assert_reads(&twins, "", &by_id).warnings[0].contains("several nodes are named `a`"));
    assert_refused(&twins, "--node-label name", &["several"]);
    let swapped = CYTOSCAPE.replace(">a<", ">9<").replace(">c<", ">7<");
    assert_reads(swapped, "", &graph_of(&[("9", "b", 0.5), ("b", "7", 0.125)]));
}

#[test]
fn matrix_market_keeps_isolated_nodes_and_checks_its_size_line() {
    let matrix = |size: &str| {
        format!("%MatrixMarket matrix coordinate real symmetric\n% note\n{size}\n2 1 .5\n03 3 1\n")
    };
    assert_reads(
        matrix("4 4 2"),
        "",
        &graph_of(&[("1", "2", 0.5), ("3", "3", 1.0), ("4", "4", 1.0)]),
    );
    for (size, cause) in [
        ("4 4 3", "truncated"),
        ("2 2 2", "line 5"),
        ("4 5 2", "square"),
        ("999999999999 999999999999 2", "limit"),
    ] {
        assert_refused(matrix(size), "", &[cause]);
    }
    for undirected in [&matrix("4 4 2"), &GRAPHML.replace("0.125", "0")] {
        assert_eq!(
            parse_graph(undirected.as_bytes(), &options("--directed"))
                .unwrap()
                .0
                .graph
                .edges()
                .len(),
            2
        );
    }
}

#[test]
fn other_formats_are_named() {
    for (content, name) in [
        (&b"\xd0\xcf\x11\xe0\xa1\xb1"[..], "workbook"),
        (b"{\"u\": 1, \"v\": 2}\n{\"u\": 2, \"v\": 3}\n", "JSON Lines"),
        (b"ORC\x0a\x00", "ORC"),
        (b"c a toy\np g\nT 1 2\ne 1 2 0.5\ne 2 3 0.125\n", "RelNet"),
        (b"T 1\nT 2\ne 1 2 0.5\n", "RelNet"),
        (b"; made by hand\n[Junctions] ; first\na 1\n[pipes]\nP a b 1\n", "EPANET"),
        (b"[TITLE]\n[JUNCTIONS]\na 1\n[CONDUITS]\nC a b 1\n", "SWMM"),
        (b"% A case\nfunction s = case2\ns.baseMVA = 100;\n", "MATPOWER"),
        (b"function [baseMVA, bus, gen, branch] = case2\nbaseMVA = 100;\n", "MATPOWER"),
        (b"{\"adjacency\": []}", "JSON"),
        (b"[{\"numberVerification\": []}]", "CX"),
        (b"digraph G {\n a -> b\n}", "DOT"),
        (b"<?xml version='1.0'?><graph label='x'/>", "XGMML"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b"<NUMBER OF ZONES> 24\n<END OF METADATA>\n", "TNTP"),
        (b"(mclheader\nmcltype matrix\n", "mcxdump"),
        (b"# a\nb\nc\n# b\nc\n", "LGL"),
        (b"# 1\n2 5\n3 4\n# 2\n3 1\n", "LGL"),
        (b"a\nb 0.5\nc 0.2 0.3\nd 0.1 0.4 0.6\n", "triangular"),
        (b",a,b,c,sum\na,0,2,1,3\nb,2,0,0,2\nc,1,0,0,1\nall,3,2,1,6\n", "further rows"),
        (b",a,b,c,d\na,0,1,1,0\nb,1,0,#DIV/0!,0\nc,1,0,0,1\nd,0,0,1,0\n", "line 3: `#DIV/0!`"),
        (b"a b c\nb c\nc d\nd\n", "adjacency list"),
        (b"#write.py\n# GMT Sun Dec 20 2026\n# \na b\nb c\nc\n", "adjacency list"),
        (b",s1,s2,s3\ng1,0.5,0.1,0.2\ng2,0.3,0.4,0.9\n", "matrix"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0", "not a text file"),
    ] {
        assert_refused(content, "", &[name]);
    }
}

#[test]
fn a_missing_weight_or_node_is_not_made_up() {
    assert_refused("*Vertices 3\n*Edges\n1 2 0.5\n2 3 NA\n", "", &["NA"]);
    let nodes_last = r#"{"links": [{"source": 0, "target": 1, "weight": 0.5}], "nodes": [{"id": "a"}, {"id": "b"}]}"#;
    assert_refused(nodes_last, "", &["`nodes` must come first"]);
}
