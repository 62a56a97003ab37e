//! The sample of a k-cover run: how far it grows, and what it proves about the optimum.

use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::summary::Count;
use manyworlds_engine::certificate::{Drawn, Evidence, Reserve, tails};
use manyworlds_engine::objective::cover::{Chosen, CoverSearch, Goal, Limits};

use super::surveyor::Surveyor;
use crate::run::budget::{BATCH, Budget};
use crate::run::settings::Sampling;

/// The sample is *settled* once far more worlds would add less than this share of ε to the answer.
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 50.0;
/// What anchors may add to the bound, as a share of ε.
const ANCHORING_SHARE_OF_EPSILON: f64 = 1.0 / 10.0;

/// The first sample of components has about this many nodes and edges over its worlds, within a range.
const FIRST_SAMPLE_SIZE: u64 = 1 << 24;
const FIRST_WORLDS: (u64, u64) = (512, 2048);
/// Each of the first searches may list a giant, until a center in it is known.
const FIRST_SEARCHES: u64 = 16;
/// Fewer can settle by luck.
const FEWEST_SEARCHES: u64 = 1024;

/// The usual step, and the longest.
const GROWTH: u64 = 4;
const MOST_GROWTH: u64 = 16;

/// More worlds are *cheap* while a census of them passes no more nodes and edges than this,
const CHEAP_SAMPLE_SIZE: u64 = 1 << 29;
/// and searches while they take no more memory than this.
const CHEAP_BYTES: u64 = 1 << 29;

/// A sample's size is a power of two up to 2³⁰, or that of a flag. Each has the same share of δ.
const NUM_SIZES: f64 = 32.0;

/// A round is followed by a bound and a validation, which take up to about as long.
const ROUNDS_TO_FINISH: u32 = 3;

pub(super) struct Growth<'s, 'a> {
    pub(super) surveyor: &'s mut Surveyor<'a>,
    pub(super) search: CoverSearch<'a>,
    /// Of the next round.
    size: u64,
    /// What the latest took.
    round_time: Duration,
    /// What the run aims to certify falls short of 1 by this.
    slack: f64,
}

impl<'s, 'a> Growth<'s, 'a> {
    pub(super) fn new(surveyor: &'s mut Surveyor<'a>) -> Self {
        let (settings, has_components) = (surveyor.settings, surveyor.has_components);
        let slack = settings.epsilon.max(1.0 - settings.certify.unwrap_or(1.0));
        let (roles, nearby) = (&surveyor.network.roles, surveyor.worlds.nearby.clone());
        let search =
            CoverSearch::new(roles, nearby, has_components, ANCHORING_SHARE_OF_EPSILON * slack);
        let mut growth = Self { surveyor, search, size: 0, round_time: Duration::ZERO, slack };
        let affordable =
            (FIRST_SAMPLE_SIZE / growth.graph_size()).clamp(FIRST_WORLDS.0, FIRST_WORLDS.1);
        let first = if has_components { 1 << affordable.ilog2() } else { FIRST_SEARCHES };
        growth.size = first.min(growth.most_size());
        growth
    }

    /// Chooses centers on ever larger samples, until they are settled or a budget is reached.
    pub(super) fn settle(&mut self, goal: Goal) -> Result<Chosen> {
        let deadline = self.surveyor.deadline.extended_by(Duration::ZERO);
        loop {
            let (context, start) = (self.surveyor.worlds.context, Instant::now());
            context.progress.begin(&format!("choosing centers on {} worlds", self.size), 0);
            let chosen = self.search.select(self.size, goal, self.surveyor, &deadline)?;
            context.stop.check()?;
            self.round_time = start.elapsed();
            tracing::debug!(
                "{} centers serve {:.5}, with a regret of {:.5?}",
                chosen.centers.len(),
                chosen.share,
                chosen.regret
            );
            let goes_on = match self.search.has_outgrown_pool() {
                true => self.obstacle(self.size).is_none(),
                false => self.grow_towards(self.wanted(&chosen)),
            };
            if !goes_on {
                return Ok(chosen);
            }
            if self.search.has_pool() {
                self.search.bound(chosen.centers.len(), 0.0, self.surveyor, &deadline)?;
            }
        }
    }

    /// The size that the centers need to settle, as far as can be told.
    fn wanted(&self, chosen: &Chosen) -> f64 {
        let (size, tolerance) = (self.size as f64, SETTLED_SHARE_OF_EPSILON * self.slack);
        let is_small = !self.surveyor.has_components && self.size < FEWEST_SEARCHES;
        match (self.surveyor.settings.sampling, chosen.regret) {
            (Sampling::Fixed(_), _) => self.most_size().min(self.size * MOST_GROWTH) as f64,
            _ if self.size == self.most_size() && chosen.regret.is_none() => size,
            _ if is_small => GROWTH as f64 * size,
            // Its size has not changed, so it was settled before.
            (_, None) if self.search.has_grown() => size,
            (_, None) => GROWTH as f64 * size,
            // A large graph with a small optimum would take very long to settle relative to that.
            (_, Some(regret)) => {
                let relative = (size * regret / tolerance).min(self.most_cheap() as f64);
                relative.max(size * regret * chosen.share / tolerance)
            }
        }
    }

    /// The largest size that is cheap.
    pub(super) fn most_cheap(&self) -> u64 {
        let most = match self.surveyor.has_components {
            true => CHEAP_SAMPLE_SIZE / self.graph_size(),
            false => CHEAP_BYTES / (self.search.num_bytes() / self.size).max(1),
        };
        (1 << most.max(1).ilog2()).min(self.most_size())
    }

    /// Takes a step towards a sample of `wanted`, if that is more and the run may. A budget that refuses
    /// the step has been reached.
    pub(super) fn grow_towards(&mut self, wanted: f64) -> bool {
        let is_fixed = matches!(self.surveyor.settings.sampling, Sampling::Fixed(_));
        if wanted <= self.size as f64 || is_fixed && self.size == self.most_size() {
            return false;
        }
        let power = (wanted as u64).min(self.size * MOST_GROWTH).next_power_of_two();
        let mut next = power.max(2 * self.size).min(self.most_size());
        let mut obstacle = Some(Budget::MaxWorlds);
        while next > self.size {
            obstacle = self.obstacle(next);
            if obstacle.is_none() {
                self.size = next;
                return true;
            }
            next = next.next_power_of_two() / 2;
        }
        self.surveyor.worlds.planner.reached = obstacle;
        false
    }

    /// Whether the search can do better on a sample of this size, and has the time.
    pub(super) fn try_harder(&mut self) -> bool {
        let obstacle = self.obstacle(self.size);
        let reached = &mut self.surveyor.worlds.planner.reached;
        *reached = obstacle.or(*reached);
        obstacle.is_none() && self.search.try_harder()
    }

    /// The budget that a round on a sample of `size` would exceed.
    pub(super) fn obstacle(&self, size: u64) -> Option<Budget> {
        let (surveyor, growth) = (&*self.surveyor, size as f64 / self.size as f64);
        let bytes = (growth * self.search.num_bytes() as f64) as u64;
        if size > self.size
            && surveyor.standing_bytes() + bytes > surveyor.settings.budgets.memory()
        {
            Some(Budget::MemoryLimit)
        } else if self.round_time.mul_f64(growth) * ROUNDS_TO_FINISH
            > surveyor.worlds.planner.time_left()
        {
            Some(Budget::TimeLimit)
        } else {
            None
        }
    }

    /// What no `k` new centers exceed on the sample. A bound of `enough` there will do. `None` if there
    /// is no time for it.
    pub(super) fn limits(&mut self, k: usize, enough: f64) -> Result<Option<Limits>> {
        let (needed, planner) =
            (self.surveyor.time_for(self.size + BATCH), &mut self.surveyor.worlds.planner);
        if self.search.has_pool() && needed > planner.time_left() {
            planner.reached = Some(Budget::TimeLimit);
            return Ok(None);
        }
        let deadline = self.surveyor.deadline.extended_by(Duration::ZERO);
        self.search.bound(k, enough, self.surveyor, &deadline).map(Some)
    }

    /// What centers do not exceed in truth, if they do not exceed a `share` on the sample, nor the
    /// `widest` in any of its worlds. The bounds of a run hold together, but for half of δ.
    pub(super) fn in_truth(&self, share: f64, widest: f64) -> f64 {
        let Surveyor { settings, network, .. } = *self.surveyor;
        let (roles, size) = (&network.roles, self.search.size());
        // If the sample decides k, the bound must hold for every k.
        let possible_ks = if settings.is_for_k() { 1 } else { roles.num_sites() + 1 };
        let delta = settings.delta / 2.0 / NUM_SIZES / possible_ks as f64;
        let (weight, is_plain) = (roles.demand.weights().total(), network.model.is_none());
        let drawn = Drawn {
            num_needy: roles.demand.num_needy(),
            weight,
            total: size as Count,
            reached: [0.0, widest],
            tripled: if is_plain { (3.0 * widest).min(1.0) } else { 1.0 },
            delta,
            reserve: Reserve::Nothing,
        };
        let upper = match self.surveyor.has_components {
            true => drawn.in_truth(Evidence::SumAtMost(share * (weight * size) as f64)),
            false => tails::binomial_upper(((share * size as f64) as u64).min(size), size, delta),
        };
        (upper + roles.demand.rounding()).min(1.0)
    }

    /// No fewer new centers give an average of `least`, as far as `limits` tell.
    pub(super) fn centers_needed(&self, limits: &Limits, least: f64) -> usize {
        let short =
            limits.by_count.partition_point(|&share| self.in_truth(share, limits.widest) < least);
        short.max(usize::from(self.surveyor.network.roles.existing().is_empty()))
    }

    fn most_size(&self) -> u64 {
        match self.surveyor.settings.sampling {
            Sampling::Fixed(worlds) => {
                worlds.next_multiple_of(BATCH).min(self.surveyor.most_size())
            }
            _ => self.surveyor.most_size(),
        }
    }

    fn graph_size(&self) -> u64 {
        let graph = &self.surveyor.network.graph;
        (graph.num_nodes() + graph.edges().len()) as u64
    }
}
