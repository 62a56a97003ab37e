//! As few centers as we can find that give every node a count.

use manyworlds_common::summary::Count;

use super::covering::{Covering, Solver};
use super::descent::FIRST_SAVING;
use super::scatter::scatter;
use super::watchlist::Watchlist;
use super::{CenterQueries, bound_minimum};
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::links::LinksInto;
use crate::search::{Assignment, Sample, traverse_from};

/// The search behind `--threshold`.
pub struct Fewest(Watchlist);

impl Fewest {
    /// `threshold` must be from 1 to the estimator's total. The search ends at the deadline of
    /// `instance`, and then gives a larger cover that it has found before a `later` one. If that passes too, or some demand
    /// has no site that gives it that count, any nodes may stay below it.
    pub fn find(
        (instance, later): (&Instance, &Deadline),
        estimator: &(impl CenterQueries + ?Sized),
        threshold: Count,
    ) -> (Self, Assignment) {
        let mut watchlist = Watchlist::new(instance, estimator, threshold - 1, None);
        let first = estimator.best_connected(&|node| instance.roles.is_site(node));
        let start: Vec<_> = instance.roles.existing().iter().copied().chain(first).collect();
        let unhurried = &instance.with_deadline(later);
        let scattered = scatter(unhurried, estimator, &start, threshold);
        let mut covering = Covering::new(instance, estimator, &mut watchlist, &start, 1);
        covering.keep(first);
        if !covering.find(threshold, usize::MAX, Solver::Greedy) {
            return (Self(watchlist), scattered);
        }
        save_centers(&mut covering, threshold, FIRST_SAVING);
        covering.keep(None);
        save_centers(&mut covering, threshold, usize::MAX);
        let cover = Assignment::to_best(unhurried, estimator, covering.centers());
        // Shards may miss a link that the cover relies on. This finds it again.
        let cover =
            traverse_from(&unhurried.with_k(cover.centers.len()), estimator, cover).assignment;
        let is_whole = cover.minimum(instance.weights()) >= threshold || !later.was_hit();
        (Self(watchlist), if is_whole { cover } else { scattered })
    }

    /// Records an upper bound on the least count that any k centers reach. `instance` must have the
    /// roles with which they were found.
    pub fn bound<E: LinksInto + ?Sized>(mut self, instance: &Instance, sample: &mut dyn Sample<E>) {
        bound_minimum(instance, sample, &mut self.0, 1);
    }
}

fn save_centers(
    covering: &mut Covering<impl CenterQueries + ?Sized>,
    threshold: Count,
    one_in: usize,
) {
    let mut saving = covering.centers().len().div_ceil(one_in);
    while saving > 0 {
        if !covering.find(
            threshold,
            covering.centers().len().saturating_sub(saving),
            Solver::LocalSearch,
        ) {
            saving /= 2;
        }
    }
}
