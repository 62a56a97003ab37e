//! `manyworlds reach`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::cli::args::{
    BudgetArgs, GraphArgs, MachineArgs, ModelArgs, WorkerArgs, check_distinct, finish, one_of,
};
use crate::cli::console::Console;
use crate::output::{Destination, Layout, write_json};
use crate::{Format, ReachOptions, ScoreOptions, Table};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    graph: GraphArgs,
    /// A list of nodes, or any of our results that name centers
    #[arg(help_heading = None, required_unless_present_any = ["from", "existing"], conflicts_with = "from")]
    sources: Option<PathBuf>,
    /// A source, in place of that file. Give it again for more
    #[arg(long, value_name = "NODE", help_heading = None, allow_hyphen_values = true)]
    from: Vec<String>,
    /// Count only paths of at most this many edges
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u32).range(1..), help_heading = None)]
    depth: Option<u32>,
    /// The number of worlds to measure on [default: 8192, or more on a small graph]
    #[arg(long, value_name = "N", help_heading = None)]
    worlds: Option<u64>,
    /// The chance that any of the stated bounds is wrong
    #[arg(long, value_name = "D", default_value_t = ScoreOptions::default().delta, help_heading = None)]
    delta: f64,
    /// Fixes the worlds
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = None)]
    seed: u64,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    budgets: BudgetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    workers: WorkerArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct OutputArgs {
    /// Where to write each node's chance, with its bounds [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Where to write what the average would gain if each link were certain, and lose if it were gone
    #[arg(long, value_name = "FILE")]
    links: Option<PathBuf>,
    /// The format of those tables [default: the one that the file's extension names, or else tsv]
    #[arg(long, value_parser = one_of(&Format::NAMED[..3]))]
    format: Option<Format>,
    /// Where to write the average and the minimum, with their bounds, as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Where to write a report, as one HTML file that needs no network
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write nodes under their names in this table of labels and names
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
}

pub fn run(args: &Args, console: &Arc<Console>) -> Result<()> {
    let Args { depth, worlds, delta, seed, ref output, .. } = *args;
    let layout = |path: &Option<PathBuf>| Format::layout(path.as_deref(), output.format);
    let (of_nodes, of_links) = (layout(&output.output)?, layout(&output.links)?);
    let table = |path: Option<&Path>, layout| Destination::table(path, layout == Layout::Parquet);
    let nodes = table(output.output.as_deref(), of_nodes)?;
    let links = output.links.as_deref().map(|path| table(Some(path), of_links)).transpose()?;
    let open = |path: &Option<PathBuf>| path.as_deref().map(Destination::file).transpose();
    let [summary, report] = [open(&output.summary)?, open(&output.report)?];
    let inputs = args
        .model
        .files()
        .chain([&args.sources, &output.names].into_iter().filter_map(Option::as_deref));
    check_distinct(
        &Vec::from_iter([&links, &summary, &report].into_iter().flatten().chain([&nodes])),
        &Vec::from_iter(inputs.chain([&*args.graph.path])),
    )?;

    let mut runner = args.machine.runner(args.budgets.budgets(), args.workers.remote(), console)?;
    runner.remote.open_workers()?;
    let graph = args.graph.read_with(&args.model, &runner, output.names.as_deref())?;
    let sources = args.sources.as_ref().map_or_else(|| Table::of_nodes(&args.from), Table::in_file);
    let measuring =
        ScoreOptions { depth, worlds, delta, seed, skip_invalid: args.graph.skip_invalid };
    let reach = runner.reach(
        &graph,
        &sources,
        &ReachOptions { measuring, links: links.is_some() || report.is_some() },
    )?;

    console.bar.finish_and_clear();
    let written = [
        summary.map(|to| to.write(|out| write_json(out, reach.summary()))),
        report.map(|to| to.write(|out| out.write_all(reach.report_html().as_bytes()))),
        links.map(|to| to.write(|out| reach.format_links(out, of_links))),
        Some(nodes.write(|out| reach.format(out, of_nodes))),
    ];
    finish(written, &reach, reach.warnings())
}
