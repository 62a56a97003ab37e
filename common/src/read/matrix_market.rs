//! Matrix Market files in coordinate form. Row `i` and column `i` are the node labelled `i`.

use super::edges::EdgeSink;
use super::error::{Flaw, flaw, quoted};
use super::lines::Lines;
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
    let mut matrix = Matrix::default();
    while let Some((line, number)) = lines.next()? {
        matrix.add_line(line.trim(), sink).map_err(|flaw| flaw.at(number))?;
    }
    let (num_nodes, announced) = matrix.size.ok_or_else(|| flaw("the size line is missing"))?;
    if matrix.num_entries != announced {
        return Err(flaw(format!(
            "the size line announces {announced} entries, and there are {}; is the file truncated?",
            matrix.num_entries
        )));
    }
    if num_nodes > sink.builder.num_nodes() as u64 + MAX_ISOLATED_NODES.max(matrix.num_entries) {
        return Err(flaw(format!(
            "the size line claims {num_nodes} nodes, over the limit of {MAX_ISOLATED_NODES} without an edge"
        )));
    }
    (1..=num_nodes).try_for_each(|node| Ok(sink.builder.node(&node.to_string()).map(drop)?))
}

#[derive(Default)]
struct Matrix {
    /// `None` before the banner.
    is_symmetric: Option<bool>,
    /// Nodes and entries.
    size: Option<(u64, u64)>,
    num_entries: u64,
}

impl Matrix {
    fn add_line(&mut self, line: &str, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let mut fields = line.split_ascii_whitespace();
        match (self.is_symmetric, self.size) {
            _ if line.is_empty() => {}
            (None, _) => self.is_symmetric = Some(read_banner(line, sink)?),
            _ if line.starts_with('%') => {}
            (_, None) => match fields.map(str::parse).collect::<Result<Vec<u64>, _>>().as_deref() {
                Ok(&[rows, columns, entries]) if rows == columns => {
                    self.size = Some((rows, entries))
                }
                Ok(&[rows, columns, _]) => {
                    return Err(flaw(format!(
                        "the matrix is {rows} by {columns}, and a graph's must be square"
                    )));
                }
                _ => return Err(flaw("expected the size line: rows, columns and entries")),
            },
            (Some(is_symmetric), Some((num_nodes, _))) => {
                let mut node = || {
                    let text = fields.next().unwrap_or_default();
                    let is_node =
                        text.parse().is_ok_and(|number| (1..=num_nodes).contains(&number));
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
                if is_symmetric {
                    sink.undirected_edge(row, column, value)?
                } else {
                    sink.edge(row, column, value)?
                }
            }
        }
        Ok(())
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
