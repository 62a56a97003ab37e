//! k-center: a binary search on the threshold with greedy covering, then local search, on a
//! sample that grows until the answer stops improving.

use anyhow::Result;
use foldhash::HashSet;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use super::Shortlist;
use super::cover::Cover;
use super::cover_search::CoverSearch;
use super::nearest::Nearest;
use super::wide_links::WideLinks;
use crate::algorithms::paper::traverse;
use crate::algorithms::{Algorithm, Assignment, Problem, Sample, Selection};
use crate::certificate::Evidence;

/// The sample stops growing once the last round raised the minimum by less than this share of ε,
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 2.0;
/// and the minimum's relative standard error is below this share of ε.
const NOISE_SHARE_OF_EPSILON: f64 = 1.0 / 5.0;

/// Thresholds are resolved to one part in this many, which is far inside the sampling error.
const RESOLUTION: Count = 512;

pub struct AutoCenter {
    epsilon: f64,
    wide_links: Option<WideLinks>,
    previous: Option<Assignment>,
    previous_links: usize,
}

impl AutoCenter {
    pub fn new(epsilon: f64) -> Self {
        Self { epsilon, wide_links: None, previous: None, previous_links: 0 }
    }

    fn wanted_worlds(&self, worlds: f64, minimum: Count, previous: Option<Count>) -> Option<f64> {
        let (minimum, noise) = (f64::from(minimum), NOISE_SHARE_OF_EPSILON * self.epsilon);
        let quiet_at = (worlds - minimum) / (minimum * noise * noise);
        let tolerance = SETTLED_SHARE_OF_EPSILON * self.epsilon * minimum;
        let is_settled =
            previous.is_some_and(|previous| minimum - f64::from(previous) <= tolerance);
        // Stopping at half of `quiet_at` leaves a last round that can show the answer has settled.
        (!is_settled || worlds < quiet_at)
            .then(|| (quiet_at / 2.0).clamp(2.0 * worlds, 8.0 * worlds))
    }
}

impl Algorithm for AutoCenter {
    fn takes_a_second_round(&self) -> bool {
        true
    }

    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection> {
        let Selection { mut assignment, curve, .. } = traverse(problem, sample);
        let estimator = sample.estimator();
        let previous = self.previous.take().map(|assignment| assignment.recounted(estimator));
        let previous_minimum = previous.as_ref().map(Assignment::minimum);

        let shortlist = Shortlist::reusing(problem, estimator, &mut self.wide_links);
        let covered = best_cover(problem, &shortlist).map(|centers| {
            let mut nearest = Nearest::new(&shortlist, &centers);
            nearest.fill(problem.k);
            nearest.assignment()
        });
        for mut rival in covered.into_iter().chain(previous) {
            rival.adopt_from_neighbours(problem, estimator);
            // At a minimum of 0, only farthest-first looks after the nodes that no world connects.
            if rival.minimum() > 0
                && (rival.minimum(), rival.sum()) > (assignment.minimum(), assignment.sum())
            {
                assignment = rival;
            }
        }

        let wanted_worlds = self.wanted_worlds(
            f64::from(estimator.total()),
            assignment.minimum(),
            previous_minimum,
        );
        // With restricted paths, k centers may be too few in any world. That shows when a
        // larger sample brings next to no new link.
        let num_links = shortlist.by_node.num_items();
        let has_new_links = num_links > self.previous_links + self.previous_links / 1000;
        let is_stuck = assignment.minimum() == 0 && !problem.is_transitive() && !has_new_links;
        (self.previous, self.previous_links) = (Some(assignment.clone()), num_links);
        let wanted_worlds = wanted_worlds.filter(|_| !is_stuck);
        Ok(Selection {
            wanted_worlds,
            shortlist: Some(shortlist),
            is_stuck,
            curve,
            ..assignment.into()
        })
    }
}

/// At most k centers that reach the highest threshold we can find, if that is above 0.
fn best_cover(problem: &Problem, shortlist: &Shortlist) -> Option<Vec<Node>> {
    let limit = problem.k - usize::from(shortlist.anchor.is_some());
    let centers_of = |cover: &Cover, sets: Vec<usize>| {
        sets.into_iter().map(|set| cover.centers[set]).collect::<Vec<_>>()
    };
    let highest = |find_sets: &dyn Fn(&Cover) -> Option<Vec<usize>>| {
        let mut centers = None;
        let (reached, _) = bisect(problem, 0, shortlist.total + 1, |threshold| {
            let cover = Cover::new(shortlist, &shortlist.floor, threshold);
            find_sets(&cover).map(|sets| centers = Some(centers_of(&cover, sets))).is_some()
        });
        Some((reached, centers?))
    };
    let greedily = |cover: &Cover| Some(cover.greedy()).filter(|sets| sets.len() <= limit);
    // Where k is barely enough to reach every node, greedy fits at no threshold.
    let by_search = |cover: &Cover| CoverSearch::run(cover, &cover.greedy(), limit);
    let can_reach_all = || by_search(&Cover::new(shortlist, &shortlist.floor, 1)).is_some();
    let (mut reached, mut centers) =
        highest(&greedily).or_else(|| can_reach_all().then(|| highest(&by_search))?)?;

    let mut step = (reached / 32).max(1);
    while step > reached / RESOLUTION && reached < shortlist.total && !problem.deadline.has_passed()
    {
        let threshold = (reached + step).min(shortlist.total);
        let cover = Cover::new(shortlist, &shortlist.floor, threshold);
        let present: HashSet<Node> = centers.iter().copied().collect();
        let start: Vec<usize> =
            (0..cover.centers.len()).filter(|&set| present.contains(&cover.centers[set])).collect();
        match CoverSearch::run(&cover, &start, limit) {
            Some(sets) => (reached, centers) = (threshold, centers_of(&cover, sets)),
            None => step /= 2,
        }
    }
    Some(shortlist.anchor.into_iter().chain(centers).collect())
}

/// Records an upper bound on the least count that any k centers reach.
pub fn bound_minimum(
    problem: &Problem,
    sample: &mut dyn Sample,
    shortlist: &Shortlist,
    found: &Assignment,
) {
    // An answer with extra centers says nothing of what k can reach.
    let reached = if found.centers.len() <= problem.k { found.minimum() } else { 0 };
    // Leaving out the nodes that an unlisted link might serve only makes covering easier.
    let (_, out_of_reach) = bisect(problem, reached, shortlist.total + 1, |threshold| {
        Cover::new(shortlist, &shortlist.ceiling, threshold).sets_needed(problem.k) <= problem.k
    });
    sample.record(Evidence::MinimumAtMost(out_of_reach - 1));
}

/// Narrows the gap between a threshold that passes and one that fails, and returns both.
fn bisect(
    problem: &Problem,
    mut passing: Count,
    mut failing: Count,
    mut passes: impl FnMut(Count) -> bool,
) -> (Count, Count) {
    while failing - passing > (passing / RESOLUTION).max(1) && !problem.deadline.has_passed() {
        // High thresholds make large problems, so they are approached by doubling.
        let middle = (passing + (failing - passing) / 2).min((2 * passing).max(failing / 8).max(1));
        *(if passes(middle) { &mut passing } else { &mut failing }) = middle;
    }
    (passing, failing)
}
