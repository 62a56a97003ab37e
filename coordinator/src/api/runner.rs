//! Where, and within which limits, work is done.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Instant;

use manyworlds_common::cpu::Cpu;
use manyworlds_common::heap::{self, Gauge, Ledger};
use manyworlds_common::sentry::Sentry;

#[cfg(feature = "remote")]
use super::coordinator::Coordinator;
use super::threads::Threads;
use super::{
    Cancel, ClusterOptions, Clustering, CommunityOptions, Cover, CoverGoal, CoverOptions, Error,
    ErrorKind, Found, Graph, Groups, Result, ScoreOptions,
};
use crate::memory::Watch;
use crate::progress::{Progress, Silent};
use crate::run::score::{Score, score};
use crate::run::settings::{Budgets, Objective};
use crate::run::{CallerMemory, Context, Task};

/// Reads, clusters and rates graphs. Nothing in it changes an answer, unless a budget is reached.
///
/// Each call blocks, and computes on threads of its own, so several may run at once. From an async
/// task, make it where blocking is allowed.
///
/// ```
/// use std::time::Duration;
///
/// use manyworlds::{ClusterOptions, Graph, Groups, ReadOptions, Runner, ScoreOptions};
///
/// let path = [("a", "b", 0.5), ("b", "c", 0.5)];
/// let graph = Graph::from_edges(path, &ReadOptions::default())?;
/// let mut runner = Runner::default();
/// runner.budgets.time = Duration::from_secs(10);
///
/// let mut options = ClusterOptions::default();
/// options.depth = Some(2);
/// let clustering = runner.kcenter(&graph, 1, &options)?;
/// assert_eq!(clustering.certificate().lower, 0.5);
///
/// let score = runner.score(&graph, &Groups::from(&clustering), &ScoreOptions::default())?;
/// assert!(score.minimum_lower < 0.5 && 0.5 < score.minimum_upper);
/// # Ok::<(), manyworlds::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Runner {
    /// On reaching one, a run returns its best answer so far, and warns.
    pub budgets: Budgets,
    /// The threads to compute on; by default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Is told what each call is doing.
    pub progress: Option<Arc<dyn Progress>>,
    /// Ends the calls early.
    pub cancel: Cancel,
    /// Other machines to use.
    #[cfg(feature = "remote")]
    pub remote: super::Remote,
    pub(crate) process: Option<WholeProcess>,
}

/// For a command, whose budgets cover its process from the start.
#[derive(Clone, Copy)]
pub(crate) struct WholeProcess {
    pub(crate) start: Instant,
    pub(crate) cpu: Cpu,
}

impl Runner {
    /// Chooses `k` centers that maximise the average chance of a node being connected to its center.
    pub fn kmedian(&self, graph: &Graph, k: usize, options: &ClusterOptions) -> Result<Clustering> {
        let task = options.task(Objective::KMedian, (k, None), self.budgets);
        self.run(graph, &task.map_err(Error::local)?)?.clustering()
    }

    /// Chooses `k` centers that maximise the least such chance.
    pub fn kcenter(&self, graph: &Graph, k: usize, options: &ClusterOptions) -> Result<Clustering> {
        let task = options.task(Objective::KCenter, (k, None), self.budgets);
        self.run(graph, &task.map_err(Error::local)?)?.clustering()
    }

    /// Finds few centers that give every node a chance of at least `threshold`.
    pub fn kcenter_threshold(
        &self,
        graph: &Graph,
        threshold: f64,
        options: &ClusterOptions,
    ) -> Result<Clustering> {
        let task = options.task(Objective::KCenter, (0, Some(threshold)), self.budgets);
        self.run(graph, &task.map_err(Error::local)?)?.clustering()
    }

    /// Chooses centers that maximise the average chance of a node being reached from any of them, or
    /// few that reach a `goal`.
    pub fn kcover(&self, graph: &Graph, goal: CoverGoal, options: &CoverOptions) -> Result<Cover> {
        self.run(graph, &options.task(goal, self.budgets))?.cover()
    }

    /// Finds groups of nodes that share their neighbours, such as protein complexes.
    pub fn communities(&self, graph: &Graph, options: &CommunityOptions) -> Result<Clustering> {
        self.run(graph, &options.task(self.budgets))?.clustering()
    }

    /// Rates any clustering, on worlds that no run has seen. It uses workers, and never a coordinator.
    /// A node in no group goes to its best existing center, so with those there need be no groups.
    pub fn score(&self, graph: &Graph, groups: &Groups, options: &ScoreOptions) -> Result<Score> {
        let settings = options.settings(self.budgets);
        self.compute(graph, |context| {
            let read = groups.resolve(&graph.0, options.skip_invalid)?;
            let mut score = score(&graph.0.network, &read.clusters, &settings, context)?;
            score.warnings.splice(..0, read.warnings);
            Ok(score)
        })
    }

    pub(crate) fn run(&self, graph: &Graph, task: &Task) -> Result<Found> {
        task.check().map_err(Error::local)?;
        #[cfg(feature = "remote")]
        if let Some(coordinator) = self.coordinator()? {
            return coordinator.run(graph, task);
        }
        let answer =
            self.compute(graph, |context| task.run(&graph.0.network, &graph.0.names, context))?;
        Ok(Found::new(graph, answer))
    }

    /// Connects, so that a server which is not there is noticed before any work.
    #[cfg(feature = "remote")]
    pub(crate) fn coordinator(&self) -> Result<Option<Coordinator<'_>>> {
        Coordinator::of(&self.remote, &self.cancel, self.watcher())
    }

    pub(super) fn watcher(&self) -> &dyn Progress {
        self.progress.as_deref().unwrap_or(&Silent)
    }

    pub(super) fn pool(&self) -> Threads {
        if self.process.is_some() { Threads::OfProcess } else { Threads::Own(self.threads) }
    }

    /// Work that is still under way just before the time limit is of the kind that no answer can do without.
    pub(super) fn warn_when_late(&self, start: Instant) -> Option<Sentry> {
        let (limit, span) = (self.budgets.time, tracing::Span::current());
        let pause = (limit - limit / 50).checked_sub(start.elapsed())?;
        Some(Sentry::post(pause, move || {
            let limit = humantime::format_duration(limit);
            span.in_scope(|| {
                tracing::warn!("this run needs at least its whole --time-limit of {limit}; it ends as soon as it has a valid answer");
            });
            None
        }))
    }

    pub(super) fn compute<T>(
        &self,
        graph: &Graph,
        work: impl FnOnce(&Context) -> anyhow::Result<T>,
    ) -> Result<T> {
        #[cfg(feature = "remote")]
        let workers = self.remote.workers()?;
        let start = self.process.map_or_else(Instant::now, |process| process.start);
        let held = graph.0.labels.num_bytes() as u64 + graph.0.network.model_bytes();
        let own = held + size_of_val(graph.0.graph.edges()) as u64;
        let gauge = self
            .process
            .map_or(Gauge::Beyond(Ledger::held().saturating_sub(own)), |_| Gauge::Process);
        let (watch, _warning) = (
            Watch::start(gauge, self.budgets.memory_bytes, &self.cancel.0),
            self.warn_when_late(start),
        );
        let context = Context {
            job: "direct",
            start,
            cpu: self.process.map_or_else(Cpu::best, |process| process.cpu),
            #[cfg(feature = "remote")]
            workers: workers.as_ref(),
            progress: self.watcher(),
            stop: self.cancel.0.clone(),
            full: watch.full.clone(),
            memory: CallerMemory {
                held: held
                    + self.process.and(self.budgets.memory_bytes).map_or(0, |_| heap::unforeseen()),
                peak: self.process.and_then(|_| heap::resident("VmHWM:")).unwrap_or(0),
            },
        };
        let result = self.pool().run(|| work(&context));
        context.stop.check().map_err(Error::local)?;
        let otherwise = if context.has_workers() { ErrorKind::Remote } else { ErrorKind::Other };
        result.map_err(|cause| Error::new(cause, otherwise))
    }
}
