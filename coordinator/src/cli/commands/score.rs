//! `manyworlds score`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use crate::cli::args::{BudgetArgs, GraphArgs, MachineArgs, ModelArgs, WorkerArgs};
use crate::cli::console::Console;
use crate::output::{Destination, write_json};
use crate::{Groups, ScoreOptions};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    graph: GraphArgs,
    /// Any of our outputs, a table of nodes and clusters, one cluster per line, or JSON. Other
    /// nodes go to their best existing center
    #[arg(help_heading = None, required_unless_present = "existing")]
    clustering: Option<PathBuf>,
    /// Count only paths of at most this many edges
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u32).range(1..), help_heading = None)]
    depth: Option<u32>,
    /// The number of worlds to measure on [default: 8192, or with --depth 1 or 2 exact links]
    #[arg(long, value_name = "N", help_heading = None)]
    worlds: Option<u64>,
    /// The file of names that the clustering was written with
    #[arg(long, value_name = "FILE", help_heading = None)]
    names: Option<PathBuf>,
    /// The chance that any of the stated bounds is wrong
    #[arg(long, value_name = "D", default_value_t = ScoreOptions::default().delta, help_heading = None)]
    delta: f64,
    /// Fixes the worlds
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = None)]
    seed: u64,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    budgets: BudgetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    workers: WorkerArgs,
}

pub fn run(args: &Args, console: &Arc<Console>) -> Result<()> {
    let Args { depth, worlds, delta, seed, .. } = *args;
    let options =
        ScoreOptions { depth, worlds, delta, seed, skip_invalid: args.graph.skip_invalid };
    let mut runner = args.machine.runner(args.budgets.budgets(), args.workers.remote(), console)?;
    runner.remote.open_workers()?;
    let graph = args.graph.read_with(&args.model, &runner, args.names.as_deref())?;
    let groups =
        args.clustering.as_ref().map_or_else(|| Groups::new([[""; 0]; 0]), Groups::in_file);
    let score = runner.score(&graph, &groups, &options)?;
    console.bar.finish_and_clear();
    score.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    Destination::STDOUT.write(|out| write_json(out, &score))
}
