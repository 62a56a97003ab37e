//! Clusterings as JSON: our own rows, lists of members, or an object by cluster or by node.

use foldhash::HashSet;
use serde_json::{Map, Value};

use super::MAX_COLUMNS;
use super::listing::{Listing, Member};
use super::{FORMS, table, vector};
use crate::read::error::{Flaw, flaw};
use crate::read::nodes::Nodes;
use crate::read::record::Record;

/// cdlib has the first.
const LIST_NAMES: [&str; 4] = ["communities", "clusters", "partition", "nodes"];

pub(super) fn list(text: &str, nodes: &Nodes) -> Result<Listing, Flaw> {
    let whole: Value = serde_json::from_str(text)
        .map_err(|cause| flaw(format!("the JSON is malformed or truncated: {cause}")))?;
    let is_list = |inner: &&Value| match inner {
        Value::Array(items) => items.iter().all(|item| item.is_array() || item.is_object()),
        other => other.is_object(),
    };
    let inner = LIST_NAMES.iter().find_map(|name| whole.get(name).filter(is_list));
    let inner = inner.or(whole.get("membership").filter(|inner| inner.is_array()));

    let mut listing = Listing::default();
    match inner.unwrap_or(&whole) {
        Value::Array(rows) if rows.first().is_some_and(Value::is_object) => {
            return of_rows(rows, nodes);
        }
        Value::Array(clusters) if clusters.first().is_some_and(Value::is_number) => {
            return vector::list(&clusters.iter().map(text_of).collect::<Vec<_>>(), nodes);
        }
        Value::Object(by_node) if is_by_node(by_node, nodes) => {
            for (label, clusters) in by_node {
                for cluster in clusters.as_array().into_iter().flatten() {
                    listing.add_to_cluster(
                        Member { label: label.clone(), line: 0 },
                        &text_of(cluster),
                    );
                }
            }
            listing.may_overlap = true;
        }
        Value::Array(groups) => {
            groups.iter().try_for_each(|group| add_group(group, &mut listing))?
        }
        Value::Object(groups) if groups.values().all(Value::is_array) => {
            groups.values().try_for_each(|group| add_group(group, &mut listing))?;
        }
        Value::Object(clusters)
            if !clusters.values().any(|value| value.is_array() || value.is_object()) =>
        {
            for (label, cluster) in clusters {
                listing.add_to_cluster(Member { label: label.clone(), line: 0 }, &text_of(cluster));
            }
        }
        _ => return Err(unknown_form()),
    }
    Ok(listing)
}

/// cdlib can also list the clusters of each node. Its keys outnumber what they list.
fn is_by_node(object: &Map<String, Value>, nodes: &Nodes) -> bool {
    let listed: HashSet<String> =
        object.values().filter_map(Value::as_array).flatten().map(text_of).collect();
    listed.len() < object.len()
        && object.iter().all(|(key, value)| nodes.has(key) && value.is_array())
}

fn add_group(group: &Value, listing: &mut Listing) -> Result<(), Flaw> {
    listing.add_group(group.as_array().ok_or_else(unknown_form)?.iter().map(text_of), 0);
    listing.may_overlap = true;
    Ok(())
}

fn of_rows(rows: &[Value], nodes: &Nodes) -> Result<Listing, Flaw> {
    let first = rows.iter().filter_map(Value::as_object).take(1);
    let names: Vec<String> = first.flat_map(|row| row.keys().take(MAX_COLUMNS).cloned()).collect();
    let record = |row: &Value| {
        let fields =
            names.iter().map(|name| row.get(name).map(text_of).unwrap_or_default()).collect();
        Record { line: 0, fields }
    };
    let records: Vec<Record> = rows.iter().map(record).collect();
    table::with_header(&names, &records.iter().collect::<Vec<_>>(), nodes)
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

fn unknown_form() -> Flaw {
    flaw(format!("this JSON holds no clusters; {FORMS}"))
}
