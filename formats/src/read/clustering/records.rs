//! Splits a clustering's text into fields, at the delimiter that shows the most nodes.

use super::resolve::Nodes;

/// In the order of preference.
const DELIMITERS: [u8; 4] = [b'\t', b',', b';', b' '];
const SAMPLE_RECORDS: usize = 200;

/// A line that is not blank.
pub(super) struct Record {
    pub(super) line: u64,
    pub(super) fields: Vec<String>,
}

impl Record {
    pub(super) fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }

    /// A hashtag can be a node.
    pub(super) fn is_comment(&self, nodes: &Nodes) -> bool {
        self.field(0).starts_with(['#', '%'])
            && !nodes.has(self.field(0).split(' ').next().unwrap_or_default())
            && !nodes.has(self.field(0))
    }
}

/// `lists_members` knows the header of a table that keeps each cluster's members in one field.
pub(super) fn split(text: &str, nodes: &Nodes, lists_members: fn(&Record) -> bool) -> Vec<Record> {
    let merit = |&delimiter: &u8| {
        let sample: Vec<Record> = split_at(text, delimiter).take(SAMPLE_RECORDS).collect();
        let count = |record: &Record| {
            let has_lists = delimiter == b'\t' && record.fields.len() > 1;
            let labels = record.fields.iter().flat_map(|field| {
                if has_lists { members_in(field, nodes) } else { vec![field.clone()] }
            });
            labels.filter(|label| nodes.has(label)).count()
        };
        let num_nodes: usize = sample.iter().map(count).sum();
        let has_columns = sample.iter().any(lists_members);
        (has_columns, num_nodes)
    };
    // `max_by_key` takes the last of equals.
    let delimiter = DELIMITERS.into_iter().rev().max_by_key(merit).unwrap_or(b'\t');
    split_at(text, delimiter).collect()
}

fn split_at(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .has_headers(false)
        .from_reader(text.as_bytes());
    // The text is valid UTF-8 and rows may have any length, so reading cannot fail.
    reader.into_records().flatten().filter_map(move |record| {
        let fields = record.iter().filter(|field| delimiter != b' ' || !field.is_empty());
        let fields: Vec<String> = fields.map(str::to_owned).collect();
        let line = record.position().map_or(0, csv::Position::line);
        let is_filled = fields.iter().any(|field| !field.trim().is_empty());
        (is_filled && !fields[0].starts_with("sep=")).then_some(Record { line, fields })
    })
}

/// The labels in a field that may hold several, such as `a b c`, `a, b` or `['a', 'b']`.
pub(super) fn members_in(field: &str, nodes: &Nodes) -> Vec<String> {
    if nodes.has(field) {
        return vec![field.to_owned()];
    }
    let list = field.trim().trim_start_matches(['[', '{']).trim_end_matches([']', '}']);
    let split = |separator: char| -> Vec<String> {
        let labels = list.split(separator).map(|label| label.trim().trim_matches('"'));
        labels.filter(|label| !label.is_empty()).map(str::to_owned).collect()
    };
    let ways = [split(' '), split('|'), split(';'), split(',')];
    let num_nodes = |labels: &Vec<String>| labels.iter().filter(|label| nodes.has(label)).count();
    let best = ways.into_iter().max_by_key(num_nodes).filter(|labels| num_nodes(labels) > 0);
    best.unwrap_or_else(|| Vec::from_iter((!field.trim().is_empty()).then(|| field.to_owned())))
}
