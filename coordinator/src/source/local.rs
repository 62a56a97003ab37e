//! Samples in this process.

use std::sync::{Mutex, Once};

use anyhow::Result;
use bytesize::ByteSize;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, Pool, lock};
use manyworlds_common::sampling::{Paths, Sampler, Takers, UnderWay};
use manyworlds_common::stop::Halt;
use manyworlds_common::summary::{Summary, Tally};
use manyworlds_common::worlds::{Split, Stream, Unit};

use super::turns::Turn;
use super::{Order, Sink, WorldSource};

pub struct LocalSource {
    sampler: Sampler,
    seed: u64,
    paths: Paths,
    shortage_warning: Once,
}

impl LocalSource {
    pub fn new(sampler: Sampler, seed: u64, paths: Paths) -> Self {
        Self { sampler, seed, paths, shortage_warning: Once::new() }
    }

    fn run<T>(
        &self,
        stream: Stream,
        order: &Order,
        sample: &(dyn Fn(Unit) -> Result<T, Halt> + Sync),
        sink: Sink<T>,
    ) -> Result<()> {
        let (sampler, threads) = (&self.sampler, parallel::num_threads());
        let num_batches = order.batches.end - order.batches.start;
        let split = sampler.best_split(
            self.paths,
            stream,
            num_batches,
            Takers { machines: 1, threads, memory: order.memory },
        );
        let mut units = Unit::of_batches(self.seed, stream, order.batches.clone(), split);
        let mut num_units = num_batches as usize * split.num_parts();
        // All threads share the first unit, which shows how much memory the others need.
        if sampler.is_guessing(self.paths, stream, split)
            && self.units_that_fit(stream, split, order.memory) < threads
            && let Some(first) = units.next()
        {
            sink(first, sample(first)?);
            num_units -= 1;
        }

        let wanted = (threads / sampler.threads_per_unit()).max(1).min(num_units);
        let at_once = wanted.min(self.units_that_fit(stream, split, order.memory));
        if at_once < wanted {
            self.shortage_warning.call_once(|| {
                tracing::warn!(
                    "--memory-limit leaves {} for sampling, so {threads} threads share {at_once} of the units at a time, and will partly idle",
                    ByteSize(order.memory)
                );
            });
        }

        let (units, sink) = (Mutex::new(Ok(units)), Mutex::new(sink));
        let next_unit = || lock(&units).as_mut().ok()?.next();
        let pool = Pool::current();
        let lead = |_: UnderWay| {
            while let Some(unit) = next_unit() {
                let _turn = pool.is_shared().then(|| Turn::wait(sampler.threads_per_unit()));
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
        // Selection runs next, and can use the memory.
        sampler.release_memory();
        lock(&units).as_ref().map(drop).map_err(|&halt| halt.into())
    }

    /// At least 1. Fewer units get more threads each.
    fn units_that_fit(&self, stream: Stream, split: Split, memory: u64) -> usize {
        let threads = parallel::num_threads();
        let bytes = |count: usize| {
            self.sampler
                .unit_bytes(self.paths, stream, split, threads.div_ceil(count))
                .saturating_mul(count as u64)
        };
        (1..=threads).rev().find(|&count| bytes(count) <= memory).unwrap_or(1)
    }
}

impl WorldSource for LocalSource {
    fn summarize(&self, order: Order, sink: Sink<Summary>) -> Result<()> {
        self.run(
            Stream::Selection,
            &order,
            &|unit| self.sampler.summarize(unit, self.paths, &order.stop),
            sink,
        )
    }

    fn tally(&self, center_of: &[Node], order: Order, sink: Sink<Tally>) -> Result<()> {
        self.run(
            Stream::Validation,
            &order,
            &|unit| self.sampler.tally(unit, self.paths, center_of, &order.stop),
            sink,
        )
    }

    fn sampler(&self) -> &Sampler {
        &self.sampler
    }

    fn num_threads(&self) -> usize {
        parallel::num_threads()
    }

    fn is_remote(&self) -> bool {
        false
    }

    fn least_bytes(&self, stream: Stream) -> u64 {
        let threads = parallel::num_threads();
        // Pairs that cannot be foretold count as part of the sample, at their true number.
        let paths = Paths { max_pairs: 0, ..self.paths };
        let split =
            self.sampler.best_split(paths, stream, 1, Takers { machines: 1, threads, memory: 0 });
        self.sampler.unit_bytes(paths, stream, split, threads)
    }
}
