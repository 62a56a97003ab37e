//! What stands in a row of units, under a table's header.

use super::squashed;

const UNITS: [&str; 54] = [
    "",
    "-",
    "--",
    "–",
    "#",
    "%",
    "percent",
    "per cent",
    "unit",
    "units",
    "bus",
    "node",
    "0-1",
    "0..1",
    "fraction",
    "share",
    "probability",
    "pu",
    "p.u.",
    "unitless",
    "id",
    "name",
    "text",
    "string",
    "str",
    "int",
    "integer",
    "float",
    "number",
    "m",
    "km",
    "mm",
    "mi",
    "miles",
    "ft",
    "in",
    "v",
    "kv",
    "kw",
    "mw",
    "mva",
    "mwh",
    "ohm",
    "s",
    "ms",
    "min",
    "h",
    "hours",
    "days",
    "years",
    "db",
    "mbps",
    "gbps",
    "persons",
];

pub(in crate::read) fn is_in_brackets(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'(', .., b')'] | [b'[', .., b']'])
}

/// Whether `cell` is a known one or stands for none, in brackets or not.
pub(in crate::read) fn is_known_unit(cell: &str) -> bool {
    let bare = if is_in_brackets(cell) { cell[1..cell.len() - 1].trim() } else { cell };
    UNITS.iter().any(|unit| bare.eq_ignore_ascii_case(unit))
}

/// Whether it could be one.
pub(in crate::read) fn is_unit(cell: &str) -> bool {
    is_known_unit(cell) || is_in_brackets(cell) || (cell.contains('/') && squashed(cell) != "na")
}
