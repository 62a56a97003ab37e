//! `manyworlds generate`

use std::path::PathBuf;

use anyhow::Result;
use manyworlds_common::graph::{self, MAX_NODES};

use crate::output::{Destination, remove_drafts_on_signal};

#[derive(clap::Args)]
pub struct Args {
    /// The kind of graph
    #[arg(value_enum, default_value_t = Shape::Communities)]
    shape: Shape,
    /// The number of nodes
    #[arg(short, long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(2..=MAX_NODES as i64))]
    nodes: u32,
    /// Give every edge this probability [default: random ones]
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    probability: Option<f64>,
    /// Fixes the graph
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Where to write the edge list [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Shape {
    /// Tight groups with a few weak edges between them, like protein complexes
    Communities,
    /// About three edges for each node, to random earlier nodes
    Random,
    /// A square lattice
    Grid,
    /// A single line
    Path,
    /// One hub, joined to every other node
    Star,
}

pub fn run(args: &Args) -> Result<()> {
    let shape = match args.shape {
        Shape::Communities => graph::Shape::Communities,
        Shape::Random => graph::Shape::Random,
        Shape::Grid => graph::Shape::Grid,
        Shape::Path => graph::Shape::Path,
        Shape::Star => graph::Shape::Star,
    };
    let destination = Destination::file_or_stdout(args.output.as_deref())?;
    remove_drafts_on_signal()?;
    destination.write(|out| {
        graph::generate(shape, args.nodes, args.seed, |edge| {
            writeln!(
                out,
                "n{} n{} {}",
                edge.source,
                edge.target,
                args.probability.unwrap_or(edge.probability)
            )
        })
    })
}

fn parse_probability(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value| (0.0..=1.0).contains(value))
        .ok_or("expected a probability from 0 to 1")
}
