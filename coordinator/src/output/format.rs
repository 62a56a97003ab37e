//! The file formats of a clustering.

use std::io::{self, Write};
use std::path::Path;

use manyworlds_common::graph::Graph;
use manyworlds_formats::write::figures::Layout;
use manyworlds_formats::write::{Listing, graphml, tables, write_parquet};

use super::destination::Name;
use crate::failure::{Usage, usage};

/// A file with one of these extensions must not hold TSV.
const OTHER_FORMATS: [&str; 15] = [
    "gexf", "gml", "xgmml", "xml", "sif", "dot", "gv", "mtx", "cx", "cx2", "cyjs", "jsonl", "yaml",
    "html", "svg",
];

/// The format of a clustering's file. It parses from the name that `--format` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
    /// The columns of tsv, for data frames and Spark
    Parquet,
}

impl Format {
    pub(crate) const NAMED: [(&str, Self); 6] = [
        ("tsv", Self::Tsv),
        ("csv", Self::Csv),
        ("json", Self::Json),
        ("mcl", Self::Mcl),
        ("graphml", Self::Graphml),
        ("parquet", Self::Parquet),
    ];

    /// The format that the extension names, or else TSV.
    pub(crate) fn of(path: &Path) -> Result<Self, Usage> {
        let extension = Name::of(path).extension;
        if OTHER_FORMATS.contains(&extension.as_str()) {
            return Err(usage(format!(
                "cannot write {}: a clustering is not written as .{extension}; name it .tsv, .csv, \
                 .json, .parquet, .mcl or .graphml, or say what it holds with --format",
                path.display()
            )));
        }
        Ok(extension.parse().unwrap_or(Self::Tsv))
    }

    /// For a table of figures at `path`, in the `given` format or else that of its extension.
    pub(crate) fn layout(path: Option<&Path>, given: Option<Self>) -> Result<Layout, Usage> {
        match given.map(Ok).or(path.map(Self::of)).unwrap_or(Ok(Self::Tsv)) {
            Ok(Self::Tsv) => Ok(Layout::Tsv),
            Ok(Self::Csv) => Ok(Layout::Csv),
            Ok(Self::Json) => Ok(Layout::Json),
            Ok(Self::Parquet) => Ok(Layout::Parquet),
            _ => Err(usage(
                "the tables of reach and kcover are written as tsv, csv or json, or as parquet",
            )),
        }
    }

    pub(crate) fn write(
        self,
        out: &mut dyn Write,
        listing: &Listing,
        graph: &Graph,
    ) -> io::Result<()> {
        match self {
            Self::Tsv => tables::write_tsv(out, listing),
            Self::Csv => tables::write_csv(out, listing),
            Self::Json => tables::write_json(out, listing),
            Self::Mcl => tables::write_mcl(out, listing),
            Self::Parquet => write_parquet(out, listing),
            Self::Graphml => graphml::write(out, listing, graph),
        }
    }
}
