//! `manyworlds kmedian` and `manyworlds kcenter`

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::task::Call;
use crate::cli::args::{
    BudgetArgs, GraphArgs, MachineArgs, ModelArgs, OutputArgs, SubmitArgs, WorkerArgs, one_of,
};
use crate::cli::console::Console;
use crate::failure::usage;
use crate::run::settings::Objective;
use crate::{Algorithm, ClusterOptions};

#[derive(clap::Args)]
#[command(mut_arg("coordinator", |arg| arg.conflicts_with("workers")))]
pub struct Args {
    /// The number of centers, beside any existing ones
    #[arg(short, required_unless_present = "threshold")]
    k: Option<usize>,
    /// For kcenter, in place of -k: as few centers as connect every node with this probability
    #[arg(long, value_name = "Q", conflicts_with = "k")]
    threshold: Option<f64>,
    /// Count only paths of at most this many edges. With 1 or 2, links are exact and nothing is sampled
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u32).range(1..))]
    depth: Option<u32>,
    /// How to choose them. kmedian: auto, greedy, plain-greedy, top-k. kcenter: auto, farthest-first, bicriteria
    #[arg(long, value_parser = one_of(&Algorithm::NAMED), value_name = "NAME", default_value_t = Algorithm::Auto, hide_possible_values = true)]
    algorithm: Algorithm,
    /// Fixes the answer, within one release
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: OutputArgs,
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
    /// Go on until the answer is certified to reach this share of the optimum, such as 0.99
    #[arg(long, value_name = "R", conflicts_with = "threshold")]
    certify: Option<f64>,
    /// The slack in the guarantee. A smaller one asks for more worlds
    #[arg(long, value_name = "E", default_value_t = ClusterOptions::default().epsilon)]
    epsilon: f64,
    /// The chance that the certificate is wrong
    #[arg(long, value_name = "D", default_value_t = ClusterOptions::default().delta)]
    delta: f64,
    /// Select on this many worlds, rounded up to a multiple of 512 [default: adaptive]
    #[arg(long, value_name = "N")]
    worlds: Option<u64>,
    /// Use exact probabilities, for graphs of up to 24 uncertain edges, any with --depth 1 or 2, or a forest under kcenter
    #[arg(long, conflicts_with_all = ["worlds", "workers"])]
    exact: bool,
    /// The paper's ε1, for farthest-first and bicriteria [default: a part of ε]
    #[arg(long, value_name = "E")]
    epsilon1: Option<f64>,
    /// The paper's ε2, likewise
    #[arg(long, value_name = "E")]
    epsilon2: Option<f64>,
    /// The paper's ε3, for bicriteria on sampled worlds
    #[arg(long, value_name = "E")]
    epsilon3: Option<f64>,
}

impl Args {
    fn options(&self) -> ClusterOptions {
        let Self { depth, algorithm, seed, .. } = *self;
        let AccuracyArgs { certify, epsilon, delta, worlds, exact, epsilon1, epsilon2, epsilon3 } =
            self.accuracy;
        let epsilon_parts = [epsilon1, epsilon2, epsilon3];
        ClusterOptions {
            depth,
            algorithm,
            seed,
            certify,
            epsilon,
            epsilon_parts,
            delta,
            worlds,
            exact,
        }
    }
}

pub fn run(objective: Objective, args: &Args, console: &Arc<Console>) -> Result<()> {
    let Args { k, threshold, graph, model, output, machine, submit, .. } = args;
    ensure!(*k != Some(0) || model.model(false).existing.is_some(), usage("k must be at least 1"));
    let runner = machine.runner(args.budgets.budgets(), args.workers.remote(), console)?;
    let task = args.options().task(objective, (k.unwrap_or(0), *threshold), runner.budgets)?;
    Call { task, graph, model, output, submit }.run(runner, console)
}
