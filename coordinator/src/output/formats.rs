//! The file formats of a clustering.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use manyworlds_common::graph::Graph;

use super::clustering::{Clustering, Row};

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
    pub fn of(path: Option<&Path>) -> Self {
        let extension = path.and_then(Path::extension).and_then(|extension| extension.to_str());
        extension.and_then(|extension| Self::from_str(extension, true).ok()).unwrap_or(Self::Tsv)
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
            Self::Json => super::write_json(out, &clustering.rows().collect::<Vec<_>>()),
            Self::Mcl => write_mcl(out, clustering),
            Self::Graphml => write_graphml(out, clustering, graph),
        }
    }
}

fn write_tsv(out: &mut dyn Write, clustering: Clustering) -> io::Result<()> {
    writeln!(out, "node\tcenter\tprobability")?;
    for Row { node, center, probability } in clustering.rows() {
        writeln!(
            out,
            "{}\t{}\t{}",
            between_tabs(node),
            between_tabs(center.unwrap_or_default()),
            Decimal(probability)
        )?;
    }
    Ok(())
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
    let mut table = csv::Writer::from_writer(out);
    let rows = clustering.rows().map(|row| {
        [
            as_text(row.node),
            as_text(row.center.unwrap_or_default()),
            Decimal(row.probability).to_string(),
        ]
    });
    for row in [["node", "center", "probability"].map(str::to_owned)].into_iter().chain(rows) {
        // The default conversion would hide a closed pipe.
        table.write_record(row).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
            _ => error.into(),
        })?;
    }
    table.flush()
}

fn write_mcl(out: &mut dyn Write, clustering: Clustering) -> io::Result<()> {
    for cluster in clustering.clusters() {
        let labels: Vec<_> =
            cluster.into_iter().map(|node| between_tabs(clustering.labels.get(node))).collect();
        writeln!(out, "{}", labels.join("\t"))?;
    }
    Ok(())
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
    let escape =
        |label: &str| quick_xml::escape::escape(label).replace('\t', "&#9;").replace('\n', "&#10;");
    let names: Vec<String> = clustering.labels.iter().map(escape).collect();
    let mut numbers = vec![0; names.len()];
    for (cluster, number) in clustering.clusters().into_iter().zip(1..) {
        cluster.into_iter().for_each(|node| numbers[node as usize] = number);
    }

    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    writeln!(out, "{GRAPHML_START}\n  <graph edgedefault=\"{direction}\">")?;
    for node in clustering.labels.sorted_nodes() {
        let (row, name, number) =
            (clustering.row(node), &names[node as usize], numbers[node as usize]);
        write!(
            out,
            r#"    <node id="{name}"><data key="name">{name}</data><data key="cluster">{number}</data>"#
        )?;
        write!(out, r#"<data key="center">{}</data>"#, escape(row.center.unwrap_or_default()))?;
        write!(out, r#"<data key="is_center">{}</data>"#, row.center == Some(row.node))?;
        writeln!(out, r#"<data key="link">{}</data></node>"#, Decimal(row.probability))?;
    }
    for edge in graph.edges() {
        let (source, target) = (edge.source as usize, edge.target as usize);
        let is_inside = numbers[source] == numbers[target] && numbers[source] > 0;
        write!(out, r#"    <edge source="{}" target="{}">"#, names[source], names[target])?;
        writeln!(
            out,
            r#"<data key="probability">{:?}</data><data key="inside">{is_inside}</data></edge>"#,
            edge.probability
        )?;
    }
    writeln!(out, "  </graph>\n</graphml>")
}
