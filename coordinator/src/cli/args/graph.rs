//! Flags that say which graph to read, and how.

use std::path::{Path, PathBuf};

use anyhow::Result;
use manyworlds_formats::read::InputFormat;

use super::ModelArgs;
use crate::{Duplicates, Graph, ReadOptions, Runner, Scale};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the graph")]
pub struct GraphArgs {
    /// An edge list, table, workbook, matrix, graph file, Parquet file, folder of parts or prepared graph; - is standard input
    #[arg(value_name = "GRAPH", help_heading = None)]
    pub path: PathBuf,
    /// The columns of source, target and probability: names, or numbers from 1
    #[arg(long, value_name = "S,T,P", value_delimiter = ',')]
    columns: Vec<String>,
    /// Divide the values by this, or with `max` by the largest
    #[arg(long, value_name = "X", conflicts_with = "probability")]
    scale: Option<Scale>,
    /// The values are chances of failure: use 1 minus each
    #[arg(long, conflicts_with = "probability")]
    complement: bool,
    /// Drop rows whose value is missing or no number, and the unknown nodes of other files
    #[arg(long)]
    pub skip_invalid: bool,
    /// Give every edge this probability
    #[arg(long, value_name = "P")]
    probability: Option<f64>,
    /// Give every edge one over the in-degree of its target. Without --directed, each leads both ways
    #[arg(long)]
    weighted_cascade: bool,
    /// How to merge a pair that is listed again; `independent` takes each listing as a separate chance
    /// [default: max, with a warning unless the file lists both directions]
    #[arg(long, value_name = "RULE")]
    #[arg(value_parser = super::one_of(&Duplicates::NAMED))]
    duplicates: Option<Duplicates>,
    /// Drop edges below this probability, negative values too
    #[arg(long, value_name = "P")]
    min_probability: Option<f64>,
    /// Keep only the component with the most nodes
    #[arg(long)]
    largest_component: bool,
    /// An edge leads only from its source to its target, so a center must reach its nodes
    #[arg(long)]
    directed: bool,
    /// What separates a table's fields: tab, space, or one character [default: detected]
    #[arg(long, value_name = "D")]
    delimiter: Option<String>,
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
    /// The sheet of a workbook, or the file in a zip archive [default: the only one]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The attribute that names the nodes, or `id` [default: detected]
    #[arg(long, value_name = "ATTRIBUTE")]
    node_label: Option<String>,
    #[arg(long, value_name = "NAME", help = format_help())]
    input_format: Option<String>,
}

impl GraphArgs {
    /// Reads the graph, gives it the `names` of a file, and logs how.
    pub fn read(&self, runner: &Runner, names: Option<&Path>) -> Result<Graph> {
        let graph = runner.read(&self.path, &self.options())?;
        let (nodes, edges) = (graph.num_nodes(), graph.num_edges());
        tracing::info!("read {nodes} nodes and {edges} edges: {}", graph.report());
        named(graph, names)
    }

    /// The same, and gives it a `model`.
    pub fn read_with(
        &self,
        model: &ModelArgs,
        runner: &Runner,
        names: Option<&Path>,
    ) -> Result<Graph> {
        let model = model.model(self.skip_invalid);
        model.check()?;
        let plain = self.read(runner, names)?;
        let graph = plain.with_model(&model)?;
        graph.warnings()[plain.warnings().len()..]
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        Ok(graph)
    }

    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            directed: self.directed,
            weight: None,
            scale: self.scale,
            complement: self.complement,
            probability: self.probability,
            weighted_cascade: self.weighted_cascade,
            skip_invalid: self.skip_invalid,
            min_probability: self.min_probability,
            duplicates: self.duplicates,
            largest_component: self.largest_component,
            columns: self.columns.clone(),
            input_format: self.input_format.clone(),
            delimiter: self.delimiter.clone(),
            header: (self.header || self.no_header).then_some(self.header),
            no_comments: self.no_comments,
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone(),
            node_label: self.node_label.clone(),
        }
    }
}

/// Applies `--names`, and logs the graph's warnings.
pub fn named(graph: Graph, names: Option<&Path>) -> Result<Graph> {
    let graph = match names {
        Some(path) => graph.with_names(path)?,
        None => graph,
    };
    graph.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
    Ok(graph)
}

fn format_help() -> String {
    format!("The file's format: {} [default: detected]", InputFormat::names().join(", "))
}
