//! Measures a survey on fresh worlds, while the run goes on.
//!
//! If the time limit cuts that off, this process measures one slice in its place, as a *rescue*.
//! Which of the two counts may depend on their worlds, so each has a share of δ.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::sampling::Survey;
use manyworlds_common::stop::Stop;
use manyworlds_common::worlds::Slices;
use manyworlds_engine::certificate::Measurement;
use manyworlds_engine::instance::Demand;

use super::Context;
use super::background::Background;
use super::cutoff::unless_cut_off;
use crate::source::{Order, Stopwatch, WorldSource};

/// Of the δ of a validation.
pub(super) const RESCUE_SHARE: f64 = 1.0 / 256.0;

/// The worlds of a rescue lie this many slices after those that it replaces.
const RESCUE_OFFSET: u64 = 1 << 32;

pub(super) struct Setting<'a> {
    pub(super) context: &'a Context<'a>,
    /// The usual one, and one in this process.
    pub(super) sources: [Arc<dyn WorldSource>; 2],
    pub(super) cutoff: Stop,
    /// For the units that are under way.
    pub(super) memory: u64,
    pub(super) waiting: Stopwatch,
}

pub(super) struct Validation<'a> {
    setting: Setting<'a>,
    survey: (Arc<Survey>, Demand),
    slices: Slices,
    work: Background<Measurement>,
}

impl<'a> Validation<'a> {
    pub(super) fn start(
        setting: Setting<'a>,
        (survey, demand): (Survey, &Demand),
        slices: Slices,
    ) -> Result<Self> {
        let survey = (Arc::new(survey), demand.clone());
        let work =
            setting.start(&setting.sources[0], &survey, slices.clone(), 1.0 - RESCUE_SHARE)?;
        Ok(Self { setting, survey, slices, work })
    }

    pub(super) fn finish(self) -> Result<Measurement> {
        let Self { setting, survey, slices, work } = self;
        let (stop, [usual, here]) = (&setting.context.stop, &setting.sources);
        // No rescue would be quicker.
        let is_least = slices.numbers.len() == 1 && !usual.is_remote();
        let cutoff = if is_least { stop } else { &setting.cutoff };
        if let Some(measurement) = unless_cut_off(setting.wait(work, &slices, cutoff))? {
            return Ok(measurement);
        }
        let one = Slices { numbers: vec![slices.numbers[0] + RESCUE_OFFSET], ..slices };
        setting.wait(setting.start(here, &survey, one.clone(), RESCUE_SHARE)?, &one, stop)
    }
}

impl Setting<'_> {
    fn start(
        &self,
        source: &Arc<dyn WorldSource>,
        (survey, demand): &(Arc<Survey>, Demand),
        slices: Slices,
        share: f64,
    ) -> Result<Background<Measurement>> {
        let (source, survey, memory) = (source.clone(), survey.clone(), self.memory);
        let mut measurement =
            Measurement::new(source.sampler().graph().num_nodes(), demand).on_share(share);
        Background::start(move |stop, report| {
            source.tally(&survey, Order { slices, memory, stop }, &mut |_, tally| {
                measurement.add(&tally);
                report(tally.by_world.len() as u64);
            })?;
            Ok(measurement)
        })
    }

    fn wait(
        &self,
        work: Background<Measurement>,
        slices: &Slices,
        stop: &Stop,
    ) -> Result<Measurement> {
        let (progress, start) = (self.context.progress, Instant::now());
        let num_worlds = (slices.numbers.len() * slices.slice.num_worlds()) as u64;
        progress.begin(&format!("validating on {num_worlds} fresh worlds"), num_worlds);
        let result = work.wait(stop, |worlds| progress.advance(worlds));
        self.waiting.add(start.elapsed());
        Ok(result?.0)
    }
}
