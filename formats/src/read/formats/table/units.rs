//! Finds a row of units under the header. Taking an edge for it would lose that edge, so the row must
//! be unlike all below it.

use super::row::{MAX_LEADING_ROWS, Row};
use crate::read::names::{is_in_brackets, is_unit};
use crate::read::number::{Number, is_placeholder};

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
    // A dash says that a column has no unit.
    let mut is_shown = row.cells.iter().all(|cell| cell == "-");
    let mut fits = |(column, cell): (usize, &String)| {
        let others = || below.iter().map(|other| other.cell(column)).filter(|own| !own.is_empty());
        let is_above_numbers =
            others().next().is_some() && others().all(|own| Number::parse(own).is_some());
        let is_label = || below.iter().any(|other| other.cells.contains(cell));
        if is_above_numbers {
            let is_word = !is_placeholder(cell) && is_unit(cell);
            is_shown |=
                is_word || is_in_brackets(cell) || (is_unit(cell) && cell.len() > 2) || cell == "%";
            Number::parse(cell).is_none()
        } else {
            is_shown |= is_in_brackets(cell) && !others().any(is_in_brackets);
            is_unit(cell) && (cell.is_empty() || cell == "-" || !is_label())
        }
    };
    !below.is_empty()
        && header.width >= row.width
        && !header.cells.iter().all(|name| is_unit(name))
        && row.cells.iter().enumerate().all(&mut fits)
        && is_shown
}
