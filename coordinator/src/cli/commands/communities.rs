//! `manyworlds communities`

use anyhow::Result;

use super::task::Call;
use crate::cli::args::{
    BudgetArgs, CredentialArgs, GraphArgs, MachineArgs, OutputArgs, SubmitArgs,
};
use crate::progress::Console;
use crate::run::Task;
use crate::run::communities::{CommunitySettings, DEFAULT_MIN_SIZE};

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
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MIN_SIZE)]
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

pub fn run(args: &Args, console: &Console) -> Result<()> {
    let Args { graph, output, machine, submit, access, .. } = args;
    let task = Task::Communities(CommunitySettings {
        overlap: !args.no_overlap,
        center_cost: args.center_cost,
        min_size: args.min_size,
        min_cohesion: args.min_cohesion,
        budgets: args.budgets.budgets(),
    });
    Call { task, graph, output, machine, submit, access, workers: None }.run(console)
}
