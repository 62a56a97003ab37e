//! Flags that say which graph to read, and how.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use manyworlds_common::graph::{self, BuildOptions, LabelledGraph};
use manyworlds_common::read::{ReadOptions, ReadReport, read_graph};

use super::parse_probability;
use crate::failure::usage;
use crate::progress::Progress;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the graph")]
pub struct GraphArgs {
    /// An edge list, table, Matrix Market or GraphML file, compressed or not; - is standard input
    #[arg(value_name = "GRAPH", help_heading = None)]
    pub path: PathBuf,
    /// The columns of source, target and probability: names, or numbers from 1
    #[arg(long, value_name = "S,T,P", value_delimiter = ',')]
    columns: Vec<String>,
    /// Divide the values by this
    #[arg(long, value_name = "X", value_parser = parse_scale, conflicts_with = "probability")]
    scale: Option<f64>,
    /// Give every edge this probability
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    probability: Option<f64>,
    /// How to merge a pair that is listed again [default: max, with a warning if values differ]
    #[arg(long, value_enum, value_name = "RULE")]
    duplicates: Option<Duplicates>,
    /// Drop edges below this probability
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    min_probability: Option<f64>,
    /// Keep only the component with the most nodes
    #[arg(long)]
    largest_component: bool,
    /// An edge leads only from its source to its target, so a center must reach its nodes
    #[arg(long)]
    directed: bool,
    /// What separates a table's fields: tab, space, or one character [default: detected]
    #[arg(long, value_name = "D", value_parser = parse_delimiter)]
    delimiter: Option<u8>,
    /// The first row names the columns [default: detected]
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is an edge
    #[arg(long)]
    no_header: bool,
    /// Lines that start with # or % are edges too
    #[arg(long)]
    no_comments: bool,
    /// The text encoding, such as windows-1251 or gbk [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Duplicates {
    /// The largest probability
    Max,
    /// The mean of the probabilities
    Mean,
    /// Each listing is a separate chance for the edge to exist
    Independent,
}

impl GraphArgs {
    /// The file's name, without its folder.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Reads the graph, and logs how.
    pub fn read(&self, progress: &dyn Progress) -> Result<LabelledGraph> {
        progress.begin(&format!("reading {}", self.path.display()), 0);
        let (labelled, report) = self.read_silently()?;
        tracing::info!(
            "read {} nodes and {} edges: {report}",
            labelled.graph.num_nodes(),
            labelled.graph.edges().len()
        );
        report.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        Ok(labelled)
    }

    pub fn read_silently(&self) -> Result<(LabelledGraph, ReadReport)> {
        ensure!(
            matches!(self.columns.len(), 0 | 2 | 3),
            usage("--columns takes SOURCE,TARGET,PROBABILITY, or SOURCE,TARGET with --probability")
        );
        let duplicates = self.duplicates.map(|rule| match rule {
            Duplicates::Max => graph::Duplicates::Max,
            Duplicates::Mean => graph::Duplicates::Mean,
            Duplicates::Independent => graph::Duplicates::Independent,
        });
        let options = ReadOptions {
            columns: self.columns.iter().map(|column| column.trim().to_owned()).collect(),
            scale: self.scale,
            probability: self.probability,
            delimiter: self.delimiter,
            header: (self.header || self.no_header).then_some(self.header),
            no_comments: self.no_comments,
            encoding: self.encoding.clone(),
            build: BuildOptions {
                directed: self.directed,
                duplicates,
                min_probability: self.min_probability.unwrap_or(0.0),
                largest_component: self.largest_component,
            },
        };
        Ok(read_graph(&self.path, &options)?)
    }
}

fn parse_scale(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|scale: &f64| scale.is_normal() && *scale > 0.0)
        .ok_or("expected a number above 0")
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(byte),
        _ => Err("expected tab, space, or one punctuation mark"),
    }
}
