//! Matrix Market, sparse or dense. Row `i` and column `i` are the node labelled `i`.

use super::matrix::{is_edge, is_edge_value, warn_of_zeros};
use super::table::Konect;
use super::{Format, Start, miscounted, numbered_node, refuse_columns};
use crate::read::direction::Way;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, refusal};
use crate::read::lines::Lines;
use crate::read::number::Number;
use crate::read::pieces::{self, LineReader};
use crate::read::values::Piece;
use crate::read::{ReadOptions, names};

pub(super) const FORMAT: Format = Format {
    names: &["matrix-market", "mtx"],
    recognises: |start| banner(start).is_some() || has_size_line(start),
    read,
};

/// In lower case.
fn banner(start: &Start) -> Option<String> {
    let line = start.text().lines().next().filter(|line| line.starts_with('%'))?.to_lowercase();
    line.trim_start_matches(['%', ' ']).starts_with("matrixmarket").then_some(line)
}

/// Without a banner, `n n m` could be a self-loop, so the rows below must bear it out.
fn has_size_line(start: &Start) -> bool {
    let Some((first, rows)) = start.sample.rows.split_first() else { return false };
    let Ok((num_nodes, num_entries)) = read_size(&first.cells.join(" "), false) else {
        return false;
    };
    let is_entry = |cells: &[String]| {
        matches!(cells.len(), 2 | 3)
            && cells[..2].iter().all(|cell| numbered_node(cell, num_nodes).is_ok())
    };
    let count = rows.len() as u64;
    start.sample.is_split_at_blanks()
        && start.options.header.is_none()
        && count > 1
        && (num_entries == count || (num_entries > count && !start.is_sampled_whole()))
        && rows.iter().all(|row| is_entry(&row.cells))
}

fn read(start: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    refuse_columns("a Matrix Market file", sink)?;
    sink.describe("Matrix Market", ["row", "column", "value"]);
    sink.report.leading_lines = 1;
    let kind = banner(start).unwrap_or_else(|| {
        let has_values = start.sample.rows.iter().skip(1).any(|row| row.cells.len() > 2);
        if has_values { "real" } else { "pattern" }.to_owned()
    });
    check_kind(&kind, sink)?;
    let is_dense = kind.contains("array");
    let (num_nodes, announced) = read_heading(lines, is_dense)?;
    let is_symmetric = kind.contains("symmetric")
        || kind.contains("hermitian")
        || start.sample.konect == Some(Konect::Undirected);
    let mut matrix = Matrix { options: sink.options, is_symmetric, num_nodes, num_entries: 0 };
    warn_of_zeros(sink);
    if is_dense {
        matrix.read_dense(lines, kind.contains("skew"), sink)?;
    } else {
        pieces::read(lines, &mut matrix, sink)?;
        if matrix.num_entries != announced {
            return Err(miscounted("entries", announced, matrix.num_entries));
        }
    }
    sink.numbered_nodes(num_nodes, matrix.num_entries)
}

fn check_kind(kind: &str, sink: &EdgeSink) -> Result<(), Flaw> {
    let has_values = sink.options.probability.is_none();
    if kind.contains("complex") {
        Err(refusal("a complex Matrix Market file", "write it with real numbers"))
    } else if kind.contains("pattern") && has_values {
        Err(names::no_probabilities())
    } else if kind.contains("skew") && has_values {
        Err(flaw(
            "in a skew-symmetric matrix each entry stands for its negative too, so they are no \
             probabilities; give every edge the same with --probability P",
        ))
    } else {
        Ok(())
    }
}

/// Reads up to the size line.
fn read_heading(lines: &mut Lines, is_dense: bool) -> Result<(u64, u64), Flaw> {
    while let Some((line, number)) = lines.next()? {
        if !is_skipped(line) {
            return read_size(line, is_dense).map_err(|flaw| flaw.at(number));
        }
    }
    Err(flaw("the size line is missing"))
}

#[inline]
fn is_skipped(line: &str) -> bool {
    line.trim_start().chars().next().is_none_or(|first| "%#".contains(first))
}

/// Nodes, and the entries of a sparse matrix.
fn read_size(line: &str, is_dense: bool) -> Result<(u64, u64), Flaw> {
    let numbers: Result<Vec<u64>, _> = line.split_ascii_whitespace().map(str::parse).collect();
    let (rows, columns, entries) = match (numbers.as_deref(), is_dense) {
        (Ok(&[rows, columns, entries]), false) => (rows, columns, entries),
        (Ok(&[rows, columns]), true) => (rows, columns, 0),
        _ => {
            return Err(flaw(
                "expected the size line: rows, columns and, if sparse, entries; if there is none, add --input-format table",
            ));
        }
    };
    if rows != columns {
        return Err(flaw(format!(
            "the matrix is {rows} by {columns}, and a graph's must be square"
        )));
    }
    Ok((rows, entries))
}

struct Matrix<'a> {
    options: &'a ReadOptions,
    /// The file lists only one triangle.
    is_symmetric: bool,
    num_nodes: u64,
    num_entries: u64,
}

impl Matrix<'_> {
    /// The cells come column by column. A skew-symmetric matrix leaves out its diagonal.
    fn read_dense(
        &mut self,
        lines: &mut Lines,
        is_skew: bool,
        sink: &mut EdgeSink,
    ) -> Result<(), Flaw> {
        let (n, is_symmetric) = (self.num_nodes, self.is_symmetric);
        let first_row = |column: u64| if is_symmetric { column + u64::from(is_skew) } else { 1 };
        let mut places =
            (1..=n).flat_map(|column| (first_row(column)..=n).map(move |row| [row, column]));
        while let Some((line, number)) = lines.next()? {
            for cell in line.split_ascii_whitespace().filter(|_| !is_skipped(line)) {
                let too_many =
                    || flaw("there are more cells than the size line announces").at(number);
                let [row, column] = places.next().ok_or_else(too_many)?;
                self.num_entries += 1;
                if row != column && is_edge(cell, sink.options) {
                    let [row, column] = [row, column].map(|node| node.to_string());
                    let added = sink.piece()?.add(
                        [&row, &column],
                        cell,
                        number,
                        Way::directed_if(!is_symmetric),
                    );
                    added.map_err(|flaw| flaw.at(number))?;
                }
            }
        }
        match places.next() {
            Some([_, column]) => Err(miscounted("columns", n, column - 1)),
            None => Ok(()),
        }
    }
}

impl LineReader for Matrix<'_> {
    fn read_line(&mut self, line: &str, number: u64, piece: &mut Piece) -> Result<(), Flaw> {
        if is_skipped(line) {
            return Ok(());
        }
        let mut fields = line.split_ascii_whitespace();
        let mut node = || numbered_node(fields.next().unwrap_or_default(), self.num_nodes);
        let (ends, value) = ([node()?, node()?], fields.next().unwrap_or_default());
        if fields.next().is_some() {
            return Err(flaw("an entry has more than a row, a column and a value"));
        }
        self.num_entries += 1;
        // A program may store zeros, and keeps on the diagonal what it likes, such as degrees.
        let is_absent = |number: Number| !is_edge_value(number.value(), self.options);
        let could_be_absent = self.options.probability.is_some() || self.options.complement;
        if ends[0] == ends[1] || (could_be_absent && Number::parse(value).is_some_and(is_absent)) {
            return piece.add_absent(ends);
        }
        piece.add(ends, value, number, Way::directed_if(!self.is_symmetric))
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
