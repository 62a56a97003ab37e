//! Doing what a message says leads to the right graph.

use super::*;

#[test]
fn a_refusal_names_the_flag_that_settles_it() {
    for (content, flag, flags) in [
        ("a b 50\nb c 12.5\n", "--scale", "--scale 100"),
        ("a 1 b 0.5\nb 2 c 0.125\n", "--columns", "--columns 1,3,4"),
        ("a b 0.5 0.1\nb c 0.125 0.2\n", "--columns", "--columns 1,2,3"),
        ("from,to,cost\na,b,0.5\nb,c,0.125\n", "--columns", "--columns FROM,to,cost"),
        ("x,y,Distance (km)\na,b,0.5\nb,c,0.125\n", "--columns", "--columns 1,2,3"),
        ("# u v cost\na b 0.5\nb c 0.125\n", "--columns", "--columns 1,2,3"),
        ("from,to,p-value\na,b,0.5\nb,c,0.125\n", "--columns", "--columns 1,2,p-value"),
        ("from,to,weight,p\na,b,0.5,0.001\nb,c,0.125,0.01\n", "--columns", "--columns 1,2,weight"),
        ("from,to,Combined Score\na,b,5.0\nb,c,1.25\n", "--scale", "--scale 10"),
        ("from,to,prob,probability\na,b,1,0.5\nb,c,1,0.125\n", "--columns", "--columns 1,2,4"),
        ("n,x,y,p\n1,a,b,0.5\n2,b,c,0.125\n", "--columns", "--columns x,y,p"),
        ("a b {'distance': 0.5}\nb c {'distance': 0.125}\n", "--columns", "--columns 1,2,distance"),
        ("from,to,outage_rate\na,b,0.5\nb,c,0.875\n", "--complement", "--complement"),
        ("from,to,Packet loss (%)\na,b,50\nb,c,87.5\n", "--complement", "--complement"),
        ("Bait,Prey,Spec,BFDR\na,b,7,0.5\nb,c,2,0.875\n", "--complement", "--complement"),
        ("# u v risk\na b 0.5\nb c 0.875\n", "--complement", "--complement"),
        ("a b 0.5\nx y NaN\nb c 0.125\nx y\n", "--skip-invalid", "--skip-invalid"),
        ("a b 0.5\na c -0.5\nb c 0.125\n", "--min-probability 0", "--min-probability 0"),
        ("a b 4\nb c 1\nc c 8\n", "--scale max", "--scale max"),
        ("3 5\na b 0.5\nb c 0.125\n", "--header", "--header"),
        (
            r#"[{"x": "a", "y": "b", "p": 0.5}, {"x": "b", "y": "c", "p": 0.125}]"#,
            "--columns",
            "--columns x,y,p",
        ),
        (&GRAPHML.replace("Probability", "toll"), "--columns", "--columns source,target,toll"),
    ] {
        assert_refused(content, "", &[flag]);
        assert_reads(content, flags, &abc());
    }
}

/// The flags that a message offers, with values where it leaves them to the user.
fn offered(message: &str) -> Vec<&'static str> {
    let all = [
        ("--probability", "--probability 0.5"),
        ("--columns SOURCE", "--columns 1,2,3"),
        ("--columns SOURCE", "--columns 1,2 --probability 0.5"),
        ("--skip-invalid", "--skip-invalid"),
        ("--scale max", "--scale max"),
        ("--complement", "--complement"),
        ("--min-probability", "--min-probability 0"),
        ("--no-header", "--no-header"),
        ("--header", "--header"),
    ];
    all.iter().filter(|(words, _)| message.contains(words)).map(|&(_, flags)| flags).collect()
}

/// Follows every piece of advice, and that of the next message, and so on.
#[track_caller]
fn count_ways(content: &str, flags: &str, pairs: &LabelledGraph) -> usize {
    match parse_graph(content.as_bytes(), &options(flags)) {
        Ok((LabelledGraph { graph, labels }, _)) => {
            let ends = |graph: &manyworlds_common::graph::Graph| {
                graph.edges().iter().map(|edge| (edge.source, edge.target)).collect::<Vec<_>>()
            };
            assert_eq!(
                (ends(&graph), labels),
                (ends(&pairs.graph), pairs.labels.clone()),
                "{flags}\n{content}"
            );
            1
        }
        Err(error) => {
            let offers = offered(&error.to_string());
            assert!(!offers.is_empty(), "{flags} is a dead end: {error}\n{content}");
            let follow = |more: &str| {
                assert!(!flags.contains(more), "{flags} is offered again: {error}");
                count_ways(content, &format!("{flags} {more}"), pairs)
            };
            offers.into_iter().map(follow).sum()
        }
    }
}

#[test]
fn every_flag_that_is_offered_keeps_the_edges_of_any_format() {
    let pairs = graph_of(&[("1", "2", 1.0), ("1", "3", 1.0), ("2", "3", 1.0), ("3", "4", 1.0)]);
    for content in [
        "0,7,3,0\n7,0,2,0\n3,2,0,5\n0,0,5,0\n",
        ",1,2,3,4\n1,0,7,3,NA\n2,7,0,2,0\n3,3,2,0,5\n4,NA,0,5,0\n",
        "4 4\n2 3\n1 3\n1 2 4\n3\n",
        "4 4 1\n2 7 3 3\n1 7 3 2\n1 3 2 2 4 5\n3 5\n",
        "p sp 4 4\na 1 2 7\na 1 3 3\na 2 3 2\na 3 4 5\n",
        "c colours\np edge 4 4\ne 1 2\ne 1 3\ne 2 3\ne 3 4\n",
        "4 4 4\n1 2\n1 3\n2 3\n3 4\n",
        "4 4 4\n1 2 7\n1 3 3\n2 3 2\n3 4 5\n",
        "%%MatrixMarket matrix coordinate real skew-symmetric\n4 4 4\n2 1 .7\n3 1 .3\n3 2 .2\n4 3 .5\n",
        "1 pp 2 3\n2 pp 3\n3 pd 4\n",
        "*Vertices 4\n*Edgeslist\n1 2 3\n3 2 4\n",
        "graph [ edge [ source 1 target 2 ] edge [ source 1 target 3 ] edge [ source 2 target 3 ] edge [ source 3 target 4 ] ]",
    ] {
        assert_refused(content, "", &[]);
        assert!(count_ways(content, "", &pairs) > 0);
        if !content.starts_with(['*', 'g', '1']) {
            assert_refused(content, "--columns 1,2 --probability 0.5", &["leave out --columns"]);
        }
    }
}

#[test]
fn tail_and_head_are_asked_about() {
    let table = "tail,head,weight\na,b,0.5\nb,c,0.125\n";
    assert_reads(table, "", &abc());
    assert_refused(table, "--directed", &["`--columns tail,head,weight`"]);
    assert_eq!(arcs(table, "--columns tail,head,weight"), "a>b b>c");
}

#[test]
fn a_file_that_only_looks_like_another_format_can_be_named_a_table() {
    let lines = "# a\n1 0.5\n";
    assert_refused(lines, "--probability 1", &["LGL", "--input-format table"]);
    assert_reads(lines, "--probability 1 --input-format table", &graph_of(&[("1", "0.5", 1.0)]));
}
