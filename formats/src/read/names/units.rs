//! What stands in a row of units, under a table's header.

const UNITS: [&str; 50] = [
    "",
    "-",
    "--",
    "–",
    "#",
    "%",
    "percent",
    "0-1",
    "0..1",
    "fraction",
    "share",
    "probability",
    "pu",
    "p.u.",
    "none",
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

/// Whether `cell` could be one, or stand for none.
pub(in crate::read) fn is_unit(cell: &str) -> bool {
    is_in_brackets(cell)
        || cell.contains('/')
        || UNITS.iter().any(|unit| cell.eq_ignore_ascii_case(unit))
}
