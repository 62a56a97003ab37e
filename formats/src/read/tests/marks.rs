//! What a file says beside its edges: units, directions, and rows that are no edges.

use super::containers::{ods, xlsx_with};
use super::*;

#[test]
fn a_row_of_units_is_no_edge() {
    for content in [
        "from,to,availability\n(name),(name),(0-1)\na,b,0.5\nb,c,0.125\n",
        "from,to,p\n,,-\na,b,0.5\nb,c,0.125\n",
        "from,to,p\nUnits,,per cent\na,b,50\nb,c,12.5\n",
        "from,to,p\n-,-,-\na,b,0.5\nb,c,0.125\n",
        "from,to,availability\n,,%\na,b,50\nb,c,12.5\n",
        "Lines\n\nfrom;to;length;availability\n-;-;km;[%]\na;b;3;50\nb;c;4;12,5\n",
        "x\ty\tp\nid\tid\tfraction\na\tb\t0.5\nb\tc\t0.125\n",
        "from,to,p\n[-],[-],[-]\na,b,0.5\nfrom,to,p\n[-],[-],[-]\nb,c,0.125\n",
    ] {
        assert_reads(content, "", &abc());
        assert_warns(content, "", "read as the units");
    }
    let pairs = graph_of(&[("1", "2", 1.0), ("2", "3", 1.0)]);
    for content in ["from,to,length\n,,km\n1,2,7\n2,3,8\n", "x y\n[id] [id]\n1 2\n2 3\n"] {
        assert_reads(content, "--probability 1", &pairs);
    }
}

#[test]
fn an_edge_that_resembles_units_stays() {
    for (content, ends) in [
        ("from,to\nm,s\na,b\nb,c\n", ["m", "s"]),
        ("from,to\n[x],[y]\n[a],[b]\n[b],[c]\n", ["[x]", "[y]"]),
        ("from,to\n(direct),(none)\na,b\n", ["(direct)", "(none)"]),
        ("from,to\n[1],[2]\n3,4\n", ["[1]", "[2]"]),
        ("from,to\nslack,hub\n1,2\n2,3\n", ["slack", "hub"]),
        ("from,to,length\nm,a,km\na,b,7\nb,c,8\n", ["m", "a"]),
    ] {
        assert!(arcs(content, "--probability 1").contains(&ends.join(">")), "{content}");
    }
    assert_refused("from,to,p\nx,y,high\na,b,0.5\nb,c,0.125\n", "", &["line 2", "`high`"]);
}

#[test]
fn a_percentage_in_a_sheet_is_divided_once() {
    let text = |cell: &str| format!("<c t='inlineStr'><is><t>{cell}</t></is></c>");
    let header = format!("<row>{}</row>", ["from", "to", "availability %"].map(text).concat());
    for (format, values) in
        [("0.0%", ["0.5", "0.125"]), ("0.0&quot;%&quot;", ["50", "12.5"]), ("0\\%", ["50", "12.5"])]
    {
        let styles = format!(
            "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='{format}'/></numFmts>\
             <cellXfs><xf numFmtId='0'/><xf numFmtId='164'/></cellXfs></styleSheet>"
        );
        let row = |ends: [&str; 2], value| {
            format!("<row>{}<c s='1'><v>{value}</v></c></row>", ends.map(text).concat())
        };
        let rows = header.clone() + &row(["a", "b"], values[0]) + &row(["b", "c"], values[1]);
        let book = xlsx_with(&[("Edges", &rows)], &[("xl/styles.xml", &styles)]);
        assert_eq!(assert_reads(book, "", &abc()).warnings, [""; 0]);
    }

    let text = |cell: &str| {
        format!(
            "<table:table-cell office:value-type='string'><text:p>{cell}</text:p></table:table-cell>"
        )
    };
    let row = |ends: [&str; 2], last: String| {
        format!("<table:table-row>{}{last}</table:table-row>", ends.map(text).concat())
    };
    let share = |value| {
        format!("<table:table-cell office:value-type='percentage' office:value='{value}'/>")
    };
    let rows = [
        row(["from", "to"], text("p (%)")),
        row(["a", "b"], share(0.5)),
        row(["b", "c"], share(0.125)),
    ];
    assert_reads(ods(&[("Edges", &rows.concat())]), "", &abc());

    let exported = "from,to,availability %\na,b,0.5\nb,c,0.125\n";
    assert_warns(exported, "", "--scale 1");
    assert_reads(exported, "--scale 1", &abc());
}

#[test]
fn the_mark_of_a_single_edge_gives_its_direction() {
    for (name, [forward, both]) in [
        ("Direction", ["D", "U"]),
        ("direction", ["->", "<->"]),
        ("Type", ["Directed", "Undirected"]),
        ("directed", ["1", "0"]),
        ("is_directed", ["True", "False"]),
        ("oneway", ["yes", "no"]),
        ("bidirectional", ["false", "true"]),
    ] {
        let table = format!("source,target,p,{name}\na,b,0.5,{forward}\nb,c,0.5,{both}\n");
        let gml = format!(
            "graph [ directed 1 edge [ source \"a\" target \"b\" p 0.5 {name} \"{forward}\" ] \
             edge [ source \"b\" target \"c\" p 0.5 {name} \"{both}\" ] ]"
        );
        let json = format!(
            r#"[{{"source": "a", "target": "b", "p": 0.5, "{name}": "{forward}"}},
                {{"source": "b", "target": "c", "p": 0.5, "{name}": "{both}"}}]"#
        );
        let dictionaries = format!(
            "a b {{'p': 0.5, '{name}': '{forward}'}}\nb c {{'p': 0.5, '{name}': '{both}'}}\n"
        );
        for content in [table, gml, json, dictionaries] {
            assert_eq!(arcs(&content, ""), "a>b b>c c>b", "{content}");
        }
    }
    assert_eq!(arcs("from,to,p,direction\na,b,0.5,reverse\nb,c,0.5,\n", ""), "b>a b>c");
    assert_warns("from,to,p,oneway\na,b,0.5,no\nb,c,0.5,TF\n", "--directed", "(1, such as `TF`)");
    assert_eq!(arcs("from,to,p,type\na,b,0.5,U\n", ""), "a>b");
    assert_warns("from,to,p,direction\na,b,0.5,north\n", "--directed", "`direction` was ignored");

    for (usual, mark, expected) in
        [("directed", "0", "a>b b>a"), ("directed", "false", "a>b b>a"), ("undirected", "1", "a>b")]
    {
        let graphml = format!(
            "<graphml><graph edgedefault='{usual}'><edge source='a' target='b' directed='{mark}'/></graph></graphml>"
        );
        assert_eq!(arcs(&graphml, "--probability 1"), expected);
    }
    let remarks = "% remark\n".repeat(40);
    for first in [
        "%sym".to_owned(),
        "% sym unweighted % a remark".to_owned(),
        format!("% sym positive\n{remarks}"),
    ] {
        assert_eq!(arcs(&format!("{first}\n1 2 0.5\n"), ""), "1>2 2>1", "{first}");
    }
    assert_eq!(arcs("% sym weighted\n3 3 2\n1 2 0.5\n2 3 0.5\n", ""), "1>2 2>1 2>3 3>2");
}

#[test]
fn an_end_that_is_not_declared_gets_a_warning() {
    for content in [
        "<graphml><graph><node id='1'/><edge source='1' target='7'/></graph></graphml>",
        "<gexf><graph><nodes><node id='1'/></nodes><edges><edge source='1' target='7'/></edges></graph></gexf>",
        "graph [ node [ id 1 ] edge [ source 1 target 7 ] ]",
        "*Vertices 7\n1 \"a\"\n*Edges\n1 7\n",
        r#"{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 7}]}"#,
    ] {
        assert_warns(
            content,
            "--probability 1",
            "does not declare, and that were added (1, such as `7`)",
        );
    }
    for content in [
        "<graphml><graph><edge source='1' target='7'/><node id='1'/><node id='7'/></graph></graphml>",
        "*Vertices 7\n*Edges\n1 7\n",
        r#"[{"source": 1, "target": 7}]"#,
    ] {
        let (_, report) = parse_graph(content.as_bytes(), &options("--probability 1")).unwrap();
        assert_eq!(report.warnings, [""; 0], "{content}");
    }
}

#[test]
fn a_negative_result_or_a_lone_molecule_is_no_interaction() {
    let row = |[a, b]: [&str; 2], score: &str, negative: &str| {
        let mut cells = vec!["-"; 42];
        (cells[0], cells[1], cells[14], cells[35]) = (a, b, score, negative);
        cells.join("\t") + "\n"
    };
    let rows = [
        row(["x:a", "x:b"], "intact-miscore:0.5", "false"),
        row(["x:b", "x:c"], "intact-miscore:0.125", "-"),
        row(["x:a", "x:c"], "intact-miscore:0.9", "TRUE"),
        row(["x:a", "-"], "-", "false"),
        row(["-", "x:c"], "intact-miscore:0.9", "false"),
    ]
    .concat();
    let header =
        row(["#ID(s) interactor A", "ID(s) interactor B"], "Confidence value(s)", "Negative");
    for content in [rows.clone(), header + &rows] {
        let report =
            assert_reads(&content, "", &graph_of(&[("x:a", "x:b", 0.5), ("x:b", "x:c", 0.125)]));
        assert_eq!((report.build.impossible, report.build.self_loops), (1, 2));
        assert_reads(
            &content,
            "--probability 1",
            &graph_of(&[("x:a", "x:b", 1.0), ("x:b", "x:c", 1.0)]),
        );
    }
}

#[test]
fn a_sparse_matrix_has_the_edges_of_the_dense_one() {
    let sparse = "%%MatrixMarket matrix coordinate real symmetric\n3 3 5\n1 1 4\n2 2 -3\n2 1 0.5\n3 1 0\n3 2 0.125\n";
    let dense = "%%MatrixMarket matrix array real symmetric\n3 3\n4\n0.5\n0\n-3\n0.125\n0\n";
    for flags in ["", "--probability 0.5", "--complement", "--scale max"] {
        let (expected, _) = parse_graph(dense.as_bytes(), &options(flags)).unwrap();
        assert_eq!(expected.graph.edges().len(), 2);
        assert_reads(sparse, flags, &expected);
    }
    assert_eq!(arcs("*Vertices 2\n*Matrix\n7 0.5\n0 7\n", ""), "1>2");
}

#[test]
fn only_rounding_may_take_a_chance_out_of_its_range() {
    let certain = graph_of(&[("a", "b", 1.0), ("b", "c", 0.125)]);
    assert_reads("a b 1.0000001\nb c 0.125\na c -1e-9\n", "", &certain);
    assert_reads("from,to,combined_score\na,b,1.000001\nb,c,0.125\n", "", &certain);
    assert_reads("a b 100.00001%\nb c 12.5%\n", "", &certain);
    assert_refused("a b 1.0001\nb c 0.125\n", "", &["`1.0001`"]);
}

#[test]
fn a_stray_value_brings_no_advice_to_divide_all() {
    let content = "1 2 0.5\n2 3 0.5\n3 4 0.5\n4 5 0.5\n5 6 2\n";
    let message = parse_graph(content.as_bytes(), &options("")).unwrap_err().to_string();
    assert!(message.contains("line 5") && !message.contains("--scale"), "{message}");
}

#[test]
fn the_columns_of_a_wide_table_may_be_anywhere() {
    for width in [603, 20_000] {
        let filler =
            |cell: &dyn Fn(usize) -> String| (0..width).map(cell).collect::<Vec<_>>().join(",");
        let (names, cells) =
            (filler(&|column| format!("f{column}")), filler(&|_| "0.25".to_owned()));
        let rows = format!("a,{cells},b,0.5\nb,{cells},c,0.125\n").repeat(10);
        assert_reads(format!("source,{names},target,probability\n{rows}"), "", &abc());
    }
}

#[test]
fn the_ids_of_linked_data_sets_are_kept_apart() {
    let table = "match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r\n0.5,x,y,1,1\n";
    assert_reads(table, "", &graph_of(&[("x/1", "y/1", 0.5)]));
}

#[test]
fn a_field_that_was_compared_is_not_taken_for_the_id() {
    let rows = "0.5,a,b,ann,ann,2\n0.125,b,c,ann,anne,1\n";
    let names = "match_probability,number_l,number_r,first_name_l,first_name_r";
    assert_reads(format!("{names},gamma_first_name\n{rows}"), "", &abc());
    assert_refused(format!("{names},rank\n{rows}"), "", &["--columns"]);
}
