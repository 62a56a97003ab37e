//! k-center: a search on the threshold by covering, on a sample that grows until the answer stops
//! improving.

mod cover;
mod cover_search;
mod covering;
mod descent;
mod fewest;
mod forest;
mod scatter;
#[cfg(test)]
mod tests;
mod watchlist;

use anyhow::Result;
use covering::{Covering, Solver};
pub use fewest::Fewest;
pub use forest::{Forest, Placement};
use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::summary::Count;
use watchlist::Watchlist;

use crate::certificate::Evidence;
use crate::instance::{Instance, ProbablePaths};
use crate::links::{Counts, LinksFrom, LinksInto};
use crate::search::{Assignment, Sample, Search, Selection, traverse, traverse_from};

/// The sample stops growing once the last round raised the minimum by less than this share of ε,
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 2.0;
/// and the minimum's relative standard error is below this share of ε.
const NOISE_SHARE_OF_EPSILON: f64 = 1.0 / 5.0;

/// Thresholds are resolved to one part in this many, which is far inside the sampling error.
const RESOLUTION: Count = 512;

/// The first step of local search, and the last of greedy covering, as a part of the threshold.
const COARSE: Count = 32;

/// The steps that are tried at the end, as parts of the threshold.
const LEAPS: [Count; 3] = [2, 4, 16];

/// The least gain for which the best-connected node is given up as a center.
const WORTH_A_CHANGE: Count = 128;

/// How much longer a search goes on after each call of `try_harder`, and how often that may be.
const HARDER_BY: usize = 8;
const MOST_PATIENCE: usize = 64;

/// Worlds are cheap while the sample has no more nodes and edges than this, over all of them.
const CHEAP_SAMPLE_SIZE: u64 = 1 << 28;

/// A path that no sample will show, even if a million others are as good.
const HOPELESS_PATH: f64 = 1e-12;

/// What the search for k-center asks.
pub trait CenterQueries: Counts + LinksFrom + LinksInto {}

impl<E: Counts + LinksFrom + LinksInto + ?Sized> CenterQueries for E {}

/// The default for k-center.
pub struct AutoCenter {
    epsilon: f64,
    patience: usize,
    curve: Vec<f64>,
    previous: Option<(Assignment, Watchlist)>,
    is_settled: bool,
    /// The nodes that no world of the latest sample connected to their centers.
    num_unseen: usize,
}

impl AutoCenter {
    /// It wants worlds until their noise is a small share of `epsilon`.
    pub fn new(epsilon: f64) -> Self {
        Self {
            epsilon,
            patience: 1,
            curve: Vec::new(),
            previous: None,
            is_settled: false,
            num_unseen: usize::MAX,
        }
    }

    /// Whether the worlds that any budget allows would still leave some node unseen, as on a long path:
    /// they are costly by now, the last step has helped little, and paths promise nothing.
    fn is_hopeless(&mut self, instance: &Instance, best: &Assignment, total: Count) -> bool {
        let is_unseen =
            |&node: &Node| instance.roles.demand.has(node) && best.counts[node as usize] == 0;
        let unseen = Vec::from_iter((0..best.counts.len() as Node).filter(is_unseen));
        let before = std::mem::replace(&mut self.num_unseen, unseen.len());
        let size = u64::from(total) * (best.counts.len() + instance.graph.edges().len()) as u64;
        size > CHEAP_SAMPLE_SIZE && unseen.len() > before / 2 && {
            let paths = ProbablePaths::new(instance, &best.centers);
            unseen.iter().any(|&node| paths.chance(node) < HOPELESS_PATH)
        }
    }

    fn wanted_worlds(&self, worlds: f64, minimum: Count) -> Option<f64> {
        let (minimum, noise) = (f64::from(minimum), NOISE_SHARE_OF_EPSILON * self.epsilon);
        let quiet_at = (worlds - minimum) / (minimum * noise * noise);
        // Stopping at half of `quiet_at` leaves a last round that can show the answer has settled.
        (!self.is_settled || worlds < quiet_at)
            .then(|| (quiet_at / 2.0).clamp(2.0 * worlds, 8.0 * worlds))
    }
}

impl<E: CenterQueries + ?Sized> Search<E> for AutoCenter {
    fn try_harder(&mut self) -> bool {
        let can = self.patience < MOST_PATIENCE;
        self.patience = (self.patience * HARDER_BY).min(MOST_PATIENCE);
        can
    }

    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let ((previous, old_watchlist), weights) =
            (self.previous.take().unzip(), instance.weights());
        let has_grown =
            old_watchlist.as_ref().is_some_and(|old| old.total != sample.estimator().total());
        let previous = previous.map(|assignment| assignment.recounted(sample.estimator()));
        let previous_minimum = previous.as_ref().map_or(0, |previous| previous.minimum(weights));
        let mut best = match previous {
            Some(previous)
                if previous_minimum > 0 && (has_grown || instance.deadline.has_passed()) =>
            {
                previous
            }
            // Farthest-first has the guarantee, and looks after the nodes that no world connects.
            previous => {
                let Selection { assignment, curve, .. } = traverse(instance, sample);
                self.curve = curve;
                previous
                    .into_iter()
                    .fold(assignment, |first, second| better(first, second, weights))
            }
        };

        let estimator = sample.estimator();
        let links_before = old_watchlist.as_ref().map_or(0, Watchlist::num_links);
        let mut watchlist =
            Watchlist::new(instance, estimator, best.minimum(weights), old_watchlist);
        let mut covering =
            Covering::new(instance, estimator, &mut watchlist, &best.centers, self.patience);
        if raise_threshold(instance, estimator, &mut covering) {
            let cover = Assignment::to_best(instance, estimator, covering.centers());
            best = better(best, traverse_from(instance, estimator, cover).assignment, weights);
        }

        let minimum = best.minimum(weights);
        if has_grown {
            let tolerance = SETTLED_SHARE_OF_EPSILON * self.epsilon * f64::from(minimum);
            self.is_settled = f64::from(minimum - previous_minimum) <= tolerance;
        }
        // With restricted paths or sites, k centers may be too few in any world. That shows when a
        // larger sample brings next to no new link.
        let has_new_links = watchlist.num_links() > links_before + links_before / 1000;
        let is_restricted = !instance.is_transitive() || !instance.roles.may_all_serve();
        let is_stuck = minimum == 0
            && (is_restricted && !has_new_links
                || self.is_hopeless(instance, &best, estimator.total()));
        let wanted_worlds =
            self.wanted_worlds(f64::from(estimator.total()), minimum).filter(|_| !is_stuck);
        self.previous = Some((best.clone(), watchlist));
        Ok(Selection { wanted_worlds, is_stuck, curve: self.curve.clone(), assignment: best })
    }

    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        if let Some((_, watchlist)) = &mut self.previous {
            bound_minimum(instance, sample, watchlist, self.patience);
        }
        Ok(())
    }
}

/// At a minimum of 0 the first stays, since counts do not show who has a path.
fn better(first: Assignment, second: Assignment, weights: &Weights) -> Assignment {
    let merit = |assignment: &Assignment| (assignment.minimum(weights), assignment.sum(weights));
    if second.minimum(weights) > 0 && merit(&second) > merit(&first) { second } else { first }
}

/// Takes `covering` to the highest threshold we can find. Returns whether it has risen at all.
///
/// The best-connected site is a good guess at one center, and in a giant it serves most nodes. So
/// the search keeps it at first, and then sees whether it can do better with a free hand.
fn raise_threshold<E: CenterQueries + ?Sized>(
    instance: &Instance,
    estimator: &E,
    covering: &mut Covering<E>,
) -> bool {
    let (start, total) = (covering.reached(), estimator.total());
    let climb =
        |covering: &mut Covering<E>, solver: Solver, first_part: Count, last_part: Count| {
            let (mut step, mut has_failed) = ((covering.reached() / first_part).max(1), false);
            while step > covering.reached() / last_part
                && covering.reached() < total
                && !instance.deadline.has_passed()
            {
                let is_met =
                    covering.attempt((covering.reached() + step).min(total), instance.k, solver);
                has_failed |= !is_met;
                step = match (is_met, has_failed) {
                    (true, false) => (2 * step).min(total),
                    (true, true) => step,
                    (false, _) => step / 2,
                };
            }
        };
    let search = |covering: &mut Covering<E>| {
        climb(covering, Solver::Greedy, COARSE / 4, COARSE);
        climb(covering, Solver::Either, COARSE, RESOLUTION);
    };
    covering.keep(
        estimator
            .best_connected(&|node| instance.roles.is_site(node))
            .filter(|_| instance.num_new() > 0),
    );
    search(covering);
    covering.keep(None);
    let higher = covering.reached() + covering.reached() / WORTH_A_CHANGE + 1;
    if higher <= total && covering.attempt(higher, instance.k, Solver::Either) {
        search(covering);
    }
    // Where many links are equal, sampling error makes a hard problem of the thresholds close to them.
    let leap = |covering: &mut Covering<E>, part: Count| {
        let higher = covering.reached() + covering.reached() / part;
        covering.reached() < higher && higher <= total && covering.leap(higher, instance.k)
    };
    while LEAPS.into_iter().any(|part| leap(covering, part)) || covering.attempt_gaps(instance.k) {
        search(covering);
    }
    covering.reached() > start
}

/// Records an upper bound on the least count that any k centers reach.
fn bound_minimum<E: LinksInto + ?Sized>(
    instance: &Instance,
    sample: &mut dyn Sample<E>,
    watchlist: &mut Watchlist,
    patience: usize,
) {
    let estimator = sample.estimator();
    let (mut possible, mut out_of_reach) = (watchlist.reached(), estimator.total() + 1);
    let mut step = (possible / COARSE).max(1);
    while out_of_reach - possible > (possible / RESOLUTION).max(1)
        && !instance.deadline.has_passed()
    {
        // High thresholds make large problems, so they are approached by doubling.
        let threshold = possible + step.min((out_of_reach - possible) / 2);
        let cover = watchlist.certain_cover(estimator, threshold, instance.deadline);
        let k = instance.num_new();
        let may_do =
            || cover.greedy().len() <= k || cover.sets_needed(k, patience, instance.deadline) <= k;
        if cover.is_possible() && may_do() {
            (possible, step) = (threshold, (2 * step).min(estimator.total()));
        } else {
            out_of_reach = threshold;
        }
    }
    sample.record(Evidence::MinimumAtMost(out_of_reach - 1));
}
