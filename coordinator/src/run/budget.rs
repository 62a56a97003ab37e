//! Decides how far the sample may grow. It draws nothing itself.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bytesize::ByteSize;
use manyworlds_common::sampling::Paths;
use manyworlds_common::worlds::{BATCH_WORLDS, WORDS};
use serde::{Deserialize, Serialize};

use super::footprint::{Extent, Footprint};
use super::settings::Budgets;
use crate::failure::usage;
use crate::memory::MOST_SHARE_OF_LIMIT;
use crate::source::WorldSource;

pub(super) const BATCH: u64 = BATCH_WORLDS as u64;

/// Algorithms may run until this share of the time limit. The rest is for validation and output.
pub(super) const SELECTION_SHARE_OF_TIME: f64 = 0.8;

/// Validations are planned to end at this share, and a sample for a threshold to take this much of what is left.
const VALIDATION_SHARE_OF_TIME: f64 = 0.95;
const THRESHOLD_SHARE_OF_TIME: f64 = 0.15;

/// The most that are drawn before the time and size of one have been measured.
const MOST_FIRST_BATCHES: u64 = 16;

/// A budget that a run can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Budget {
    /// [`Budgets::max_worlds`].
    MaxWorlds,
    /// [`Budgets::time`].
    TimeLimit,
    /// [`Budgets::memory_bytes`].
    MemoryLimit,
}

impl Budget {
    pub(crate) fn flag(self) -> &'static str {
        match self {
            Self::MaxWorlds => "--max-worlds",
            Self::TimeLimit => "--time-limit",
            Self::MemoryLimit => "--memory-limit",
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// The sample is as large as was asked.
    Enough,
    /// To this many batches.
    Grow(u64),
    Blocked(Budget),
}

pub(super) struct Planner {
    start: Instant,
    budgets: Budgets,
    memory_limit: u64,
    footprint: Footprint,
    /// The only sizes, in batches, that the sample may have. δ is split over them beforehand,
    /// so it does not matter how the run picks among them.
    ladder: Vec<u64>,
    finishing_time: Duration,
    queries_per_round: u64,
    /// Of the latest step, which is the largest, and so the best guide.
    time_per_batch: Duration,
    grown_at: Instant,
    /// The latest budget that has refused the run something.
    pub(super) reached: Option<Budget>,
    /// What the run said at its start that it needs, beyond its budgets.
    pub(super) shortfalls: Vec<String>,
}

impl Planner {
    /// The sample may reach `most_worlds`, rounded up to whole batches. `finishing_time` is
    /// about what it takes to end a selection in a hurry, and to write it out. `queries_per_round` is
    /// about how often a shard that there is no room for is drawn for one selection.
    pub(super) fn new(
        start: Instant,
        budgets: Budgets,
        footprint: Footprint,
        most_worlds: u64,
        (finishing_time, queries_per_round): (Duration, u64),
    ) -> Self {
        let most = most_worlds.min(budgets.max_worlds).div_ceil(BATCH);
        Self {
            start,
            budgets,
            memory_limit: budgets.memory(),
            footprint,
            ladder: (0..)
                .map(|power| 1 << power)
                .take_while(|&batches| batches < most)
                .chain([most])
                .collect(),
            finishing_time,
            queries_per_round,
            time_per_batch: Duration::ZERO,
            grown_at: Instant::now(),
            reached: None,
            shortfalls: Vec::new(),
        }
    }

    /// The part of δ that a sample of `num_worlds` gets. The parts of all sizes add up to 1, and
    /// half goes to the first that has `likely_worlds`.
    pub(super) fn share_of_size(&self, num_worlds: u64, likely_worlds: Option<u64>) -> f64 {
        let even = 1.0 / self.ladder.len() as f64;
        let Some(likely_worlds) = likely_worlds else { return even };
        let mut sizes = self.ladder.iter().map(|batches| batches * BATCH);
        let likely = sizes.clone().find(|&size| size >= likely_worlds).or(sizes.next_back());
        (even + if likely == Some(num_worlds) { 1.0 } else { 0.0 }) / 2.0
    }

    pub(super) fn note_time_per_batch(&mut self, time: Duration) {
        self.time_per_batch = time;
    }

    /// From now on, the time goes to selection.
    pub(super) fn note_growth(&mut self) {
        self.grown_at = Instant::now();
    }

    fn note_shortfall(&mut self, budget: Budget, warning: Option<String>) {
        if let Some(warning) = warning {
            self.shortfalls.push(warning);
            self.reached = Some(budget);
        }
    }

    /// The batches of the first step, and whether its order has the second too. It is only as large
    /// as is safe before anything has been measured. `batch` is what one is expected to hold.
    pub(super) fn first_steps(
        &self,
        source: &dyn WorldSource,
        paths: Paths,
        batch: Extent,
        num_worlds: f64,
        will_double: bool,
    ) -> (u64, bool) {
        let generous_time = source.sampler().generous_time(paths, BATCH)
            / source.num_threads().min(2 * WORDS) as u32;
        // The pairs of short paths cannot be foretold.
        let most = if paths.depth.is_none() { MOST_FIRST_BATCHES } else { 2 };
        let is_safe = |batches| {
            batches <= most
                && self.ladder.contains(&batches)
                && self.peak(batch.grown_to(batches)) <= self.memory_limit
                && self.batches_redrawn(batch.grown_to(batches)) == 0
                && generous_time.saturating_mul(2 * batches as u32) < self.time_left()
        };
        let mut first = 1;
        while ((first * BATCH) as f64) < num_worlds && is_safe(2 * first) {
            first *= 2;
        }
        // A few workers can draw the second round's worlds during the first selection. Otherwise, one
        // order for both gives more threads a unit each, and wide units take less work.
        let overlaps = source.is_remote() && source.num_threads() as u64 <= 4 * first;
        let is_enough = (first * BATCH) as f64 >= num_worlds;
        (first, will_double && is_enough && !overlaps && is_safe(2 * first))
    }

    /// The batches of a `step` that the run needs. If a budget prevents it, the run has reached that.
    pub(super) fn insist_on(&mut self, step: Step) -> Option<u64> {
        match step {
            Step::Enough => None,
            Step::Grow(batches) => Some(batches),
            Step::Blocked(budget) => {
                self.reached = Some(budget);
                None
            }
        }
    }

    /// The least memory in which `sample` can be drawn and used.
    pub(super) fn peak(&self, sample: Extent) -> u64 {
        self.footprint.peak(sample)
    }

    /// The memory for the units that draw `sample`, perhaps beside the algorithms.
    pub(super) fn spare(&self, sample: Extent, is_selecting: bool) -> u64 {
        self.footprint.spare(self.memory_limit, sample, is_selecting)
    }

    /// The memory for shards in this process, while `merged_bytes` are held too.
    pub(super) fn for_shards(&self, merged_bytes: u64) -> u64 {
        self.footprint.for_shards(self.memory_limit).saturating_sub(merged_bytes)
    }

    /// The batches of `sample` that this process must draw again for each query.
    pub(super) fn batches_redrawn(&self, sample: Extent) -> u64 {
        self.footprint.batches_redrawn(self.memory_limit, sample)
    }

    /// Whether there is memory to draw units while the algorithms run.
    pub(super) fn allows_overlap(&self, sample: Extent) -> bool {
        self.footprint.allows_overlap(self.memory_limit, sample)
    }

    /// The longest step from `sample` towards `num_worlds` that the budgets allow.
    pub(super) fn next_step(&self, num_worlds: f64, sample: Extent) -> Step {
        let mut step = Step::Blocked(Budget::MaxWorlds);
        let mut reached = sample.batches;
        for &batches in self.ladder.iter().filter(|&&batches| batches > sample.batches) {
            if (reached * BATCH) as f64 >= num_worlds {
                break;
            }
            match self.obstacle(sample, batches) {
                None => (step, reached) = (Step::Grow(batches), batches),
                Some(budget) if reached == sample.batches => return Step::Blocked(budget),
                Some(_) => break,
            }
        }
        if (sample.batches * BATCH) as f64 >= num_worlds { Step::Enough } else { step }
    }

    /// The budget that growing to `batches`, selecting again and validating would exceed. A
    /// selection can be cut short, and a validation can be as small as the present sample.
    fn obstacle(&self, sample: Extent, batches: u64) -> Option<Budget> {
        let redrawn = self.batches_redrawn(sample.grown_to(batches));
        let sampling =
            (batches + self.queries_per_round * redrawn) as f64 * self.time_per_batch.as_secs_f64();
        let selecting = self.grown_at.elapsed().as_secs_f64() / 2.0;
        // More shards of one size take no more memory.
        if self.peak(sample.grown_to(batches)) > self.memory_limit.max(self.peak(sample)) {
            Some(Budget::MemoryLimit)
        } else if sampling + selecting
            > self.time_left().saturating_sub(self.finishing_time).as_secs_f64()
        {
            Some(Budget::TimeLimit)
        } else {
            None
        }
    }

    /// How long from the start the algorithms may run, so that one batch can still be validated.
    pub(super) fn selection_time(&self) -> Duration {
        let share = self.budgets.time.mul_f64(SELECTION_SHARE_OF_TIME);
        share.min(self.budgets.time.saturating_sub(self.time_per_batch + self.finishing_time))
    }

    /// Whether there is time to draw `batches` again, and then to validate on as many.
    pub(super) fn has_time_to_draw(&self, batches: u64) -> bool {
        self.time_per_batch.saturating_mul(2 * batches as u32) + self.finishing_time
            < self.time_left()
    }

    /// As many of `batches` as there is time to validate on, and at least 1.
    pub(super) fn grant_validation(&mut self, batches: u64) -> u64 {
        let affordable =
            (self.time_to_validate().div_duration_f64(self.time_per_batch) as u64).max(1);
        if affordable < batches {
            self.reached = Some(Budget::TimeLimit);
        }
        batches.min(affordable)
    }

    pub(super) fn time_to_validate(&self) -> Duration {
        self.budgets.time.mul_f64(VALIDATION_SHARE_OF_TIME).saturating_sub(self.start.elapsed())
    }

    /// As many of `num_worlds` as leave the time to find a cover on them.
    pub(super) fn grant_for_threshold(&mut self, num_worlds: f64) -> f64 {
        let batches =
            self.time_left().mul_f64(THRESHOLD_SHARE_OF_TIME).div_duration_f64(self.time_per_batch);
        let affordable = BATCH as f64 * batches.max(1.0).log2().floor().exp2();
        if affordable < num_worlds.min(self.budgets.max_worlds as f64) {
            self.reached = Some(Budget::TimeLimit);
        }
        num_worlds.min(affordable)
    }

    /// Refuses the run, or warns, if even `sample` takes too much memory. `peak_so_far` is what
    /// reading took.
    pub(super) fn check_memory(&mut self, sample: Extent, peak_so_far: u64) -> Result<()> {
        let warning = lacks_memory(
            [self.footprint.least(sample), self.footprint.peak(sample)]
                .map(|bytes| bytes.max(peak_so_far)),
            self.budgets,
        )?;
        self.note_shortfall(Budget::MemoryLimit, warning);
        Ok(())
    }

    /// Warns if the smallest run takes longer than the limit.
    pub(super) fn check_time(&mut self) {
        let needed = self.start.elapsed() + self.finishing_time;
        let warning = (needed > self.budgets.time).then(|| {
            format!(
                "this run needs at least about {:.1}s, which is over its --time-limit of {}",
                needed.as_secs_f64().max(0.1),
                humantime::format_duration(self.budgets.time)
            )
        });
        self.note_shortfall(
            Budget::TimeLimit,
            warning.inspect(|warning| tracing::warn!("{warning}")),
        );
    }

    pub(super) fn time_left(&self) -> Duration {
        self.budgets.time.saturating_sub(self.start.elapsed())
    }
}

/// Refuses a run if the `least` that it takes is beyond a limit that was set, and warns if what it has
/// usually `needed` is.
pub(super) fn lacks_memory([least, needed]: [u64; 2], budgets: Budgets) -> Result<Option<String>> {
    let limit = budgets.memory_limit();
    let wanted = (needed + needed / (Budgets::SPARE_PART - 1)).next_multiple_of(1 << 20);
    let message = format!(
        "this run needs at least about {}, which is over its --memory-limit of {}",
        ByteSize(wanted),
        ByteSize(limit)
    );
    let is_hopeless =
        budgets.memory_bytes.is_some() && least as f64 > MOST_SHARE_OF_LIMIT * limit as f64;
    ensure!(!is_hopeless, usage(&message));
    Ok((needed > limit).then_some(message).inspect(|warning| tracing::warn!("{warning}")))
}
