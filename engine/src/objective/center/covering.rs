//! Finds centers that give every node a threshold: covers the watchlist, checks all other nodes, and
//! adds those that were overlooked to the watchlist.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::CenterQueries;
use super::cover::Cover;
use super::cover_search::CoverSearch;
use super::descent::{Temper, descend, largest_start};
use super::watchlist::Watchlist;
use crate::instance::Instance;
use crate::links::Prices;
use crate::search::{Assignment, Coverage};

/// The nodes that are checked first. Only a cover that serves them is tried on more.
const FIRST_CHECKED: usize = 1 << 13;

/// A node that exceeds the threshold by less than one part in this many may well be overlooked next.
const NARROWLY: Count = 8;

/// Centers are far from a cover if they leave out more than one node for this many of them.
const FAR_FROM_ONE_IN: usize = 4;

/// Each gap that is tried takes a descent.
const MOST_GAPS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Solver {
    Greedy,
    /// From the present centers.
    LocalSearch,
    /// Down from a greedy cover, and for long if that comes close.
    Descent,
    /// Whichever of those two starts closer. Where many links are equal, a threshold just above them
    /// leaves little of the present centers' use.
    Either,
}

pub(super) struct Covering<'a, E: ?Sized> {
    instance: &'a Instance<'a>,
    estimator: &'a E,
    watchlist: &'a mut Watchlist,
    patience: usize,
    centers: Vec<Node>,
    /// The centers that every cover is to have, and their best count for each node.
    kept: Vec<Node>,
    given: Vec<Count>,
    /// That of the existing ones alone.
    given_by_existing: Vec<Count>,
    /// The solver, the size and the limit of the latest problem in which a descent has failed.
    hopeless: Option<(Solver, [usize; 3])>,
}

impl<'a, E: CenterQueries + ?Sized> Covering<'a, E> {
    /// `patience` multiplies the length of a local search.
    pub(super) fn new(
        instance: &'a Instance,
        estimator: &'a E,
        watchlist: &'a mut Watchlist,
        centers: &[Node],
        patience: usize,
    ) -> Self {
        let (centers, kept) = (centers.to_vec(), instance.roles.existing().to_vec());
        let given = Assignment::to_best(instance, estimator, &kept).counts;
        let given_by_existing = if kept.is_empty() { Vec::new() } else { given.clone() };
        Self {
            instance,
            estimator,
            watchlist,
            patience,
            centers,
            kept,
            given,
            given_by_existing,
            hopeless: None,
        }
    }

    /// Those of the latest attempt that succeeded.
    pub(super) fn centers(&self) -> &[Node] {
        &self.centers
    }

    pub(super) fn reached(&self) -> Count {
        self.watchlist.reached()
    }

    /// Every cover is to have this `site` too, in place of any earlier one.
    pub(super) fn keep(&mut self, site: Option<Node>) {
        self.kept = self.instance.roles.existing().iter().copied().chain(site).collect();
        match site {
            Some(site) => self.given = Assignment::around(site, self.estimator).counts,
            None => self.given.fill(0),
        }
        let both = self.given.iter_mut().zip(&self.given_by_existing);
        both.for_each(|(given, &count)| *given = count.max(*given));
    }

    /// Tries to give every node `threshold` with at most `limit` centers, and notes it as reached.
    pub(super) fn attempt(&mut self, threshold: Count, limit: usize, solver: Solver) -> bool {
        let is_met = self.find(threshold, limit, solver);
        if is_met {
            self.watchlist.note_reached(threshold);
        }
        is_met
    }

    /// The same by greedy steps, if they succeed for the nodes that are watched already.
    pub(super) fn leap(&mut self, threshold: Count, limit: usize) -> bool {
        self.is_promising(threshold, limit, limit) && self.attempt(threshold, limit, Solver::Greedy)
    }

    /// The same for one of the next gaps between the values of the links. On a regular graph, the present
    /// centers may be no start for it, and a cover may be easier to find without the weakest links.
    pub(super) fn attempt_gaps(&mut self, limit: usize) -> bool {
        for threshold in self.watchlist.gaps().into_iter().take(MOST_GAPS) {
            if !self.is_promising(threshold, largest_start(limit), limit) {
                break;
            }
            if self.attempt(threshold, limit, Solver::Descent) {
                return true;
            }
        }
        false
    }

    /// The same, for a threshold that is to be asked for again.
    pub(super) fn find(&mut self, threshold: Count, limit: usize, solver: Solver) -> bool {
        let Some(limit) = limit.checked_sub(self.kept.len()) else { return false };
        let mut centers = self.centers.clone();
        while !self.instance.deadline.has_passed() {
            let cover = self.watchlist.cover(
                self.estimator,
                threshold,
                &self.given,
                self.instance.deadline,
            );
            let Some(sets) = self.solve(&cover, &centers, limit, solver) else { break };
            let found = sets
                .into_iter()
                .map(|set| cover.centers[set])
                .filter(|&center| Some(&center) != self.kept.last());
            centers = self.kept.iter().copied().chain(found).collect();
            let mut overlooked = self.overlooked(&centers, threshold);
            if overlooked.is_empty() {
                self.centers = centers;
                return true;
            }
            overlooked.truncate(self.watchlist.witnesses_wanted());
            if overlooked.is_empty() || self.instance.deadline.has_passed() {
                break;
            }
            self.watchlist.add_witnesses(self.estimator, &overlooked, self.instance.deadline);
        }
        false
    }

    /// Whether the nodes that are watched already have a greedy cover of at most `start` centers, and
    /// are not proved to need more than `limit`.
    fn is_promising(&self, threshold: Count, start: usize, limit: usize) -> bool {
        let (kept, deadline) = (self.kept.len(), self.instance.deadline);
        if deadline.has_passed() {
            return false;
        }
        let known = self.watchlist.known_cover(threshold, &self.given);
        if !known.is_possible() {
            return false;
        }
        let greedy = kept + known.greedy().len();
        let needed = || kept + known.sets_needed(limit.saturating_sub(kept), 1, deadline);
        greedy <= limit || greedy <= start && needed() <= limit
    }

    fn solve(
        &mut self,
        cover: &Cover,
        centers: &[Node],
        limit: usize,
        solver: Solver,
    ) -> Option<Vec<usize>> {
        if !cover.is_possible() {
            return None;
        }
        if solver == Solver::Greedy {
            return Some(cover.greedy()).filter(|sets| sets.len() <= limit);
        }
        let (patience, deadline) = (self.patience, self.instance.deadline);
        let (greedy, temper) = if solver == Solver::Descent {
            (cover.greedy(), Temper::Insistent)
        } else {
            let start = cover.sets_among(centers);
            let uncovered = (solver == Solver::Either).then(|| cover.num_uncovered(&start));
            let closer =
                |uncovered| Some(cover.greedy()).filter(|sets| sets.len() < limit + uncovered);
            let is_far = |&uncovered: &usize| uncovered > limit / FAR_FROM_ONE_IN;
            match uncovered.filter(is_far).and_then(closer) {
                Some(greedy) => (greedy, Temper::Steady),
                None => return CoverSearch::run(cover, &start, limit, patience, deadline),
            }
        };
        // Thresholds between two values of the links all make the same problem.
        let problem = Some((solver, [cover.size(), cover.num_elements(), limit]));
        let descent = || descend(cover, greedy, limit, (patience, temper), deadline);
        let sets = (self.hopeless != problem).then(descent).flatten();
        self.hopeless = if sets.is_none() { problem } else { self.hopeless };
        sets
    }

    /// Nothing if `centers` give `threshold` to all demand. Else some that they serve worst, in order.
    fn overlooked(&self, centers: &[Node], threshold: Count) -> Vec<Node> {
        let (estimator, ceilings) = (self.estimator, self.estimator.ceiling_into());
        let is_unchecked = |&node: &Node| {
            (self.given[node as usize] + 1..=ceilings[node as usize]).contains(&threshold)
                && !self.watchlist.is_witness(node)
                && self.instance.roles.demand.has(node)
        };
        let mut unchecked =
            parallel::gather(ceilings.len(), |nodes| nodes.filter(is_unchecked).collect());
        let (enough, mut count) =
            ((threshold + threshold / NARROWLY).min(estimator.total()), FIRST_CHECKED);
        while !unchecked.is_empty() {
            if count < unchecked.len() {
                unchecked
                    .select_nth_unstable_by_key(count, |&node| (ceilings[node as usize], node));
            }
            let mut nodes: Vec<Node> = unchecked.drain(..count.min(unchecked.len())).collect();
            let mut prices = vec![enough; ceilings.len()];
            nodes.iter().for_each(|&node| {
                prices[node as usize] = self.given[node as usize].max(threshold / 2)
            });
            let mut coverage = Coverage::above(
                estimator,
                self.instance.deadline,
                Prices::capped(estimator, prices, enough),
            );
            coverage.add_all(centers);
            nodes.retain(|&node| coverage.count(node) < enough);
            if nodes.iter().any(|&node| coverage.count(node) < threshold) {
                nodes.sort_unstable_by_key(|&node| {
                    (coverage.count(node), ceilings[node as usize], node)
                });
                return nodes;
            }
            count *= 4;
        }
        Vec::new()
    }
}
