//! The formats of a graph. Each is one [`Format`], and [`read`] is the one place that picks it.

mod dimacs;
mod document;
mod foreign;
mod gexf;
mod gml;
pub(super) mod graphml;
pub(super) mod matrix;
mod matrix_market;
mod metis;
mod node_link;
mod pajek;
mod sif;
mod start;
mod table;

use std::str::FromStr;

pub(super) use document::{Attributes, Visitor};
use start::Start;
pub(super) use table::{Given, Named, SAMPLE_ROWS, trim};

use super::InputFormat;
use super::edges::EdgeSink;
use super::error::{Flaw, flaw};
use super::lines::Lines;

struct Format {
    /// What `--input-format` takes. The first is the one that is shown.
    names: &'static [&'static str],
    recognises: fn(&Start) -> bool,
    /// Gets all lines, those of the start too.
    read: fn(&Start, &mut Lines, &mut EdgeSink) -> Result<(), Flaw>,
}

/// Formats that announce themselves,
const SIGNED: [&Format; 7] = [
    &graphml::FORMAT,
    &gexf::FORMAT,
    &gml::FORMAT,
    &node_link::FORMAT,
    &pajek::FORMAT,
    &dimacs::FORMAT,
    &matrix_market::FORMAT,
];
/// and those that are known by the shape of their rows. Anything else is a table.
const SHAPED: [&Format; 3] = [&metis::FORMAT, &matrix::FORMAT, &sif::FORMAT];

pub(super) fn read(lines: &mut Lines, sink: &mut EdgeSink) -> Result<(), Flaw> {
    let start = Start::of(lines, sink.options)?;
    let is_given = |format: &&Format| sink.options.format == Some(InputFormat(format.names[0]));
    let format = InputFormat::all().find(is_given).map_or_else(|| detect(&start), Ok)?;
    (format.read)(&start, lines, sink)
}

fn detect(start: &Start) -> Result<&'static Format, Flaw> {
    foreign::refuse_signed(start)?;
    match SIGNED.into_iter().chain(SHAPED).find(|format| (format.recognises)(start)) {
        Some(format) => Ok(format),
        None => foreign::refuse_shaped(start).map(|()| &table::FORMAT),
    }
}

/// Labels such as `[a]` and `{x}` also start with a bracket.
pub(super) fn is_json(start: &str) -> bool {
    let mut letters = start.chars();
    match (letters.next(), letters.next()) {
        (Some('{'), Some('"')) | (Some('['), Some('{' | '[' | '"')) => true,
        (Some('{' | '['), next) => next.is_none_or(char::is_whitespace),
        _ => false,
    }
}

/// For a format whose fields are fixed.
fn refuse_columns(format: &str, sink: &EdgeSink) -> Result<(), Flaw> {
    if sink.options.columns.is_empty() {
        return Ok(());
    }
    Err(flaw(format!(
        "this is {format}, which has no columns to choose; leave out --columns, or, if it is an \
         edge list after all, add --input-format table"
    )))
}

/// The label of the node that `text` numbers, from 1 to `num_nodes`.
#[inline]
fn numbered_node(text: &str, num_nodes: u64) -> Result<&str, Flaw> {
    if text.parse().is_ok_and(|number| (1..=num_nodes).contains(&number)) {
        return Ok(text.trim_start_matches(['+', '0']));
    }
    Err(flaw(format!("{} is not an index from 1 to {num_nodes}", super::error::quoted(text))))
}

fn miscounted(what: &str, announced: u64, found: u64) -> Flaw {
    flaw(format!(
        "the size line announces {announced} {what}, and there are {found}; is the file truncated?"
    ))
}

impl InputFormat {
    fn all() -> impl Iterator<Item = &'static Format> {
        [&table::FORMAT, &table::MITAB].into_iter().chain(SHAPED).chain(SIGNED)
    }

    /// One name for each format.
    pub fn names() -> Vec<&'static str> {
        Self::all().map(|format| format.names[0]).collect()
    }
}

impl FromStr for InputFormat {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let name = super::names::squashed(name);
        let has_name =
            |format: &&Format| format.names.iter().any(|own| own.replace('-', "") == name);
        let found = Self::all().find(has_name).map(|format| Self(format.names[0]));
        found.ok_or_else(|| format!("expected one of {}", Self::names().join(", ")))
    }
}
