//! The command line: it turns flags into the library's options, and results into output.

mod args;
mod commands;
mod console;
mod last_resort;
mod logging;

use std::ffi::OsString;
use std::sync::Arc;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use commands::{cluster, communities, convert, cover, generate, health, info, jobs, reach, score};
#[cfg(feature = "servers")]
use commands::{serve, worker};

use crate::output::{ClosedPipe, Destination};
use crate::run::settings::Objective;
use crate::{Error, ErrorKind, failure};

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
  manyworlds kcover graph.txt --target 0.9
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
  manyworlds kmedian grid.csv -k 5 --demand load.csv --sites sites.txt --existing plants.txt
  manyworlds kmedian graph.txt -k 50 --algorithm greedy --worlds 4096")]
    Kmedian(cluster::Args),
    /// Choose k centers that maximise the least chance of a node being connected to its center
    #[command(after_help = "\
Examples:
  manyworlds kcenter graph.txt -k 50 --largest-component -o clusters.tsv
  manyworlds kcenter graph.txt --threshold 0.5
  manyworlds kcenter graph.txt -k 5 --algorithm bicriteria")]
    Kcenter(cluster::Args),
    /// Choose centers that maximise the average chance of a node being reached from any of them
    #[command(after_help = "\
Examples:
  manyworlds kcover grid.csv -k 20 --demand load.csv --sites sites.txt --report report.html
  manyworlds kcover grid.csv --target 0.95 --nodes chances.tsv
  manyworlds kcover follows.txt -k 50 --directed --weighted-cascade")]
    Kcover(cover::Args),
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
    /// Measure each node's chance of being reached from any of some sources, and what each link is worth
    #[command(after_help = "\
Examples:
  manyworlds reach graph.txt --from plant
  manyworlds reach graph.txt clusters.tsv --demand load.csv --links links.tsv --report report.html")]
    Reach(reach::Args),
    /// Say what a graph file holds, and how it was read
    #[command(after_help = "Example:\n  manyworlds info graph.txt --json")]
    Info(info::Args),
    /// Read a graph once, and store it in a file that every command opens much faster
    #[command(after_help = "\
Examples:
  manyworlds convert links.txt.gz --min-probability 0.4 -o links.mwg
  manyworlds kmedian links.mwg -k 500 -o clusters.tsv")]
    Convert(convert::Args),
    /// Write a synthetic graph
    #[command(after_help = "Example:\n  manyworlds generate communities --nodes 5000 -o graph.txt")]
    Generate(generate::Args),
    /// Sample worlds for coordinators
    #[command(
        after_help = "Example:\n  manyworlds worker --listen 0.0.0.0:7301 --token-file token.txt"
    )]
    #[cfg(feature = "servers")]
    Worker(worker::Args),
    /// Run a coordinator that accepts jobs, and keeps them across restarts
    #[command(
        after_help = "Example:\n  manyworlds serve --state-dir state --workers host1:7301,host2:7301"
    )]
    #[cfg(feature = "servers")]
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

/// Runs the `manyworlds` command, and returns its exit status. The first argument is its name.
///
/// It sets up the threads, the log and the signals of the whole process, so call it once, from `main`.
pub fn run_command(arguments: Vec<OsString>) -> u8 {
    let cli = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(mistake) => return logging::report_wrong_call(&mistake, &arguments),
    };
    let log_format = cli.logging.log_format;
    last_resort::prepare(log_format);
    match cli.run() {
        Err(error) if !error.is::<ClosedPipe>() => {
            log_format.report_fatal(&format!("{error:#}"));
            let kind = error.downcast_ref().map(Error::kind);
            let is_usage = matches!(kind, Some(ErrorKind::Input | ErrorKind::Options));
            if is_usage || failure::is_usage(&error) { 2 } else { 1 }
        }
        _ => 0,
    }
}

impl Command {
    fn is_server(&self) -> bool {
        #[cfg(feature = "servers")]
        if matches!(self, Self::Worker(_) | Self::Serve(_)) {
            return true;
        }
        false
    }
}

impl Cli {
    fn run(self) -> Result<()> {
        let console = Arc::new(self.logging.start(self.command.is_server()));
        match self.command {
            Command::Kmedian(args) => cluster::run(Objective::KMedian, &args, &console),
            Command::Kcenter(args) => cluster::run(Objective::KCenter, &args, &console),
            Command::Kcover(args) => cover::run(&args, &console),
            Command::Communities(args) => communities::run(&args, &console),
            Command::Score(args) => score::run(&args, &console),
            Command::Reach(args) => reach::run(&args, &console),
            Command::Info(args) => info::run(&args),
            Command::Convert(args) => convert::run(&args, &console),
            Command::Generate(args) => generate::run(&args),
            #[cfg(feature = "servers")]
            Command::Worker(args) => worker::run(&args),
            #[cfg(feature = "servers")]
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
