//! Every ordinary way to write a graph gives the same graph, and nothing else passes silently.

use std::io::Write;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::graph::{Duplicates, GraphBuilder};

type Row = (String, String, f64);

fn graph_of<L: AsRef<str>>(rows: &[(L, L, f64)]) -> LabelledGraph {
    let mut builder = GraphBuilder::default();
    for (a, b, p) in rows {
        let (a, b) = (builder.node(a.as_ref()).unwrap(), builder.node(b.as_ref()).unwrap());
        builder.edge(a, b, *p).unwrap();
    }
    builder.build(&BuildOptions::default()).unwrap().0
}

/// Options in the command line's words.
fn options(flags: &str) -> ReadOptions {
    let (mut options, mut words) = (ReadOptions::default(), flags.split_whitespace());
    while let Some(flag) = words.next() {
        let mut value = || words.next().unwrap();
        match flag {
            "--columns" => options.columns = value().split(',').map(str::to_owned).collect(),
            "--scale" => options.scale = Some(value().parse().unwrap()),
            "--probability" => options.probability = Some(value().parse().unwrap()),
            "--encoding" => options.encoding = Some(value().to_owned()),
            "--header" | "--no-header" => options.header = Some(flag == "--header"),
            "--no-comments" => options.no_comments = true,
            "--directed" => options.build.directed = true,
            "--mean" => options.build.duplicates = Some(Duplicates::Mean),
            _ => panic!("unknown flag {flag}"),
        }
    }
    options
}

#[track_caller]
fn assert_reads(content: impl AsRef<[u8]>, flags: &str, expected: &LabelledGraph) -> ReadReport {
    let shown = String::from_utf8_lossy(&content.as_ref()[..content.as_ref().len().min(400)]);
    let (graph, report) = parse_graph(content.as_ref(), &options(flags))
        .unwrap_or_else(|error| panic!("{error}\n{shown}"));
    assert!(
        graph == *expected,
        "{report}: {:?}\n{shown}",
        graph.labels.iter().take(9).collect::<Vec<_>>()
    );
    report
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, flags: &str, phrases: &[&str]) {
    let shown = String::from_utf8_lossy(&content.as_ref()[..content.as_ref().len().min(400)]);
    let Err(error) = parse_graph(content.as_ref(), &options(flags)) else {
        panic!("accepted:\n{shown}")
    };
    assert!(phrases.iter().all(|phrase| error.to_string().contains(phrase)), "{error}\n{shown}");
}

fn abc() -> LabelledGraph {
    graph_of(&[("a", "b", 0.5), ("b", "c", 0.125)])
}

const GRAPHML: &str = r#"<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="weight" attr.type="double"/><key id="d1" for="edge" attr.name="length" attr.type="double"/>
<key id="d2" for="edge" attr.name="Probability" attr.type="double"><default>0.5</default></key>
<graph edgedefault="undirected"><node id="a"><data key="d0">7</data></node><node id="b"/>
<edge source="a" target="b"/><edge source="b" target="&#99;"><data key="d1">1</data><data key="d2"> 0.125 </data></edge>
</graph></graphml>"#;

const ORDINARY: [&str; 41] = [
    "a b 0.5\nb c 0.125",
    "  a \t b   .5\n\n \nc\tb\t1.25E-1\n",
    "a b\t0.5\nb c\t0.125\n",
    "a\tb\t0.5\nb c 0.125\n",
    "a, b, 0.5\nb, c, 0.125\n",
    "a|b|0.5\nb|c|0.125\n",
    "a;b;0,5\nb;c;0,125\n",
    "a b 0,5\nb c 0,125\n",
    "a,b,\"0,5\"\n\"b\", \"c\" ,\"0,125\"\n",
    "a,b,50%,\nb,c,12.5 %,\n,,,\n",
    "# An edge from one to another\n% 2 3\na b 0.5 # strong\n# x y 0.3\nb c 0.125\n",
    "3 2\na b 0.5\nb c 0.125\n",
    "3 2\na b 0.5\nb a 0.5\nb c 0.125\nc b 0.125\n",
    "```\nsep=;\nu;v;w\na;b;0.5\nb;c;0.125\n```\n",
    "Links from bait to prey, 2024\n\nExported,today\nFROM,TO,Weight\na,b,0.5\nb,c,0.125\n",
    "Network\n\na,b,0.5\nb,c,0.125\n",
    "Links from bait to prey\nleft right strength\na b 0.5\nb c 0.125\n",
    "# score\ttarget\tsource\n0.5\tb\ta\n0.125\tc\tb\n",
    "id,Source Node,distance,Target Node,Prob,note\n1,a,0.9,b,0.5,\"two\nlines, one \"\"note\"\"\"\n2,b,0.8,c,0.125,\n",
    ",x,y,z\n0,a,b,0.5\n1,b,c,0.125\n",
    ",0,1,2\n0,a,b,0.5\n1,b,c,0.125\n",
    "\"\",\"from\",\"to\",\"weight\"\n\"1\",\"a\",\"b\",0.5\n\"2\",\"b\",\"c\",0.125\n",
    "\"V1\" \"V2\" \"V3\"\n\"1\" \"a\" \"b\" 0.5\n\"2\" \"b\" \"c\" 0.125\n",
    "from\tto\tp\n1\ta\tb\t0.5\n2\tb\tc\t0.125\n",
    "source,target,p\na,b,0.5\n\u{feff}source,target,p\nb,c,0.125\n",
    "a b {'weight': 0.5}\nb c {'tags': ['x, y', {'weight': 1}], 'weight': np.float64(0.125)}\n",
    "a,b,{'cost': 0.1, 'p': 0.5}\nb,c,{'p': 0.125, 'cost': 0.2}\n",
    "SUID,name,stringdb::experiments,stringdb::score\n7,a (pp) b,0.1,0.5\n8,b (interacts with) c,,0.125\n",
    "a (pp) b\t0.5\nb (pp) c\t0.125\n",
    "protein1 protein2 fusion combined_score\na b 0 500\nb a 0 500\nb c 900 125\n",
    "#node1\tnode2\tcoexpression\tcombined_score\na\tb\t0\t0.5\nb\tc\t0.9\t0.125\n",
    "stringId_A,stringId_B,score,nscore\na,b,0.5,0\nb,c,0.125,0\n",
    "a b 0.5\nb c 0.125\nc c 0.9\na c 0\n",
    "a b 0.5 first\nb c 0.125 second\n",
    GRAPHML,
    "0,1,2\na,b,0.5\nb,c,0.125\n",
    "from,to,Probability (%)\na,b,50\nb,c,12.5\n",
    "\"from\" \"to\" \"p\"\n\"e1\" \"a\" \"b\" 0.5\n\"e2\" \"b\" \"c\" 0.125\n",
    "#ID(s) interactor A\tID(s) interactor B\tTaxid interactor A\tTaxid interactor B\tConfidence value(s)\n\
     a\tb\ttaxid:1\ttaxid:1\tintact-miscore:0.5\nb\tc\ttaxid:1\ttaxid:1\tauthor score:high|intact-miscore:0.125\n",
    "<graphml><key id='i' for='edge' attr.name='weight' attr.type='long'/><key id='f' for='edge' attr.name='weight' attr.type='double'/>\
     <graph><edge source='a' target='c'><data key='i'>0</data></edge><edge source='a' target='b'><data key='f'>0.5</data></edge>\
     <edge source='b' target='c'><data key='f'>0.125</data></edge></graph></graphml>",
    "<graphml><key id='v' for='node' attr.name='name'/><key id='p' for='edge'/><graph><node id='n0'><data key='v'>a</data></node>\
     <node id='n1'><data key='v'>b</data></node><node id='n2'><data key='v'>c</data></node>\
     <edge source='n0' target='n1'><data key='p'>0.5</data></edge><edge source='n1' target='n2'><data key='p'>0.125</data></edge></graph></graphml>",
];

#[test]
fn ordinary_files_give_the_clean_graph_without_a_warning() {
    for content in ORDINARY {
        assert_eq!(assert_reads(content, "", &abc()).warnings, [""; 0], "{content}");
    }
}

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
        (&GRAPHML.replace("Probability", "toll"), "--columns", "--columns source,target,toll"),
    ] {
        assert_refused(content, "", &[flag]);
        assert_reads(content, flags, &abc());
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
    assert_refused("a pp b\nb pp c\n", "--probability 1", &["--columns"]);
    assert_reads(
        "gene 1\tgene 2\ngene 2\tgene 3\n",
        "--probability 1",
        &graph_of(&[("gene 1", "gene 2", 1.0), ("gene 2", "gene 3", 1.0)]),
    );
}

#[test]
fn without_probabilities_no_doubtful_reading_is_silent() {
    for content in [
        "id,x,y\n1,10,20\n2,20,30\n3,30,10\n",
        "0,10,20\n1,20,30\n2,30,10\n",
        "1\tpp\t2\n2\tpp\t3\n3\tpp\t1\n",
        "a 0.5 1\nb 0.4 1\n",
    ] {
        assert_refused(content, "--probability 1", &["--columns"]);
    }
    assert_refused("% bip unweighted\n1 1\n1 2\n", "--probability 1", &["bipartite"]);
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
fn a_combined_score_of_one_takes_the_scale_of_the_others() {
    for (other, one) in [("500", 0.001), ("0.5", 1.0)] {
        assert_reads(
            format!("from to combined_score\nb c 1\na b {other}\n"),
            "",
            &graph_of(&[("a", "b", 0.5), ("b", "c", one)]),
        );
    }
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

fn compressed(kind: usize, content: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    match kind {
        0 => flate2::write::GzEncoder::new(&mut packed, flate2::Compression::fast())
            .write_all(content),
        1 => {
            bzip2::write::BzEncoder::new(&mut packed, bzip2::Compression::fast()).write_all(content)
        }
        2 => liblzma::copy_encode(content, &mut packed, 0),
        3 => zstd::stream::copy_encode(content, &mut packed, 1),
        _ => packed.write_all(content),
    }
    .unwrap();
    packed
}

#[test]
fn archives_may_be_joined_but_not_cut() {
    for kind in 0..4 {
        let whole = [compressed(kind, b"a b 0.5\n"), compressed(kind, b"b c 0.125\n")];
        assert_reads(whole.concat(), "", &abc());
        assert_reads(compressed(0, &whole.concat()), "", &abc());
        for length in 10..whole[0].len() {
            assert_refused(&whole[0][..length], "", &["truncated"]);
        }
    }
    let without_probabilities = compressed(0, &b"a b\n".repeat(1 << 20));
    assert_refused(&without_probabilities[..without_probabilities.len() - 20], "", &["truncated"]);
    assert_refused(&GRAPHML[..GRAPHML.len() - 10], "", &["truncated"]);
}

#[test]
fn an_xz_file_of_many_blocks_and_padded_streams_reads_whole() {
    let text: String = (0..3000).map(|node| format!("{node} {} 0.5\n", node + 1)).collect();
    let stream = liblzma::stream::MtStreamBuilder::new()
        .threads(2)
        .preset(0)
        .block_size(4096)
        .encoder()
        .unwrap();
    let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
    encoder.write_all(text.as_bytes()).unwrap();
    let packed = encoder.finish().unwrap();
    let expected = parse_graph((text + "a b 1\n").as_bytes(), &options("")).unwrap().0;
    assert_reads([&packed[..], &[0; 8], &compressed(2, b"a b 1\n")].concat(), "", &expected);
    assert_refused(&packed[..packed.len() / 2], "", &["truncated"]);
}

#[test]
fn an_unclear_encoding_is_never_guessed_silently() {
    let expected = graph_of(&[("é", "b", 0.5)]);
    assert!(assert_reads(b"\xe9 b 0.5", "", &expected).warnings[0].contains("--encoding"));
    assert_refused(b"a b 0.5\n\xa8\xa6 b 0.5", "", &["line 2", "--encoding"]);
    assert_reads(b"\xa8\xa6 b 0.5", "--encoding gbk", &expected);
    assert_refused(b"\xc3\xa9 b 0.5\n\xe9 c 0.5", "", &["line 2", "--encoding"]);
}

#[test]
fn characters_and_line_ends_may_straddle_a_chunk() {
    for padding in (1 << 20) - 16..1 << 20 {
        let text = format!("#{}\r\n€ b 0.5\r\nb c x", " ".repeat(padding));
        assert_refused(&text, "", &["line 3:"]);
        assert_reads(text.replace('x', "1"), "", &graph_of(&[("€", "b", 0.5), ("b", "c", 1.0)]));
    }
}

#[test]
fn other_formats_are_named() {
    for (content, name) in [
        (&b"PK\x03\x04\x14\0[Content_Types].xml"[..], "workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook"),
        (b"{\"nodes\": []}", "JSON"),
        (b"graph [\n node [ id 1 ]\n]", "GML"),
        (b"digraph G {\n a -> b\n}", "DOT"),
        (b"*Vertices 2\n1 a\n", "Pajek"),
        (b"<?xml version='1.0'?><gexf/>", "GEXF"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b"%%MatrixMarket matrix array real general\n", "dense"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0", "not a text file"),
    ] {
        assert_refused(content, "", &[name]);
    }
}

#[test]
fn limits_are_named() {
    assert_refused("x".repeat(20 << 20), "", &["line 1", "limit"]);
    assert_refused(format!("a b 0.5\n{} b 0.5", "x".repeat(5000)), "", &["line 2", "4096"]);
    assert_refused(format!("<graphml>{}", "<a>".repeat(100)), "", &["limit"]);
    assert_refused(format!("<graphml><a b='{}", "x".repeat(8 << 20)), "", &["limit"]);
    let comments = compressed(3, format!("#{}\n", " ".repeat(1 << 20)).as_bytes());
    assert_refused([compressed(3, b"a b 0.5\n"), comments.repeat(400)].concat(), "", &["expands"]);
}

fn random_rows(rng: &mut Xoshiro256PlusPlus, alphabet: &[char]) -> Vec<Row> {
    let mut label = |i| {
        format!(
            "{}{i}",
            (0..rng.random_range(0..4))
                .map(|_| alphabet[rng.random_range(0..alphabet.len())])
                .collect::<String>()
                .trim()
        )
    };
    let labels: Vec<String> = (0..12).map(&mut label).collect();
    let row = |_| {
        (
            labels[rng.random_range(0..12)].clone(),
            labels[rng.random_range(0..12)].clone(),
            f64::from(rng.random_range(0..=1000)) / 1000.0,
        )
    };
    (0..3 + alphabet.len() % 7 * 5).map(row).collect()
}

fn write_table(rng: &mut Xoshiro256PlusPlus, rows: &[Row]) -> String {
    let delimiter = [" ", "\t", ",", ";"][rng.random_range(0..4)];
    let (style, header, quote_all) =
        (rng.random_range(0..4), rng.random_range(0..4), rng.random_bool(0.3));
    let field = |text: &str| {
        let needs_quotes =
            quote_all || text.contains(delimiter) || text.contains('"') || text.starts_with('#');
        if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.to_owned() }
    };
    let line = |cells: &[&str]| {
        cells.iter().map(|cell| field(cell)).collect::<Vec<_>>().join(delimiter) + "\n"
    };
    let mut text = match header {
        0 => String::new(),
        1 => line(&["Source", "Target", "Probability"]),
        2 => "My network\n\n".to_owned() + &line(&["", "node1", "node2", "score"]),
        _ => "# ".to_owned() + &line(&["weight", "to", "from"]),
    };
    for (i, (a, b, p)) in rows.iter().enumerate() {
        let value = [
            format!("{p}"),
            format!("{p:e}"),
            format!("{p}").replace('.', ","),
            format!("{:.1}%", p * 100.0),
        ][style]
            .clone();
        text += &match header {
            2 => line(&[&i.to_string(), a, b, &value]),
            3 => line(&[&value, b, a]),
            _ => line(&[a, b, &value]),
        };
    }
    text
}

fn write_graphml(rows: &[Row]) -> String {
    let edge = |(a, b, p): &Row| {
        let [a, b] = [a, b].map(quick_xml::escape::escape);
        format!("<edge source='{a}' target='{b}'><data key='w'>{p}</data></edge>\n")
    };
    let edges: String = rows.iter().map(edge).collect();
    format!(
        "<graphml><key id='w' for='edge' attr.name='weight'/><graph edgedefault='undirected'>{edges}</graph></graphml>"
    )
}

fn save(rng: &mut Xoshiro256PlusPlus, text: &str) -> Vec<u8> {
    let text = text.replace('\n', ["\n", "\r\n", "\r"][rng.random_range(0..3)]);
    let marked = format!("\u{feff}{text}");
    let bytes = match rng.random_range(0..6) {
        0 => text.into_bytes(),
        1 => marked.into_bytes(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        4 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    };
    compressed(rng.random_range(0..12), &bytes)
}

#[test]
fn any_graph_in_any_form_reads_back_equal() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let alphabet: Vec<char> = "0aB_.-é#<&' ,;\"".chars().collect();
    for round in 0..3000 {
        let rows = random_rows(rng, &alphabet[..1 + round % alphabet.len()]);
        let text = match round % 8 {
            0 => write_graphml(&rows),
            1 if round % alphabet.len() < 7 => {
                rows.iter().map(|(a, b, p)| format!("{a} {b} {{'weight': {p}}}\n")).collect()
            }
            _ => write_table(rng, &rows),
        };
        assert_reads(&text, "", &graph_of(&rows));
        assert_reads(save(rng, &text), "", &graph_of(&rows));
    }
}

#[test]
fn mangled_files_never_panic() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
    let mut num_accepted = 0;
    for round in 0..10_000 {
        let mut bytes = ORDINARY[round % ORDINARY.len()].as_bytes().to_vec();
        for _ in 0..rng.random_range(1..6) {
            let (place, donor) =
                (rng.random_range(0..bytes.len()), rng.random_range(0..bytes.len()));
            match rng.random_range(0..4) {
                0 => bytes[place] = rng.random(),
                1 => bytes.truncate(place + 1),
                2 => drop(bytes.splice(place..place, "é\"".bytes().take(2 + donor % 2))),
                _ => bytes.insert(place, bytes[donor]),
            }
        }
        let flags =
            ["", "--probability 1", "--columns 2,1,3 --header", "--no-header --no-comments"]
                [round % 4];
        num_accepted += usize::from(parse_graph(&bytes, &options(flags)).is_ok());
    }
    assert!((500..9_500).contains(&num_accepted), "both outcomes must be common: {num_accepted}");
}
