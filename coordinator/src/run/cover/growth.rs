//! The sample of a k-cover run: how far it grows, and what it proves about the optimum.

use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::summary::Count;
use manyworlds_engine::certificate::{Drawn, Evidence, Reserve, tails};
use manyworlds_engine::instance::Roles;
use manyworlds_engine::objective::cover::{Chosen, CoverSearch, Goal, Limits};

use super::surveyor::Surveyor;
use crate::run::budget::{BATCH, Budget};
use crate::run::cutoff::{self, unless_cut_off};
use crate::run::goal::Standing;
use crate::run::settings::{Sampling, Settings};

/// The sample is *settled* once far more worlds would add less than this share of ε to the answer.
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 50.0;
/// What anchors may add to the bound, as a share of ε.
const ANCHORING_SHARE_OF_EPSILON: f64 = 1.0 / 10.0;

/// The first sample of components has about this many nodes and edges over its worlds, within a range.
const FIRST_SAMPLE_SIZE: u64 = 1 << 24;
const FIRST_WORLDS: (u64, u64) = (512, 2048);
/// Each of the first searches may list a giant, until a center in it is known.
const FIRST_SEARCHES: u64 = 16;
/// Until there are this many, a sample says little,
const FEWEST_SEARCHES: u64 = 1024;
/// and grows by the longer step only if a search takes no more memory than this.
const SHORT_SEARCH_BYTES: u64 = 1024;

/// The usual step, a longer one, and the longest.
const GROWTH: u64 = 4;
const LONG_GROWTH: u64 = 16;
const MOST_GROWTH: u64 = 64;

/// Under `--certify R`, searches are enough once the centers serve this many over (1 - R)². Their
/// sampling error is then about a fifth of 1 - R.
const SERVED_TO_CERTIFY: f64 = 650.0;

/// More worlds are *cheap* while a census of them passes no more nodes and edges than this,
const CHEAP_SAMPLE_SIZE: u64 = 1 << 29;
/// and searches while they take no more memory than this.
const CHEAP_BYTES: u64 = 1 << 29;

/// Measured: while its catchments are indexed, a sample takes this many times its usual memory.
const PEAK_PER_BYTE: f64 = 1.5;

/// A round is followed by a bound and a validation, which take up to about as long.
const ROUNDS_TO_FINISH: u32 = 3;

pub(super) struct Growth<'s, 'a> {
    pub(super) surveyor: &'s mut Surveyor<'a>,
    pub(super) search: CoverSearch<'s>,
    roles: &'s Roles,
    /// Of the next round.
    size: u64,
    /// What the latest took.
    round_time: Duration,
}

impl<'s, 'a> Growth<'s, 'a> {
    /// `roles` are those of the network, but perhaps with other demand.
    pub(super) fn new(surveyor: &'s mut Surveyor<'a>, roles: &'s Roles) -> Self {
        let (settings, has_components) = (surveyor.settings, surveyor.has_components);
        let nearby = surveyor.worlds.nearby.clone();
        let search = CoverSearch::new(
            roles,
            nearby,
            has_components,
            ANCHORING_SHARE_OF_EPSILON * slack(settings),
        );
        let mut growth = Self { surveyor, search, roles, size: 0, round_time: Duration::ZERO };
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
            let (worlds, share) = (self.search.size() as f64, chosen.share);
            let upper = self
                .surveyor
                .latest
                .as_ref()
                .filter(|_| matches!(goal, Goal::Count(_)))
                .map_or(1.0, |latest| latest.1.upper);
            let standing =
                Standing { worlds, on_sample: share, sample_upper: 1.0, lower: 0.0, upper };
            self.surveyor.latest = Some((chosen.centers.clone(), standing));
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
        let Surveyor { settings, has_components, .. } = *self.surveyor;
        let (size, tolerance) = (self.size as f64, SETTLED_SHARE_OF_EPSILON * slack(settings));
        let are_short = self.search.num_bytes() <= SHORT_SEARCH_BYTES * self.size;
        let step = size * if are_short && !has_components { LONG_GROWTH } else { GROWTH } as f64;
        match (settings.sampling, chosen.regret) {
            (Sampling::Fixed(_), _) if has_components => self.most_size() as f64,
            (Sampling::Fixed(_), _) => step,
            _ if self.size == self.most_size() && chosen.regret.is_none() => size,
            _ if !has_components && self.size < FEWEST_SEARCHES => step,
            // Its size has not changed, so it was settled before.
            (_, None) if self.search.has_grown() => size,
            (_, None) => step,
            // A large graph with a small optimum would take very long to settle relative to that.
            (_, Some(regret)) => {
                let relative = (size * regret / tolerance).min(self.most_cheap() as f64);
                let enough = match settings.certify {
                    Some(ratio) if !has_components => {
                        SERVED_TO_CERTIFY / (1.0 - ratio).powi(2) / chosen.share
                    }
                    _ => f64::INFINITY,
                };
                let wanted = relative.max(size * regret * chosen.share / tolerance);
                // A round on the way would take longer than it could spare.
                if wanted > size && GROWTH as f64 * wanted >= enough { enough } else { wanted }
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
        let larger = Vec::from_iter(
            self.sizes().filter(|&size| size > self.size && size <= self.size * MOST_GROWTH),
        );
        let enough = larger
            .iter()
            .position(|&size| size as f64 >= wanted)
            .map_or(larger.len(), |place| place + 1);
        let mut obstacle = Some(Budget::MaxWorlds);
        for &next in larger[..enough].iter().rev() {
            obstacle = self.obstacle(next);
            if obstacle.is_none() {
                self.size = next;
                return true;
            }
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

    /// For a run that ends short of its ratio. Much of the gap on a small sample is noise, so it may
    /// have ended for lack of worlds without asking for more.
    pub(super) fn note_shortfall(&mut self) {
        let is_largest =
            self.surveyor.settings.sampling == Sampling::Adaptive && self.size == self.most_size();
        let reached = &mut self.surveyor.worlds.planner.reached;
        *reached = reached.or(is_largest.then_some(Budget::MaxWorlds));
    }

    /// The budget that a round on a sample of `size` would exceed.
    pub(super) fn obstacle(&self, size: u64) -> Option<Budget> {
        let (surveyor, growth) = (&*self.surveyor, size as f64 / self.size as f64);
        let bytes = (PEAK_PER_BYTE * growth * self.search.num_bytes() as f64) as u64;
        if let Some(budget) = cutoff::reached(&surveyor.worlds.cutoff.of_selection) {
            Some(budget)
        } else if size > self.size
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

    /// What no `k` new centers exceed on the sample. A bound of `enough` there will do.
    pub(super) fn limits(&mut self, k: usize, enough: f64) -> Result<Limits> {
        let (needed, planner) =
            (self.surveyor.time_for(self.size + BATCH), &mut self.surveyor.worlds.planner);
        if self.search.has_pool() && needed > planner.time_left() {
            planner.reached = Some(Budget::TimeLimit);
            return Ok(Limits::none(k));
        }
        let deadline = self.surveyor.deadline.extended_by(Duration::ZERO);
        Ok(unless_cut_off(self.search.bound(k, enough, self.surveyor, &deadline))?
            .unwrap_or_else(|| Limits::none(k)))
    }

    /// What centers do not exceed in truth, if they do not exceed a `share` on the sample, nor the
    /// `widest` in any of its worlds. The bounds of a run hold together, but for half of δ.
    pub(super) fn in_truth(&self, share: f64, widest: f64) -> f64 {
        let Surveyor { settings, network, .. } = *self.surveyor;
        let (roles, size) = (self.roles, self.search.size());
        // If the sample decides k, the bound must hold for every k.
        let possible_ks = if settings.is_for_k() { 1 } else { roles.num_sites() + 1 };
        // Searches are drawn a second time if their anchors are given up.
        let num_samples = self.sizes().count() * if self.surveyor.has_components { 1 } else { 2 };
        let delta = settings.delta / 2.0 / num_samples as f64 / possible_ks as f64;
        let (weight, is_plain) = (
            roles.demand.weights().total(),
            roles.are_plain() && network.graph.failures().is_empty(),
        );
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

    /// No fewer new centers give an average of `least`. `limits` are for some that about do.
    ///
    /// Prices tell much only about numbers of centers near their own. So they are fitted again, for as
    /// few as the sampling error and the gap of `limits` leave in doubt.
    pub(super) fn centers_needed(
        &mut self,
        limits: &Limits,
        on_sample: f64,
        least: f64,
    ) -> Result<usize> {
        let too_few = |growth: &Self, limits: &Limits| {
            limits.by_count.partition_point(|&share| growth.in_truth(share, limits.widest) < least)
        };
        let mut needed = too_few(self, limits).max(usize::from(self.roles.existing().is_empty()));
        let slack = limits
            .by_count
            .last()
            .map_or(0.0, |&share| self.in_truth(share, limits.widest) - on_sample);
        if self.obstacle(self.size).is_none() && slack < least {
            let limits = unless_cut_off(self.limits_for(least - slack))?;
            needed = needed.max(limits.map_or(0, |limits| too_few(self, &limits)));
        }
        Ok(needed)
    }

    /// Those that are fitted for as many centers as serve a `share`.
    fn limits_for(&mut self, share: f64) -> Result<Limits> {
        let deadline = self.surveyor.deadline.extended_by(Duration::ZERO);
        let fewer = self.search.select(self.size, Goal::Share(share), self.surveyor, &deadline)?;
        // Some more, in case the bound is that good.
        self.limits((fewer.centers.len() * 5 / 4).min(self.roles.num_sites()), 0.0)
    }

    /// The only sizes that the sample may have, in ascending order. Each has the same share of δ. Searches
    /// are added to, so small steps cost them little.
    fn sizes(&self) -> impl Iterator<Item = u64> {
        let (most, has_components) = (self.most_size(), self.surveyor.has_components);
        let first = if has_components { BATCH } else { FIRST_SEARCHES };
        let steps = move |size: u64| {
            [size, size + size / 2].into_iter().take(if has_components { 1 } else { 2 })
        };
        (0..)
            .map(move |power| first << power)
            .flat_map(steps)
            .take_while(move |&size| size < most)
            .chain([most])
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

/// What the run aims to certify falls short of 1 by this.
fn slack(settings: &Settings) -> f64 {
    settings.epsilon.max(1.0 - settings.certify.unwrap_or(1.0))
}
