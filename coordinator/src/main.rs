//! `manyworlds`: certified k-median and k-center clustering of uncertain graphs.
//!
//! `docs/architecture.md` is the map of this crate.

mod algorithms;
mod certificate;
mod cli;
mod clustering_file;
mod deadline;
mod dial;
mod estimator;
mod failure;
mod jobs;
mod memory;
mod output;
mod progress;
mod run;
mod source;
#[cfg(test)]
mod testing;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let Err(error) = cli::Cli::parse().run() else { return ExitCode::SUCCESS };
    if error.is::<output::ClosedPipe>() {
        return ExitCode::SUCCESS;
    }
    // Unlike `eprintln!`, this does not panic if standard error is closed.
    let _ = writeln!(io::stderr(), "error: {error:#}");
    ExitCode::from(if failure::is_usage(&error) { 2 } else { 1 })
}
