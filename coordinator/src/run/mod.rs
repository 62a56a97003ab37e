//! Runs one job: draws worlds, calls an algorithm, and certifies its answer.

mod basis;
mod cluster;
mod conclusion;
mod outcome;
pub mod score;
pub mod settings;
#[cfg(test)]
mod tests;
mod threshold;
mod worlds;

use std::sync::Arc;
use std::time::Instant;

pub use cluster::cluster;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Graph;
use manyworlds_common::sampling::{Paths, Sampler, Stop};
pub use outcome::{Outcome, Summary};

use crate::progress::Progress;
use crate::source::{LocalSource, RemoteSource, Workers, WorldSource};

/// The surroundings of a run. None of them changes its answer, unless it reaches a budget.
pub struct Context<'a> {
    /// Names the run in the workers' logs.
    pub job: &'a str,
    /// When the time limit began to run.
    pub start: Instant,
    pub cpu: Cpu,
    /// `None` samples in this process.
    pub workers: Option<&'a Workers>,
    pub progress: &'a dyn Progress,
    pub stop: Stop,
}

impl Context<'_> {
    fn open_source(
        &self,
        graph: &Arc<Graph>,
        seed: u64,
        paths: Paths,
        memory: u64,
    ) -> Box<dyn WorldSource> {
        let (graph, stop) = (graph.clone(), self.stop.clone());
        match self.workers {
            Some(workers) => {
                Box::new(RemoteSource::new(workers, graph, seed, paths, self.job, stop))
            }
            None => {
                Box::new(LocalSource::new(Sampler::new(graph, self.cpu), seed, paths, stop, memory))
            }
        }
    }
}
