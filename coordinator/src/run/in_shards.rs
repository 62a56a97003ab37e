//! A sample that stays in its shards.

use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_engine::certificate::Reserve;
use manyworlds_engine::links::Ceilings;
use manyworlds_engine::shards::Sharded;

use super::budget::{BATCH, Step};
use super::ground::{Ground, Kind};
use super::worlds::Worlds;

pub(super) struct InShards<'a> {
    pub(super) worlds: Worlds<'a>,
    pub(super) sample: Sharded,
    /// The worlds of the first sample, and those of the last as far as is known.
    plan: [f64; 2],
    /// The longest of any step, since one that was drawn ahead seems to take none.
    time_per_batch: Duration,
}

impl<'a> InShards<'a> {
    /// Its first sample is to have `num_worlds`. Workers that this leaves idle draw ahead, towards the
    /// `likely_worlds` at which the run will end.
    pub(super) fn new(worlds: Worlds<'a>, num_worlds: f64, likely_worlds: f64) -> Self {
        Self {
            sample: worlds.shards(0),
            worlds,
            plan: [num_worlds, likely_worlds],
            time_per_batch: Duration::ZERO,
        }
    }

    /// On the way to `num_worlds`. Ceilings are much to send, so they wait for the last step.
    fn step_to(&mut self, num_batches: u64, num_worlds: f64) -> Result<()> {
        let (worlds, start) = (&mut self.worlds, Instant::now());
        let num_added = num_batches - worlds.num_worlds() / BATCH;
        worlds.context.progress.begin(&format!("sampling up to {} worlds", num_batches * BATCH), 0);
        let redrawn = BATCH * worlds.planner.batches_redrawn(worlds.extent().grown_to(num_batches));
        if redrawn > 0 {
            tracing::warn!(
                "--memory-limit has no room for {redrawn} of these worlds, so each query draws them again; raise it for the same answer sooner"
            );
        }
        worlds.release_freed();
        if ((num_batches * BATCH) as f64) < num_worlds {
            self.sample.draw(num_batches)?;
        } else {
            self.sample.grow_to(num_batches)?;
        }
        self.time_per_batch = self.time_per_batch.max(start.elapsed() / num_added as u32);
        worlds.planner.note_time_per_batch(self.time_per_batch);
        worlds.note_growth(num_batches, self.sample.largest(), self.sample.spans());
        Ok(())
    }
}

impl<'a> Ground<'a> for InShards<'a> {
    type Estimator = Sharded;

    fn estimator(&self) -> &Sharded {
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
        let (Self { worlds, sample, .. }, [num_worlds, likely_worlds]) = (&*self, self.plan);
        let (first, _) = worlds.first_steps(num_worlds, false);
        if let Step::Grow(later) =
            worlds.planner.next_step(likely_worlds, worlds.extent().grown_to(first))
        {
            worlds.source.draw_ahead(sample.layout_of(first), sample.layout_of(later));
        }
        let early = worlds.cutoff.early(worlds.context);
        self.step_to(first, num_worlds).map(|()| drop(early))?;
        self.grow_to(num_worlds)
    }

    fn has_failed(&self) -> bool {
        self.sample.has_failed()
    }

    fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        while let Some(batches) = self.worlds.insist_on(num_worlds) {
            self.step_to(batches, num_worlds)?;
        }
        // A budget has made an earlier step the last.
        if u64::from(self.sample.total()) < self.worlds.num_worlds() {
            let num_batches = self.worlds.num_worlds() / BATCH;
            self.sample.grow_to(num_batches)?;
            self.worlds.note_growth(num_batches, self.sample.largest(), self.sample.spans());
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        self.sample.check()
    }

    fn reserve(&self) -> Reserve {
        Reserve::BlocksAndTargets
    }
}
