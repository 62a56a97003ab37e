//! Finds a row of units under the header. Taking an edge for it would lose that edge, so the row must
//! be unlike all below it.

use super::row::{MAX_LEADING_ROWS, Row};
use crate::read::names::{is_in_brackets, is_known_unit, is_unit};
use crate::read::number::Number;

/// Its place in `rows`.
pub(super) fn find(rows: &[Row]) -> Option<usize> {
    let has_no_number = |row: &&Row| row.cells.iter().all(|cell| Number::parse(cell).is_none());
    let num_leading = rows.iter().take(MAX_LEADING_ROWS).take_while(has_no_number).count();
    // Under a row that is all words, there can be edges without a number, or else titles above it.
    let header = rows[..num_leading].iter().position(|row| row.width > 1)?;
    let last = num_leading.checked_sub(1)?;
    [header + 1, last].into_iter().find(|&place| {
        (header + 1..num_leading).contains(&place) && is_of_units(&rows[place - 1..])
    })
}

/// Whether the second of `rows` is.
pub(super) fn is_of_units(rows: &[Row]) -> bool {
    let [header, row, below @ ..] = rows else { return false };
    // Where files were joined, both come again.
    let below = Vec::from_iter(
        below.iter().filter(|own| own.cells != header.cells && own.cells != row.cells),
    );
    let others =
        |column| below.iter().map(move |other| other.cell(column)).filter(|own| !own.is_empty());
    let is_above_numbers = |column| {
        others(column).next().is_some() && others(column).all(|own| Number::parse(own).is_some())
    };
    let cells = || row.cells.iter().map(String::as_str).enumerate();
    let fits = |(column, cell): (usize, &str)| {
        let is_label = below.iter().any(|other| other.cells.iter().any(|own| own == cell));
        match is_above_numbers(column) {
            true => Number::parse(cell).is_none(),
            false => is_blank(cell) || (is_unit(cell) && !is_label),
        }
    };
    // A label can be `m` or `(direct)`, and a missing value `-`. But only a unit is `km` above numbers.
    let shows = |(column, cell): (usize, &str)| match is_above_numbers(column) {
        true => !is_blank(cell) && (is_known_unit(cell) || (column > 1 && is_unit(cell))),
        false => is_in_brackets(cell) && is_known_unit(cell) && !others(column).any(is_in_brackets),
    };
    !below.is_empty()
        && header.width >= row.width
        && !header.cells.iter().all(|name| is_unit(name))
        && cells().all(fits)
        && (cells().any(shows)
            || (cells().all(|(_, cell)| is_blank(cell))
                && cells().any(|(_, cell)| !cell.is_empty())))
}

fn is_blank(cell: &str) -> bool {
    ["", "-", "--", "–"].contains(&cell)
}
