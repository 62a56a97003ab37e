//! k-median by column generation, on a sample that doubles until the answer stops improving.
//!
//! Each *pass* searches a working set of candidates by greedy steps and swaps, puts a price on every
//! node, and then rates all other candidates. That bounds the optimum, and names the candidates
//! for the next pass.

mod anchors;
mod candidates;
mod cheap;
mod passes;
mod served;
mod subgradient;
mod swaps;
mod targets;
#[cfg(test)]
mod tests;
mod two_best;
mod working_set;

use anchors::meets_ceilings;
use anyhow::Result;
use passes::ColumnGeneration;
use served::Served;
use targets::Targets;
pub(super) use targets::likely_targets;
pub(super) use working_set::links_per_node;

use crate::certificate::Evidence;
use crate::instance::{Demand, Instance};
use crate::links::{Counts, LinksFrom, Rates, Regions, SurplusBounds};
use crate::search::{Assignment, Sample, Search, Selection};

/// The sample stops growing once doubling it raises the average by less than this share of ε.
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 50.0;

/// By default, and after each call of `try_harder`. Each aims at a quarter or less of the gap of
/// the one before it.
const LEVELS: [Level; 3] = [
    Level { passes: 4, gap: 0.002, searched_regions: 3, near_ceiling: 128, is_thorough: true },
    Level { passes: 8, gap: 0.0005, searched_regions: 8, near_ceiling: 1024, is_thorough: true },
    Level { passes: 16, gap: 0.0001, searched_regions: 32, near_ceiling: 8192, is_thorough: true },
];

/// The first rating is for finding candidates, so it counts only one of this many neighbours.
const SCOUTING: usize = 12;

/// How hard to try.
#[derive(Clone, Copy)]
struct Level {
    /// The most passes over one sample.
    passes: usize,
    /// No further pass is made for less than this share of the answer.
    gap: f64,
    /// For each node, the regions from which the working set gets links.
    searched_regions: usize,
    /// A count has met its ceiling if it is short by at most one part in this many.
    near_ceiling: u32,
    /// Whether swaps and subgradient steps go on for long, and the centers that prices favour are searched.
    is_thorough: bool,
}

/// What the search for k-median asks.
pub trait MedianQueries: Counts + LinksFrom + SurplusBounds + Regions + Rates {}

impl<E: Counts + LinksFrom + SurplusBounds + Regions + Rates + ?Sized> MedianQueries for E {}

/// The default for k-median.
pub struct AutoMedian {
    epsilon: f64,
    level: usize,
    search: Option<ColumnGeneration>,
    /// The seed with which to draw targets, if it may.
    seed: Option<u64>,
    /// About the whole nodes whose links depend on the centers. 0 if it may not draw targets.
    num_at_stake: usize,
    /// The nodes that each of its first targets stands for.
    weight: usize,
    targets: Targets,
    is_settled: bool,
}

impl AutoMedian {
    /// It is settled once more worlds gain only a small share of `epsilon`.
    pub fn new(epsilon: f64) -> Self {
        Self {
            epsilon,
            level: 0,
            search: None,
            seed: None,
            num_at_stake: 0,
            weight: 1,
            targets: Targets::all(&Demand::even(0)),
            is_settled: false,
        }
    }

    /// For a sample that is not going to grow.
    pub fn settled() -> Self {
        Self { is_settled: true, ..Self::new(0.0) }
    }

    /// A `seed` lets it search on a random sample of the nodes, until it is asked to try harder.
    pub fn with_targets(self, seed: Option<u64>) -> Self {
        Self { seed, ..self }
    }

    /// All passes over one sample. `is_last` says that there can be no larger one.
    fn round(
        &mut self,
        instance: &Instance,
        estimator: &(impl MedianQueries + ?Sized),
        is_last: bool,
    ) -> &mut ColumnGeneration {
        let (level, is_first) = (LEVELS[self.level], self.search.is_none());
        let search =
            self.search.get_or_insert_with(|| ColumnGeneration::begin(instance, estimator, level));
        let demand = &instance.roles.demand;
        if is_first {
            self.targets = Targets::all(demand);
        }
        if is_first && self.seed.is_some() {
            self.num_at_stake = search.num_at_stake(instance, estimator, level);
            self.weight = Targets::weight_for(self.num_at_stake, instance.k);
        }
        let (weight, num_at_stake) =
            if self.level == 0 { (self.weight, self.num_at_stake) } else { (1, 0) };
        let seed = self.seed.unwrap_or(0);
        if weight != self.targets.weight() && (is_first || !instance.deadline.has_passed()) {
            let new = Targets::draw(estimator, demand, weight, seed);
            search.retarget(estimator, &self.targets, &new);
            self.targets = new;
        }
        self.targets.deal_if_many(num_at_stake, estimator.total(), seed);
        let view = &self.targets.view(estimator);
        let mut pass = search.pass(instance, view, level, if is_first { SCOUTING } else { 1 });
        if let Some(gain) = pass.gain_from_worlds {
            self.is_settled = gain <= SETTLED_SHARE_OF_EPSILON * self.epsilon;
        }
        // If there is to be a larger sample, that can try what has been found.
        if self.is_settled || is_last {
            for _ in 1..level.passes {
                let is_affordable = pass.was_cheap || self.level > 0;
                if pass.is_final && !(is_affordable && pass.hope > level.gap) {
                    break;
                }
                pass = search.pass(instance, view, level, 1);
            }
            if pass.hope > level.gap {
                search.try_new(instance, view, level);
            }
        }
        search
    }
}

impl<E: MedianQueries + ?Sized> Search<E> for AutoMedian {
    fn try_harder(&mut self) -> bool {
        let can = self.level + 1 < LEVELS.len();
        self.level += usize::from(can);
        can
    }

    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let (mut is_first, weights) = (self.search.is_none(), instance.weights());
        let (mut served, mut curve) = loop {
            let search = self.round(instance, sample.estimator(), !sample.can_double());
            search.evidence.drain(..).for_each(|evidence| sample.record(evidence));
            let (served, curve) = (search.served.clone(), search.curve.clone());
            let (proved, are_drawn) = (search.proved, self.targets.are_drawn());
            if !are_drawn {
                sample.record(Evidence::SumAtMost(proved));
            }
            if !are_drawn && instance.roles.demand.num_needy() == served.best.len() {
                break (served, curve);
            }
            // Serving all nodes is costly, so it waits for the last sample.
            if self.is_settled || !sample.can_double() || instance.deadline.was_hit() {
                break (Served::by(&served.centers, weights, sample.estimator()), curve);
            }
            drop(served);
            sample.grow_to(2.0 * f64::from(sample.estimator().total()))?;
            is_first = false;
        };
        let estimator = sample.estimator();
        if is_first && instance.deadline.was_hit() && !meets_ceilings(&served, estimator) {
            // The search has hardly begun.
            let spread = Assignment::evenly_spread(instance, estimator);
            if spread.sum(weights) > served.sum() {
                (served, curve) = (Served::of(spread, weights, estimator), Vec::new());
                self.search.iter_mut().for_each(|search| search.adopt(&served, &self.targets));
            }
        }
        let wanted_worlds = (!self.is_settled).then_some(2.0 * f64::from(estimator.total()));
        Ok(Selection { wanted_worlds, curve, ..served.assignment().into() })
    }

    /// Every selection has recorded its bound on the whole sample.
    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        match self.search.as_mut().and_then(|search| search.latest.take()) {
            Some((prices, terms)) if !terms.is_on_draws() => {
                sample.rate_in_blocks(&prices, &terms, instance.deadline)
            }
            _ => Ok(()),
        }
    }
}

/// Swaps the k centers of `assignment` for better ones in one pass, and drops those that then add
/// less than `cost` to the sum of counts. Its bound holds for any k centers, and so for fewer.
pub fn improve(
    instance: &Instance,
    estimator: &(impl MedianQueries + ?Sized),
    assignment: Assignment,
    cost: u64,
) -> (Assignment, Evidence) {
    if assignment.centers.is_empty() {
        return (assignment, Evidence::SumAtMost(0.0));
    }
    let served = Served::of(assignment, instance.weights(), estimator);
    let level = Level { is_thorough: false, ..LEVELS[0] };
    let mut search =
        ColumnGeneration::around(instance, estimator, level, served, || estimator.row_sum_bounds());
    search.pass(instance, &Targets::all(&instance.roles.demand).view(estimator), level, 1);
    search.latest = None;
    cheap::drop_cheap_centers(&mut search.served, cost);
    (search.assignment(), Evidence::SumAtMost(search.proved))
}
