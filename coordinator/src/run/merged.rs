//! A sample whose summaries are added up in this process. Workers can be set to its next step
//! before the run needs that.

use std::time::Instant;

use anyhow::Result;
use manyworlds_common::summary::SummarySum;
use manyworlds_common::worlds::{Slice, Slices};
use manyworlds_engine::certificate::{Blocks, Reserve};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::links::{AllQueries, Prices, Sampled, Terms};
use manyworlds_engine::shards::MOST_SHARDS;

use super::background::Background;
use super::budget::{BATCH, Step};
use super::ground::{Ground, Kind};
use super::worlds::Worlds;
use crate::source::Order;

/// In nodes and edges. A larger graph mostly gets so many worlds because its links are faint, and
/// then rating them in blocks was measured to double the time, and to tighten nothing.
const LARGEST_GRAPH_FOR_BLOCKS: usize = 1 << 16;

pub(super) struct Merged<'a> {
    pub(super) worlds: Worlds<'a>,
    pub(super) sample: Sampled,
    /// The worlds of the first sample, and whether the run is sure to double them.
    first: (f64, bool),
    /// The next step, if it has been begun early.
    growth: Option<Growth>,
}

/// Worlds that the sample is to gain.
enum Growth {
    /// The batches that the sample will have, and the sums of the one or two steps that lead there.
    UnderWay(u64, Background<(SummarySum, Option<SummarySum>)>),
    Drawn(Box<SummarySum>),
}

impl<'a> Merged<'a> {
    /// Its first sample is to have `num_worlds`.
    pub(super) fn new(worlds: Worlds<'a>, num_worlds: f64, will_double: bool) -> Self {
        Self {
            sample: worlds.empty_sample(),
            worlds,
            first: (num_worlds, will_double),
            growth: None,
        }
    }

    /// Sets idle workers to a step that the run is sure to ask for, budgets allowing.
    fn grow_early(&mut self, num_worlds: f64) -> Result<()> {
        if let Step::Grow(batches) = self.worlds.next_step(num_worlds)
            && self.worlds.can_overlap(batches)
        {
            self.growth = Some(self.start_growth((batches, false), true)?);
        }
        Ok(())
    }

    /// Orders the batches up to `first`, and with `is_doubled` as many again for a second step.
    fn start_growth(&self, (first, is_doubled): (u64, bool), is_selecting: bool) -> Result<Growth> {
        let worlds = &self.worlds;
        worlds.release_freed();
        let end = if is_doubled { 2 * first } else { first };
        let slices = Slices::batches(worlds.num_worlds() / BATCH..end);
        let (source, memory) = (
            worlds.source.clone(),
            worlds.planner.spare(worlds.extent().grown_to(end), is_selecting),
        );
        let work = Background::under(&worlds.cutoff.of_selection, move |stop, report| {
            let new_sum = || SummarySum::new(source.sampler().graph(), Slice::Batch);
            let (mut sum, mut second) = (new_sum(), is_doubled.then(new_sum));
            source.summarize(Order { slices, memory, stop }, &mut |unit, summary| {
                second
                    .as_mut()
                    .filter(|_| unit.batch >= first)
                    .unwrap_or(&mut sum)
                    .add(unit, summary);
                report(unit.num_worlds() as u64);
            })?;
            Ok((sum, second))
        })?;
        Ok(Growth::UnderWay(end, work))
    }

    /// Takes one step.
    fn finish_growth(&mut self, growth: Growth) -> Result<()> {
        let (context, worlds) = (self.worlds.context, &mut self.worlds);
        let sum = match growth {
            Growth::Drawn(sum) => *sum,
            Growth::UnderWay(batches, work) => {
                let (end, start) = (batches * BATCH, Instant::now());
                let num_added = end - worlds.num_worlds();
                context.progress.begin(&format!("sampling up to {end} worlds"), num_added);
                let ((first, second), took) =
                    work.wait(&worlds.cutoff.of_selection, |done| context.progress.advance(done))?;
                worlds.waiting.add(start.elapsed());
                worlds.planner.note_time_per_batch(took / (num_added / BATCH) as u32);
                self.growth = second.map(Box::new).map(Growth::Drawn);
                first
            }
        };
        self.sample.add(sum);
        let size = self.sample.size();
        worlds.note_growth(size.worlds / BATCH, size, self.sample.spans());
        Ok(())
    }
}

impl<'a> Ground<'a> for Merged<'a> {
    type Estimator = dyn AllQueries;

    fn estimator(&self) -> &Self::Estimator {
        &self.sample
    }

    fn kind(&self) -> Kind<'_, 'a> {
        Kind::Sampled(&self.worlds)
    }

    fn most_links(&self) -> usize {
        self.worlds.most_links
    }

    fn worlds_mut(&mut self) -> Option<&mut Worlds<'a>> {
        Some(&mut self.worlds)
    }

    fn start(&mut self) -> Result<()> {
        let (num_worlds, will_double) = self.first;
        let early = self.worlds.cutoff.early(self.worlds.context);
        let growth = self.start_growth(self.worlds.first_steps(num_worlds, will_double), false)?;
        self.finish_growth(growth).map(|()| drop(early))?;
        self.grow_to(num_worlds)?;
        if will_double && self.growth.is_none() {
            self.grow_early(2.0 * self.worlds.num_worlds() as f64)?;
        }
        Ok(())
    }

    fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        while let Some(batches) = self.worlds.insist_on(num_worlds) {
            let growth = self
                .growth
                .take()
                .map_or_else(|| self.start_growth((batches, false), false), Ok)?;
            self.finish_growth(growth)?;
        }
        Ok(())
    }

    fn stop_growing(&mut self) {
        self.growth = None;
    }

    /// The blocks must be drawn again, and fewer would not repay that.
    fn reserve(&self) -> Reserve {
        let graph = self.worlds.source.sampler().graph();
        let has_blocks = graph.num_nodes() + graph.edges().len() <= LARGEST_GRAPH_FOR_BLOCKS
            && self.worlds.num_worlds() >= MOST_SHARDS as u64 * BATCH;
        if has_blocks { Reserve::Blocks } else { Reserve::Nothing }
    }

    fn rate_in_blocks(
        &self,
        prices: &Prices,
        terms: &Terms,
        deadline: &Deadline,
    ) -> Result<Option<Blocks>> {
        if self.reserve() == Reserve::Nothing
            || !self.worlds.planner.has_time_to_draw(self.worlds.num_worlds() / BATCH)
        {
            return Ok(None);
        }
        let mut shards = self.worlds.shards(self.sample.size().num_bytes());
        shards.grow_to(self.worlds.num_worlds() / BATCH)?;
        let blocks = shards.blocks(prices, terms, deadline);
        shards.check()?;
        Ok(blocks)
    }
}
