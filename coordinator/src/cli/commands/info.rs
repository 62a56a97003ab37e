//! `manyworlds info`

use anyhow::Result;
use serde_json::json;

use crate::cli::args::GraphArgs;
use crate::output::{Destination, write_json};
use crate::progress::Console;

#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    graph: GraphArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let graph = args.graph.read(console)?.graph;
    let probabilities = || graph.edges().iter().map(|edge| edge.probability);
    let (min, max) = (probabilities().reduce(f64::min), probabilities().reduce(f64::max));
    let (nodes, edges, components) =
        (graph.num_nodes(), graph.edges().len(), graph.num_components());
    Destination::Stdout.write(|out| {
        let info = json!({"nodes": nodes, "edges": edges, "components": components, "probability": {"min": min, "max": max}});
        if args.json { write_json(out, &info) } else { writeln!(out, "{nodes} nodes, {edges} edges, {components} components") }
    })
}
