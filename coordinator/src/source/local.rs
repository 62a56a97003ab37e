//! Samples in this process.

use std::sync::{Arc, Once};

use anyhow::Result;
use bytesize::ByteSize;
use manyworlds_common::parallel;
use manyworlds_common::sampling::{Paths, Sampler, Shift, Sink, Survey};
use manyworlds_common::stop::Halt;
use manyworlds_common::summary::{Summary, Tally};
use manyworlds_common::worlds::{Stream, Unit};

use super::turns::Turn;
use super::{Order, WorldSource};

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
        let (Self { sampler, seed, paths, .. }, memory) = (self, order.memory);
        let in_turn = |unit| {
            let _turn = Turn::wait_if_shared(sampler.threads_per_unit());
            sample(unit)
        };
        let warn = |at_once| {
            tracing::warn!(
                "--memory-limit leaves {} for sampling, so {} threads share {at_once} of the units at a time, and will partly idle",
                ByteSize(memory),
                parallel::num_threads()
            );
        };
        let shift = Shift { sampler, seed: *seed, stream, paths: *paths, memory };
        Ok(shift.run(&order.slices, &in_turn, sink, |at_once| {
            self.shortage_warning.call_once(|| warn(at_once))
        })?)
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

    fn tally(&self, survey: &Arc<Survey>, mut order: Order, sink: Sink<Tally>) -> Result<()> {
        let (threads, more) =
            (parallel::num_threads() as u64, self.sampler.survey_bytes(survey, 1));
        order.memory = order.memory.saturating_sub(threads * more);
        self.run(
            Stream::Validation,
            &order,
            &|unit| self.sampler.tally(unit, self.paths, survey, &order.stop),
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
        self.sampler.least_bytes(self.paths, stream, parallel::num_threads())
    }
}
