//! Finds the row that names a table's columns. Taking an edge for it would lose that edge
//! silently, so a row must earn the role.

use super::sample::{MAX_LEADING_ROWS, Row, Sample};
use crate::read::number::{Number, is_placeholder};
use crate::read::{ReadOptions, names};

pub(super) struct Header {
    pub(super) line: u64,
    /// As the row has them.
    pub(super) cells: Vec<String>,
    /// One for each column of the data.
    pub(super) names: Vec<String>,
}

impl Header {
    /// Whether its names alone show that it is a header.
    pub(super) fn is_plain(&self) -> bool {
        names::find_ends(&self.cells).is_some()
            || !matches!(names::find_probability(&self.cells), Ok(None))
    }
}

pub(super) fn find(sample: &Sample, options: &ReadOptions) -> Option<Header> {
    let row = match options.header {
        Some(false) => None,
        Some(true) => detect(sample, options)
            .or_else(|| sample.rows.iter().find(|row| row.cells.len() + 1 >= sample.width)),
        None => detect(sample, options),
    }?;
    let mut names = row.cells.clone();
    if names.len() + 1 == sample.width && has_row_names(sample, row) {
        names.insert(0, String::new());
    }
    Some(Header { line: row.line, cells: row.cells.clone(), names })
}

fn detect<'a>(sample: &'a Sample, options: &ReadOptions) -> Option<&'a Row> {
    // A label can be a number too, so the last numeric column is the best witness.
    let given =
        options.columns.get(2).and_then(|column| column.parse::<usize>().ok()?.checked_sub(1));
    let witness = given.or_else(|| (0..sample.width).rfind(|&column| sample.is_numeric(column)));
    let is_edge = |row: &Row| {
        row.cells.len() >= sample.width
            && witness.is_some_and(|column| Number::parse(row.cell(column)).is_some())
    };
    if is_pandas_default(sample, &sample.rows[0]) {
        return sample.rows.first();
    }
    let leading: Vec<&Row> =
        sample.rows.iter().take(MAX_LEADING_ROWS).take_while(|row| !is_edge(row)).collect();

    let wanted: Vec<&String> =
        options.columns.iter().filter(|column| column.parse::<usize>().is_err()).collect();
    let has_known_names = |row: &Row| match wanted[..] {
        [] => names::find_ends(&row.cells)
            .is_some_and(|ends| names_probability(row) || !resemble_labels(sample, row, ends)),
        _ => wanted.iter().all(|name| names::position(&row.cells, name).is_some()),
    };
    // Of unknown names, only the row right above the first edge can be trusted.
    let has_edges = leading.len() < sample.rows.len().min(MAX_LEADING_ROWS);
    let last_leading = leading.last().copied().filter(|_| has_edges).filter(|row| {
        let shift = usize::from(has_row_names(sample, row));
        let name = witness.map_or("", |column| row.cell(column.saturating_sub(shift)));
        let is_named = !is_placeholder(name) && !row.cells.iter().any(|cell| holds_number(cell));
        row.cells.len() + shift >= sample.width
            && is_named
            && (names_probability(row) || !shares_labels(sample, row))
    });
    // Prose can hold the words "from" and "to", so a comment must also fit the columns.
    let fits = |row: &&Row| {
        row.cells.len() == sample.width
            && (has_known_names(row) || names_probability(row) || names_numbers(row))
    };
    let in_comment = || sample.comments.iter().rev().find(fits);
    let is_wide = |row: &Row| row.cells.len() + 1 >= sample.width;
    let known = leading.iter().copied().filter(|row| is_wide(row) && has_known_names(row));
    // A title in words is rarely just as wide as the table.
    let (exact, other): (Vec<&Row>, _) = known.partition(|row| row.cells.len() == sample.width);
    exact.last().copied().or(last_leading).or(other.last().copied()).or_else(in_comment)
}

/// Also a number behind a word, as in `about 0.5`, but not the one in `Column 3`.
fn holds_number(cell: &str) -> bool {
    let is_fraction =
        |word: &str| Number::parse(word).is_some_and(|number| number.value().fract() != 0.0);
    Number::parse(cell).is_some() || cell.split(' ').any(is_fraction)
}

fn names_probability(row: &Row) -> bool {
    !matches!(names::find_probability(&row.cells), Ok(None))
}

/// Whether the row's last name says that the values are no probabilities, as in `# u v cost`.
fn names_numbers(row: &Row) -> bool {
    row.cells.len() > 2 && row.cells.last().is_some_and(|name| names::is_unfit(name))
}

/// `0,1,2`, with or without an empty cell for the index: pandas' names for unnamed columns.
fn is_pandas_default(sample: &Sample, row: &Row) -> bool {
    let has_index = row.cell(0).is_empty();
    let names = &row.cells[usize::from(has_index)..];
    // Otherwise it could be an edge from node 0 to node 1.
    let has_named_nodes = || {
        below(sample, row).next().is_some()
            && below(sample, row).all(|other| Number::parse(other.cell(0)).is_none())
    };
    names.len() > 1
        && names.iter().zip(0..).all(|(cell, number)| cell.parse() == Ok(number))
        && (has_index || has_named_nodes())
}

fn below<'a>(sample: &'a Sample, row: &Row) -> impl Iterator<Item = &'a Row> + Clone {
    let (line, cells) = (row.line, row.cells.clone());
    sample.regular_rows().filter(move |other| other.line > line && other.cells != cells)
}

fn shares_labels(sample: &Sample, row: &Row) -> bool {
    below(sample, row).any(|other| {
        other
            .cells
            .iter()
            .take(2)
            .any(|label| !label.is_empty() && row.cells.iter().take(2).any(|cell| cell == label))
    })
}

/// `node1 node2` is an edge if other rows have labels like `node7`.
fn resemble_labels(sample: &Sample, row: &Row, ends: [usize; 2]) -> bool {
    let stem =
        |label: &str| label.trim_end_matches(|letter: char| letter.is_ascii_digit()).to_owned();
    let stems = ends.map(|column| stem(row.cell(column)));
    below(sample, row)
        .any(|other| ends.iter().any(|&column| stems.contains(&stem(other.cell(column)))))
}

/// R writes no name above its column of row names, which are distinct.
fn has_row_names(sample: &Sample, header: &Row) -> bool {
    let mut row_names: Vec<&str> = below(sample, header).map(|row| row.cell(0)).collect();
    let count = row_names.len();
    row_names.sort_unstable();
    row_names.dedup();
    // Without quotes or numbers, a label with a blank in it or a decimal comma would look the same.
    let looks_like_r =
        header.was_quoted || row_names.iter().all(|name| name.parse::<u64>().is_ok());
    header.cells.len() + 1 == sample.width
        && row_names.len() == count
        && looks_like_r
        && sample.delimiter != b','
}
