//! k-median by column generation, on a sample that doubles until the answer stops improving.
//!
//! Each *pass* searches a working set of candidates by greedy steps and swaps, puts a price on every
//! node, and then rates all other candidates. That bounds the optimum, and names the candidates
//! for the next pass.

mod anchors;
mod candidates;
mod cheap;
mod passes;
mod rating;
mod served;
mod subgradient;
mod swaps;
#[cfg(test)]
mod tests;
mod two_best;
mod working_set;

use anyhow::Result;
use passes::ColumnGeneration;
use served::Served;
pub(super) use working_set::links_per_node;

use crate::certificate::Evidence;
use crate::instance::Instance;
use crate::links::{Counts, RowSums, SurplusBounds};
use crate::search::{Assignment, GreedyQueries, Sample, Search, Selection};

/// The sample stops growing once doubling it raises the average by less than this share of ε.
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 50.0;

/// By default, and after each call of `try_harder`. Each aims at a quarter or less of the gap of
/// the one before it.
const LEVELS: [Level; 3] = [
    Level {
        passes: 4,
        gap: 0.002,
        searched_regions: 3,
        rated_regions: 6,
        near_ceiling: 128,
        is_thorough: true,
    },
    Level {
        passes: 8,
        gap: 0.0005,
        searched_regions: 8,
        rated_regions: 64,
        near_ceiling: 1024,
        is_thorough: true,
    },
    Level {
        passes: 16,
        gap: 0.0001,
        searched_regions: 32,
        rated_regions: usize::MAX,
        near_ceiling: 8192,
        is_thorough: true,
    },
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
    /// For each node, the regions from which the working set gets links, and those that are rated.
    searched_regions: usize,
    rated_regions: usize,
    /// A count has met its ceiling if it is short by at most one part in this many.
    near_ceiling: u32,
    /// Whether swaps and subgradient steps go on for long, and the centers that prices favour are searched.
    is_thorough: bool,
}

/// What the search for k-median asks.
pub trait MedianQueries: GreedyQueries + Counts + RowSums + SurplusBounds {}

impl<E: GreedyQueries + Counts + RowSums + SurplusBounds + ?Sized> MedianQueries for E {}

/// The default for k-median.
pub struct AutoMedian {
    epsilon: f64,
    level: usize,
    search: Option<ColumnGeneration>,
    is_settled: bool,
}

impl AutoMedian {
    /// It is settled once more worlds gain only a small share of `epsilon`.
    pub fn new(epsilon: f64) -> Self {
        Self { epsilon, level: 0, search: None, is_settled: false }
    }

    /// For a sample that is not going to grow.
    pub fn settled() -> Self {
        Self { is_settled: true, ..Self::new(0.0) }
    }
}

impl<E: MedianQueries + ?Sized> Search<E> for AutoMedian {
    fn takes_a_second_round(&self) -> bool {
        true
    }

    fn try_harder(&mut self) -> bool {
        let can = self.level + 1 < LEVELS.len();
        self.level += usize::from(can);
        can
    }

    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let (estimator, level) = (sample.estimator(), LEVELS[self.level]);
        let is_first = self.search.is_none();
        let search =
            self.search.get_or_insert_with(|| ColumnGeneration::begin(instance, estimator, level));
        let mut pass = search.pass(instance, estimator, level, if is_first { SCOUTING } else { 1 });
        if let Some(gain) = pass.gain_from_worlds {
            self.is_settled = gain <= SETTLED_SHARE_OF_EPSILON * self.epsilon;
        }
        // If there is to be a larger sample, that can try what has been found.
        if self.is_settled || !sample.can_double() {
            for _ in 1..level.passes {
                let is_affordable = pass.was_cheap || self.level > 0;
                if pass.is_final && !(is_affordable && pass.hope > level.gap) {
                    break;
                }
                pass = search.pass(instance, estimator, level, 1);
            }
            if pass.hope > level.gap {
                search.try_new(instance, estimator, level);
            }
        }
        if is_first && instance.deadline.was_hit() {
            search.try_even_spread(instance, estimator);
        }

        let wanted_worlds = (!self.is_settled).then_some(2.0 * f64::from(estimator.total()));
        sample.record(Evidence::SumAtMost(search.bound));
        Ok(Selection { wanted_worlds, curve: search.curve.clone(), ..search.assignment().into() })
    }

    /// Every selection has recorded its bound.
    fn bound(&mut self, _: &Instance, _: &mut dyn Sample<E>) -> Result<()> {
        Ok(())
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
    let served = Served::of(assignment, estimator);
    let level = Level { is_thorough: false, ..LEVELS[0] };
    let mut search =
        ColumnGeneration::around(instance, estimator, level, served, || estimator.row_sum_bounds());
    search.pass(instance, estimator, level, 1);
    cheap::drop_cheap_centers(&mut search.served, cost);
    (search.assignment(), Evidence::SumAtMost(search.bound))
}
