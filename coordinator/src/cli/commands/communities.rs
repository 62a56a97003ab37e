//! `manyworlds communities`

use std::sync::Arc;

use anyhow::Result;

use super::task::Call;
use crate::CommunityOptions;
use crate::cli::args::{
    BudgetArgs, CredentialArgs, GraphArgs, MachineArgs, ModelArgs, OutputArgs, SubmitArgs,
};
use crate::cli::console::Console;

#[derive(clap::Args)]
pub struct Args {
    /// Put each node in at most one community
    #[arg(long)]
    no_overlap: bool,
    /// What a center must add to the sum of similarities. More gives fewer and larger communities
    /// [default: 0.8, or 0.9 with --no-overlap]
    #[arg(long, value_name = "C")]
    center_cost: Option<f64>,
    /// Leave out communities with fewer nodes
    #[arg(long, value_name = "N", default_value_t = CommunityOptions::default().min_size)]
    min_size: usize,
    /// Leave out communities in which two members have a lower mean chance of an edge
    /// [default: 0.3, or 0.2 with --no-overlap]
    #[arg(long, value_name = "P")]
    min_cohesion: Option<f64>,
    /// Nothing is sampled, but one script may serve all commands
    #[arg(long, value_name = "N", hide = true)]
    seed: Option<u64>,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    budgets: BudgetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    submit: SubmitArgs,
    #[command(flatten)]
    access: CredentialArgs,
}

pub fn run(args: &Args, console: &Arc<Console>) -> Result<()> {
    let Args { no_overlap, center_cost, min_size, min_cohesion, .. } = *args;
    let Args { graph, output, machine, submit, access, .. } = args;
    let runner = machine.runner(args.budgets.budgets(), access.remote(), console)?;
    let options = CommunityOptions { overlap: !no_overlap, center_cost, min_size, min_cohesion };
    Call { task: options.task(runner.budgets), graph, model: &ModelArgs::default(), output, submit }
        .run(runner, console)
}
