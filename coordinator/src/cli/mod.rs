//! The command line: flags become checked settings here, and nowhere else.

mod args;
mod commands;
mod logging;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use commands::{cluster, communities, generate, health, info, jobs, score, serve, worker};

use crate::failure;
use crate::output::{ClosedPipe, Destination};
use crate::run::settings::Objective;

/// Clusters uncertain graphs, whose edges exist only with some probability, and proves how good
/// the answer is.
#[derive(Parser)]
#[command(
    name = "manyworlds",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  manyworlds info graph.txt
  manyworlds kmedian graph.txt -k 50 -o clusters.tsv --summary summary.json
  manyworlds kcenter graph.txt -k 50 --workers host1:7301,host2:7301
  manyworlds communities graph.txt -o communities.csv
  manyworlds score graph.txt clusters.tsv

Exit status: 0 on success, 2 for a wrong call or unusable input, 1 for any other failure."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: logging::LogArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Choose k centers that maximise the average chance of a node being connected to its center
    #[command(after_help = "\
Examples:
  manyworlds kmedian graph.txt -k 50 -o clusters.tsv
  manyworlds kmedian links.txt.gz -k 500 --depth 2 -o clusters.graphml --report report.html
  manyworlds kmedian graph.txt -k 50 --algorithm greedy --worlds 4096")]
    Kmedian(cluster::Args),
    /// Choose k centers that maximise the least chance of a node being connected to its center
    #[command(after_help = "\
Examples:
  manyworlds kcenter graph.txt -k 50 --largest-component -o clusters.tsv
  manyworlds kcenter graph.txt --threshold 0.5
  manyworlds kcenter graph.txt -k 5 --algorithm bicriteria")]
    Kcenter(cluster::Args),
    /// Find overlapping communities, such as protein complexes, without choosing k
    #[command(after_help = "\
Its link is a similarity, the expected share of neighbours that two nodes have in common. It is not a
chance of connection.

Examples:
  manyworlds communities graph.txt -o communities.csv --report report.html
  manyworlds communities links.txt.gz --names protein.info.txt.gz -o communities.graphml
  manyworlds communities graph.txt --no-overlap --format mcl")]
    Communities(communities::Args),
    /// Rate any clustering on fresh worlds, as JSON
    #[command(after_help = "Example:\n  manyworlds score graph.txt clusters.tsv")]
    Score(score::Args),
    /// Say what a graph file holds, and how it was read
    #[command(after_help = "Example:\n  manyworlds info graph.txt --json")]
    Info(info::Args),
    /// Write a synthetic graph
    #[command(after_help = "Example:\n  manyworlds generate communities --nodes 5000 -o graph.txt")]
    Generate(generate::Args),
    /// Sample worlds for coordinators
    #[command(
        after_help = "Example:\n  manyworlds worker --listen 0.0.0.0:7301 --token-file token.txt"
    )]
    Worker(worker::Args),
    /// Run a coordinator that accepts jobs, and keeps them across restarts
    #[command(
        after_help = "Example:\n  manyworlds serve --state-dir state --workers host1:7301,host2:7301"
    )]
    Serve(serve::Args),
    /// List, show, fetch, cancel or delete submitted jobs
    #[command(after_help = "\
Examples:
  manyworlds kmedian graph.txt -k 50 --coordinator host:7300 --detach
  manyworlds jobs result 1 --coordinator host:7300 -o clusters.tsv")]
    Jobs(jobs::Args),
    /// Ask a worker or a coordinator whether it is serving
    #[command(after_help = "Example:\n  manyworlds health 127.0.0.1:7301")]
    Health(health::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(manyworlds completions bash)")]
    Completions { shell: clap_complete::Shell },
}

/// Runs the program, and reports how it failed.
pub fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(mistake) => return logging::report_wrong_call(&mistake),
    };
    let log_format = cli.logging.log_format;
    match cli.run() {
        Err(error) if !error.is::<ClosedPipe>() => {
            log_format.report_fatal(&format!("{error:#}"));
            ExitCode::from(if failure::is_usage(&error) { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}

impl Cli {
    fn run(self) -> Result<()> {
        let console =
            self.logging.start(matches!(self.command, Command::Worker(_) | Command::Serve(_)));
        match self.command {
            Command::Kmedian(args) => cluster::run(Objective::KMedian, &args, &console),
            Command::Kcenter(args) => cluster::run(Objective::KCenter, &args, &console),
            Command::Communities(args) => communities::run(&args, &console),
            Command::Score(args) => score::run(&args, &console),
            Command::Info(args) => info::run(&args),
            Command::Generate(args) => generate::run(&args),
            Command::Worker(args) => worker::run(&args),
            Command::Serve(args) => serve::run(&args),
            Command::Jobs(args) => jobs::run(&args, &console),
            Command::Health(args) => health::run(&args),
            Command::Completions { shell } => {
                // The generator panics if a write fails, so it gets a buffer.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "manyworlds", &mut script);
                Destination::STDOUT.write(|out| out.write_all(&script))
            }
        }
    }
}
