//! Tells a matrix from an edge list, and finds its labels.

use foldhash::HashSet;

use crate::read::formats::Start;
use crate::read::formats::table::Row;
use crate::read::names::{self, squashed};
use crate::read::number::{Number, is_fraction, is_placeholder};

/// A matrix may stand below this many titles.
const MAX_TITLES: usize = 3;

/// Source, target and value.
const EDGE_FIELDS: usize = 3;

/// In a longer header, `gene1` and `gene2` are two of many nodes.
const MAX_EDGE_COLUMNS: usize = 30;

pub(super) struct Shape {
    pub(super) size: usize,
    pub(super) column_labels: Option<Vec<String>>,
    pub(super) has_row_labels: bool,
    /// Titles, and the columns' labels.
    pub(super) num_leading_rows: usize,
    /// Between blanks, no cell can be empty.
    may_end_early: bool,
}

impl Shape {
    /// Each reading of the first rows as a square matrix, those with more labels first.
    pub(super) fn all<'a>(start: &'a Start) -> impl Iterator<Item = Self> + 'a {
        let rows = &start.sample.rows;
        let num_titles = rows.iter().take(MAX_TITLES).take_while(|row| row.width == 1).count();
        let first = rows.get(num_titles).map(|row| row.cells.clone()).unwrap_or_default();
        let shape = move |labels: Option<&[String]>, has_row_labels: bool, size: usize| Self {
            size: labels.map_or(size, <[String]>::len),
            column_labels: labels.map(<[String]>::to_vec),
            has_row_labels,
            num_leading_rows: num_titles + usize::from(labels.is_some()),
            may_end_early: has_row_labels && !start.sample.is_split_at_blanks(),
        };
        let beside_corner = first.get(1..).unwrap_or_default();
        let shapes = [
            shape(Some(beside_corner), true, 0),
            shape(Some(&first), true, 0),
            shape(None, false, first.len()),
            shape(Some(&first), false, 0),
            shape(None, true, beside_corner.len()),
        ];
        // A number in the corner is a cell, unless the row is just one short, as R writes it.
        let width_below = rows.get(num_titles + 1).map_or(0, |row| row.width);
        let starts_with_cell = first.first().is_some_and(|corner| Number::parse(corner).is_some())
            && width_below <= first.len();
        let has_header = start.options.header;
        shapes.into_iter().skip(if starts_with_cell { 2 } else { 0 }).filter(move |shape| {
            has_header.is_none_or(|has_header| has_header == shape.column_labels.is_some())
                && shape.fits_sample(start)
        })
    }

    /// Whether the row at `place` may have this many cells. A lower triangle has fewer.
    pub(super) fn fits(&self, num_cells: usize, place: usize) -> bool {
        let is_triangle = self.has_row_labels && (place..=place + 1).contains(&num_cells);
        num_cells == self.size
            || (num_cells < self.size
                && self.column_labels.is_some()
                && (self.may_end_early || is_triangle))
    }

    fn rows<'a>(&self, start: &'a Start) -> &'a [Row] {
        start.sample.rows.get(self.num_leading_rows..).unwrap_or_default()
    }

    fn values<'a>(&self, row: &'a Row) -> &'a [String] {
        &row.cells[usize::from(self.has_row_labels)..]
    }

    fn fits_sample(&self, start: &Start) -> bool {
        let rows = self.rows(start);
        let is_value = |cell: &String| Number::parse(cell).is_some() || is_missing(cell);
        // Such a row is the matrix's even if a cell is bad, and the reader will name that cell.
        let has_own_column = |row: &Row| {
            self.size > EDGE_FIELDS
                && self.has_both_labels()
                && 2 * self.values(row).iter().filter(|cell| is_value(cell)).count() > self.size
        };
        let fits_row = |(place, row): (usize, &Row)| {
            let label_fits = |labels: &Vec<String>| {
                labels.contains(&row.cells[0]) || is_same_name(&row.cells[0], &labels[place])
            };
            self.fits(row.width - usize::from(self.has_row_labels), place)
                && (self.values(row).iter().all(is_value) || has_own_column(row))
                && (!self.has_row_labels || self.column_labels.as_ref().is_none_or(label_fits))
        };
        // Labels on both sides show even a truncated matrix for what it is.
        let may_be_short = !start.is_sampled_whole() || (self.has_both_labels() && rows.len() > 2);
        self.size > 1
            && (rows.len() == self.size || (may_be_short && (1..self.size).contains(&rows.len())))
            && self
                .column_labels
                .iter()
                .flatten()
                .all(|label| !label.is_empty() && !is_fraction(label))
            && rows.iter().enumerate().all(fits_row)
    }

    fn has_both_labels(&self) -> bool {
        self.has_row_labels && self.column_labels.is_some()
    }

    /// A few edges between numbered nodes are a square of numbers too.
    pub(super) fn is_no_edge_list(&self, start: &Start) -> bool {
        let (rows, is_large) = (self.rows(start), self.size > EDGE_FIELDS);
        match &self.column_labels {
            Some(labels) if self.has_row_labels => {
                let has_own_label =
                    is_word(&rows[0].cells[0]) && labels.contains(&rows[0].cells[0]);
                if is_large || has_own_label {
                    return true;
                }
            }
            Some(labels) if !could_name_nodes(labels) => return false,
            _ => {}
        }
        // With labels, the user's `--columns` may pick the nodes from elsewhere in the row.
        let is_bare = !self.has_row_labels && self.column_labels.is_none();
        self.has_adjacency_pattern(rows)
            || ((is_bare || start.options.columns.is_empty()) && self.has_shares_for_nodes(rows))
    }

    /// Symmetric with an even diagonal, or with a diagonal of zeros too long to be chance.
    fn has_adjacency_pattern(&self, rows: &[Row]) -> bool {
        let cell = |row: usize, column: usize| {
            Number::parse(self.values(&rows[row]).get(column)?).map(Number::value)
        };
        let has_diagonal = |value| (0..rows.len()).all(|i| cell(i, i).unwrap_or(value) == value);
        let is_symmetric = (0..rows.len()).all(|i| (0..i).all(|j| cell(i, j) == cell(j, i)));
        match rows.len() {
            0..EDGE_FIELDS => false,
            EDGE_FIELDS => {
                let are_shares =
                    rows.iter().flat_map(|row| self.values(row)).all(|cell| is_share(cell));
                has_diagonal(0.0) && (is_symmetric || (are_shares && self.size == EDGE_FIELDS))
            }
            _ => has_diagonal(0.0) || (is_symmetric && has_diagonal(1.0)),
        }
    }

    /// Whether the columns in which an edge list has its nodes hold only shares.
    fn has_shares_for_nodes(&self, rows: &[Row]) -> bool {
        let num_ends = if self.has_row_labels && self.column_labels.is_none() { 1 } else { 2 };
        let ends = || rows.iter().flat_map(|row| self.values(row).iter().take(num_ends));
        ends().all(|cell| is_share(cell) || is_missing(cell))
            && (self.size > EDGE_FIELDS
                || (self.size + num_ends > EDGE_FIELDS && ends().any(|cell| is_fraction(cell))))
    }
}

fn is_word(cell: &str) -> bool {
    Number::parse(cell).is_none()
}

fn is_share(cell: &str) -> bool {
    Number::parse(cell).is_some_and(|number| number.value().abs() <= 1.0)
}

/// Words that do not name an edge's fields, or numbers that count up.
fn could_name_nodes(labels: &[String]) -> bool {
    // R puts a `V` before the numbers.
    let counts_from = |first: usize| {
        labels
            .iter()
            .zip(first..)
            .all(|(label, number)| label.trim_start_matches('V').parse() == Ok(number))
    };
    // Among many names, a few can be numbers.
    let num_words = labels.iter().filter(|label| is_word(label)).count();
    let are_words = num_words == labels.len() || num_words > EDGE_FIELDS;
    let names_edges = labels.len() <= MAX_EDGE_COLUMNS
        && (names::find_ends(labels).is_some() || names::include_a_probability(labels));
    counts_from(0) || counts_from(1) || (are_words && !names_edges)
}

fn is_missing(cell: &str) -> bool {
    cell.is_empty() || (cell.len() <= 8 && is_placeholder(cell) && !cell.contains(char::is_numeric))
}

/// R calls the column of the row `1` `V1` or `X1`, and that of `HLA-A` `HLA.A`.
pub(super) fn is_same_name(row: &str, column: &str) -> bool {
    let (row, column) = (squashed(row), squashed(column));
    !row.is_empty() && (row == column || column.strip_prefix(['v', 'x']) == Some(&row))
}

/// Whether all the cells beside the labels are shares, so that no two columns can hold nodes.
pub(in crate::read::formats) fn is_oblong(start: &Start) -> bool {
    let rows = || start.sample.regular_rows().skip(1);
    start.sample.width > EDGE_FIELDS
        && rows().all(|row| row.cells[1..].iter().all(|cell| is_share(cell)))
        && rows().any(|row| is_fraction(row.cell(1)))
}

/// Whether the first row names most of the other rows, as it does above a matrix.
pub(in crate::read::formats) fn has_crossed_labels(start: &Start) -> bool {
    let Some((header, rows)) = start.sample.rows.split_first() else { return false };
    let labels: HashSet<&String> = header.cells.iter().filter(|cell| is_word(cell)).collect();
    let named: HashSet<&String> =
        rows.iter().filter_map(|row| row.cells.iter().find(|cell| labels.contains(cell))).collect();
    let is_numbers =
        |row: &&Row| 2 * row.cells.iter().filter(|cell| is_word(cell)).count() < row.width;
    named.len() >= EDGE_FIELDS
        && 2 * named.len().min(rows.iter().filter(is_numbers).count()) > rows.len()
}
