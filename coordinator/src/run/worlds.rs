//! Draws the worlds of one run: a growing sample for selection, and fresh worlds for each
//! validation. Workers can be set to either before the run needs the result.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::heap;
use manyworlds_common::sampling::{Paths, Searches};
use manyworlds_common::summary::SummarySum;
use manyworlds_common::worlds::WORDS;

use super::Context;
use super::background::Background;
use super::budget::{BATCH, Budget, Planner, Step};
use super::footprint::{Footprint, SampleSize};
use super::settings::Budgets;
use crate::algorithms::auto;
use crate::certificate::Measurement;
use crate::estimator::{Estimator, Sampled};
use crate::source::{Order, WorldSource};

/// For the clusters, and for the sums of their members' rows.
const SCORING_BYTES_PER_NODE: u64 = 48;

const MOST_FIRST_BATCHES: u64 = 16;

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
    pub(super) limit_reached: Option<Budget>,
    /// What the run said at its start that it needs, beyond its budgets.
    pub(super) shortfalls: Vec<String>,
}

/// Worlds that the sample is to gain.
enum Growth {
    /// The batches that the sample will have, and the sums of the one or two steps that lead there.
    UnderWay(u64, Background<(SummarySum, Option<SummarySum>)>),
    Drawn(Box<SummarySum>),
}

/// A validation that is under way.
pub(super) struct Validation {
    num_worlds: u64,
    work: Background<Measurement>,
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
                auto::working_bytes(
                    graph,
                    k,
                    has_one_giant,
                    source.sampler().batch_summary(paths).0,
                ),
                auto::finishing_time(graph, has_one_giant),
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
            limit_reached: None,
            shortfalls: Vec::new(),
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
        let steps = self.first_steps(num_worlds, will_double);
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
        for (budget, warning) in [(Budget::MemoryLimit, memory), (Budget::TimeLimit, time)] {
            if let Some(warning) = warning {
                self.shortfalls.push(warning);
                self.limit_reached = Some(budget);
            }
        }

        self.grow_to(num_worlds)?;
        if will_double && self.growth.is_none() {
            self.grow_early(2.0 * f64::from(self.sample.total()))?;
        }
        Ok(())
    }

    /// The batches of the first step, and whether its order has the second too. It is only as large as is safe before
    /// anything has been measured.
    fn first_steps(&self, num_worlds: f64, will_double: bool) -> (u64, bool) {
        let sampler = self.source.sampler();
        let generous_time = sampler.generous_time(self.paths, BATCH)
            / self.source.num_threads().min(2 * WORDS) as u32;
        // The pairs of short paths cannot be foretold.
        let most = if self.paths.depth.is_none() { MOST_FIRST_BATCHES } else { 2 };
        let is_safe = |batches| {
            batches <= most && self.planner.can_start_with(batches, self.size(), generous_time)
        };
        let mut first = 1;
        while ((first * BATCH) as f64) < num_worlds && is_safe(2 * first) {
            first *= 2;
        }
        // A few workers can draw the second round's worlds during the first selection. Otherwise, one
        // order for both gives more threads a unit each, and wide units take less work.
        let overlaps = self.source.is_remote() && self.source.num_threads() as u64 <= 4 * first;
        let is_enough = (first * BATCH) as f64 >= num_worlds;
        (first, will_double && is_enough && !overlaps && is_safe(2 * first))
    }

    /// Grows the sample towards `num_worlds`.
    pub(super) fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        while let Some(batches) = self.ask_for(num_worlds) {
            let growth = self
                .growth
                .take()
                .map_or_else(|| self.start_growth((batches, false), false), Ok)?;
            self.finish_growth(growth, |_, _| {})?;
        }
        Ok(())
    }

    /// The batches of the next step towards `num_worlds`. If a budget prevents one, the run has
    /// thereby reached that budget.
    pub(super) fn ask_for(&mut self, num_worlds: f64) -> Option<u64> {
        match self.planner.next_step(num_worlds, self.size()) {
            Step::Enough => None,
            Step::Grow(batches) => Some(batches),
            Step::Blocked(budget) => {
                self.limit_reached = Some(budget);
                None
            }
        }
    }

    /// The same for worlds that the run can do without. Only a budget that depends on the machine
    /// then counts as reached, since it explains why answers may differ.
    pub(super) fn ask_if_allowed(&mut self, num_worlds: f64) -> bool {
        let step = self.planner.next_step(num_worlds, self.size());
        !matches!(step, Step::Blocked(Budget::MaxWorlds)) && self.ask_for(num_worlds).is_some()
    }

    pub(super) fn has_room_for(&self, num_worlds: f64) -> bool {
        matches!(self.planner.next_step(num_worlds, self.size()), Step::Grow(_))
    }

    /// Sets idle workers to a step that the run is sure to ask for, budgets allowing.
    fn grow_early(&mut self, num_worlds: f64) -> Result<()> {
        if let Step::Grow(batches) = self.planner.next_step(num_worlds, self.size())
            && self.can_overlap(self.size().grown_to(batches))
        {
            self.growth = Some(self.start_growth((batches, false), true)?);
        }
        Ok(())
    }

    /// Whether to sample while the run computes. In this process, that would gain nothing.
    fn can_overlap(&self, sample: SampleSize) -> bool {
        self.source.is_remote()
            && self.planner.footprint.allows_overlap(self.planner.memory_limit, sample)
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
            (self.source.clone(), self.spare(self.size().grown_to(end), is_selecting));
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

    /// The memory for the units that draw `sample`.
    fn spare(&self, sample: SampleSize, is_selecting: bool) -> u64 {
        self.planner.footprint.spare(self.planner.memory_limit, sample, is_selecting)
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

    /// Between phases. A small run would lose more time, in getting its memory back, than it is worth.
    fn release_freed(&self) {
        if self.planner.footprint.peak(self.size()) > SMALL_RUN_BYTES {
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
        let mut batches = num_worlds.div_ceil(BATCH);
        let affordable = self.planner.affordable_batches();
        if affordable < batches {
            (batches, self.limit_reached) = (affordable, Some(Budget::TimeLimit));
        }
        let range = self.batches_validated..self.batches_validated + batches;
        self.batches_validated = range.end;

        let memory = self.spare(self.size(), is_selecting);
        let (source, center_of) = (self.source.clone(), center_of.to_vec());
        let work = Background::start(move |stop, report| {
            let mut measurement = Measurement::new(center_of.len());
            source.tally(
                &center_of,
                Order { batches: range, memory, stop },
                &mut |unit, tally| {
                    measurement.add(&tally);
                    report(unit);
                },
            )?;
            Ok(measurement)
        })?;
        Ok(Validation { num_worlds: batches * BATCH, work })
    }
}

impl Validation {
    pub(super) fn finish(self, context: &Context) -> Result<Measurement> {
        let Self { num_worlds, work } = self;
        context.progress.begin(&format!("validating on {num_worlds} fresh worlds"), num_worlds);
        Ok(work.wait(&context.stop, |unit| context.progress.advance(unit.num_worlds() as u64))?.0)
    }
}
