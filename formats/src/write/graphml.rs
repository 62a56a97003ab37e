//! The graph with its clusters as attributes, for Cytoscape and Gephi.

use std::borrow::Cow;
use std::io::{self, Write};

use super::Decimal;
use super::in_order::write_in_order;
use super::listing::{Link, Listing, Membership, Row};
use manyworlds_common::graph::{Edge, Graph};
use manyworlds_common::sparse::Rows;

const START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="name" for="node" attr.name="name" attr.type="string"/>
  <key id="cluster" for="node" attr.name="cluster" attr.type="int"/>
  <key id="center" for="node" attr.name="center" attr.type="string"/>
  <key id="is_center" for="node" attr.name="is_center" attr.type="boolean"/>"#;

const CLUSTER_KEYS: &str =
    r#"  <key id="link" for="node" attr.name="link_probability" attr.type="double"/>"#;

const COMMUNITY_KEYS: &str = r#"  <key id="similarity" for="node" attr.name="similarity" attr.type="double"/>
  <key id="size" for="node" attr.name="cluster_size" attr.type="int"/>
  <key id="cohesion" for="node" attr.name="cohesion" attr.type="double"/>
  <key id="memberships" for="node" attr.name="memberships" attr.type="int"/>
  <key id="communities" for="node" attr.name="communities" attr.type="string"/>"#;

const EDGE_KEYS: &str = r#"  <key id="probability" for="edge" attr.name="probability" attr.type="double"/>
  <key id="inside" for="edge" attr.name="within_cluster" attr.type="boolean"/>"#;

/// An XML reader turns plain tabs and line ends in an attribute into spaces.
fn escape(label: &str) -> Cow<'_, str> {
    if label.bytes().any(|byte| matches!(byte, ..b' ' | b'"' | b'&' | b'\'' | b'<' | b'>')) {
        quick_xml::escape::escape(label).replace('\t', "&#9;").replace('\n', "&#10;").into()
    } else {
        label.into()
    }
}

/// `graph` is the one that `listing` clusters.
pub fn write(out: &mut dyn Write, listing: &Listing, graph: &Graph) -> io::Result<()> {
    let clusters = listing.clusters();
    let cells = clusters
        .iter()
        .zip(1u32..)
        .flat_map(|(cluster, number)| cluster.members.iter().map(move |&(node, _)| (node, number)));
    // Each node's clusters, in ascending order.
    let numbers = Rows::from_cells(graph.num_nodes(), cells);

    let keys = if listing.is_cover() { COMMUNITY_KEYS } else { CLUSTER_KEYS };
    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    writeln!(out, "{START}\n{keys}\n{EDGE_KEYS}\n  <graph edgedefault=\"{direction}\">")?;
    write_in_order(out, listing.nodes, |text, _, nodes| {
        nodes
            .iter()
            .try_for_each(|&node| write_node(text, &listing.rows_of(&[node])[0], numbers.row(node)))
    })?;
    write_in_order(out, graph.edges(), |text, _, edges| {
        for &Edge { source, target, probability } in edges {
            let is_inside = numbers
                .row(source)
                .iter()
                .any(|number| numbers.row(target).binary_search(number).is_ok());
            for (before, end) in [(r#"    <edge source=""#, source), (r#"" target=""#, target)] {
                text.extend_from_slice(before.as_bytes());
                text.extend_from_slice(escape(listing.labels.get(end)).as_bytes());
            }
            writeln!(
                text,
                r#""><data key="probability">{probability:?}</data><data key="inside">{is_inside}</data></edge>"#
            )?;
        }
        Ok(())
    })?;
    writeln!(out, "  </graph>\n</graphml>")
}

/// `row` is that of the node's main cluster.
fn write_node(text: &mut Vec<u8>, row: &Row, numbers: &[u32]) -> io::Result<()> {
    write!(text, r#"    <node id="{}">"#, escape(row.node))?;
    let mut data = |key: &str, value: &dyn std::fmt::Display| {
        write!(text, r#"<data key="{key}">{value}</data>"#)
    };
    data("name", &escape(row.node))?;
    match row.link {
        Link::Membership(membership) => data("cluster", &membership.community)?,
        _ => data("cluster", numbers.first().unwrap_or(&0))?,
    }
    data("center", &escape(row.center.unwrap_or_default()))?;
    data("is_center", &(row.center == Some(row.node)))?;
    match row.link {
        Link::Chance { probability } => data("link", &Decimal(probability))?,
        Link::Membership(Membership { similarity, size, cohesion, .. }) => {
            data("similarity", &Decimal(similarity))?;
            data("size", &size)?;
            data("cohesion", &Decimal(cohesion))?;
            data("memberships", &numbers.len())?;
            // With a bar at both ends, a search for `|7|` finds community 7 and no other.
            let listed: String = numbers.iter().map(|number| format!("{number}|")).collect();
            data("communities", &format_args!("|{listed}"))?;
        }
        Link::Outside { .. } => data("memberships", &0)?,
    }
    writeln!(text, "</node>")
}
