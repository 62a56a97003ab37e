//! Names the formats that we do not read, and the way out of each.

use foldhash::HashSet;

use super::table::Row;
use super::{Start, is_json, matrix, xml};
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::{Number, is_fraction};

const SAVE_SHEET: &str = "save it as xlsx or CSV (File > Save As)";
const EXTRACT: &str = "extract the edge list from it first";
const WRITE_CSV: &str = "write its edges as CSV, with the columns source, target and probability";
const EXPORT: &str = "export the graph as GraphML, or its edges as CSV";

pub(super) fn refusal(format: &str, advice: &str) -> Flaw {
    flaw(format!("this is {format}, which manyworlds does not read; {advice}"))
}

pub(in crate::read) fn refuse_binary(start: &[u8]) -> Result<(), Flaw> {
    let (format, advice) = match start {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook (xls)", SAVE_SHEET),
        [b'7', b'z', 0xbc, 0xaf, ..] | [b'R', b'a', b'r', b'!', 0x1a, ..] => {
            ("a 7z or RAR archive", EXTRACT)
        }
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => {
            ("a tar archive", EXTRACT)
        }
        [b'P', b'A', b'R', b'1', 0x15, ..] => (
            "a Parquet file",
            "write its edges as CSV, as pandas.read_parquet(FILE).to_csv('edges.csv') does",
        ),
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

/// Text formats that announce themselves.
pub(super) fn refuse_signed(start: &Start) -> Result<(), Flaw> {
    let (text, words) = (start.text(), start.words());
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let opens_block = |word: &&str| word.ends_with('{');
    let (format, advice) = match words[..] {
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
        ["(mclheader", ..] => (
            "MCL's own matrix format",
            "write its edges with `mcxdump -imx FILE -o edges.abc`, and add `-tab LABELS` if you have them",
        ),
        ["<number", "of", ..] => (
            "a TNTP traffic network",
            "copy the two node columns below its line with `~` into a file, and give that a --probability",
        ),
        _ if is_cx(text) => {
            ("CX, the format of NDEx", "open it in Cytoscape, and export the network as GraphML")
        }
        _ => match xml::root(text).as_deref() {
            None | Some("graphml" | "gexf" | "") => return Ok(()),
            Some("graph") => ("XGMML", EXPORT),
            Some(other) => {
                return Err(refusal(&format!("XML of the kind {}", quoted(other)), EXPORT));
            }
        },
    };
    Err(refusal(format, advice))
}

fn is_cx(text: &str) -> bool {
    let first_key = text.split('"').nth(1).unwrap_or_default();
    let aspects = ["numberVerification", "CXVersion", "metaData", "networkAttributes", "nodes"];
    text.starts_with('[') && is_json(text) && aspects.contains(&first_key)
}

/// Text formats that would pass for an edge list, and give a wrong graph.
pub(super) fn refuse_shaped(start: &Start) -> Result<(), Flaw> {
    let refused = if is_lgl(start) {
        refusal("an LGL file", "load it in igraph with Graph.Read_Lgl, and save it with write_ncol")
    } else if is_triangle(start) {
        refusal("a triangular matrix without a header", "add a first row with the nodes' names")
    } else if is_adjacency_list(start) {
        refusal(
            "an adjacency list",
            "load it in NetworkX with read_adjlist, and save it with write_edgelist",
        )
    } else if matrix::has_crossed_labels(start) {
        refusal(
            "a matrix with further rows or columns",
            "keep only those of the nodes, with their names in the first row and the first column",
        )
    } else if matrix::is_oblong(start) && start.options.columns.is_empty() {
        refusal(
            "a matrix whose rows and columns are different things",
            "write a row for each pair, as pandas.DataFrame.stack does",
        )
    } else {
        return Ok(());
    };
    Err(refused.and("if it is an edge list after all, add --input-format table"))
}

/// Lines `# node`, each followed by that node's neighbours, with or without weights.
fn is_lgl(start: &Start) -> bool {
    let lines = start.lines().filter(|line| !line.trim().is_empty()).take(1000);
    let lines: Vec<Vec<&str>> =
        lines.map(|line| line.split_whitespace().take(3).collect()).collect();
    let (hubs, rows): (Vec<_>, Vec<_>) =
        lines.iter().partition(|words| words.first() == Some(&"#"));
    let is_neighbour = |words: &&Vec<&str>| match words[..] {
        [label] => !label.contains([',', ';', '|']),
        [_, weight] => Number::parse(weight).is_some(),
        _ => false,
    };
    // With whole weights, the rows could be edges between comments.
    let is_no_edge =
        |words: &&Vec<&str>| words.len() == 1 || (is_fraction(words[1]) && !is_fraction(words[0]));
    let is_listed = |hub: &&Vec<&str>| rows.iter().any(|words| words[0] == hub[1]);
    lines.first().is_some_and(|words| words.first() == Some(&"#"))
        && hubs.iter().all(|words| words.len() == 2)
        && rows.iter().all(is_neighbour)
        && (rows.iter().any(is_no_edge) || (hubs.len() > 1 && hubs.iter().any(is_listed)))
}

/// Each row has one number more than the last.
fn is_triangle(start: &Start) -> bool {
    let rows = &start.sample.rows;
    rows.len() > 3
        && rows.windows(2).all(|pair| pair[1].width == pair[0].width + 1)
        && rows.iter().flat_map(|row| &row.cells[1..]).all(|cell| Number::parse(cell).is_some())
}

/// A line for each node, with as many fields as it has neighbours.
fn is_adjacency_list(start: &Start) -> bool {
    let is_from_networkx = start.lines().take(3).any(|line| line.starts_with("# GMT "));
    let rows: Vec<&Row> = start.sample.rows.iter().skip_while(|row| row.width == 1).collect();
    let firsts: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    let seconds: HashSet<&str> = rows.iter().map(|row| row.cell(1)).collect();
    let widths: HashSet<usize> = rows.iter().map(|row| row.width).collect();
    let further: Vec<&String> = rows.iter().flat_map(|row| row.cells.iter().skip(2)).collect();
    let is_node = |cell: &&&String| {
        firsts.contains(cell.as_str())
            || seconds.contains(cell.as_str())
            || (!start.is_sampled_whole() && cell.parse::<u64>().is_ok())
    };
    let is_ragged =
        widths.len() > 2 && firsts.len() == rows.len() && start.options.columns.len() < 3;
    is_from_networkx
        || (is_ragged
            && !further.iter().any(|cell| is_fraction(cell))
            && 2 * further.iter().filter(is_node).count() > further.len())
}
