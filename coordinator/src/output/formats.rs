//! The file formats of a clustering.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use manyworlds_common::graph::{Edge, Graph};

use super::clustering::{Clustering, Row};
use super::destination::Name;
use super::in_order::write_in_order;
use crate::failure::{Usage, usage};

/// A file with one of these extensions must not hold TSV.
const OTHER_FORMATS: [&str; 15] = [
    "gexf", "gml", "xgmml", "xml", "sif", "dot", "gv", "mtx", "cx", "cx2", "cyjs", "jsonl", "yaml",
    "html", "svg",
];

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Node, center and probability, with tabs
    Tsv,
    /// The same, for spreadsheets
    Csv,
    /// A list of objects with the same fields
    Json,
    /// One cluster per line, as MCL writes it
    Mcl,
    /// The graph with each node's cluster, for Cytoscape and Gephi
    Graphml,
}

impl Format {
    /// The format that the extension names, or else TSV.
    pub fn of(path: &Path) -> Result<Self, Usage> {
        let extension = Name::of(path).extension;
        if OTHER_FORMATS.contains(&extension.as_str()) {
            return Err(usage(format!(
                "cannot write {}: a clustering is not written as .{extension}; name it .tsv, .csv, \
                 .json, .mcl or .graphml, or say what it holds with --format",
                path.display()
            )));
        }
        Ok(Self::from_str(&extension, true).unwrap_or(Self::Tsv))
    }

    pub fn write(
        self,
        out: &mut dyn Write,
        clustering: Clustering,
        graph: &Graph,
    ) -> io::Result<()> {
        match self {
            Self::Tsv => write_tsv(out, clustering),
            Self::Csv => write_csv(out, clustering),
            Self::Json => write_json(out, clustering),
            Self::Mcl => write_mcl(out, clustering),
            Self::Graphml => write_graphml(out, clustering, graph),
        }
    }
}

fn write_tsv(out: &mut dyn Write, clustering: Clustering) -> io::Result<()> {
    writeln!(out, "node\tcenter\tprobability")?;
    write_in_order(out, &clustering.labels.sorted_nodes(), |text, _, nodes| {
        for Row { node, center, probability } in clustering.rows_of(nodes) {
            for label in [node, center.unwrap_or_default()] {
                text.extend_from_slice(between_tabs(label).as_bytes());
                text.push(b'\t');
            }
            writeln!(text, "{}", Decimal(probability))?;
        }
        Ok(())
    })
}

/// One list, as `serde_json` would print it whole.
fn write_json(out: &mut dyn Write, clustering: Clustering) -> io::Result<()> {
    write_in_order(out, &clustering.labels.sorted_nodes(), |text, first, nodes| {
        serde_json::to_writer_pretty(&mut *text, &clustering.rows_of(nodes))?;
        text.truncate(text.len() - "\n]".len());
        if first > 0 {
            text[0] = b',';
        }
        Ok(())
    })?;
    out.write_all(b"\n]\n")
}

/// Six decimals, or an exponent for what they would show as 0.
struct Decimal(f64);

impl std::fmt::Display for Decimal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.0 > 0.0 && self.0 < 1e-6 {
            write!(f, "{:.3e}", self.0)
        } else {
            write!(f, "{:.6}", self.0)
        }
    }
}

/// Quotes only where it must, so that tools which just split at tabs see labels as typed.
fn between_tabs(label: &str) -> Cow<'_, str> {
    if label.starts_with('"') || label.bytes().any(|byte| byte.is_ascii_control()) {
        format!("\"{}\"", label.replace('"', "\"\"")).into()
    } else {
        label.into()
    }
}

fn write_csv(out: &mut dyn Write, clustering: Clustering) -> io::Result<()> {
    // Without the mark, Excel takes UTF-8 for the local code page.
    if !clustering.labels.iter().all(str::is_ascii) {
        out.write_all("\u{feff}".as_bytes())?;
    }
    let as_text = |label: &str| {
        if label.trim_start().starts_with(['=', '+', '-', '@']) {
            format!("'{label}")
        } else {
            label.to_owned()
        }
    };
    writeln!(out, "node,center,probability")?;
    write_in_order(out, &clustering.labels.sorted_nodes(), |text, _, nodes| {
        let mut table = csv::Writer::from_writer(text);
        for Row { node, center, probability } in clustering.rows_of(nodes) {
            table.write_record([
                as_text(node),
                as_text(center.unwrap_or_default()),
                Decimal(probability).to_string(),
            ])?;
        }
        table.flush()
    })
}

fn write_mcl(out: &mut dyn Write, clustering: Clustering) -> io::Result<()> {
    let mut members = Vec::with_capacity(clustering.labels.iter().len());
    for cluster in clustering.clusters() {
        let end = |place| if place + 1 == cluster.len() { b'\n' } else { b'\t' };
        members.extend(cluster.iter().enumerate().map(|(place, &node)| (node, end(place))));
    }
    write_in_order(out, &members, |text, _, members| {
        for &(node, end) in members {
            text.extend_from_slice(between_tabs(clustering.labels.get(node)).as_bytes());
            text.push(end);
        }
        Ok(())
    })
}

const GRAPHML_START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="name" for="node" attr.name="name" attr.type="string"/>
  <key id="cluster" for="node" attr.name="cluster" attr.type="int"/>
  <key id="center" for="node" attr.name="center" attr.type="string"/>
  <key id="is_center" for="node" attr.name="is_center" attr.type="boolean"/>
  <key id="link" for="node" attr.name="link_probability" attr.type="double"/>
  <key id="probability" for="edge" attr.name="probability" attr.type="double"/>
  <key id="inside" for="edge" attr.name="within_cluster" attr.type="boolean"/>"#;

fn write_graphml(out: &mut dyn Write, clustering: Clustering, graph: &Graph) -> io::Result<()> {
    // An XML reader turns plain tabs and line ends in an attribute into spaces.
    let escape = |label| match quick_xml::escape::escape(label) {
        text if text.contains(['\t', '\n']) => {
            text.replace('\t', "&#9;").replace('\n', "&#10;").into()
        }
        text => text,
    };
    let name = |node| escape(clustering.labels.get(node));
    let mut numbers = vec![0; graph.num_nodes()];
    for (cluster, number) in clustering.clusters().into_iter().zip(1..) {
        cluster.into_iter().for_each(|node| numbers[node as usize] = number);
    }

    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    writeln!(out, "{GRAPHML_START}\n  <graph edgedefault=\"{direction}\">")?;
    write_in_order(out, &clustering.labels.sorted_nodes(), |text, _, nodes| {
        for &node in nodes {
            let (row, name, number) = (clustering.row(node), name(node), numbers[node as usize]);
            write!(
                text,
                r#"    <node id="{name}"><data key="name">{name}</data><data key="cluster">{number}</data>"#
            )?;
            write!(
                text,
                r#"<data key="center">{}</data>"#,
                escape(row.center.unwrap_or_default())
            )?;
            write!(text, r#"<data key="is_center">{}</data>"#, row.center == Some(row.node))?;
            writeln!(text, r#"<data key="link">{}</data></node>"#, Decimal(row.probability))?;
        }
        Ok(())
    })?;
    write_in_order(out, graph.edges(), |text, _, edges| {
        for &Edge { source, target, probability } in edges {
            let number = numbers[source as usize];
            let is_inside = number == numbers[target as usize] && number > 0;
            write!(text, r#"    <edge source="{}" target="{}">"#, name(source), name(target))?;
            writeln!(
                text,
                r#"<data key="probability">{probability:?}</data><data key="inside">{is_inside}</data></edge>"#
            )?;
        }
        Ok(())
    })?;
    writeln!(out, "  </graph>\n</graphml>")
}
