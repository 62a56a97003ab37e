//! Reads a clustering, as we or other tools write it.
//!
//! Each form becomes a `Listing` of labels, and `resolve` makes nodes of those. The graph's labels
//! help to tell the forms apart: a column of nodes is one that holds the graph's nodes.

mod graphml;
mod json;
mod listing;
mod lists;
mod records;
mod resolve;
mod table;
mod vector;

use super::nodes::Nodes;
use listing::Listing;

use super::error::Flaw;
use super::formats::is_json;
use super::lines::Lines;
use super::text::Text;
use super::xml;
use manyworlds_common::graph::{Labels, Node};

/// Further attributes of a document's nodes are passed over.
const MAX_COLUMNS: usize = 100;

const FORMS: &str = "a clustering is a table with a column of nodes and one of centers or \
    clusters; or one cluster on each line, with or without a name; or the same as JSON; or our GraphML";

/// Some nodes of a graph.
#[derive(Clone, Debug, PartialEq)]
pub struct Cluster {
    /// `None` if the file names none.
    pub center: Option<Node>,
    /// The center among them. No node is in two clusters.
    pub members: Vec<Node>,
}

/// What the caller knows of a clustering's file.
#[derive(Clone, Copy, Debug, Default)]
pub struct ClusteringOptions<'a> {
    /// Drop members that are no nodes of the graph, or that an earlier cluster has.
    pub skip_invalid: bool,
    /// [`super::ReadReport::ids`] of the graph. The file may name its nodes by those.
    pub ids: &'a [(String, String)],
    /// The encoding of the graph's file, if it had to be named. It is tried if detection fails.
    pub encoding: Option<&'a str>,
}

/// What a clustering's file holds.
#[derive(Debug)]
pub struct ReadClustering {
    /// None of them is empty.
    pub clusters: Vec<Cluster>,
    /// What was dropped.
    pub warnings: Vec<String>,
}

pub(super) fn read(
    bytes: &[u8],
    labels: &Labels,
    options: &ClusteringOptions,
) -> Result<ReadClustering, Flaw> {
    let by_name = Nodes::by_name(labels);
    let by_id = (!options.ids.is_empty()).then(|| by_name.by_id(options.ids));

    // The first reading that drops nothing counts, and else the one that keeps the most.
    let read = |encoding: Option<&str>, nodes: &Nodes| {
        let listing = list(bytes, encoding, nodes)?;
        resolve::clusters(listing, nodes, options.skip_invalid).map_err(|flaw| flaw.and(FORMS))
    };
    let mut others = Vec::from_iter(by_id.as_ref().map(|nodes| (None, nodes)));
    if options.encoding.is_some() {
        others.extend([&by_name].into_iter().chain(&by_id).map(|nodes| (options.encoding, nodes)));
    }
    let mut best = read(None, &by_name);
    for (encoding, nodes) in others {
        let fewest = best.as_ref().map_or(usize::MAX, |&(_, dropped)| dropped);
        if fewest > 0
            && let Ok((other, dropped)) = read(encoding, nodes)
            && dropped < fewest
        {
            best = Ok((other, dropped));
        }
    }
    best.map(|(read, _)| read)
}

pub(super) fn of_lists(
    lists: &[Vec<String>],
    start_with_centers: bool,
    labels: &Labels,
    skip_invalid: bool,
) -> Result<ReadClustering, Flaw> {
    let mut listing = Listing::default();
    listing.may_overlap = true;
    lists.iter().for_each(|list| listing.add_group(list.iter().cloned(), 0));
    for (group, list) in listing.groups.iter_mut().zip(lists) {
        group.center = list.first().filter(|_| start_with_centers).cloned();
    }
    Ok(resolve::clusters(listing, &Nodes::by_name(labels), skip_invalid)?.0)
}

/// The labels of the centers in our GraphML.
pub(super) fn centers_in_graphml(lines: &mut Lines, nodes: &Nodes) -> Result<Vec<String>, Flaw> {
    Ok(graphml::list(lines, nodes)?.groups.into_iter().filter_map(|group| group.center).collect())
}

fn list(bytes: &[u8], encoding: Option<&str>, nodes: &Nodes) -> Result<Listing, Flaw> {
    let mut lines = Lines::new(Text::new(Box::new(bytes), encoding)?)?;
    if xml::root(lines.unread().trim_start()).is_some() {
        return graphml::list(&mut lines, nodes);
    }
    while lines.refill()? {}
    let text = lines.unread();
    let first_label = text.split(['\t', '\n']).next().unwrap_or_default();
    if is_json(text.trim_start()) && nodes.find(first_label).is_none() {
        return json::list(text.trim_start(), nodes);
    }
    let records = records::split(text, nodes, table::lists_members);
    if let Some(clusters) = vector::in_records(&records, nodes) {
        return vector::list(&clusters, nodes);
    }
    Ok(table::list(&records, nodes)?.unwrap_or_else(|| lists::list(records, nodes)))
}
