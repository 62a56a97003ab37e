//! A folder of parts is one table.

use tempfile::TempDir;

use super::columns::{floats, parquet_of, texts};
use super::*;

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    folder
}

fn part(source: &str, target: &str, value: f64) -> Vec<u8> {
    parquet_of(&[
        ("source", texts(&[source])),
        ("target", texts(&[target])),
        ("p", floats(&[value])),
    ])
}

#[test]
fn the_parts_of_spark_dask_and_hive_are_one_table() {
    let (first, second) = (part("a", "b", 0.5), part("b", "c", 0.125));
    let reordered = parquet_of(&[
        ("p", floats(&[0.125])),
        ("target", texts(&["c"])),
        ("source", texts(&["b"])),
    ]);
    let empty = parquet_of(&[("source", floats(&[]))]);
    let targets =
        |target, value| parquet_of(&[("target", texts(&[target])), ("p", floats(&[value]))]);
    let (header, packed) = ("source,target,p\n", compressed(0, b"source,target,p\nb,c,0.125\n"));
    let with_header = format!("{header}a,b,0.5\n");
    let folders: [&[(&str, &[u8])]; 8] = [
        &[
            ("part-0.snappy.parquet", &first),
            ("part-1.snappy.parquet", &second),
            ("_SUCCESS", b""),
            (".part-0.snappy.parquet.crc", b"crc"),
        ],
        &[
            ("part.0.parquet", &empty),
            ("part.1.parquet", &first),
            ("part.2.parquet", &reordered),
            ("_metadata", b"PAR1"),
        ],
        &[("year=1/000000_0", &first), ("year=2/000000_0", &second), ("year=1_$folder$", b"")],
        &[
            ("source=%61/x.parquet", &targets("b", 0.5)),
            ("source=b/x.parquet", &targets("c", 0.125)),
        ],
        &[
            ("part-0.csv", with_header.as_bytes()),
            ("part-1.csv", header.as_bytes()),
            ("part-2.csv.gz", &packed),
            ("README.md", b"x"),
        ],
        &[("0.part", with_header.as_bytes()), ("1.part", b"b,c,0.125\n")],
        &[("part-00000", b""), ("part-00001", b"a\tb\t0.5\n"), ("part-00002", b"b\tc\t0.125\n")],
        &[("1.txt", b"a b 0.5"), ("2.txt", b"b c 0.125")],
    ];
    for files in folders {
        let loaded = read_graph(folder(files).path(), &options("")).unwrap();
        assert!(
            loaded.labelled == abc() && loaded.report.warnings.is_empty(),
            "{:?}",
            loaded.report
        );
    }
}

#[test]
fn a_part_that_is_cut_or_unlike_the_others_is_refused_by_name() {
    let (first, second) = (part("a", "b", 0.5), part("b", "c", 0.125));
    let mut damaged = second.clone();
    damaged[4..24].fill(0xff);
    let lacking = parquet_of(&[("source", texts(&["b"])), ("target", texts(&["c"]))]);
    let (text, packed) = (&b"source,target,p\na,b,0.5\n"[..], compressed(0, b"b,c,0.125\n"));
    for (name, content, cause) in [
        ("1.parquet", &second[..second.len() - 1], "truncated"),
        ("1.parquet", b"", "truncated"),
        ("1.parquet", &damaged, "damaged"),
        ("1.parquet", &lacking, "lacks the column `p`"),
        ("1.parquet", &part("b", "c", 7.0), "row 1: the largest value"),
        ("1.csv", b"b,c,0.12", "truncated"),
        ("1.csv", b"target,source,p\nc,b,0.125\n", "its header"),
        ("1.csv", b"b,c,0.125\nc,d,high\n", "line 2: `high`"),
        ("1.csv", b"b,c,0.125\n\0\0\0\n", "damaged"),
        ("1.csv.gz", &packed[..packed.len() - 3], "truncated"),
        ("nodes.csv", b"id,label\na,Alice\n", "name one file"),
        ("1.tsv", b"b\tc\t0.125\n", "different kinds"),
    ] {
        let good =
            if name.ends_with("parquet") { ("0.parquet", &first[..]) } else { ("0.csv", text) };
        let error = read_graph(folder(&[good, (name, content)]).path(), &options(""))
            .unwrap_err()
            .to_string();
        assert!(error.contains(name) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_folder_whose_files_are_not_its_table_is_refused() {
    for (name, cause) in [("_delta_log/0.json", "Delta Lake"), ("_temporary/0", "has not finished")]
    {
        let files = folder(&[("0.parquet", &part("a", "b", 0.5)), (name, b"")]);
        assert!(read_graph(files.path(), &options("")).unwrap_err().to_string().contains(cause));
    }
    let by_source = folder(&[("source=a/0.csv", b"target,year,p\nb,2020,0.5\n")]);
    assert!(
        read_graph(by_source.path(), &options("")).unwrap_err().to_string().contains("`source`")
    );
    let error = read_graph(folder(&[("_SUCCESS", b"")]).path(), &options("")).unwrap_err();
    assert!(error.to_string().contains("no file with data"));
}

#[test]
fn the_tables_of_a_model_may_be_parquet_or_parts() {
    let demand = |node, amount| parquet_of(&[("0", texts(&[node])), ("1", floats(&[amount]))]);
    let files = folder(&[
        (
            "whole.parquet",
            &parquet_of(&[("load", floats(&[2.5, 1e20])), ("bus", texts(&["a", "c"]))]),
        ),
        ("columns/0.parquet", &demand("a", 2.5)),
        ("columns/1.parquet", &demand("c", 1e20)),
        ("text/0.csv", b"node,demand\na,2.5\n"),
        ("text/1.csv", b"node,demand\nc,1e20\n"),
        ("units.csv", b"```\nnode,demand\n(id),MW\na,2.5\nc,1e20\n```\n"),
        ("sites.parquet", &parquet_of(&[("substation", texts(&["c"]))])),
    ]);
    let LabelledGraph { graph, labels } = abc();
    let mut reader = ModelReader::new(&graph, &labels, &ClusteringOptions::default());
    let source = |name| Source::File(files.path().join(name));
    for name in ["whole.parquet", "columns", "text", "units.csv"] {
        let amounts = reader.demand(&source(name), None).unwrap();
        assert!(labels.iter().zip(amounts).eq([("b", 0.0), ("a", 2.5), ("c", 1e20)]), "{name}");
    }
    assert_eq!(reader.nodes(&source("sites.parquet"), "the sites").unwrap(), [2]);
}
