//! Flags that say which graph to read, and how.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use manyworlds_common::graph::{self, BuildOptions, LabelledGraph};
use manyworlds_common::read::{InputFormat, ReadOptions, ReadReport, Scale, read_graph};

use super::parse_probability;
use crate::failure::usage;
use crate::progress::Progress;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the graph")]
pub struct GraphArgs {
    /// An edge list, table, workbook, matrix or graph file, compressed or not; - is standard input
    #[arg(value_name = "GRAPH", help_heading = None)]
    pub path: PathBuf,
    /// The columns of source, target and probability: names, or numbers from 1
    #[arg(long, value_name = "S,T,P", value_delimiter = ',')]
    columns: Vec<String>,
    /// Divide the values by this, or with `max` by the largest
    #[arg(long, value_name = "X", value_parser = parse_scale, conflicts_with = "probability")]
    scale: Option<Scale>,
    /// The values are chances of failure: use 1 minus each
    #[arg(long, conflicts_with = "probability")]
    complement: bool,
    /// Drop rows whose value is missing or no number, and a clustering's unknown members
    #[arg(long)]
    pub skip_invalid: bool,
    /// Give every edge this probability
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    probability: Option<f64>,
    /// How to merge a pair that is listed again [default: max, with a warning if values differ]
    #[arg(long, value_enum, value_name = "RULE")]
    duplicates: Option<Duplicates>,
    /// Drop edges below this probability, negative values too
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
    pub encoding: Option<String>,
    /// The sheet of a workbook, or the file in a zip archive [default: the only one]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The attribute that names the nodes, or `id` [default: detected]
    #[arg(long, value_name = "ATTRIBUTE")]
    node_label: Option<String>,
    #[arg(long, value_name = "NAME", help = format_help())]
    input_format: Option<InputFormat>,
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
    pub fn read(&self, progress: &dyn Progress) -> Result<(LabelledGraph, ReadReport)> {
        progress.begin(&format!("reading {}", self.path.display()), 0);
        let (labelled, report) = self.read_silently()?;
        tracing::info!(
            "read {} nodes and {} edges: {report}",
            labelled.graph.num_nodes(),
            labelled.graph.edges().len()
        );
        report.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        Ok((labelled, report))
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
            format: self.input_format,
            sheet: self.sheet.clone(),
            node_label: self.node_label.clone(),
            scale: self.scale,
            complement: self.complement,
            skip_invalid: self.skip_invalid,
            drop_negative: self.min_probability.is_some(),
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

fn format_help() -> String {
    format!("The file's format: {} [default: detected]", InputFormat::names().join(", "))
}

fn parse_scale(text: &str) -> Result<Scale, &'static str> {
    let number = text.parse().ok().filter(|scale: &f64| scale.is_normal() && *scale > 0.0);
    let largest = text.eq_ignore_ascii_case("max").then_some(Scale::Max);
    number.map(Scale::By).or(largest).ok_or("expected a number above 0, or max")
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        b"space" | b" " => Ok(b' '),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(byte),
        _ => Err("expected tab, space, or one punctuation mark"),
    }
}
