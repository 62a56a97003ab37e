//! Finds the row that names a table's columns. Taking an edge for it would lose that edge
//! silently, so a row must earn the role.

use super::row::{MAX_LEADING_ROWS, Row};
use super::sample::Sample;
use crate::read::names::Meaning;
use crate::read::number::{Number, is_fraction, is_placeholder};
use crate::read::{ReadOptions, names};

pub(super) struct Header {
    pub(super) line: u64,
    /// As the row has them.
    pub(super) cells: Vec<String>,
    /// One for each column of the data.
    pub(super) names: Vec<String>,
}

impl Header {
    pub(super) fn of(row: &Row) -> Self {
        Self { line: row.line, cells: row.cells.clone(), names: row.cells.clone() }
    }

    /// Whether its names alone show that it is a header.
    pub(super) fn is_plain(&self) -> bool {
        known_ends(&self.cells).is_some() || names::include_a_probability(&self.cells)
    }
}

pub(super) fn find(sample: &Sample, options: &ReadOptions) -> Option<Header> {
    let row = match options.header {
        Some(false) => None,
        Some(true) => detect(sample, options).or_else(|| {
            let row = sample.rows.iter().find(|row| row.cells.len() + 1 >= sample.width);
            row.filter(|row| !row.could_be_size())
        }),
        None => detect(sample, options),
    }?;
    let mut header = Header::of(row);
    if has_row_names(sample, row) {
        header.names.insert(0, String::new());
    }
    Some(header)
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
    if is_pandas_default(sample, &sample.rows[0], options)
        || is_pandas_series(sample, &sample.rows[0])
    {
        return sample.rows.first();
    }
    let leading: Vec<&Row> =
        sample.rows.iter().take(MAX_LEADING_ROWS).take_while(|row| !is_edge(row)).collect();

    let wanted: Vec<&String> =
        options.columns.iter().filter(|column| column.parse::<usize>().is_err()).collect();
    let has_known_names = |row: &Row| match wanted[..] {
        [] => known_ends(&row.cells).is_some_and(|ends| {
            names::include_a_probability(&row.cells) || !resemble_labels(sample, row, ends)
        }),
        _ => wanted.iter().all(|name| !matches!(names::position(&row.cells, name), Ok(None))),
    };
    // Of unknown names, only the row right above the first edge can be trusted.
    let has_edges = leading.len() < sample.rows.len().min(MAX_LEADING_ROWS);
    let last_leading = leading.last().copied().filter(|_| has_edges).filter(|row| {
        let shift = usize::from(has_row_names(sample, row));
        let name = witness.map_or("", |column| row.cell(column.saturating_sub(shift)));
        let is_named = !is_placeholder(name) && !row.cells.iter().any(|cell| holds_number(cell));
        row.cells.len() + shift >= sample.width
            && is_named
            && (names::include_a_probability(&row.cells) || !shares_labels(sample, row))
    });
    // Prose can hold the words "from" and "to", so a comment must also fit the columns.
    let fits = |row: &&Row| {
        (row.cells.len() == sample.width
            || (row.cells.len(), sample.width) == (3, 2)
                && names::include_a_probability(&row.cells[2..]))
            && (has_known_names(row)
                || names::include_a_probability(&row.cells)
                || names_numbers(row))
    };
    let in_comment = || sample.comments.iter().rev().find(fits);
    let is_wide = |row: &Row| row.cells.len() + 1 >= sample.width;
    let known = leading.iter().copied().filter(|row| is_wide(row) && has_known_names(row));
    // A title in words is rarely just as wide as the table.
    let (exact, other): (Vec<&Row>, _) = known.partition(|row| row.cells.len() == sample.width);
    let found = exact.last().copied().or(last_leading).or(other.last().copied());
    found.or_else(in_comment).or_else(|| words_above_numbers(sample, options))
}

fn known_ends(cells: &[String]) -> Option<[usize; 2]> {
    names::find_ends(cells).or_else(|| names::name_a_direction(cells))
}

/// The first row, if the columns that the user numbers hold words there, and numbers below.
fn words_above_numbers<'a>(sample: &'a Sample, options: &ReadOptions) -> Option<&'a Row> {
    let column = |place: usize| options.columns.get(place)?.parse::<usize>().ok()?.checked_sub(1);
    let ends = [column(0)?, column(1)?];
    let is_number = |row: &Row| ends.map(|end| Number::parse(row.cell(end)).is_some());
    let (first, rest) = sample.rows.split_first()?;
    let has_value = column(2).is_some_and(|value| is_fraction(first.cell(value)));
    let is_header = is_number(first) == [false; 2]
        && !has_value
        && rest.len() > 1
        && rest.iter().all(|row| is_number(row) == [true; 2]);
    is_header.then_some(first)
}

/// Also a number behind a word, as in `about 0.5`, but not the one in `Column 3`.
fn holds_number(cell: &str) -> bool {
    Number::parse(cell).is_some() || cell.split(' ').any(is_fraction)
}

/// Whether the row's last name says that the values are no probabilities, as in `# u v cost`.
fn names_numbers(row: &Row) -> bool {
    let meaning = row.cells.last().map(|name| names::meaning(name));
    row.cells.len() > 2 && matches!(meaning, Some(Meaning::Opposite | Meaning::Unfit))
}

/// `0,1,2`, with or without an empty cell for the index: pandas' names for unnamed columns.
fn is_pandas_default(sample: &Sample, row: &Row, options: &ReadOptions) -> bool {
    let has_index = row.cell(0).is_empty();
    let names = &row.cells[usize::from(has_index)..];
    // Otherwise it could be an edge from node 0 to node 1.
    let has_named_nodes = || {
        below(sample, row).next().is_some()
            && below(sample, row).all(|other| Number::parse(other.cell(0)).is_none())
    };
    let is_above_probabilities = || {
        let values = || below(sample, row).map(|other| other.cell(2));
        options.scale.is_none()
            && values().any(is_fraction)
            && values().filter_map(Number::parse).all(|number| number.value() <= 1.0)
    };
    names.len() > 1
        && names.iter().zip(0..).all(|(cell, number)| cell.parse() == Ok(number))
        && (has_index || has_named_nodes() || (names.len() == 3 && is_above_probabilities()))
}

/// `level_0,level_1,0` or `,,0`: a matrix that pandas has stacked, whose values have no name.
fn is_pandas_series(sample: &Sample, row: &Row) -> bool {
    let Some((last, others)) = row.cells.split_last() else { return false };
    let names_ends = |ends: [usize; 2]| !resemble_labels(sample, row, ends);
    last == "0" && (others == ["", ""] || known_ends(others).is_some_and(names_ends))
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
