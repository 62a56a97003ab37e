//! `manyworlds kcover`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::task::Call;
use crate::api::Found;
use crate::cli::args::{
    BudgetArgs, GraphArgs, MachineArgs, ModelArgs, OutputArgs, SubmitArgs, WorkerArgs,
};
use crate::cli::console::Console;
use crate::failure::usage;
use crate::output::{Destination, Layout};
use crate::{CoverGoal, CoverOptions, Format, ReachOptions, ScoreOptions};

#[derive(clap::Args)]
#[command(mut_arg("coordinator", |arg| arg.conflicts_with("workers")))]
#[command(group(clap::ArgGroup::new("goal").required(true).args(["k", "target", "threshold"])))]
pub struct Args {
    /// The number of centers, beside any existing ones
    #[arg(short)]
    k: Option<usize>,
    /// In place of -k: as few centers as reach this average
    #[arg(long, value_name = "T")]
    target: Option<f64>,
    /// In place of -k: as few centers as reach every node with this probability
    #[arg(long, value_name = "Q")]
    threshold: Option<f64>,
    /// Count only paths of at most this many edges
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u32).range(1..))]
    depth: Option<u32>,
    /// Fixes the answer, within one release
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: OutputArgs,
    /// Where to write each node's chance of being reached from the centers, as `reach` would
    #[arg(long, value_name = "FILE", help_heading = "Output", conflicts_with = "detach")]
    nodes: Option<PathBuf>,
    #[command(flatten)]
    accuracy: AccuracyArgs,
    #[command(flatten)]
    budgets: BudgetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    submit: SubmitArgs,
    #[command(flatten)]
    workers: WorkerArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Accuracy")]
struct AccuracyArgs {
    /// Go on until the answer is certified to reach this share of the optimum. One below 1 - ε ends the run sooner
    #[arg(long, value_name = "R", conflicts_with_all = ["target", "threshold"])]
    certify: Option<f64>,
    /// The slack in the guarantee. A smaller one asks for more worlds
    #[arg(long, value_name = "E", default_value_t = CoverOptions::default().epsilon)]
    epsilon: f64,
    /// The chance that the certificate is wrong
    #[arg(long, value_name = "D", default_value_t = CoverOptions::default().delta)]
    delta: f64,
    /// Select on this many worlds, rounded up to a multiple of 512. With direction or depth, each serves one search [default: adaptive]
    #[arg(long, value_name = "N")]
    worlds: Option<u64>,
}

pub fn run(args: &Args, console: &Arc<Console>) -> Result<()> {
    let Args { k, target, threshold, depth, seed, .. } = *args;
    let Args { graph, model, output, machine, submit, .. } = args;
    let AccuracyArgs { certify, epsilon, delta, worlds } = args.accuracy;
    ensure!(k != Some(0) || model.model(false).existing.is_some(), usage("k must be at least 1"));
    let goal = target.map(CoverGoal::Target).or(threshold.map(CoverGoal::Threshold));
    let goal = goal.unwrap_or(CoverGoal::Centers(k.unwrap_or(0)));
    let mut runner = machine.runner(args.budgets.budgets(), args.workers.remote(), console)?;
    let task =
        CoverOptions { depth, seed, certify, epsilon, delta, worlds }.task(goal, runner.budgets);

    let call = Call { task, graph, model, output, submit };
    let layout = Format::layout(args.nodes.as_deref(), output.format)?;
    let table = |path| Destination::table(Some(path), layout == Layout::Parquet);
    let nodes = args.nodes.as_deref().map(table).transpose()?;
    let outputs = call.open(nodes.as_ref())?;
    outputs.layout()?;
    let Some(found) = call.find(&mut runner, console)? else { return Ok(()) };
    let written = nodes.zip(if let Found::Cover(cover) = &found { Some(cover) } else { None });
    let written = written.map(|(to, cover)| {
        let measuring = ScoreOptions { depth, seed, delta, ..ScoreOptions::default() };
        let reach = runner.reach(
            cover.graph(),
            &cover.into(),
            &ReachOptions { measuring, links: false },
        )?;
        to.write(|out| reach.format(out, layout))
    });
    outputs.write(&found, written, console)
}
