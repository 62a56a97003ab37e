//! The numbers of one column, however its commas are meant.

use crate::read::error::{Flaw, flaw, quoted};
use crate::read::number::Number;
use crate::read::record::Record;

const THOUSANDS_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

/// What a comma before three digits means in a column, as far as its other cells tell.
#[derive(Clone, Copy)]
pub(super) enum Comma {
    Unknown,
    Decimal,
    Thousands,
}

impl Comma {
    pub(super) fn in_column(rows: &[Record], column: usize) -> Self {
        let telling = |row: &Record| {
            let cell = row.field(column).trim();
            match Number::parse(cell) {
                Some(Number::Grouped(_)) => None,
                Some(_) if cell.contains(',') => Some(Self::Decimal),
                Some(_) => cell.contains('.').then_some(Self::Thousands),
                None if ungrouped(cell, [',', '.']).is_some() => Some(Self::Thousands),
                None => ungrouped(cell, ['.', ',']).map(|_| Self::Decimal),
            }
        };
        rows.iter().find_map(telling).unwrap_or(Self::Unknown)
    }

    /// `None` if `cell` holds no finite number.
    pub(super) fn number(self, cell: &str) -> Result<Option<f64>, Flaw> {
        let cell = &cell.trim().replace(THOUSANDS_SPACES, "");
        Ok(match (Number::parse(cell), self) {
            (Some(Number::Grouped(_)), Self::Unknown) => {
                return Err(flaw(format!(
                    "{} could be in thousands, or have a decimal comma; write it without the comma",
                    quoted(cell)
                )));
            }
            (Some(Number::Grouped(_)) | None, Self::Thousands) => ungrouped(cell, [',', '.']),
            (number, Self::Decimal) => ungrouped(cell, ['.', ',']).or(number.map(Number::value)),
            (number, _) => number.map(Number::value),
        })
    }
}

/// A cell such as `6.070`, if the column reads as well with points for thousands.
pub(super) fn doubtful_point(rows: &[Record], column: usize) -> Option<&str> {
    let cells = || rows.iter().map(|row| row.field(column).trim());
    let is_small = |cell: &str| cell.len() <= 3 && !cell.contains(['.', ',']);
    let is_grouped = |cell: &str| !cell.contains(',') && ungrouped(cell, ['.', ',']).is_some();
    let fits = cells().any(is_small) && cells().all(|cell| is_small(cell) || is_grouped(cell));
    cells().find(|cell| fits && is_grouped(cell))
}

/// Whether `cell` is a number in any spelling.
pub(super) fn is_number(cell: &str) -> bool {
    [Comma::Decimal, Comma::Thousands].iter().any(|comma| matches!(comma.number(cell), Ok(Some(_))))
}

/// A number such as `1,234,567.8`, with these marks for thousands and for decimals.
fn ungrouped(cell: &str, [thousands, point]: [char; 2]) -> Option<f64> {
    let (whole, decimals) = cell.split_once(point).unwrap_or((cell, "0"));
    let (first, rest) = whole.split_once(thousands)?;
    let is_grouped = (1..=3).contains(&first.trim_start_matches('-').len())
        && !first.starts_with('0')
        && rest.split(thousands).all(|group| group.len() == 3);
    let number = format!("{}.{decimals}", whole.replace(thousands, "")).parse().ok();
    number.filter(|number: &f64| is_grouped && number.is_finite())
}
