//! Adjacency and correlation matrices, as a table with or without labels. An empty cell or a 0 is
//! no edge, and the diagonal is ignored.

mod shape;

use foldhash::{HashMap, HashSet};
use shape::{Shape, is_same_name};
pub(super) use shape::{has_crossed_labels, is_oblong};

use super::{Format, Start, refuse_columns};
use crate::read::ReadOptions;
use crate::read::edges::EdgeSink;
use crate::read::error::{Flaw, flaw, quoted};
use crate::read::lines::Lines;
use crate::read::number::Number;

pub(super) const FORMAT: Format = Format {
    names: &["matrix", "adjacency-matrix"],
    recognises: |start| Shape::all(start).any(|shape| shape.is_no_edge_list(start)),
    read,
};

/// Whether a cell off the diagonal stands for an edge, or else needs a message.
pub(super) fn is_edge(cell: &str, options: &ReadOptions) -> bool {
    !cell.is_empty() && is_edge_value(Number::parse(cell).map_or(f64::NAN, Number::value), options)
}

/// The same for a cell's number, which is NaN if it has none.
pub(in crate::read) fn is_edge_value(value: f64, options: &ReadOptions) -> bool {
    match options.probability {
        None => value != 0.0,
        Some(_) => value > 0.0 || (value < 0.0 && !options.drop_negative),
    }
}

pub(in crate::read) fn warn_of_zeros(sink: &mut EdgeSink) {
    if sink.options.complement {
        let warning = "a 0 in the matrix was read as no edge, not as one that never fails";
        sink.report.warnings.push(warning.to_owned());
    }
}

fn read(start: &Start, lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    refuse_columns("an adjacency matrix", sink)?;
    sink.describe("adjacency matrix", ["row", "column", "cell"]);
    let shape = Shape::all(start).find(|shape| shape.is_no_edge_list(start));
    let shape = shape.or_else(|| Shape::all(start).next()).ok_or_else(|| {
        flaw("a matrix must be square, and have the same labels on its rows as on its columns")
    })?;
    sink.report.leading_lines = shape.num_leading_rows as u64;
    warn_of_zeros(sink);

    let first_line = start.sample.rows[shape.num_leading_rows].line;
    let mut matrix = Matrix::new(&shape, sink)?;
    let mut splitter = start.sample.splitter();
    while let Some((line, number)) = lines.next()? {
        if number >= first_line && !super::table::is_comment(line, sink.options) {
            let unclosed = || Flaw::unclosed_quote().at(number);
            let fields = splitter.split(line).ok_or_else(unclosed)?;
            let cells: Vec<&str> = (0..fields.len()).map(|column| fields.get(column)).collect();
            matrix.read_row(&cells, number, sink).map_err(|flaw| flaw.at(number))?;
        }
    }
    matrix.finish(sink)
}

struct Matrix<'a> {
    shape: &'a Shape,
    /// The node of each column.
    labels: Vec<String>,
    /// The label of the row that each node has had.
    row_labels: Vec<Option<String>>,
    places: HashMap<String, usize>,
    num_rows: usize,
}

impl<'a> Matrix<'a> {
    fn new(shape: &'a Shape, sink: &mut EdgeSink) -> Result<Self, Flaw> {
        let numbers = || (1..=shape.size).map(|node| node.to_string()).collect();
        let labels: Vec<String> = shape.column_labels.clone().unwrap_or_else(numbers);
        let mut places = HashMap::default();
        for (place, label) in labels.iter().enumerate() {
            sink.node(label)?;
            if places.insert(label.clone(), place).is_some() {
                return Err(flaw(format!("the matrix has two columns named {}", quoted(label))));
            }
        }
        Ok(Self { shape, row_labels: vec![None; labels.len()], labels, places, num_rows: 0 })
    }

    fn read_row(&mut self, cells: &[&str], line: u64, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let Some((first, rest)) = cells.split_first() else { return Ok(()) };
        let (label, values) =
            if self.shape.has_row_labels { (Some(*first), rest) } else { (None, cells) };
        let (size, node) = (self.shape.size, self.node_of_row(label)?);
        if !self.shape.fits(values.len(), self.num_rows) {
            return Err(flaw(format!(
                "this row of the matrix has {} cells, not {size}",
                values.len()
            )));
        }
        self.row_labels[node] = Some(label.unwrap_or(&self.labels[node]).to_owned());
        self.num_rows += 1;
        for (column, value) in values.iter().enumerate() {
            if column != node && is_edge(value, sink.options) {
                sink.piece()?.edge([&self.labels[node], &self.labels[column]], value, line)?;
            }
        }
        Ok(())
    }

    fn node_of_row(&self, label: Option<&str>) -> Result<usize, Flaw> {
        let Some(next) = self.labels.get(self.num_rows) else {
            return Err(flaw(format!(
                "the matrix has more rows than its {} columns",
                self.shape.size
            )));
        };
        let Some(label) = label.filter(|_| self.shape.column_labels.is_some()) else {
            return Ok(self.num_rows);
        };
        let node = self.places.get(label).copied();
        let node = node.or_else(|| is_same_name(label, next).then_some(self.num_rows));
        node.filter(|&node| self.row_labels[node].is_none()).ok_or_else(|| {
            flaw(format!("the row {} has no column of the matrix to itself", quoted(label)))
        })
    }

    /// The rows' labels count, since programs change those of columns.
    fn finish(self, sink: &mut EdgeSink) -> Result<(), Flaw> {
        let row_labels: Vec<&String> = self.row_labels.iter().flatten().collect();
        if row_labels.len() < self.shape.size {
            return Err(flaw(format!(
                "the matrix has {} columns and only {} rows; is the file truncated?",
                self.shape.size, self.num_rows
            )));
        }
        let mut seen = HashSet::default();
        if let Some(label) = row_labels.iter().find(|&&label| !seen.insert(label)) {
            return Err(flaw(format!("the matrix has two rows named {}", quoted(label))));
        }
        if row_labels.iter().copied().eq(&self.labels) {
            return Ok(());
        }
        sink.rename(|label| Some(row_labels[*self.places.get(label)?].as_str()))
    }
}
