//! `manyworlds info`

use anyhow::Result;

use crate::Graph;
use crate::cli::args::{GraphArgs, named};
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
    let graph = named(Graph::read(&args.graph.path, &args.graph.options())?, None)?;
    let info = graph.info();
    Destination::STDOUT.write(|out| {
        if args.json {
            return write_json(out, &info);
        }
        for count in ["nodes", "edges", "components"] {
            writeln!(out, "{count:<12} {}", info[count])?;
        }
        let figures = ["min", "mean", "max"].map(|figure| info["probability"][figure].as_f64());
        if let [Some(min), Some(mean), Some(max)] = figures {
            writeln!(out, "probability  {min:?} to {max:?}, mean {mean:.4}")?;
        }
        let attributes = graph.attribute_names();
        if !attributes.is_empty() {
            writeln!(out, "attributes   {}", attributes.join(", "))?;
        }
        writeln!(out, "read as      {}", graph.report())
    })
}
