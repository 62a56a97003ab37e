//! The file formats of a clustering.

mod graphml;
mod tables;

use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;
use manyworlds_common::graph::Graph;

use super::clustering::Clustering;
use super::destination::Name;
use crate::failure::{Usage, usage};

/// A file with one of these extensions must not hold TSV.
const OTHER_FORMATS: [&str; 15] = [
    "gexf", "gml", "xgmml", "xml", "sif", "dot", "gv", "mtx", "cx", "cx2", "cyjs", "jsonl", "yaml",
    "html", "svg",
];

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Each node with its center and their link, with tabs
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
        clustering: &Clustering,
        graph: &Graph,
    ) -> io::Result<()> {
        match self {
            Self::Tsv => tables::write_tsv(out, clustering),
            Self::Csv => tables::write_csv(out, clustering),
            Self::Json => tables::write_json(out, clustering),
            Self::Mcl => tables::write_mcl(out, clustering),
            Self::Graphml => graphml::write(out, clustering, graph),
        }
    }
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
