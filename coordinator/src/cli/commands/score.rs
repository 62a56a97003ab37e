//! `manyworlds score`

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::graph::LabelledGraph;
use manyworlds_common::read::{ClusteringOptions, ReadClustering, read_clustering};
use manyworlds_common::sampling::Stop;

use crate::cli::args::{BudgetArgs, GraphArgs, MachineArgs, WorkerArgs, read_names, runtime};
use crate::output::{Destination, write_json};
use crate::progress::Console;
use crate::run::score::{ScoreSettings, score};
use crate::run::settings::DEFAULT_DELTA;
use crate::run::{CallerMemory, Context};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    graph: GraphArgs,
    /// Any of our outputs, a table of nodes and clusters, one cluster per line, or JSON
    #[arg(help_heading = None)]
    clustering: PathBuf,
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
    #[arg(long, value_name = "D", default_value_t = DEFAULT_DELTA, help_heading = None)]
    delta: f64,
    /// Fixes the worlds
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = None)]
    seed: u64,
    #[command(flatten)]
    budgets: BudgetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    workers: WorkerArgs,
}

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let start = Instant::now();
    args.machine.start_threads()?;
    let workers = args.workers.workers(runtime)?;
    let (LabelledGraph { graph, labels }, mut report) = args.graph.read(console)?;
    if let Some(path) = &args.names {
        let owned = |(name, label): (&str, &str)| (name.to_owned(), label.to_owned());
        report.ids = read_names(path, &labels)?.iter().zip(labels.iter()).map(owned).collect();
    }
    let options = ClusteringOptions {
        skip_invalid: args.graph.skip_invalid,
        ids: &report.ids,
        encoding: args.graph.encoding.as_deref(),
    };
    let ReadClustering { clusters, warnings } =
        read_clustering(&args.clustering, &labels, &options)?;
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));

    let settings = ScoreSettings {
        seed: args.seed,
        depth: args.depth,
        worlds: args.worlds,
        delta: args.delta,
        budgets: args.budgets.budgets(),
    };
    let context = Context {
        job: "score",
        start,
        cpu: args.machine.cpu,
        workers: workers.as_ref(),
        progress: console,
        stop: Stop::default(),
        memory: CallerMemory::after_reading(&labels),
    };
    let score = score(&Arc::new(graph), &clusters, &settings, &context)?;
    console.bar.finish_and_clear();
    if score.unassigned > 0 {
        tracing::warn!("{} nodes of the graph are in no cluster, and score 0", score.unassigned);
    }
    if let Some(limit) = score.budget_reached {
        let cost = if score.exact { "left out the pairs" } else { "used fewer worlds" };
        tracing::warn!("the run reached {}, and {cost}; its bounds hold", limit.flag());
    }
    Destination::STDOUT.write(|out| write_json(out, &score))
}
