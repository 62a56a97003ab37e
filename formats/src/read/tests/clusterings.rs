//! The forms of a clustering.

use super::*;

pub(super) fn labels() -> Labels {
    ["a", "b", "c", "x y", "=z"].into_iter().collect()
}

/// Each holds the clusters `a, b, c` and `x y, =z`.
pub(super) const FORMS: &[&str] = &[
    "a\tb\tc\nx y\t=z\n",
    "# found by hand\na, b, c\n\nx y, =z\n",
    "a b c\n\"x y\" =z\n",
    "Node\tCenter\na\tb\nb\tb\nc\tb\nx y\t=z\n=z\t=z\n",
    "\u{feff}node,center,probability\na,b,1\nb,b,1\nc,b,1\nx y,'=z,1\n'=z,'=z,1\n",
    ",gene,size,community_id\n0,a,3,7\n1,b,3,7\n2,c,3,7\n3,x y,2,0\n4,=z,2,0\n",
    "\"name\" \"membership\"\n\"1\" \"a\" 1\n\"2\" \"b\" 1\n\"3\" \"c\" 1\n\"4\" \"x y\" 2\n\"5\" \"=z\" 2\n",
    "Id;Label;timeset;modularity_class\n0;a;;1\n1;b;;1\n2;c;;1\n3;x y;;0\n4;=z;;0\n",
    "#clustering method\tcluster number\tcluster color\tprotein name\nMCL\t1\tRed\ta\nMCL\t1\tRed\tb\nMCL\t1\tRed\tc\nMCL\t2\tBlue\tx y\nMCL\t2\tBlue\t=z\n",
    "a\t0\nb\t0\nc\t0\nx y\t1\n=z\t1\n",
    "left,right\none,a\none,b\none,c\ntwo,x y\ntwo,=z\n",
    "Cluster,Size,Members\n1,3,\"a b c\"\n2,3,\"x y;=z;c\"\n",
    "Complex 1: a, b, c\nComplex 2: x y, =z\n",
    "first\tsee there\ta\tb\tc\nsecond\tna\tx y\t=z\n",
    "first\ta b c\nsecond\t['x y', '=z']\n",
    r#"{"communities": [["a", "b", "c"], ["x y", "=z"]], "algorithm": "x"}"#,
    r#"{"one": ["a", "b", "c"], "two": ["x y", "=z"]}"#,
    r#"{"a": 0, "b": 0, "c": 0, "x y": 1, "=z": 1}"#,
    r#"[{"id": "a", "group": 1}, {"id": "b", "group": 1}, {"id": "c", "group": 1}, {"id": "x y", "group": 2}, {"id": "=z", "group": 2}]"#,
];

fn read(
    content: impl AsRef<[u8]>,
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<String, String> {
    let read =
        parse_clustering(content.as_ref(), labels, options).map_err(|error| error.to_string())?;
    let members = |cluster: &Cluster| {
        let mut members = cluster.members.clone();
        members.sort_unstable();
        members.iter().map(|&node| labels.get(node)).collect::<Vec<_>>().join(",")
    };
    let mut clusters: Vec<String> = read.clusters.iter().map(members).collect();
    clusters.sort();
    Ok(clusters.join(" | "))
}

#[test]
fn every_form_gives_the_same_clusters() {
    let expected = Ok("a,b,c | x y,=z".to_owned());
    for skip_invalid in [false, true] {
        let options = ClusteringOptions { skip_invalid, ..ClusteringOptions::default() };
        for form in FORMS {
            assert_eq!(read(form, &labels(), &options), expected, "{form}");
            let windows =
                format!("\u{feff}{}", form.trim_start_matches('\u{feff}')).replace('\n', "\r\n");
            let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(read(compressed(0, &utf16), &labels(), &options), expected, "{form}");
        }
    }
}

#[test]
fn a_spreadsheets_gap_is_no_cluster() {
    let table = "node,cluster\na,1\nb,1\nc,#N/A\nx y,#N/A\n=z,NULL\n";
    assert_eq!(read(table, &labels(), &ClusteringOptions::default()), Ok("a,b".to_owned()));
}

#[test]
fn numbered_nodes_are_told_from_numbered_clusters() {
    let labels: Labels = ["0", "1", "2", "3"].into_iter().collect();
    for form in [
        "0 1\n2 3\n",
        "0 0\n1 0\n2 1\n3 1\n",
        "5\t0\n5\t1\n3\t2\n3\t3\n",
        ",node,cluster\n0,3,1\n1,0,0\n2,1,0\n3,2,1\n",
        "[[0, 1], [2, 3]]",
        "# module level 1\n# node_id module flow\n0 1 0.1\n1 1 0.2\n2 2 0.3\n3 2 0.4\n",
        "\"x\"\n\"0\" 7\n\"1\" 7\n\"2\" 8\n\"3\" 8\n",
        ",0\n0,0\n1,0\n2,1\n3,1\n",
        "*Vertices 4\n1\n1\n2\n2\n",
        "0\n0\n1\n1\n",
        r#"{"membership": [0, 0, 1, 1]}"#,
        r#"{"0": [0], "1": [0], "2": [1], "3": [1]}"#,
        r#"{"0": [0, 1], "1": [2, 3]}"#,
    ] {
        assert_eq!(read(form, &labels, &Default::default()).as_deref(), Ok("0,1 | 2,3"), "{form}");
    }
}

#[test]
fn a_result_may_name_the_nodes_by_the_ids_of_the_graphs_file() {
    let (graph, report) = parse_graph(formats::CYTOSCAPE.as_bytes(), &options("")).unwrap();
    let options = ClusteringOptions { ids: &report.ids, ..ClusteringOptions::default() };
    let by_name = read("a\tb\nc\n", &graph.labels, &options).unwrap();
    for stored in ["node\tcenter\n7\t8\n8\t8\n9\t9\n", "8\t7\n9\n"] {
        assert_eq!(read(stored, &graph.labels, &options).unwrap(), by_name);
    }
}

#[test]
fn a_misfit_is_refused_with_the_forms_that_work() {
    let skipping = ClusteringOptions { skip_invalid: true, ..ClusteringOptions::default() };
    for (form, cause) in [
        ("a b c\nzed =z\n", "line 2: `zed` is not a node"),
        ("a b c\n=z c\n", "`c` is listed twice"),
    ] {
        let error = read(form, &labels(), &Default::default()).unwrap_err();
        assert!(
            [cause, "--skip-invalid", "one cluster on each line"]
                .iter()
                .all(|part| error.contains(part)),
            "{error}"
        );
        assert_eq!(read(form, &labels(), &skipping).as_deref(), Ok("=z | a,b,c"));
    }
    for form in ["", "{\"a\": {}}", "p q r\n", "1\n1\n1\n2\n2\n"] {
        assert!(read(form, &labels(), &skipping).unwrap_err().contains("one cluster on each line"));
    }
}
