//! Names the text formats that we do not read, and the way out of each.

use foldhash::HashSet;

use super::table::Row;
use super::{Start, is_json, matrix};
use crate::read::error::{Flaw, quoted, refusal};
use crate::read::number::{Number, is_fraction};
use crate::read::xml;

const EXPORT: &str = "export the graph as GraphML, or its edges as CSV";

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
        _ if is_relnet(start) => (
            "a RelNet file",
            "keep its edges with `awk '$1 == \"e\" {print $2, $3, $4}' FILE > edges.txt`",
        ),
        _ if has_section(start, &["[CONDUITS]", "[SUBCATCHMENTS]"]) => (
            "a SWMM input file",
            "copy the two node columns of its [CONDUITS] and other links into a file, and give that a --probability",
        ),
        _ if has_section(start, &["[JUNCTIONS]", "[RESERVOIRS]", "[PIPES]"]) => (
            "an EPANET input file",
            "copy Node1 and Node2 of its [PIPES], [PUMPS] and [VALVES] into a file, and give that a --probability",
        ),
        _ if is_matpower(start) => (
            "a MATPOWER case",
            "write its branches that are in service with \
             `mpc = loadcase(FILE); dlmwrite('edges.csv', mpc.branch(mpc.branch(:, 11) > 0, 1:2), 'precision', 12)`, and \
             give that a --probability",
        ),
        _ if is_json_lines(start) => ("JSON Lines", "write the table as Parquet or CSV"),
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

/// A line `p g`, or one of terminals, above edges `e U V P`.
fn is_relnet(start: &Start) -> bool {
    let lines = start.lines().map(|line| Vec::from_iter(line.split_ascii_whitespace().take(5)));
    let lines = lines.filter(|words| words.first().is_some_and(|word| !["c", "#"].contains(word)));
    let lines = Vec::from_iter(lines.take(4));
    let is_edge = |words: &Vec<&str>| matches!(words[..], ["e", _, _, value] if Number::parse(value).is_some());
    let is_heading = |words: &Vec<&str>| matches!(words[..], ["p", "g"] | ["T", ..]);
    lines.first().is_some_and(is_heading)
        && lines.iter().any(is_edge)
        && lines.iter().all(|words| is_heading(words) || is_edge(words))
}

/// Whether the file has sections in brackets, with one of these among them.
fn has_section(start: &Start, names: &[&str]) -> bool {
    let lines = start.lines().map(|line| line.split(';').next().unwrap_or_default().trim());
    let mut lines = lines.filter(|line| !line.is_empty()).peekable();
    lines.peek().is_some_and(|line| line.starts_with('[') && line.ends_with(']'))
        && lines.any(|line| names.iter().any(|name| line.eq_ignore_ascii_case(name)))
}

/// In either version of the format, or as PYPOWER has it.
fn is_matpower(start: &Start) -> bool {
    let sets_base = |line: &str| {
        let name = line.split_once('=').map_or("", |(name, _)| name.trim());
        name.ends_with(".baseMVA")
            || ["baseMVA", "ppc[\"baseMVA\"]", "ppc['baseMVA']"].contains(&name)
    };
    let is_code = |word: &String| {
        ["function", "def", "from", "\"\"\""].iter().any(|own| word.starts_with(own))
    };
    let could_be =
        start.words().first().is_some_and(|word| is_code(word) || word.starts_with("mpc."));
    could_be && start.lines().any(sets_base)
}

fn is_json_lines(start: &Start) -> bool {
    let is_object = |line: &&str| line.starts_with("{\"") && line.trim_end().ends_with('}');
    start.lines().take(2).filter(is_object).count() == 2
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
