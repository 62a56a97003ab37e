//! A table that names nodes, as cells of text.

use std::collections::BTreeMap;

use manyworlds_common::graph::Node;
use serde_json::Value;

use crate::read::error::{Flaw, flaw, quoted};
use crate::read::formats::is_json;
use crate::read::lines::Lines;
use crate::read::names::{is_unit, plain};
use crate::read::nodes::Nodes;
use crate::read::number::{Number, is_placeholder};
use crate::read::record::{Record, split_at};
use crate::read::text::Text;
use crate::read::whole::Whole;
use crate::read::{clustering, xml};

/// In the order of preference. A semicolon goes before the comma that its numbers may have.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
const SAMPLE_ROWS: usize = 200;

/// A header is looked for in this many rows.
const MAX_LEADING_ROWS: usize = 30;

/// What a column of nodes is called, the best name first.
pub(super) const NODE_NAMES: [&str; 24] = [
    "node", "nodes", "nodeid", "site", "sites", "siteid", "source", "sources", "existing",
    "center", "centers", "centre", "id", "bus", "busid", "busi", "junction", "facility", "vertex",
    "label", "name", "geoid", "protein", "gene",
];

pub(super) struct Sheet<'a> {
    pub(super) nodes: &'a Nodes<'a>,
    /// Empty without a header.
    pub(super) names: Vec<String>,
    pub(super) rows: Vec<Record>,
    pub(super) is_in_file: bool,
    pub(super) skip_invalid: bool,
    /// For each thing that was done to some rows: their number, and an example.
    notes: BTreeMap<&'static str, (usize, String)>,
}

impl<'a> Sheet<'a> {
    pub(super) fn of_rows(rows: &[Vec<String>], namings: &'a [Nodes<'a>]) -> Self {
        let rows: Vec<Record> =
            rows.iter().cloned().zip(1..).map(|(fields, line)| Record { line, fields }).collect();
        let nodes =
            namings.iter().rev().max_by_key(|nodes| merit(&rows, nodes)).unwrap_or(&namings[0]);
        Self {
            nodes,
            names: Vec::new(),
            rows,
            is_in_file: false,
            skip_invalid: false,
            notes: BTreeMap::new(),
        }
    }

    /// Takes the delimiter, the naming and the encoding that show the most nodes.
    pub(super) fn in_file(
        Whole { bytes, has_names }: Whole,
        namings: &'a [Nodes<'a>],
        encoding: Option<&str>,
    ) -> Result<Self, Flaw> {
        let mut readings = Vec::new();
        for encoding in [None].into_iter().chain(encoding.map(Some)) {
            readings.extend(namings.iter().map(|nodes| {
                Ok::<_, Flaw>((records(&bytes, (encoding, has_names), nodes)?, nodes))
            }));
        }
        let rank = |reading: &Result<(Vec<Record>, &Nodes), Flaw>| {
            reading.as_ref().ok().map(|(rows, nodes)| merit(rows, nodes))
        };
        let (rows, nodes) = readings
            .into_iter()
            .rev()
            .max_by_key(rank)
            .ok_or_else(|| flaw("it cannot be read"))??;
        let mut sheet = Self { nodes, rows, is_in_file: true, ..Self::of_rows(&[], namings) };
        if has_names && !sheet.rows.is_empty() {
            sheet.names = sheet.rows.remove(0).fields;
        } else {
            sheet.take_header();
        }
        sheet.drop_units();
        Ok(sheet)
    }

    /// Drops the header, the titles above it, and all comments.
    fn take_header(&mut self) {
        let nodes = self.nodes;
        let is_leading =
            |row: &&Record| row.is_comment(nodes) || is_header(row, nodes) || !has_data(row, nodes);
        let num_leading = self.rows.iter().take(MAX_LEADING_ROWS).take_while(is_leading).count();
        let width = self.rows.get(num_leading).map_or(0, |row| row.fields.len());
        let names_of = |row: &Record| match &row.fields[..] {
            [mark, names @ ..] if mark == "#" => names.to_vec(),
            names => {
                names.iter().map(|name| name.trim().trim_start_matches('#').to_owned()).collect()
            }
        };
        let is_one = |row: &Record| match row.is_comment(nodes) {
            true => {
                names_of(row).len() == width && names_of(row).iter().any(|name| is_node_name(name))
            }
            false => is_header(row, nodes),
        };
        // A row of units may follow the header, and titles go before it.
        let rank = |&place: &usize| {
            let names = names_of(&self.rows[place]);
            (names.iter().any(|name| is_node_name(name)), names.len() >= width, place)
        };
        if let Some(place) =
            (0..num_leading).filter(|&place| is_one(&self.rows[place])).max_by_key(rank)
        {
            self.names = names_of(&self.rows[place]);
            self.rows.drain(..=place);
        }
        self.rows.retain(|row| !row.is_comment(nodes));
        // R writes no name above its row names.
        if !self.names.is_empty()
            && !self.rows.is_empty()
            && self.rows.iter().all(|row| {
                row.fields.len() == self.names.len() + 1 && !row.field(self.names.len()).is_empty()
            })
            && self
                .rows
                .iter()
                .zip(1..)
                .all(|(row, number): (_, u64)| row.field(0) == number.to_string())
        {
            self.names.insert(0, String::new());
        }
    }

    fn drop_units(&mut self) {
        let is_of_units = |row: &&Record| {
            !self.names.is_empty()
                && !has_data(row, self.nodes)
                && row.fields.iter().all(|cell| is_unit(cell.trim()))
        };
        if let Some(row) = self.rows.first().filter(is_of_units).map(|row| row.fields.join(" ")) {
            self.rows.remove(0);
            self.note("the units under the header were skipped", &row);
        }
    }

    /// The most cells that a row fills.
    pub(super) fn width(&self) -> usize {
        let filled = |row: &Record| {
            row.fields.iter().rposition(|field| !field.trim().is_empty()).map_or(0, |last| last + 1)
        };
        self.rows.iter().map(filled).max().unwrap_or(0)
    }

    /// The first column that has one of the `wanted` names, the best of which goes first.
    pub(super) fn column_named(&self, wanted: &[&str]) -> Option<usize> {
        wanted.iter().find_map(|wanted| self.names.iter().position(|name| plain(name) == *wanted))
    }

    /// The column of the nodes.
    pub(super) fn node_column(&self) -> usize {
        let sample = &self.rows[..self.rows.len().min(SAMPLE_ROWS)];
        let holds_nodes =
            |&column: &usize| 2 * num_nodes_in(sample, column, self.nodes) >= sample.len();
        let named = NODE_NAMES.iter().filter_map(|name| self.column_named(&[name]));
        // An index of rows has no name, and holds numbers that can all be nodes too.
        let others = (0..self.width())
            .filter(|&column| self.names.get(column).is_none_or(|name| !name.is_empty()));
        let mut columns = named.clone().chain(others).filter(|_| self.is_in_file);
        let unnamed_first = self.names.first().is_some_and(String::is_empty)
            && self.names.len() == 2
            && !is_node_name(&self.names[1]);
        if unnamed_first && holds_nodes(&0) && self.names[1] != "x" {
            return 0;
        }
        columns.find(holds_nodes).or(named.min()).unwrap_or(0)
    }

    /// The node with this `label`. `None` if its row is to be dropped.
    pub(super) fn node(&mut self, label: &str, line: u64) -> Result<Option<Node>, Flaw> {
        let node = self.nodes.find(label);
        if node.is_none() {
            let cause = match label.trim() {
                "" => "the row names no node".to_owned(),
                label => format!("{} is not a node of the graph", quoted(label)),
            };
            self.drop_row("rows of unknown nodes were dropped", label, cause, line)?;
        }
        Ok(node)
    }

    /// Fails for this `cause`, unless such rows may be dropped.
    pub(super) fn drop_row(
        &mut self,
        note: &'static str,
        example: &str,
        cause: String,
        line: u64,
    ) -> Result<(), Flaw> {
        if !self.skip_invalid {
            return Err(flaw(cause).and("--skip-invalid drops such rows").at(line));
        }
        self.note(note, example);
        Ok(())
    }

    pub(super) fn note(&mut self, note: &'static str, example: &str) {
        self.notes.entry(note).or_insert_with(|| (0, quoted(example))).0 += 1;
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        self.notes
            .iter()
            .map(|(note, (count, example))| format!("{note} ({count}, such as {example})"))
    }
}

fn is_node_name(name: &str) -> bool {
    NODE_NAMES.contains(&plain(name).as_str())
}

fn has_data(row: &Record, nodes: &Nodes) -> bool {
    row.fields.iter().any(|field| nodes.has(field) || Number::parse(field.trim()).is_some())
}

/// One word that is no node could as well be a misspelt one, so it takes a usual name to head a list.
fn is_header(row: &Record, nodes: &Nodes) -> bool {
    let is_name = |field: &&String| !is_placeholder(field.trim());
    row.fields.iter().take(2).eq(["node", "center"])
        || row.fields.iter().any(|field| is_node_name(field) && !nodes.has(field))
        // pandas writes `,0` above a series, and R writes `x`.
        || row.field(0).is_empty() && ["0", "x"].contains(&row.field(1)) && row.fields.len() == 2
        || !has_data(row, nodes) && (row.field(0).is_empty() || row.fields.iter().filter(is_name).count() > 1)
}

fn num_nodes_in(rows: &[Record], column: usize, nodes: &Nodes) -> usize {
    rows.iter().filter(|row| nodes.has(row.field(column))).count()
}

/// The rows that have a node, among the first.
fn merit(rows: &[Record], nodes: &Nodes) -> usize {
    rows.iter()
        .take(SAMPLE_ROWS)
        .filter(|row| row.fields.iter().any(|field| nodes.has(field)))
        .count()
}

fn records(
    bytes: &[u8],
    (encoding, has_names): (Option<&str>, bool),
    nodes: &Nodes,
) -> Result<Vec<Record>, Flaw> {
    if has_names {
        return Ok(split_at(&String::from_utf8_lossy(bytes), b'\t').collect());
    }
    let mut lines = Lines::new(Text::new(Box::new(bytes), encoding)?)?;
    if xml::root(lines.unread().trim_start()).is_some() {
        let centers = clustering::centers_in_graphml(&mut lines, nodes)?;
        let rows = ["center".to_owned()].into_iter().chain(centers);
        return Ok(rows.map(|label| Record { line: 0, fields: vec![label] }).collect());
    }
    while lines.refill()? {}
    let text = lines.unread();
    if is_json(text.trim_start())
        && let Ok(value) = serde_json::from_str(text)
    {
        return Ok(of_json(value)
            .into_iter()
            .zip(0..)
            .map(|(fields, line)| Record { line, fields })
            .collect());
    }
    let rank = |&delimiter: &u8| {
        let sample: Vec<Record> = split_at(text, delimiter).take(SAMPLE_ROWS).collect();
        // Without any node, the message is best about the first cell.
        let num_nodes = merit(&sample, nodes);
        (num_nodes, num_nodes == 0 && sample.iter().any(|row| row.fields.len() > 1))
    };
    // `max_by_key` takes the last of equals.
    Ok(split_at(text, DELIMITERS.into_iter().rev().max_by_key(rank).unwrap_or(b'\t')).collect())
}

/// From a list of labels, rows or objects, or from an object with a value for each label.
fn of_json(value: Value) -> Vec<Vec<String>> {
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    };
    let items = match value {
        Value::Object(pairs) => {
            return pairs.iter().map(|(key, value)| vec![key.clone(), text(value)]).collect();
        }
        Value::Array(items) => items,
        other => vec![other],
    };
    let names: Vec<String> = items
        .first()
        .and_then(Value::as_object)
        .into_iter()
        .flat_map(|object| object.keys().cloned())
        .collect();
    let row = |item: &Value| match item {
        Value::Object(_) => names.iter().map(|name| text(&item[name])).collect(),
        Value::Array(cells) => cells.iter().map(text).collect(),
        other => vec![text(other)],
    };
    let rows: Vec<_> = items.iter().map(row).collect();
    Some(names).filter(|names| !names.is_empty()).into_iter().chain(rows).collect()
}
