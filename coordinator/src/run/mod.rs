//! Runs one job: draws worlds, calls an algorithm, and certifies its answer.

mod assurance;
mod background;
mod basis;
mod budget;
mod cluster;
pub mod communities;
mod computed;
mod conclusion;
pub mod cover;
mod cutoff;
mod feasibility;
mod footprint;
mod forest;
mod goal;
mod ground;
mod in_shards;
mod merged;
mod network;
mod outcome;
pub mod reach;
pub mod score;
pub mod settings;
mod task;
#[cfg(test)]
mod tests;
mod threshold;
mod validation;
mod worlds;

use std::sync::Arc;
use std::time::Instant;

pub use budget::Budget;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Graph;
use manyworlds_common::sampling::{Paths, Sampler};
use manyworlds_common::stop::Stop;
pub use network::{ModelSummary, Network};
pub use outcome::{Outcome, Summary};
pub use task::{Answer, Finding, Task};

use crate::progress::Progress;
use crate::source::{LocalSource, WorldSource};
#[cfg(feature = "remote")]
use crate::source::{RemoteSource, Workers};

/// The surroundings of a run. None of them changes its answer, unless it reaches a budget.
pub struct Context<'a> {
    /// Names the run in the workers' logs.
    pub job: &'a str,
    /// When the time limit began to run.
    pub start: Instant,
    pub cpu: Cpu,
    /// `None` samples in this process.
    #[cfg(feature = "remote")]
    pub workers: Option<&'a Workers>,
    pub progress: &'a dyn Progress,
    pub stop: Stop,
    /// Raised with `stop`, and once the memory is full.
    pub full: Stop,
    pub memory: CallerMemory,
}

/// What the caller's own work counts against the run's memory limit.
#[derive(Clone, Copy, Default)]
pub struct CallerMemory {
    /// Held throughout, beside the graph.
    pub held: u64,
    /// The most that was in use before the run, if that is known.
    pub peak: u64,
}

impl Context<'_> {
    pub fn has_workers(&self) -> bool {
        #[cfg(feature = "remote")]
        if self.workers.is_some() {
            return true;
        }
        false
    }

    /// The budget that has made a deadline pass.
    fn cause_of_hurry(&self) -> Budget {
        cutoff::reached(&self.full).unwrap_or(Budget::TimeLimit)
    }

    fn open_source(&self, graph: &Arc<Graph>, seed: u64, paths: Paths) -> Arc<dyn WorldSource> {
        let (graph, cpu) = (graph.clone(), self.cpu);
        #[cfg(feature = "remote")]
        if let Some(workers) = self.workers {
            return Arc::new(RemoteSource::new(workers, graph, cpu, seed, paths, self.job));
        }
        Arc::new(LocalSource::new(Sampler::new(graph, cpu), seed, paths))
    }
}
