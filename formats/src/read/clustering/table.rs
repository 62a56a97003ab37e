//! Tables with a row for each node, or for each cluster.

use foldhash::HashSet;

use super::FORMS;
use super::listing::{Listing, Member};
use super::records::members_in;
use crate::read::error::{Flaw, flaw};
use crate::read::names::{self, plain};
use crate::read::nodes::Nodes;
use crate::read::number::Number;
use crate::read::record::Record;

/// A header is looked for in this many rows.
const MAX_LEADING_ROWS: usize = 30;

/// Each list has its best name first.
const NODE_NAMES: [&str; 9] =
    ["node", "id", "name", "label", "vertex", "protein", "proteinname", "gene", "member"];
const CENTER_NAMES: [&str; 2] = ["center", "centre"];
const MEMBERS_NAMES: [&str; 4] = ["members", "nodes", "proteins", "genes"];
const CLUSTER_STEMS: [&str; 9] = [
    "cluster",
    "community",
    "modularityclass",
    "membership",
    "module",
    "partition",
    "group",
    "complex",
    "class",
];

/// What assigns the nodes.
#[derive(Clone, Copy)]
enum Key {
    Center(usize),
    Cluster(usize),
}

impl Key {
    fn find(names: &[String]) -> Option<Self> {
        let is_cluster = |name: &str, stem: &str| {
            // Cytoscape's apps write `__mclCluster`.
            let rest = name.strip_prefix(stem).or(name.ends_with(stem).then_some(""));
            rest.is_some_and(|rest| {
                ["", "id", "number", "no", "name", "label", "index"].contains(&rest)
            })
        };
        let with_stem = |stem| names.iter().position(|name| is_cluster(&plain(name), stem));
        let center = position(names, &CENTER_NAMES).map(Self::Center);
        center.or_else(|| CLUSTER_STEMS.into_iter().find_map(with_stem).map(Self::Cluster))
    }

    fn column(self) -> usize {
        let (Self::Center(column) | Self::Cluster(column)) = self;
        column
    }
}

fn position(names: &[String], wanted: &[&str]) -> Option<usize> {
    wanted.iter().find_map(|wanted| names.iter().position(|name| plain(name) == *wanted))
}

/// Whether this could be the header of a table with a row for each cluster.
pub(super) fn lists_members(record: &Record) -> bool {
    record.fields.len() > 1
        && position(&record.fields, &MEMBERS_NAMES).is_some()
        && Key::find(&record.fields).is_some()
}

/// `None` if the records are no table.
pub(super) fn list<'a>(records: &'a [Record], nodes: &Nodes) -> Result<Option<Listing>, Flaw> {
    let is_leading = |record: &&Record| {
        is_header(record, nodes)
            || record.is_comment(nodes)
            || !record.fields.iter().any(|field| nodes.has(field))
    };
    let num_leading = records.iter().take(MAX_LEADING_ROWS).take_while(is_leading).count();
    let width = records.get(num_leading).map(|row| row.fields.len());
    let names_of = |record: &'a Record| match &record.fields[..] {
        [mark, names @ ..] if mark == "#" && Some(names.len()) == width => names,
        names => names,
    };
    // Among titles and comments, the header is as wide as the rows.
    let misfit = |&place: &usize| names_of(&records[place]).len().abs_diff(width.unwrap_or(0));
    let header =
        (0..num_leading).filter(|&place| is_header(&records[place], nodes)).min_by_key(misfit);
    let Some(place) =
        header.filter(|&place| width.is_none_or(|width| width <= records[place].fields.len() + 1))
    else {
        return Ok(of_two_columns(records, nodes));
    };
    let rows = records[place + 1..].iter().filter(|row| !row.is_comment(nodes));
    with_header(names_of(&records[place]), &rows.collect::<Vec<_>>(), nodes).map(Some)
}

fn is_header(record: &Record, nodes: &Nodes) -> bool {
    let fields = &record.fields;
    let has_names = 2 * fields.iter().filter(|field| nodes.has(field)).count() < fields.len()
        && fields.iter().all(|field| Number::parse(field).is_none() && !field.ends_with(':'));
    // Ours counts even in a graph that has nodes of these names.
    fields.iter().take(2).eq(["node", "center"])
        || (fields.len() > 1 && has_names && Key::find(fields).is_some())
}

pub(super) fn with_header(
    names: &[String],
    rows: &[&Record],
    nodes: &Nodes,
) -> Result<Listing, Flaw> {
    let mut names = names.to_vec();
    // R writes no name above its row names.
    if !rows.is_empty() && rows.iter().all(|row| row.fields.len() == names.len() + 1) {
        names.insert(0, String::new());
    }
    let no_key =
        || flaw(format!("none of {} names a center or a cluster; {FORMS}", names::listed(&names)));
    let holds_lists =
        |&column: &usize| rows.iter().any(|row| members_in(row.field(column), nodes).len() > 1);
    if let Some(column) = position(&names, &MEMBERS_NAMES).filter(holds_lists) {
        let mut listing = Listing::default();
        for row in rows {
            listing.add_group(members_in(row.field(column), nodes), row.line);
        }
        listing.may_overlap = true;
        return Ok(listing);
    }
    let key = Key::find(&names).ok_or_else(no_key)?;
    let merit = |&column: &usize| {
        let found: HashSet<_> =
            rows.iter().filter_map(|row| nodes.find(row.field(column))).collect();
        let name = plain(&names[column]);
        let rank = NODE_NAMES.iter().rev().position(|usual| *usual == name);
        // An index of rows holds numbers that can all be nodes too.
        (rank.is_some() && !found.is_empty(), found.len(), rank, !name.is_empty())
    };
    let others = (0..names.len()).rev().filter(|&column| column != key.column());
    let column = others.max_by_key(merit).ok_or_else(no_key)?;
    if let Some(row) = rows.iter().find(|row| row.fields.len() <= key.column().min(1)) {
        return Err(
            flaw(format!("expected a node and its center or cluster; {FORMS}")).at(row.line)
        );
    }
    // Our communities have a row for each membership.
    let Some(main) = position(&names, &["ismain"]) else {
        return Ok(by_node(rows.iter().copied(), column, key));
    };
    let is_other = |row: &Record| row.field(main).eq_ignore_ascii_case("false");
    let mut listing = by_node(rows.iter().copied().filter(|row| !is_other(row)), column, key);
    if rows.iter().any(|row| is_other(row)) {
        listing
            .warnings
            .push("a node in several communities counts only in its main one".to_owned());
    }
    Ok(listing)
}

fn by_node<'a>(rows: impl Iterator<Item = &'a Record>, column: usize, key: Key) -> Listing {
    let mut listing = Listing::default();
    for row in rows {
        let member = Member { label: row.field(column).to_owned(), line: row.line };
        match key {
            Key::Center(column) => listing.add_to_center(member, row.field(column)),
            Key::Cluster(column) => listing.add_to_cluster(member, row.field(column)),
        }
    }
    listing
}

/// Lines of two fields are clusters of two nodes, unless one column repeats itself or holds no node.
fn of_two_columns(records: &[Record], nodes: &Nodes) -> Option<Listing> {
    let mut rows: Vec<&Record> =
        records.iter().filter(|record| !record.is_comment(nodes)).collect();
    let is_pair = |row: &&Record| {
        row.fields.len() == 2 && row.fields.iter().all(|field| members_in(field, nodes).len() <= 1)
    };
    // R's header is `x`, and pandas' is `,0`.
    if rows.len() > 1
        && (rows[0].field(0).is_empty() || !rows[0].fields.iter().any(|field| nodes.has(field)))
    {
        rows.remove(0);
    }
    if rows.is_empty() || !rows.iter().all(is_pair) {
        return None;
    }
    let num_nodes = |column: usize| {
        rows.iter().filter_map(|row| nodes.find(row.field(column))).collect::<HashSet<_>>().len()
    };
    let column = usize::from(num_nodes(1) > num_nodes(0));
    let clusters: HashSet<&str> = rows.iter().map(|row| row.field(1 - column)).collect();
    let is_table = clusters.len() < rows.len()
        || num_nodes(1 - column) == 0
        || rows.iter().any(|row| row.field(0) == row.field(1));
    is_table.then(|| by_node(rows.into_iter(), column, Key::Cluster(1 - column)))
}
