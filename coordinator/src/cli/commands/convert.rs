//! `manyworlds convert`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::cli::args::{GraphArgs, MachineArgs};
use crate::cli::console::Console;
use crate::failure::usage;
use crate::output::{Destination, remove_drafts_on_signal};

#[derive(clap::Args)]
pub struct Args {
    /// Where to write the prepared graph, such as graph.mwg; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Store the nodes' names from this table of labels and names, such as STRING's protein.info
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    machine: MachineArgs,
}

pub fn run(args: &Args, console: &Arc<Console>) -> Result<()> {
    let destination = Destination::file(&args.output)?;
    ensure!(
        !args.names.iter().chain([&args.graph.path]).any(|input| destination.replaces(input)),
        usage(format!("cannot write {destination}: this call reads it"))
    );
    ensure!(
        args.output != Path::new("-") || !std::io::stdout().is_terminal(),
        usage("a prepared graph is no text for a terminal; give -o a file")
    );
    remove_drafts_on_signal()?;
    let runner = args.machine.runner(Default::default(), Default::default(), console)?;
    let graph = args.graph.read(&runner, args.names.as_deref())?;
    console.bar.finish_and_clear();
    destination.write(|out| graph.format_prepared(out))
}
