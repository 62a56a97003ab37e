//! Splits a clustering's text into fields, at the delimiter that shows the most nodes.

use crate::read::nodes::Nodes;
use crate::read::record::{Record, split_at};

/// In the order of preference.
const DELIMITERS: [u8; 4] = [b'\t', b',', b';', b' '];
const SAMPLE_RECORDS: usize = 200;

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
