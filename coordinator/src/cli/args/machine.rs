//! Flags that say how to use this machine. None of them changes an answer.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::heap;

use crate::api::WholeProcess;
use crate::cli::console::Console;
use crate::cli::last_resort;
use crate::{Budgets, Remote, Runner};

#[derive(clap::Args)]
#[command(next_help_heading = "This machine")]
pub struct MachineArgs {
    /// Threads to compute on [default: all cores]
    #[arg(long, value_name = "N", env = "MANYWORLDS_THREADS", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// The instruction set to sample with: auto, avx512, avx2 or portable
    #[arg(long, value_name = "SET", env = "MANYWORLDS_CPU", default_value = "auto", value_parser = parse_cpu)]
    pub cpu: Cpu,
}

impl MachineArgs {
    pub fn threads(&self) -> usize {
        self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        )
    }

    /// One that has this process to itself, from now on.
    pub fn runner(
        &self,
        budgets: Budgets,
        remote: Remote,
        console: &Arc<Console>,
    ) -> Result<Runner> {
        let process = Some(WholeProcess { start: Instant::now(), cpu: self.cpu });
        self.start_threads()?;
        budgets.memory_bytes.inspect(|&limit| heap::keep_within(limit, self.threads()));
        // It stays until the process ends.
        std::mem::forget(last_resort::guard(budgets.memory_bytes));
        Ok(Runner {
            budgets,
            remote,
            progress: Some(console.clone()),
            process,
            ..Runner::default()
        })
    }

    pub fn start_threads(&self) -> Result<()> {
        Ok(rayon::ThreadPoolBuilder::new().num_threads(self.threads()).build_global()?)
    }
}

fn parse_cpu(name: &str) -> Result<Cpu, String> {
    let available = Cpu::available();
    let chosen = available.iter().copied().rfind(|cpu| name == "auto" || name == cpu.name());
    let names: Vec<&str> = available.iter().map(|cpu| cpu.name()).collect();
    chosen.ok_or_else(|| format!("this processor offers {}", names.join(", ")))
}
