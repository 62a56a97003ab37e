//! Every ordinary way to write a graph gives the same graph, and nothing else passes silently.

mod advice;
mod clusterings;
mod columns;
mod containers;
mod folders;
mod formats;
mod marks;
mod node_attributes;
mod prepared;
mod random;
mod tables;
mod values;

use std::io::Write;

use super::*;
use manyworlds_common::graph::{BuildOptions, Duplicates, GraphBuilder, LabelledGraph};

fn parse_graph(
    bytes: &[u8],
    options: &ReadOptions,
) -> Result<(LabelledGraph, ReadReport), ReadError> {
    let loaded = graph::parse(Box::new(bytes), None, options)
        .map_err(|flaw| flaw.in_file(Path::new("input")))?;
    Ok((loaded.labelled, loaded.report))
}

fn parse_clustering(
    bytes: &[u8],
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<ReadClustering, ReadError> {
    whole::read(Box::new(bytes))
        .and_then(|whole| clustering::read(&whole.bytes, labels, options))
        .map_err(|flaw| flaw.in_file(Path::new("input")))
}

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
            "--scale" => options.scale = Some(value().parse().map_or(Scale::Max, Scale::By)),
            "--complement" => options.complement = true,
            "--skip-invalid" => options.skip_invalid = true,
            "--sheet" => options.sheet = Some(value().to_owned()),
            "--node-label" => options.node_label = Some(value().to_owned()),
            "--input-format" => options.format = Some(value().parse().unwrap()),
            "--min-probability" => {
                (options.build.min_probability, options.drop_negative) =
                    (value().parse().unwrap(), true);
            }
            "--probability" => options.probability = Some(value().parse().unwrap()),
            "--encoding" => options.encoding = Some(value().to_owned()),
            "--header" | "--no-header" => options.header = Some(flag == "--header"),
            "--no-comments" => options.no_comments = true,
            "--directed" => options.build.directed = true,
            "--largest-component" => options.build.largest_component = true,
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
<graph edgedefault="undirected"><node id="a"><data key="d0">7</data></node><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="&#99;"><data key="d1">1</data><data key="d2"> 0.125 </data></edge>
</graph></graphml>"#;

const ORDINARY: &[&str] = &[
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
    "Links from bait to prey\nleft right w\na b 0.5\nb c 0.125\n",
    "# score\ttarget\tsource\n0.5\tb\ta\n0.125\tc\tb\n",
    "id,Source Node,distance,Target Node,Prob,note\n1,a,0.9,b,0.5,\"two\nlines, one \"\"note\"\"\"\n2,b,0.8,c,0.125,\n",
    ",x,y,w\n0,a,b,0.5\n1,b,c,0.125\n",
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
    "level_0,level_1,0\na,b,0.5\nb,c,0.125\n",
    ",level_0,level_1,0\n0,a,b,0.5\n1,b,c,0.125\n",
    "gene1,gene2,0\na,b,0.5\nb,c,0.125\n",
    ",,0\na,b,0.5\nb,c,0.125\n",
    "line,to_bus,from_bus,reliability\nL0,b,a,0.5\nL1,c,b,0.125\n",
    "line,bus0,bus1,kV,availability\nL0,a,b,380,0.5\nL1,b,c,220,0.125\n",
    "note,airport_origin,airport_dest,lat1,lat2,p\nx,a,b,1,2,0.5\ny,b,c,2,3,0.125\n",
    "'source','target','p'\n'a','b',0.5\n'b','c',0.125\n",
    "from,to,shape,p\na,b,'LINE(1 2,3 4)',0.5\nb,c,'LINE(1 2,3 4,5 6)',0.125\n",
    "SymbolA\tSymbolB\tpW\tpNI\tpInt\na\tb\t1e-9\t0.5\t0.5\nb\tc\t1e-9\t0.8\t0.125\n",
    "SymbolA\tSymbolB\tp(Wrong)\tp(No Interaction)\tp(Interaction)\na\tb\t0\t0.5\t0.5\nb\tc\t0\t0.8\t0.125\n",
    "from,to,outage_rate,reliability\na,b,0.5,0.5\nb,c,0.875,0.125\n",
    "% asym posweighted\n% 2 3 3\na b 0.5 1200000\nb c 0.125 1300000\n",
    "match_weight,match_probability,name_l,name_r,unique_id_l,unique_id_r\n1,0.5,x,y,a,b\n-2,0.125,x,y,b,c\n",
    "left_name,left_id,right_name,right_id,score\nx,a,y,b,0.5\nx,b,y,c,0.125\n",
    "a b NP.FLOAT32(0.5)\nb c Decimal('0.125')\n",
    "0,1,2\na,b,0.5\nb,c,0.125\n",
    "from,to,Probability (%)\na,b,50\nb,c,12.5\n",
    "\"from\" \"to\" \"p\"\n\"e1\" \"a\" \"b\" 0.5\n\"e2\" \"b\" \"c\" 0.125\n",
    "#ID(s) interactor A\tID(s) interactor B\tTaxid interactor A\tTaxid interactor B\tConfidence value(s)\n\
     a\tb\ttaxid:1\ttaxid:1\tintact-miscore:0.5\nb\tc\ttaxid:1\ttaxid:1\tauthor score:high|intact-miscore:0.125\n",
    "<graphml><key id='i' for='edge' attr.name='weight' attr.type='long'/><key id='f' for='edge' attr.name='weight' attr.type='double'/>\
     <graph><node id='a'/><node id='b'/><node id='c'/><edge source='a' target='c'><data key='i'>0</data></edge><edge source='a' target='b'><data key='f'>0.5</data></edge>\
     <edge source='b' target='c'><data key='f'>0.125</data></edge></graph></graphml>",
    "<graphml><key id='v' for='node' attr.name='name'/><key id='p' for='edge'/><graph><node id='n0'><data key='v'>a</data></node>\
     <node id='n1'><data key='v'>b</data></node><node id='n2'><data key='v'>c</data></node>\
     <edge source='n0' target='n1'><data key='p'>0.5</data></edge><edge source='n1' target='n2'><data key='p'>0.125</data></edge></graph></graphml>",
];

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

#[track_caller]
fn assert_warns(content: impl AsRef<[u8]>, flags: &str, phrase: &str) {
    let (_, report) = parse_graph(content.as_ref(), &options(flags)).unwrap();
    assert!(report.warnings.iter().any(|warning| warning.contains(phrase)), "{report:?}");
}

/// The edges under `--directed`, such as `a>b b>a`.
fn arcs(content: &str, flags: &str) -> String {
    let flags = options(&format!("--directed {flags}"));
    let LabelledGraph { graph, labels } = parse_graph(content.as_bytes(), &flags).unwrap().0;
    let arc = |edge: &manyworlds_common::graph::Edge| {
        format!("{}>{}", labels.get(edge.source), labels.get(edge.target))
    };
    let mut arcs: Vec<String> = graph.edges().iter().map(arc).collect();
    arcs.sort();
    arcs.join(" ")
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
