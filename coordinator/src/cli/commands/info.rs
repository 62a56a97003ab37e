//! `manyworlds info`

use anyhow::Result;
use serde_json::json;

use crate::cli::args::GraphArgs;
use crate::output::{Destination, write_json};

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    graph: GraphArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let (labelled, report) = args.graph.read_silently()?;
    report.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let graph = &labelled.graph;
    let (nodes, edges, components) =
        (graph.num_nodes(), graph.edges().len(), graph.num_components());
    let probabilities = || graph.edges().iter().map(|edge| edge.probability);
    let (min, max) = (probabilities().reduce(f64::min), probabilities().reduce(f64::max));
    let mean = (edges > 0).then(|| probabilities().sum::<f64>() / edges as f64);

    let info = json!({
        "nodes": nodes,
        "edges": edges,
        "components": components,
        "directed": graph.is_directed(),
        "probability": {"min": min, "mean": mean, "max": max},
        "read": {
            "format": report.format,
            "compression": report.compression,
            "encoding": report.encoding,
            "columns": report.columns.iter().map(|column| column.trim_matches('`')).collect::<Vec<_>>(),
            "scale": report.scale,
            "complement": report.complement,
            "invalid_rows_dropped": report.invalid,
            "leading_lines": report.leading_lines,
            "repeats_merged": report.build.repeats,
            "conflicting_pairs": report.build.conflicts,
            "self_loops_dropped": report.build.self_loops,
            "zero_edges_dropped": report.build.impossible,
            "weak_edges_dropped": report.build.below_minimum,
            "nodes_dropped": report.build.outside_largest,
        },
        "warnings": report.warnings,
    });
    Destination::STDOUT.write(|out| {
        if args.json {
            return write_json(out, &info);
        }
        writeln!(out, "nodes        {nodes}\nedges        {edges}\ncomponents   {components}")?;
        if let (Some(min), Some(mean), Some(max)) = (min, mean, max) {
            writeln!(out, "probability  {min:?} to {max:?}, mean {mean:.4}")?;
        }
        writeln!(out, "read as      {report}")
    })
}
