//! One cluster on each line, as MCL writes it, perhaps behind the cluster's name.

use super::listing::Listing;
use super::records::members_in;
use crate::read::nodes::Nodes;
use crate::read::record::Record;

/// GMT has a name and a description.
const MAX_NAME_FIELDS: usize = 2;

pub(super) fn list(mut records: Vec<Record>, nodes: &Nodes) -> Listing {
    records.retain(|record| !record.is_comment(nodes));
    for record in &mut records {
        split_off_name(record, nodes);
    }
    let is_name = |&column: &usize| {
        let holds_node = |field| members_in(field, nodes).iter().any(|label| nodes.has(label));
        records
            .iter()
            .all(|record| record.fields.len() > column + 1 && !holds_node(record.field(column)))
    };
    let num_names = (0..MAX_NAME_FIELDS).take_while(is_name).count();

    let mut listing = Listing::default();
    if let Some(first) = records.first().filter(|_| num_names > 0) {
        let name = crate::read::error::quoted(first.field(0));
        listing.warnings.push(format!(
            "each line starts with no node, such as {name}, which was read as the cluster's name"
        ));
    }
    for Record { line, fields } in records {
        let labels = fields[num_names..].iter().flat_map(|field| members_in(field, nodes));
        listing.add_group(labels, line);
    }
    listing
}

/// Drops what stands before the colon in `Complex 1: a b c`.
fn split_off_name(record: &mut Record, nodes: &Nodes) {
    let ends_name =
        |field: &String| (field.ends_with(':') || field.contains(": ")) && !nodes.has(field);
    if let Some(place) = record.fields.iter().position(ends_name) {
        record.fields.drain(..place);
        let rest = record.fields[0].split_once(": ").map_or("", |(_, rest)| rest);
        record.fields[0] = rest.to_owned();
        record.fields.retain(|field| !field.is_empty());
    }
}
