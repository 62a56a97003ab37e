//! The formats with a row for each node, membership or cluster.

use std::borrow::Cow;
use std::io::{self, Write};

use manyworlds_common::graph::Labels;

use super::Decimal;
use super::in_order::write_in_order;
use super::listing::{Cluster, Link, Listing, Membership, Row};

pub(super) fn columns(listing: &Listing) -> &'static [&'static str] {
    if listing.is_cover() {
        &["node", "center", "similarity", "community", "size", "cohesion", "is_main"]
    } else {
        &["node", "center", "probability"]
    }
}

/// The fields after the center, and the end of the line.
fn write_link(text: &mut Vec<u8>, link: Link, gap: char) -> io::Result<()> {
    match link {
        Link::Chance { probability } => writeln!(text, "{}", Decimal(probability)),
        Link::Membership(Membership { similarity, community, size, cohesion, is_main }) => {
            let (similarity, cohesion) = (Decimal(similarity), Decimal(cohesion));
            writeln!(text, "{similarity}{gap}{community}{gap}{size}{gap}{cohesion}{gap}{is_main}")
        }
        Link::Outside { .. } => writeln!(text, "{gap}{gap}{gap}{gap}"),
    }
}

/// A header, and the rows with tabs.
pub fn write_tsv(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    writeln!(out, "{}", columns(listing).join("\t"))?;
    write_in_order(out, listing.nodes, |text, _, nodes| {
        for Row { node, center, link } in listing.rows_of(nodes) {
            for label in [node, center.unwrap_or_default()] {
                text.extend_from_slice(between_tabs(label).as_bytes());
                text.push(b'\t');
            }
            write_link(text, link, '\t')?;
        }
        Ok(())
    })
}

/// One list, as `serde_json` would print it whole.
pub fn write_json(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    write_in_order(out, listing.nodes, |text, first, nodes| {
        serde_json::to_writer_pretty(&mut *text, &listing.rows_of(nodes))?;
        text.truncate(text.len() - "\n]".len());
        if first > 0 {
            text[0] = b',';
        }
        Ok(())
    })?;
    out.write_all(b"\n]\n")
}

/// Quotes only where it must, so that tools which just split at tabs see labels as typed.
pub(super) fn between_tabs(label: &str) -> Cow<'_, str> {
    if label.starts_with('"') || label.bytes().any(|byte| byte.is_ascii_control()) {
        format!("\"{}\"", label.replace('"', "\"\"")).into()
    } else {
        label.into()
    }
}

/// Without the mark, Excel takes UTF-8 for the local code page.
pub(super) fn mark_encoding(out: &mut dyn Write, labels: &Labels) -> io::Result<()> {
    out.write_all(if labels.iter().all(str::is_ascii) { "" } else { "\u{feff}" }.as_bytes())
}

/// A spreadsheet must not take a label for a formula.
pub(super) fn as_text(label: &str) -> String {
    let mark = if label.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if label.contains([',', '"', '\n', '\r']) {
        format!("\"{mark}{}\"", label.replace('"', "\"\""))
    } else {
        format!("{mark}{label}")
    }
}

/// For spreadsheets.
pub fn write_csv(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    mark_encoding(out, listing.labels)?;
    writeln!(out, "{}", columns(listing).join(","))?;
    write_in_order(out, listing.nodes, |text, _, nodes| {
        for Row { node, center, link } in listing.rows_of(nodes) {
            write!(text, "{},{},", as_text(node), as_text(center.unwrap_or_default()))?;
            write_link(text, link, ',')?;
        }
        Ok(())
    })
}

/// One line for each cluster.
pub fn write_mcl(out: &mut dyn Write, listing: &Listing) -> io::Result<()> {
    let mut members = Vec::with_capacity(listing.labels.num_nodes());
    for Cluster { members: cluster, .. } in listing.clusters() {
        let end = |place| if place + 1 == cluster.len() { b'\n' } else { b'\t' };
        members.extend(cluster.iter().enumerate().map(|(place, &(node, _))| (node, end(place))));
    }
    write_in_order(out, &members, |text, _, members| {
        for &(node, end) in members {
            text.extend_from_slice(between_tabs(listing.labels.get(node)).as_bytes());
            text.push(end);
        }
        Ok(())
    })
}
