//! The cluster of each node, in the order of the nodes' numbers, as igraph and Pajek write it.

use super::FORMS;
use super::listing::{Listing, Member};
use crate::read::error::{Flaw, flaw};
use crate::read::nodes::Nodes;
use crate::read::record::Record;

/// The values, if each record is one whole number. Without a repeat, they are clusters of one node.
pub(super) fn in_records(records: &[Record], nodes: &Nodes) -> Option<Vec<String>> {
    let is_heading =
        |record: &&Record| !record.fields.iter().all(|field| field.parse::<i64>().is_ok());
    let num_headings = records
        .iter()
        .take(1)
        .filter(is_heading)
        .filter(|record| !nodes.has(record.field(0)))
        .count();
    let value = |record: &Record| match &record.fields[..] {
        [only] => only.parse::<i64>().ok(),
        _ => None,
    };
    let values: Vec<i64> = records[num_headings..].iter().map(value).collect::<Option<_>>()?;
    let has_repeats = values.iter().collect::<foldhash::HashSet<_>>().len() < values.len();
    has_repeats.then(|| values.iter().map(i64::to_string).collect())
}

pub(super) fn list(clusters: &[String], nodes: &Nodes) -> Result<Listing, Flaw> {
    let labels = |first: usize| (first..first + clusters.len()).map(|number| number.to_string());
    let fits = |&first: &usize| {
        nodes.count() == clusters.len() && labels(first).all(|label| nodes.has(&label))
    };
    let first = [0, 1].into_iter().find(fits).ok_or_else(|| {
        flaw(format!(
            "this gives {} clusters by position, and the graph's nodes are not numbered to match; \
             put each node's name beside its cluster; {FORMS}",
            clusters.len()
        ))
    })?;
    let mut listing = Listing::default();
    for (label, cluster) in labels(first).zip(clusters) {
        listing.add_to_cluster(Member { label, line: 0 }, cluster);
    }
    Ok(listing)
}
