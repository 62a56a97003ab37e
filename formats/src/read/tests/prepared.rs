//! A prepared graph gives what its source gave, or an error.

use manyworlds_common::parallel::Pool;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::prepared::SIGNATURE;
use crate::prepared::{Contents, write};

fn load(bytes: &[u8], flags: &str) -> LoadedGraph {
    graph::parse(Box::new(bytes), None, &options(flags)).unwrap()
}

fn source_file() -> SourceFile {
    SourceFile { title: "é.txt".to_owned(), encoding: Some("gbk".to_owned()) }
}

fn prepare(LoadedGraph { labelled, report, attributes, .. }: &LoadedGraph) -> Vec<u8> {
    let (graph, labels) =
        (&labelled.graph, (&labelled.labels, &labelled.labels.sorted_nodes()[..]));
    let (source, mut bytes) = (&source_file(), Vec::new());
    write(&mut bytes, Contents { graph, labels, names: None, report, source, attributes }).unwrap();
    bytes
}

/// With ids, an attribute and a warning.
fn small_file() -> Vec<u8> {
    let gml = b"graph [ node [ id 1 label \"a\" load 2 ] node [ id 2 label \"b\" ] \
                edge [ source 1 target 2 weight 0.5 ] edge [ source 2 target 1 weight 0.25 ] ]";
    let source = load(gml, "");
    let (bytes, report) = (prepare(&source), source.report);
    assert!(!report.ids.is_empty() && !report.warnings.is_empty());
    assert_eq!(load(&bytes, "").report, report);
    bytes
}

#[test]
fn random_graphs_come_back_whole_on_any_threads() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (num_nodes, num_rows, decimals, flags) in [
        (1, 1, 2, ""),
        (40, 300, 17, "--directed --complement"),
        (500, 400, 3, "--largest-component --min-probability 0.2"),
        (300, 900, 1, "--probability 0.123456"),
        (60_000, 80_000, 4, "--mean"),
    ] {
        let row = |_| {
            let [a, b] = [(); 2].map(|()| rng.random_range(0..num_nodes));
            let label = |node: usize| format!("{}{node}", ["n", "é", "a_long_prefix_"][node % 3]);
            format!("{} {} {:.decimals$}\n", label(a), label(b), rng.random::<f64>())
        };
        let mut source = load((0..num_rows).map(row).collect::<String>().as_bytes(), flags);
        let values: Vec<f64> = source.labelled.labels.iter().map(|_| rng.random()).collect();
        source.attributes.push(NodeAttribute { name: "load".to_owned(), values: values.clone() });
        let (bytes, sorted) = (prepare(&source), source.labelled.labels.sorted_nodes());
        let preparation = Some(Preparation { sorted, names: None, source: source_file() });
        for threads in [1, 5] {
            let again = Pool::new(std::num::NonZero::new(threads)).enter(|| {
                assert!(prepare(&source) == bytes);
                load(&bytes, "")
            });
            assert!(again.labelled == source.labelled && again.preparation == preparation);
            assert!(again.report == source.report && again.attributes[0].values == values);
        }
    }
}

#[test]
fn every_cut_and_every_altered_byte_is_refused_as_such() {
    let bytes = small_file();
    for place in 0..bytes.len() {
        // Without its signature, it is refused as any other binary file is.
        let phrase = |phrase| if place < SIGNATURE.len() { "" } else { phrase };
        assert_refused(&bytes[..place], "", &[phrase("cut short")]);
        for mask in [0x01, 0x20, 0xff] {
            let mut altered = bytes.clone();
            altered[place] ^= mask;
            assert_refused(altered, "", &[phrase("altered")]);
        }
    }
    assert_refused([&bytes[..], b"\n"].concat(), "", &["altered"]);
}

#[test]
fn it_may_be_compressed() {
    let bytes = small_file();
    for kind in 0..4 {
        let report = assert_reads(compressed(kind, &bytes), "", &graph_of(&[("a", "b", 0.5)]));
        assert_eq!(report.compression, None, "the report is of the source");
    }
}

#[test]
fn flags_that_would_change_it_are_refused() {
    let bytes = small_file();
    let flags = "--columns 1,2,3;--scale 2;--complement;--node-label id;--input-format gml;\
                 --min-probability 0;--probability 1;--encoding gbk;--header;--no-header;\
                 --no-comments;--largest-component;--directed";
    for flag in flags.split(';') {
        assert_refused(
            &bytes,
            flag,
            &[flag.split(' ').next().unwrap(), "convert the source again"],
        );
    }
    assert_refused(&bytes, "--mean", &["--duplicates"]);
    assert_reads(&bytes, "--skip-invalid", &graph_of(&[("a", "b", 0.5)]));
    let directed = prepare(&load(b"a b 0.5\n", "--directed"));
    for flags in ["", "--directed"] {
        assert!(load(&directed, flags).labelled.graph.is_directed());
    }
}
