//! Names the formats that we do not read, and the way out of each.

use super::error::{Flaw, flaw};

const SAVE_SHEET: &str = "save the sheet of edges as CSV (File > Save As)";
const EXTRACT: &str = "extract the edge list from it first";
const WRITE_CSV: &str = "write its edges as CSV, with the columns source, target and probability";
pub(super) const EXPORT: &str = "export the graph as GraphML, or its edges as CSV";

pub(super) fn refusal(format: &str, advice: &str) -> Flaw {
    flaw(format!("this is {format}, which manyworlds does not read; {advice}"))
}

pub(super) fn refuse_binary(start: &[u8]) -> Result<(), Flaw> {
    let holds = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let (format, advice) = match start {
        [b'P', b'K', 3, 4, ..]
            if holds(b"xl/") || holds(b"[Content_Types]") || holds(b"opendocument") =>
        {
            ("a spreadsheet workbook (xlsx or ods)", SAVE_SHEET)
        }
        [b'P', b'K', 3, 4, ..] => (
            "a zip archive, or a workbook or Cytoscape session",
            "extract the edge list, or export it as CSV",
        ),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook (xls)", SAVE_SHEET),
        [b'7', b'z', 0xbc, 0xaf, ..] | [b'R', b'a', b'r', b'!', 0x1a, ..] => {
            ("a 7z or RAR archive", EXTRACT)
        }
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            ("a tar archive", EXTRACT)
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => ("a Parquet file", WRITE_CSV),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => ("an Arrow or Feather file", WRITE_CSV),
        [0x89, b'H', b'D', b'F', ..] => ("an HDF5 file", WRITE_CSV),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => ("a NumPy array", WRITE_CSV),
        [0x80, 2..=5, ..] => ("a Python pickle", WRITE_CSV),
        [b'X', b'\n', 0, ..] | [b'R', b'D', b'X', b'2' | b'3', b'\n', ..] => {
            ("an R data file", WRITE_CSV)
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32 text", "save it as UTF-8"),
        _ if start.starts_with(b"SQLite format 3\0") => ("an SQLite database", WRITE_CSV),
        _ if start.starts_with(b"MATLAB 5.0 MAT") => {
            ("a MATLAB file", "save the matrix as Matrix Market")
        }
        _ if start.starts_with(b"%PDF-") => ("a PDF document", WRITE_CSV),
        _ => return Ok(()),
    };
    Err(refusal(format, advice))
}

pub(super) fn refuse_text(start: &str) -> Result<(), Flaw> {
    let lines = start.lines().take(50).filter(|line| !line.starts_with(['#', '%', '/']));
    let words: Vec<String> =
        lines.flat_map(str::split_whitespace).take(8).map(str::to_lowercase).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let opens_block = |word: &&str| word.ends_with('{');
    let (format, advice) = match words[..] {
        ["{" | "[", ..] => ("JSON", EXPORT),
        [first, ..]
            if ["{\"", "[{", "[[", "[\""].iter().any(|opening| first.starts_with(opening)) =>
        {
            ("JSON", EXPORT)
        }
        ["*vertices" | "*network", ..] => ("a Pajek network", EXPORT),
        ["graph[", ..] | ["graph", "[", ..] => ("GML", EXPORT),
        ["creator", second, ..] if second.starts_with('"') && start.contains('[') => {
            ("GML", EXPORT)
        }
        ["graph" | "digraph" | "strict", ..] if words.iter().take(4).any(opens_block) => {
            ("a Graphviz DOT file", EXPORT)
        }
        [first, ..] if first.starts_with("nodedef>") => ("a GDF file", EXPORT),
        ["version", address, "oid", ..] if address.contains("git-lfs") => {
            ("a Git LFS pointer", "fetch the real file with `git lfs pull`")
        }
        ["<!doctype", "html" | "html>", ..] | ["<html" | "<html>", ..] => {
            ("a web page", "download the raw file instead")
        }
        _ => return Ok(()),
    };
    Err(refusal(format, advice))
}
