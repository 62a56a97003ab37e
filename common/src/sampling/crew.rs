//! The threads that work on one unit.
//!
//! A unit runs on its caller's thread. While the process has fewer units under way than rayon has
//! threads, the spare ones join in. No result depends on how many do.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::draws::BLOCK_EDGES;
use super::outages::Outages;
use crate::cpu::Cpu;
use crate::graph::Graph;
use crate::parallel::{self, lock};
use crate::stop::{Halt, Stop};
use crate::worlds::{Unit, Width};

static UNITS_UNDER_WAY: AtomicUsize = AtomicUsize::new(0);

/// Counts as one unit under way for as long as it lives. Whoever is about to start several units
/// makes one for each first, so that the first to start does not take every thread.
pub struct UnderWay(());

impl UnderWay {
    /// Announces a unit, or a thread that will sample one after another.
    pub fn announce() -> Self {
        UNITS_UNDER_WAY.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for UnderWay {
    fn drop(&mut self) {
        UNITS_UNDER_WAY.fetch_sub(1, Ordering::Relaxed);
    }
}

pub(super) struct Crew<'a> {
    pub(super) cpu: Cpu,
    pub(super) stop: &'a Stop,
    /// Tests fix the size, since theirs share the process.
    fixed_size: Option<usize>,
}

impl<'a> Crew<'a> {
    pub(super) fn new(cpu: Cpu, stop: &'a Stop, fixed_size: Option<usize>) -> Self {
        Self { cpu, stop, fixed_size }
    }

    /// The threads that this unit may have just now.
    pub(super) fn size(&self) -> usize {
        // To the nearest, since a shared flood costs more in all than one that is left alone.
        let units = UNITS_UNDER_WAY.load(Ordering::Relaxed).max(1);
        self.fixed_size.unwrap_or(((parallel::num_threads() + units / 2) / units).max(1))
    }

    /// Hands out `tasks` in order. Each thread has a state of its own, and all are returned.
    pub(super) fn fold<T, S: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        new_state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, T) -> Result<(), Halt> + Sync,
    ) -> Result<Vec<S>, Halt> {
        let (size, results) = (self.size().min(tasks.len()), Mutex::new(Vec::new()));
        let tasks = Mutex::new(tasks);
        let next_task = || lock(&tasks).next();
        let member = || {
            let mut state = new_state();
            while let Some(task) = next_task() {
                self.stop.check()?;
                work(&mut state, task)?;
            }
            Ok(state)
        };
        parallel::together(size, &|| {
            let result = member();
            lock(&results).push(result);
        });
        lock(&results).drain(..).collect()
    }

    /// The result of each task, in order.
    pub(super) fn map<T, R: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T) -> Result<R, Halt> + Sync,
    ) -> Result<Vec<R>, Halt> {
        let mut results: Vec<Option<R>> = (0..tasks.len()).map(|_| None).collect();
        self.fold(
            tasks.zip(&mut results),
            || (),
            |(), (task, result)| {
                *result = Some(work(task)?);
                Ok(())
            },
        )?;
        Ok(results.into_iter().flatten().collect())
    }

    /// The worlds of `unit` in which each edge exists, block by block.
    pub(super) fn draw<W: Width>(&self, graph: &Graph, unit: Unit) -> Result<Vec<Vec<W>>, Halt> {
        let outages = Outages::draw(graph, unit, self.cpu);
        self.map(graph.edges().chunks(BLOCK_EDGES).enumerate(), |(block, edges)| {
            Ok(outages.present(block, edges))
        })
    }
}
