//! Parquet and Arrow give the graph that the same table gives as text.

use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::*;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression as Codec;
use parquet::file::properties::WriterProperties;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

pub(super) fn texts(cells: &[&str]) -> ArrayRef {
    Arc::new(StringArray::from(cells.to_vec()))
}

pub(super) fn floats(cells: &[f64]) -> ArrayRef {
    Arc::new(Float64Array::from(cells.to_vec()))
}

pub(super) fn parquet_of(columns: &[(&str, ArrayRef)]) -> Vec<u8> {
    packed(columns, Codec::SNAPPY, 1 << 20)
}

fn packed(columns: &[(&str, ArrayRef)], codec: Codec, group_rows: usize) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter(columns.to_vec()).unwrap();
    let properties = WriterProperties::builder()
        .set_compression(codec)
        .set_max_row_group_row_count(Some(group_rows));
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn in_memory(columns: &[(&str, ArrayRef)], flags: &str) -> (LoadedGraph, Labels, bool) {
    let batch = RecordBatch::try_from_iter(columns.to_vec()).unwrap();
    graph_of_table(&ArrowTable::new(&batch.schema(), &[batch]), &options(flags)).unwrap()
}

#[test]
fn every_type_of_ends_and_values_is_read_as_its_text() {
    let ends = |[a, b]: [i8; 2]| -> Vec<ArrayRef> {
        let labels = [a, b].map(|end| end.to_string());
        let labels = labels.each_ref().map(String::as_str);
        let decimals = Decimal128Array::from(vec![i128::from(a) * 100, i128::from(b) * 100]);
        vec![
            Arc::new(Int8Array::from(vec![a, b])),
            Arc::new(UInt64Array::from(vec![a as u64, b as u64])),
            floats(&[a.into(), b.into()]),
            Arc::new(decimals.with_precision_and_scale(10, 2).unwrap()),
            Arc::new(LargeStringArray::from(labels.map(|label| format!(" {label} ")).to_vec())),
            Arc::new(StringViewArray::from(labels.to_vec())),
            Arc::new(BinaryArray::from(labels.map(str::as_bytes).to_vec())),
            Arc::new(DictionaryArray::<Int8Type>::from_iter(labels)),
        ]
    };
    let values: [ArrayRef; 4] = [
        floats(&[0.7, 0.125]),
        Arc::new(Float32Array::from(vec![0.7, 0.125])),
        Arc::new(Decimal128Array::from(vec![700, 125]).with_precision_and_scale(4, 3).unwrap()),
        texts(&["70%", "0,125"]),
    ];
    let expected = graph_of(&[("10", "20", 0.7), ("20", "3", 0.125)]);
    for (sources, values) in ends([10, 20]).into_iter().zip(values.iter().cycle()) {
        for targets in ends([20, 3]) {
            let columns = [("weight", values.clone()), ("dst", targets), ("src", sources.clone())];
            assert_reads(parquet_of(&columns), "", &expected);
            let (loaded, given, _) = in_memory(&columns, "");
            assert!(loaded.labelled == expected && given.iter().eq(["10", "20", "3"]));
        }
    }
}

#[test]
fn a_random_table_has_the_graph_and_the_report_of_its_text() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut ends = || Vec::from_iter((0..40_000).map(|_| rng.random_range(0..30_000)));
    let (sources, targets) = (ends(), ends());
    let values = Vec::from_iter(
        sources.iter().map(|_| rng.random_bool(0.9).then(|| rng.random_range(-9..1000))),
    );
    let marks = Vec::from_iter(sources.iter().map(|_| rng.random_bool(0.5)));
    let mut text = "from,to,combined_score,directed\n".to_owned();
    for (row, value) in values.iter().enumerate() {
        let value = value.map(|value: i32| value.to_string()).unwrap_or_default();
        text += &format!("{},{},{value},{}\n", sources[row], targets[row], marks[row]);
    }
    let columns: [(&str, ArrayRef); 4] = [
        ("from", Arc::new(Int32Array::from(sources))),
        ("to", Arc::new(Int32Array::from(targets))),
        ("combined_score", Arc::new(Int32Array::from(values))),
        ("directed", Arc::new(BooleanArray::from(marks))),
    ];
    let codecs = [
        (Codec::UNCOMPRESSED, 700),
        (Codec::ZSTD(Default::default()), 1 << 20),
        (Codec::LZ4_RAW, 25_000),
    ];
    let flags = [
        "--skip-invalid --min-probability 0.1",
        "--skip-invalid --min-probability 0 --directed",
        "--probability 0.5",
    ];
    for ((codec, group_rows), flags) in codecs.into_iter().zip(flags) {
        let (expected, of_text) = parse_graph(text.as_bytes(), &options(flags)).unwrap();
        let report = assert_reads(
            compressed(group_rows % 7, &packed(&columns, codec, group_rows)),
            flags,
            &expected,
        );
        assert_eq!(
            (report.build, report.invalid, report.scale),
            (of_text.build, of_text.invalid, of_text.scale)
        );
        assert!(in_memory(&columns, flags).0.labelled == expected);
    }
}

#[test]
fn cells_mean_what_they_would_in_text() {
    let tables: [&[(&str, ArrayRef)]; 3] = [
        &[("name", texts(&["a (pp) b", "b (pd) c"])), ("score", floats(&[0.5, 0.125]))],
        &[
            ("from", texts(&["", "a", "b", ""])),
            ("to", texts(&["", "b", "c", ""])),
            ("p", texts(&["%", "50", "12.5", ""])),
        ],
        &[
            ("0", texts(&["a", "b"])),
            ("1", texts(&["b", "c"])),
            ("2", floats(&[0.5, 0.125])),
            ("__index_level_0__", Arc::new(Int64Array::from(vec![7, 9]))),
        ],
    ];
    for columns in tables {
        assert_reads(parquet_of(columns), "", &abc());
    }
}

#[test]
fn what_is_wrong_is_named_with_its_row() {
    let lists: ArrayRef =
        Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)]), None]));
    let table = |sources: ArrayRef, values: &[f64]| {
        parquet_of(&[
            ("source", sources),
            ("more", lists.clone()),
            ("target", texts(&["b", "c"])),
            ("p", floats(values)),
        ])
    };
    assert_reads(table(texts(&["a", "b"]), &[0.5, 0.125]), "", &abc());
    assert_refused(table(texts(&["a", "b"]), &[0.5, 7.0]), "", &["row 2", "`7.0`"]);
    assert_refused(table(texts(&["a", "b"]), &[f64::NAN, 1.0]), "", &["row 1", "--skip-invalid"]);
    assert_refused(table(texts(&["a", ""]), &[0.5, 0.5]), "", &["row 2", "name is missing"]);
    assert_refused(
        table(floats(&[1.0, 2f64.powi(53)]), &[0.5, 0.5]),
        "",
        &["row 2", "too large for a float"],
    );
    assert_refused(
        table(lists.clone(), &[0.5, 0.5]),
        "",
        &["`source`", "neither texts nor numbers"],
    );
    assert_refused(table(floats(&[1.0, 0.2]), &[0.5, 0.5]), "", &["row 2", "0.2 is no name"]);
    assert_reads("PAR1 b 0.5\n", "", &graph_of(&[("PAR1", "b", 0.5)]));
}

#[test]
fn a_column_that_is_not_needed_is_not_read() {
    let notes = "a note that is long enough to be found";
    let columns = [
        ("note", texts(&[notes, "x"])),
        ("u", texts(&["a", "b"])),
        ("v", texts(&["b", "c"])),
        ("p", floats(&[0.5, 0.125])),
    ];
    let mut bytes = packed(&columns, Codec::UNCOMPRESSED, 9);
    let end = memchr::memmem::find(&bytes, notes.as_bytes()).unwrap();
    bytes[6..end].fill(0xff);
    assert_reads(&bytes, "", &abc());
    assert_refused(&bytes, "--columns note,v,p", &["damaged"]);
}

#[test]
fn a_cut_file_is_refused_and_no_damage_panics() {
    let columns =
        [("u", texts(&["a", "b"])), ("v", texts(&["b", "c"])), ("p", floats(&[0.5, 0.125]))];
    let bytes = parquet_of(&columns);
    for length in 5..bytes.len() {
        assert_refused(&bytes[..length], "", &["truncated or damaged"]);
    }
    let mut num_refused = 0;
    for (place, change) in
        (0..bytes.len()).flat_map(|place| [1, 0x10, 0xff].map(|change| (place, change)))
    {
        let mut damaged = bytes.clone();
        damaged[place] ^= change;
        num_refused += usize::from(parse_graph(&damaged, &options("")).is_err());
    }
    assert!(num_refused > bytes.len() / 2);
}
