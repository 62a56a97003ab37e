//! Measures a clustering on fresh worlds, while the run goes on.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_engine::certificate::Measurement;

use super::Context;
use super::background::Background;
use super::budget::BATCH;
use crate::source::{Order, WorldSource};

pub(super) struct Validation {
    num_worlds: u64,
    work: Background<Measurement>,
}

impl Validation {
    /// `memory` is for the units that are under way.
    pub(super) fn start(
        source: Arc<dyn WorldSource>,
        center_of: &[Node],
        batches: Range<u64>,
        memory: u64,
    ) -> Result<Self> {
        let (num_worlds, center_of) = ((batches.end - batches.start) * BATCH, center_of.to_vec());
        let work = Background::start(move |stop, report| {
            let mut measurement = Measurement::new(center_of.len());
            source.tally(&center_of, Order { batches, memory, stop }, &mut |unit, tally| {
                measurement.add(&tally);
                report(unit);
            })?;
            Ok(measurement)
        })?;
        Ok(Self { num_worlds, work })
    }

    pub(super) fn finish(self, context: &Context) -> Result<Measurement> {
        let Self { num_worlds, work } = self;
        context.progress.begin(&format!("validating on {num_worlds} fresh worlds"), num_worlds);
        Ok(work.wait(&context.stop, |unit| context.progress.advance(unit.num_worlds() as u64))?.0)
    }
}
