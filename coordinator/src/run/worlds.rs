//! What every sampled run has, wherever it keeps its sample: a source of worlds, a planner that says
//! how many, and fresh ones for each validation.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::graph::Graph;
use manyworlds_common::heap;
use manyworlds_common::sampling::{Paths, Service, Survey};
use manyworlds_common::summary::Spans;
use manyworlds_common::worlds::{Slice, Slices};
use manyworlds_engine::instance::{Demand, MOST_LINKS};
use manyworlds_engine::links::{NearbyOrder, SampleSize, Sampled};
use manyworlds_engine::objective;
use manyworlds_engine::shards::{Sharded, Shelf};

use super::Context;
use super::budget::{BATCH, Budget, Planner, Step};
use super::cutoff::{self, Cutoff};
use super::footprint::{Extent, Footprint, Keeping};
use super::settings::{Budgets, Objective};
use super::validation::{Setting, Validation};
use crate::source::{LocalSource, Shards, Stopwatch, WorldSource};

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
    Clustering(Objective, usize, Keeping),
    /// Or for `reach` and k-cover, which keep no worlds.
    Scoring(Keeping),
}

pub(super) struct Worlds<'a> {
    pub(super) context: &'a Context<'a>,
    pub(super) source: Arc<dyn WorldSource>,
    pub(super) planner: Planner,
    pub(super) cutoff: Cutoff,
    pub(super) most_links: usize,
    /// The time for which the run has waited on those who draw and count.
    pub(super) waiting: Stopwatch,
    pub(super) nearby: NearbyOrder,
    paths: Paths,
    seed: u64,
    /// Of the sample as it is.
    num_batches: u64,
    measured: SampleSize,
    spans: Spans,
    batches_validated: u64,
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
    ) -> Result<Self> {
        let max_pairs = Footprint::max_pairs(graph, budgets.memory());
        let paths = Paths { depth: effective_depth(depth, graph), max_pairs };
        let source = context.open_source(graph, seed, paths);
        let has_one_giant = source.sampler().has_one_giant(paths);
        let is_center = matches!(purpose, Purpose::Clustering(Objective::KCenter, ..));
        let mut most_links = MOST_LINKS;
        let (keeping, selecting, finishing) = match purpose {
            Purpose::Clustering(_, k, keeping) => {
                let is_merged = keeping == Keeping::Merged;
                let plane_bytes =
                    if is_merged { source.sampler().batch_summary(paths).0 } else { 0 };
                let load = objective::Load {
                    k,
                    has_one_giant,
                    has_targets: !is_merged && !is_center,
                    plane_bytes,
                    most_links,
                };
                // On shards, the limit must not change the answer. Else half is for the sample.
                let spare = budgets.memory().saturating_sub(Footprint::of_graph(graph)) / 2;
                let load = if is_merged { load.within(graph, spare) } else { load };
                most_links = load.most_links;
                (
                    keeping,
                    load.working_bytes(graph),
                    objective::finishing_time(graph, has_one_giant),
                )
            }
            Purpose::Scoring(keeping) => {
                (keeping, SCORING_BYTES_PER_NODE * graph.num_nodes() as u64, Duration::ZERO)
            }
        };
        let queries = objective::queries_per_round(is_center, has_one_giant);
        let footprint =
            Footprint::new(source.as_ref(), keeping, paths, context.memory.held, selecting);
        let least_time = objective::finishing_time(graph, has_one_giant);
        let mut worlds = Self {
            context,
            cutoff: Cutoff::new(context, budgets.time, least_time),
            planner: Planner::new(
                context.start,
                budgets,
                footprint,
                most_worlds,
                (finishing, queries),
            ),
            most_links,
            waiting: Stopwatch::default(),
            nearby: NearbyOrder::of(graph),
            paths,
            seed,
            num_batches: 0,
            measured: SampleSize::foretold(source.sampler(), paths),
            spans: Spans::default(),
            batches_validated: 0,
            source,
        };
        worlds.planner.check_memory(worlds.extent(), context.memory.peak)?;
        worlds.planner.check_time();
        Ok(worlds)
    }

    /// The budget that has refused the run something, or cut it off.
    pub(super) fn budget_reached(&self) -> Option<Budget> {
        cutoff::reached(&self.cutoff.of_selection).or(self.planner.reached)
    }

    /// What the run has said that it needs beyond its budgets, and what it did without.
    pub(super) fn warnings(&self) -> Vec<String> {
        let were_late = self.source.is_remote()
            && cutoff::reached(&self.cutoff.of_selection) == Some(Budget::TimeLimit);
        let late = were_late
            .then(|| "the run did not wait for workers beyond its --time-limit".to_owned());
        self.planner.shortfalls.iter().cloned().chain(late).collect()
    }

    /// One that needs no worker.
    pub(super) fn source_here(&self) -> Arc<dyn WorldSource> {
        if !self.source.is_remote() {
            return self.source.clone();
        }
        let sampler = self.source.sampler().twin();
        Arc::new(LocalSource::new(sampler, self.seed, self.paths))
    }

    /// That of the run, unless no path is as long.
    pub(super) fn depth(&self) -> Option<u32> {
        self.paths.depth
    }

    pub(super) fn empty_sample(&self) -> Sampled {
        Sampled::new(&self.nearby, self.paths, self.seed, self.context.cpu)
    }

    /// Shards without worlds yet, beside a merged sample of `merged_bytes`.
    pub(super) fn shards(&self, merged_bytes: u64) -> Sharded {
        let holders = Shards {
            source: self.source.clone(),
            shelf: Mutex::new(Shelf::new(
                self.nearby.clone(),
                self.paths,
                self.seed,
                self.context.cpu,
            )),
            memory: self.planner.for_shards(merged_bytes),
            kept_bytes: 0.into(),
            stop: self.cutoff.of_selection.clone(),
            waiting: self.waiting.clone(),
        };
        Sharded::new(
            Box::new(holders),
            self.nearby.clone(),
            self.source.sampler().slice(self.paths),
        )
    }

    /// Those of the sample.
    pub(super) fn num_worlds(&self) -> u64 {
        self.num_batches * BATCH
    }

    /// The number of nodes that no `k` centers exceed in any world of the sample.
    pub(super) fn most_reached(&self, k: usize) -> u64 {
        self.spans.most_reached(k).min(self.measured.nodes)
    }

    /// The sample as it is, or before its first step one batch as it is foretold.
    pub(super) fn extent(&self) -> Extent {
        Extent {
            batches: self.num_batches.max(1),
            measured: self.measured,
            is_faint: self.num_batches > 0 && self.spans.are_faint(self.measured.nodes as usize),
        }
    }

    /// See [`Planner::first_steps`].
    pub(super) fn first_steps(&self, num_worlds: f64, will_double: bool) -> (u64, bool) {
        self.planner.first_steps(
            self.source.as_ref(),
            self.paths,
            self.extent(),
            num_worlds,
            will_double,
        )
    }

    /// The longest step towards `num_worlds` that the budgets allow.
    pub(super) fn next_step(&self, num_worlds: f64) -> Step {
        self.planner.next_step(num_worlds, self.extent())
    }

    /// The batches that such a step leads to. If a budget prevents it, the run has reached that.
    pub(super) fn insist_on(&mut self, num_worlds: f64) -> Option<u64> {
        self.planner.insist_on(self.next_step(num_worlds))
    }

    /// From now on, the time goes to selection. `measured` is of the sample, or of its largest shard.
    pub(super) fn note_growth(&mut self, num_batches: u64, measured: SampleSize, spans: Spans) {
        self.measured = SampleSize { nodes: self.measured.nodes, ..measured };
        (self.num_batches, self.spans) = (num_batches, spans);
        self.planner.note_growth();
        self.context.progress.begin("choosing centers", 0);
        self.release_freed();
    }

    /// Whether to sample while the run computes on `batches`. In this process, that would gain nothing.
    pub(super) fn can_overlap(&self, batches: u64) -> bool {
        self.source.is_remote() && self.planner.allows_overlap(self.extent().grown_to(batches))
    }

    pub(super) fn can_validate_early(&self) -> bool {
        self.can_overlap(self.num_batches)
    }

    /// Without a sample, nothing has shown how long a batch takes. So if `num_worlds` might pass the
    /// time limit, this measures one that counts for nothing else.
    pub(super) fn time_a_batch(
        &mut self,
        service: &Service,
        demand: &Demand,
        num_worlds: u64,
    ) -> Result<()> {
        if self.source.sampler().generous_time(self.paths, num_worlds) > self.planner.time_left() {
            let start = Instant::now();
            self.start_validation(service.clone(), demand, BATCH, false)?.finish()?;
            self.planner.note_time_per_batch(start.elapsed());
        }
        Ok(())
    }

    /// Between phases.
    pub(super) fn release_freed(&self) {
        if self.planner.peak(self.extent()) > SMALL_RUN_BYTES {
            heap::release_freed();
        }
    }

    /// Starts to measure a `service` on worlds that nothing has seen: `num_worlds` of them, or as
    /// many as time allows. The number is fixed before the first is drawn, as the bounds require.
    /// `is_selecting` says that the run goes on computing meanwhile.
    pub(super) fn start_validation(
        &mut self,
        service: Service,
        demand: &Demand,
        num_worlds: u64,
        is_selecting: bool,
    ) -> Result<Validation<'a>> {
        self.release_freed();
        let batches = self.planner.grant_validation(num_worlds.div_ceil(BATCH));
        let range = self.batches_validated..self.batches_validated + batches;
        self.batches_validated = range.end;

        let survey = Survey { service, weights: demand.weights().clone() };
        // Rating the edges goes world by world, so a part of a batch takes a part of the time.
        let slice = if survey.is_by_edge() { Slice::Quarter } else { Slice::Batch };
        let numbers = (range.start * slice.per_batch()..range.end * slice.per_batch())
            .take(num_worlds.div_ceil(slice.num_worlds() as u64).max(1) as usize);
        let memory = self.planner.spare(self.extent(), is_selecting);
        let setting = Setting {
            context: self.context,
            sources: [self.source.clone(), self.source_here()],
            cutoff: self.cutoff.of_validation.clone(),
            memory,
            waiting: self.waiting.clone(),
        };
        Validation::start(setting, (survey, demand), Slices { slice, numbers: numbers.collect() })
    }
}
