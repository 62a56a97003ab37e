//! Samples many units on the threads of this process, as many at once as there is memory for.

use std::sync::Mutex;

use super::{Paths, Sampler, Takers, UnderWay};
use crate::parallel::{self, Pool, lock};
use crate::stop::Halt;
use crate::worlds::{Slices, Split, Stream, Unit};

/// Takes the result of each unit.
pub type Sink<'a, T> = &'a mut (dyn FnMut(Unit, T) + Send);

/// Some worlds, for the threads of this process.
#[derive(Clone, Copy)]
pub struct Shift<'a> {
    /// That of the graph.
    pub sampler: &'a Sampler,
    /// The run's seed.
    pub seed: u64,
    /// The sequence that they belong to.
    pub stream: Stream,
    /// Which paths count.
    pub paths: Paths,
    /// What the units under way may take. One unit is always allowed.
    pub memory: u64,
}

impl Shift<'_> {
    /// Gives `sink` the result of each unit. If memory keeps threads idle, `note_shortage` is told
    /// how many units it has room for. Call it from outside rayon's pool.
    pub fn run<T>(
        self,
        slices: &Slices,
        sample: &(dyn Fn(Unit) -> Result<T, Halt> + Sync),
        sink: Sink<T>,
        note_shortage: impl FnOnce(usize),
    ) -> Result<(), Halt> {
        let Self { sampler, seed, stream, paths, memory } = self;
        let threads = parallel::num_threads();
        let takers = Takers { machines: 1, threads, memory };
        let split = sampler.best_split(paths, stream, (slices.numbers.len(), slices.slice), takers);
        let mut units = slices.units(seed, stream, split).into_iter();
        // All threads share the first unit, which shows how much memory the others need.
        if sampler.is_guessing(paths, stream, split)
            && self.units_that_fit(split) < threads
            && let Some(first) = units.next()
        {
            sink(first, sample(first)?);
        }

        let wanted = (threads / sampler.threads_per_unit()).max(1).min(units.len());
        let at_once = wanted.min(self.units_that_fit(split));
        if at_once < wanted {
            note_shortage(at_once);
        }

        let (units, sink) = (Mutex::new(Ok(units)), Mutex::new(sink));
        let next_unit = || lock(&units).as_mut().ok()?.next();
        let pool = Pool::current();
        let lead = |_: UnderWay| {
            while let Some(unit) = next_unit() {
                match sample(unit) {
                    Ok(result) => lock(&sink)(unit, result),
                    Err(halt) => *lock(&units) = Err(halt),
                }
            }
        };
        // Not on rayon's pool, where a unit that waits for its helpers would take up another unit.
        std::thread::scope(|scope| {
            let mut leaders: Vec<_> = (0..at_once).map(|_| UnderWay::announce()).collect();
            let own = leaders.pop();
            for leader in leaders {
                // With fewer threads than wanted, the others take the work.
                drop(
                    std::thread::Builder::new().spawn_scoped(scope, || pool.enter(|| lead(leader))),
                );
            }
            own.into_iter().for_each(lead);
        });
        // Counting runs next, and can use the memory.
        sampler.release_routes();
        lock(&units).as_ref().map(drop).map_err(|&halt| halt)
    }

    /// At least 1. Fewer units get more threads each.
    fn units_that_fit(self, split: Split) -> usize {
        let threads = parallel::num_threads();
        let bytes = |count: usize| {
            self.sampler
                .unit_bytes(self.paths, self.stream, split, threads.div_ceil(count))
                .saturating_mul(count as u64)
        };
        (1..=threads).rev().find(|&count| bytes(count) <= self.memory).unwrap_or(1)
    }
}
