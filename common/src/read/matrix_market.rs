//! Matrix Market files in coordinate form. Row `i` and column `i` are the node labelled `i`.

use super::edges::EdgeSink;
use super::error::{Flaw, flaw, quoted};
use super::lines::Lines;
use super::pieces::{self, LineReader};
use super::values::Piece;
use super::{foreign, names};

/// Nodes exist only because the size line says so, so a short file must not claim too many.
const MAX_ISOLATED_NODES: u64 = 1_000_000;

pub(super) fn has_banner(start: &str) -> bool {
    let name = start.trim_start_matches(['%', ' ']).get(..12);
    start.starts_with('%') && name.is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
}

pub(super) fn read(lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    sink.report.format = "Matrix Market";
    sink.report.leading_lines = 1;
    sink.report.columns = ["row", "column", "value"].map(str::to_owned).into();
    sink.report.columns.truncate(if sink.options.probability.is_some() { 2 } else { 3 });
    if !sink.options.columns.is_empty() {
        return Err(flaw("a Matrix Market file has no columns to choose with --columns"));
    }
    let (mut matrix, announced) = read_heading(lines, sink)?;
    pieces::read(lines, &mut matrix, sink)?;
    let Matrix { num_nodes, num_entries, .. } = matrix;
    if num_entries != announced {
        return Err(flaw(format!(
            "the size line announces {announced} entries, and there are {num_entries}; is the file truncated?"
        )));
    }
    let num_named = sink.num_nodes()?;
    if num_nodes > num_named + MAX_ISOLATED_NODES.max(num_entries) {
        return Err(flaw(format!(
            "the size line claims {num_nodes} nodes, over the limit of {MAX_ISOLATED_NODES} without an edge"
        )));
    }
    if num_named < num_nodes {
        for node in 1..=num_nodes {
            sink.builder.node(&node.to_string())?;
        }
    }
    Ok(())
}

/// Reads the banner and the size line. Also returns the number of entries that are announced.
fn read_heading(lines: &mut Lines, sink: &EdgeSink) -> Result<(Matrix, u64), Flaw> {
    let mut banner = None;
    while let Some((line, number)) = lines.next()? {
        match (line.trim(), banner) {
            ("", _) => {}
            (line, None) => banner = Some(read_banner(line, sink).map_err(|flaw| flaw.at(number))?),
            (line, _) if line.starts_with('%') => {}
            (line, Some(is_symmetric)) => {
                let (num_nodes, announced) = read_size(line).map_err(|flaw| flaw.at(number))?;
                return Ok((Matrix { is_symmetric, num_nodes, num_entries: 0 }, announced));
            }
        }
    }
    Err(flaw("the size line is missing"))
}

/// Nodes and entries.
fn read_size(line: &str) -> Result<(u64, u64), Flaw> {
    match line.split_ascii_whitespace().map(str::parse).collect::<Result<Vec<u64>, _>>().as_deref()
    {
        Ok(&[rows, columns, entries]) if rows == columns => Ok((rows, entries)),
        Ok(&[rows, columns, _]) => {
            Err(flaw(format!("the matrix is {rows} by {columns}, and a graph's must be square")))
        }
        _ => Err(flaw("expected the size line: rows, columns and entries")),
    }
}

struct Matrix {
    is_symmetric: bool,
    num_nodes: u64,
    num_entries: u64,
}

impl LineReader for Matrix {
    fn read_line(&mut self, line: &str, _: u64, piece: &mut Piece) -> Result<(), Flaw> {
        let (line, num_nodes) = (line.trim(), self.num_nodes);
        if line.is_empty() || line.starts_with('%') {
            return Ok(());
        }
        let mut fields = line.split_ascii_whitespace();
        let mut node = || {
            let text = fields.next().unwrap_or_default();
            let is_node = text.parse().is_ok_and(|number| (1..=num_nodes).contains(&number));
            let label = is_node.then(|| text.trim_start_matches(['+', '0']));
            label.ok_or_else(|| {
                flaw(format!("{} is not an index from 1 to {num_nodes}", quoted(text)))
            })
        };
        let (row, column, value) = (node()?, node()?, fields.next().unwrap_or_default());
        if fields.next().is_some() {
            return Err(flaw("an entry has more than a row, a column and a value"));
        }
        self.num_entries += 1;
        if self.is_symmetric {
            piece.undirected_edge(row, column, value)
        } else {
            piece.edge(row, column, value)
        }
    }

    fn is_in_mid_record(&self) -> bool {
        false
    }

    fn fork(&self) -> Self {
        Self { num_entries: 0, ..*self }
    }

    fn absorb(&mut self, fork: Self) {
        self.num_entries += fork.num_entries;
    }
}

/// Returns whether the file lists only one triangle of the matrix.
fn read_banner(line: &str, sink: &EdgeSink) -> Result<bool, Flaw> {
    let banner = line.to_lowercase();
    if !banner.contains("coordinate") || banner.contains("complex") {
        return Err(foreign::refusal(
            "a dense or complex Matrix Market file",
            "write it as a sparse matrix of real numbers",
        ));
    }
    if banner.contains("pattern") && sink.options.probability.is_none() {
        return Err(names::no_probabilities());
    }
    Ok(banner.contains("symmetric") || banner.contains("hermitian"))
}
