//! Draws the worlds of one run, as far as its planner allows: a growing sample for selection, and
//! fresh worlds for each validation. Workers can be set to either before the run needs the result.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::heap;
use manyworlds_common::sampling::{Paths, Searches};
use manyworlds_common::summary::SummarySum;
use manyworlds_common::worlds::WORDS;
use manyworlds_engine::links::{Ceilings, Sampled};
use manyworlds_engine::objective;

use super::Context;
use super::background::Background;
use super::budget::{BATCH, Budget, Planner, Step};
use super::footprint::{Footprint, SampleSize};
use super::settings::Budgets;
use super::validation::Validation;
use crate::source::{Order, WorldSource};

/// For the clusters, and for the sums of their members' rows.
const SCORING_BYTES_PER_NODE: u64 = 48;

/// A smaller run would lose more time, in getting freed memory back, than it is worth.
const SMALL_RUN_BYTES: u64 = 64 << 20;

/// No path has as many edges as there are nodes, and sampling is far faster without a limit.
fn effective_depth(depth: Option<u32>, graph: &Graph) -> Option<u32> {
    depth.filter(|&depth| (depth as usize) + 1 < graph.num_nodes())
}

pub(super) enum Purpose {
    /// With about this many centers.
    Clustering(usize),
    Scoring,
}

pub(super) struct Worlds<'a> {
    context: &'a Context<'a>,
    /// The next step, if it has been begun early.
    growth: Option<Growth>,
    source: Arc<dyn WorldSource>,
    paths: Paths,
    pub(super) planner: Planner,
    sample: Sampled,
    batches_validated: u64,
}

/// Worlds that the sample is to gain.
enum Growth {
    /// The batches that the sample will have, and the sums of the one or two steps that lead there.
    UnderWay(u64, Background<(SummarySum, Option<SummarySum>)>),
    Drawn(Box<SummarySum>),
}

impl<'a> Worlds<'a> {
    /// The sample may reach `most_worlds`, rounded up to whole batches.
    pub(super) fn new(
        context: &'a Context,
        graph: &Arc<Graph>,
        seed: u64,
        depth: Option<u32>,
        budgets: Budgets,
        most_worlds: u64,
        purpose: Purpose,
    ) -> Self {
        let max_pairs = Footprint::max_pairs(graph, budgets.memory());
        let paths = Paths { depth: effective_depth(depth, graph), max_pairs };
        let source = context.open_source(graph, seed, paths);
        let has_one_giant = source.sampler().has_one_giant(paths);
        let (selecting, finishing) = match purpose {
            Purpose::Clustering(k) => (
                objective::working_bytes(
                    graph,
                    k,
                    has_one_giant,
                    source.sampler().batch_summary(paths).0,
                ),
                objective::finishing_time(graph, has_one_giant),
            ),
            Purpose::Scoring => (SCORING_BYTES_PER_NODE * graph.num_nodes() as u64, Duration::ZERO),
        };
        let footprint = Footprint::new(source.as_ref(), context.memory.held, selecting);
        Self {
            context,
            growth: None,
            source,
            paths,
            planner: Planner::new(context.start, budgets, footprint, most_worlds, finishing),
            sample: Sampled::new(graph, paths, seed, context.cpu),
            batches_validated: 0,
        }
    }

    pub(super) fn sample(&self) -> &Sampled {
        &self.sample
    }

    pub(super) fn source(&self) -> &dyn WorldSource {
        self.source.as_ref()
    }

    /// The sample as it is, or before its first step one batch as it is foretold.
    fn size(&self) -> SampleSize {
        let (plane_bytes, pairs) = match self.sample.total() {
            0 => self.source.sampler().batch_summary(self.paths),
            _ => (self.sample.plane_bytes(), self.sample.num_pairs()),
        };
        let (batches, graph) =
            ((u64::from(self.sample.total()) / BATCH).max(1), self.source.sampler().graph());
        let drawn_bytes =
            if self.paths.need_searches(graph) { Searches::batch_bytes(graph) } else { 0 };
        SampleSize { batches, plane_bytes: plane_bytes + batches * drawn_bytes, pairs }
    }

    /// Draws the first sample, of `num_worlds` if the budgets allow, and of one batch at least. Says
    /// as soon as it is known if they are too small even for that.
    pub(super) fn start(&mut self, num_worlds: f64, will_double: bool) -> Result<()> {
        let steps = self.planner.first_steps(
            self.source(),
            self.paths,
            self.size(),
            num_worlds,
            will_double,
        );
        let (is_least, at_once) = (steps == (1, false), self.source.num_threads().min(WORDS));
        let warn = |warning: &String| tracing::warn!("{warning}");
        let lacks_memory = |worlds: &Self| {
            worlds.planner.lacks_memory(worlds.size(), worlds.context.memory.peak).inspect(warn)
        };
        let (memory, mut time) = (lacks_memory(self), None);
        let (began, growth) = (Instant::now(), self.start_growth(steps, false)?);
        self.finish_growth(growth, |planner, worlds_done| {
            // Units that began with the finished ones may be about to end too.
            let words_begun = (worlds_done as usize / 64).next_multiple_of(at_once).min(WORDS);
            if time.is_none() && is_least {
                time = planner
                    .lacks_time(began, began.elapsed() * WORDS as u32 / words_begun as u32)
                    .inspect(warn);
            }
        })?;
        let memory = memory.or_else(|| lacks_memory(self));
        self.planner.note_shortfall(Budget::MemoryLimit, memory);
        self.planner.note_shortfall(Budget::TimeLimit, time);

        self.grow_to(num_worlds)?;
        if will_double && self.growth.is_none() {
            self.grow_early(2.0 * f64::from(self.sample.total()))?;
        }
        Ok(())
    }

    /// The longest step towards `num_worlds` that the budgets allow.
    pub(super) fn next_step(&self, num_worlds: f64) -> Step {
        self.planner.next_step(num_worlds, self.size())
    }

    /// Grows the sample towards `num_worlds`.
    pub(super) fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        while let Some(batches) = self.planner.insist_on(self.next_step(num_worlds)) {
            let growth = self
                .growth
                .take()
                .map_or_else(|| self.start_growth((batches, false), false), Ok)?;
            self.finish_growth(growth, |_, _| {})?;
        }
        Ok(())
    }

    /// Sets idle workers to a step that the run is sure to ask for, budgets allowing.
    fn grow_early(&mut self, num_worlds: f64) -> Result<()> {
        if let Step::Grow(batches) = self.next_step(num_worlds)
            && self.can_overlap(self.size().grown_to(batches))
        {
            self.growth = Some(self.start_growth((batches, false), true)?);
        }
        Ok(())
    }

    /// Whether to sample while the run computes. In this process, that would gain nothing.
    fn can_overlap(&self, sample: SampleSize) -> bool {
        self.source.is_remote() && self.planner.allows_overlap(sample)
    }

    pub(super) fn can_validate_early(&self) -> bool {
        self.can_overlap(self.size())
    }

    /// Orders the batches up to `first`, and with `is_doubled` as many again for a second step.
    fn start_growth(&self, (first, is_doubled): (u64, bool), is_selecting: bool) -> Result<Growth> {
        self.release_freed();
        let end = if is_doubled { 2 * first } else { first };
        let batches = u64::from(self.sample.total()) / BATCH..end;
        let (source, memory) =
            (self.source.clone(), self.planner.spare(self.size().grown_to(end), is_selecting));
        let work = Background::start(move |stop, report| {
            let new_sum = || SummarySum::new(source.sampler().graph());
            let (mut sum, mut second) = (new_sum(), is_doubled.then(new_sum));
            source.summarize(Order { batches, memory, stop }, &mut |unit, summary| {
                second
                    .as_mut()
                    .filter(|_| unit.batch >= first)
                    .unwrap_or(&mut sum)
                    .add(unit, summary);
                report(unit);
            })?;
            Ok((sum, second))
        })?;
        Ok(Growth::UnderWay(end, work))
    }

    /// Takes one step. Tells `watch` how many worlds are done, whenever that changes.
    fn finish_growth(
        &mut self,
        growth: Growth,
        mut watch: impl FnMut(&Planner, u64),
    ) -> Result<()> {
        let progress = self.context.progress;
        let sum = match growth {
            Growth::Drawn(sum) => *sum,
            Growth::UnderWay(batches, work) => {
                let end = batches * BATCH;
                let (num_added, mut num_done) = (end - u64::from(self.sample.total()), 0);
                progress.begin(&format!("sampling up to {end} worlds"), num_added);
                let ((first, second), took) = work.wait(&self.context.stop, |unit| {
                    num_done += unit.num_worlds() as u64;
                    progress.advance(unit.num_worlds() as u64);
                    watch(&self.planner, num_done);
                })?;
                self.planner.note_time_per_batch(took / (num_added / BATCH) as u32);
                self.growth = second.map(Box::new).map(Growth::Drawn);
                first
            }
        };
        self.planner.note_growth();
        progress.begin("choosing centers", 0);
        self.sample.add(sum);
        self.release_freed();
        Ok(())
    }

    /// Between phases.
    fn release_freed(&self) {
        if self.planner.peak(self.size()) > SMALL_RUN_BYTES {
            heap::release_freed();
        }
    }

    /// Starts to measure a clustering on worlds that nothing has seen: `num_worlds` of them, or as
    /// many as time allows. The number is fixed before the first is drawn, as the bounds require.
    /// `is_selecting` says that the run goes on computing meanwhile.
    pub(super) fn start_validation(
        &mut self,
        center_of: &[Node],
        num_worlds: u64,
        is_selecting: bool,
    ) -> Result<Validation> {
        self.growth = None;
        self.release_freed();
        let batches = self.planner.grant_validation(num_worlds.div_ceil(BATCH));
        let range = self.batches_validated..self.batches_validated + batches;
        self.batches_validated = range.end;

        let memory = self.planner.spare(self.size(), is_selecting);
        Validation::start(self.source.clone(), center_of, range, memory)
    }
}
