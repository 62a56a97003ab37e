//! Measures a survey on fresh worlds, while the run goes on.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::sampling::Survey;
use manyworlds_common::worlds::Slices;
use manyworlds_engine::certificate::Measurement;
use manyworlds_engine::instance::Demand;

use super::Context;
use super::background::Background;
use crate::source::{Order, Stopwatch, WorldSource};

pub(super) struct Validation<'a> {
    context: &'a Context<'a>,
    num_worlds: u64,
    work: Background<Measurement>,
    waiting: Stopwatch,
}

impl<'a> Validation<'a> {
    /// `memory` is for the units that are under way.
    pub(super) fn start(
        context: &'a Context<'a>,
        source: Arc<dyn WorldSource>,
        (survey, demand): (Survey, &Demand),
        slices: Slices,
        memory: u64,
        waiting: Stopwatch,
    ) -> Result<Self> {
        let num_worlds = (slices.numbers.len() * slices.slice.num_worlds()) as u64;
        let mut measurement = Measurement::new(source.sampler().graph().num_nodes(), demand);
        let work = Background::start(move |stop, report| {
            source.tally(&Arc::new(survey), Order { slices, memory, stop }, &mut |_, tally| {
                measurement.add(&tally);
                report(tally.by_world.len() as u64);
            })?;
            Ok(measurement)
        })?;
        Ok(Self { context, num_worlds, work, waiting })
    }

    pub(super) fn finish(self) -> Result<Measurement> {
        let (Self { context, num_worlds, work, waiting }, start) = (self, Instant::now());
        context.progress.begin(&format!("validating on {num_worlds} fresh worlds"), num_worlds);
        let (measurement, _) =
            work.wait(&context.stop, |worlds| context.progress.advance(worlds))?;
        waiting.add(start.elapsed());
        Ok(measurement)
    }
}
