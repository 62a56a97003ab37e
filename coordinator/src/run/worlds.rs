//! Draws the worlds of one run within its budgets: a growing sample for selection, and fresh
//! worlds for each validation.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::sampling::Paths;
use manyworlds_common::worlds::BATCH_WORLDS;
use serde::{Deserialize, Serialize};

use super::Context;
use super::settings::Budgets;
use crate::certificate::Measurement;
use crate::estimator::{Estimator, Sampled};
use crate::source::WorldSource;

const BATCH: u64 = BATCH_WORLDS as u64;

/// Memory for each node in labels, shortlists and the algorithms' arrays.
const BYTES_PER_NODE: u64 = 256;

/// Memory for each listed pair: in its batch, in the sum, by node, and while these are built.
const BYTES_PER_PAIR: u64 = 64;

/// No path has as many edges as there are nodes, and sampling is far faster without a limit.
fn effective_depth(depth: Option<u32>, graph: &Graph) -> Option<u32> {
    depth.filter(|&depth| (depth as usize) + 1 < graph.num_nodes())
}

/// A budget that a run can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Budget {
    MaxWorlds,
    TimeLimit,
    MemoryLimit,
}

impl Budget {
    pub fn flag(self) -> &'static str {
        match self {
            Self::MaxWorlds => "--max-worlds",
            Self::TimeLimit => "--time-limit",
            Self::MemoryLimit => "--memory-limit",
        }
    }
}

pub(super) struct Worlds<'a> {
    context: &'a Context<'a>,
    source: Box<dyn WorldSource>,
    budgets: Budgets,
    graph_bytes: u64,
    /// The only sizes, in batches, that the sample may have. δ is split over them beforehand,
    /// so it does not matter how the run picks among them.
    ladder: Vec<u64>,
    sample: Sampled,
    batches_validated: u64,
    /// Of the latest step, which is the largest, and so the best guide.
    time_per_batch: Duration,
    grown_at: Instant,
    pub(super) limit_reached: Option<Budget>,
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
    ) -> Self {
        let most = most_worlds.min(budgets.max_worlds).div_ceil(BATCH);
        let graph_bytes =
            size_of_val(graph.edges()) as u64 + BYTES_PER_NODE * graph.num_nodes() as u64;
        let free_bytes = budgets.memory_bytes.saturating_sub(graph_bytes);
        let paths =
            Paths { depth: effective_depth(depth, graph), max_pairs: free_bytes / BYTES_PER_PAIR };
        Self {
            context,
            source: context.open_source(graph, seed, paths, free_bytes / 2),
            budgets,
            graph_bytes,
            ladder: (0..)
                .map(|power| 1 << power)
                .take_while(|&batches| batches < most)
                .chain([most])
                .collect(),
            sample: Sampled::new(graph, context.cpu),
            batches_validated: 0,
            time_per_batch: Duration::ZERO,
            grown_at: Instant::now(),
            limit_reached: None,
        }
    }

    pub(super) fn sample(&self) -> &Sampled {
        &self.sample
    }

    pub(super) fn source(&self) -> &dyn WorldSource {
        self.source.as_ref()
    }

    pub(super) fn num_possible_sizes(&self) -> usize {
        self.ladder.len()
    }

    fn num_batches(&self) -> u64 {
        u64::from(self.sample.total()) / BATCH
    }

    /// Grows the sample towards `num_worlds`. It always gets its first batch.
    pub(super) fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        while let Some(batches) = self.next_size(num_worlds) {
            let (start, added) = (Instant::now(), self.num_batches()..batches);
            let (progress, num_added) = (self.context.progress, added.end - added.start);
            progress
                .begin(&format!("sampling up to {} worlds", batches * BATCH), num_added * BATCH);
            self.source.summarize(added, &mut |summary| {
                self.sample.add(summary);
                progress.advance(BATCH);
            })?;
            self.sample.settle();
            (self.time_per_batch, self.grown_at) =
                (start.elapsed() / num_added as u32, Instant::now());
            progress.begin("choosing centers", 0);
        }
        Ok(())
    }

    /// The next step towards `num_worlds`, in batches. Notes the budget that prevents one.
    pub(super) fn next_size(&mut self, num_worlds: f64) -> Option<u64> {
        let present = self.num_batches();
        if (present * BATCH) as f64 >= num_worlds {
            return None;
        }
        let larger = self.ladder.iter().copied().filter(|&batches| batches > present);
        let enough = larger.clone().find(|&batches| (batches * BATCH) as f64 >= num_worlds);
        let mut steps = larger.filter(|&batches| enough.is_none_or(|enough| batches <= enough));
        if present == 0 {
            // A small first step shows what a batch costs.
            let has_room =
                self.graph_bytes + 2 * self.source.working_bytes() <= self.budgets.memory_bytes;
            return steps.take(if has_room && !self.time_left().is_zero() { 2 } else { 1 }).last();
        }
        let step = steps.clone().take_while(|&batches| self.obstacle(batches).is_none()).last();
        if step.is_none() {
            self.limit_reached =
                steps.next().map_or(Some(Budget::MaxWorlds), |batches| self.obstacle(batches));
        }
        step
    }

    /// The budget that growing to `batches`, selecting again and validating would exceed.
    fn obstacle(&self, batches: u64) -> Option<Budget> {
        let growth = batches as f64 / self.num_batches() as f64;
        let memory = (self.graph_bytes + self.source.working_bytes()) as f64
            + growth * self.sample.num_bytes() as f64;
        let sampling =
            (2 * batches - self.num_batches()) as f64 * self.time_per_batch.as_secs_f64();
        let selecting = growth * self.grown_at.elapsed().as_secs_f64();
        if memory > self.budgets.memory_bytes as f64 {
            Some(Budget::MemoryLimit)
        } else if sampling + selecting > self.time_left().as_secs_f64() {
            Some(Budget::TimeLimit)
        } else {
            None
        }
    }

    fn time_left(&self) -> Duration {
        self.budgets.time.saturating_sub(self.context.start.elapsed())
    }

    /// Measures a clustering on worlds that nothing has seen: `num_worlds` of them, or as many as
    /// time allows. The number is fixed before the first is drawn, as the bounds require.
    pub(super) fn validate(
        &mut self,
        center_of: &[Node],
        expected_average: f64,
        num_worlds: u64,
    ) -> Result<Measurement> {
        let mut batches = num_worlds.div_ceil(BATCH);
        let affordable = (self.time_left().div_duration_f64(self.time_per_batch) as u64).max(1);
        if affordable < batches {
            (batches, self.limit_reached) = (affordable, Some(Budget::TimeLimit));
        }
        let range = self.batches_validated..self.batches_validated + batches;
        self.batches_validated = range.end;

        let progress = self.context.progress;
        progress.begin(&format!("validating on {} fresh worlds", batches * BATCH), batches * BATCH);
        let mut measurement = Measurement::new(center_of.len(), expected_average);
        self.source.tally(&center_of.into(), range, &mut |tally| {
            measurement.add(&tally);
            progress.advance(BATCH);
        })?;
        Ok(measurement)
    }
}
