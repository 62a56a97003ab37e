//! `manyworlds`: certified k-median and k-center clustering of uncertain graphs.
//!
//! `docs/architecture.md` is the map of this crate.

mod algorithms;
mod certificate;
mod cli;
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

fn main() -> std::process::ExitCode {
    cli::main()
}
