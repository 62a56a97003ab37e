//! k-median: greedy, then swaps, on a sample that doubles until the answer stops improving.

use anyhow::Result;
use manyworlds_common::graph::NO_NODE;
use manyworlds_common::parallel;

use super::Shortlist;
use super::nearest::Nearest;
use super::wide_links::WideLinks;
use crate::algorithms::{Algorithm, Assignment, Problem, Sample, Selection};
use crate::estimator::{Estimator, Link};

/// The sample stops growing once doubling it raises the average by less than this share of ε.
const SETTLED_SHARE_OF_EPSILON: f64 = 1.0 / 50.0;

pub struct AutoMedian {
    epsilon: f64,
    wide_links: Option<WideLinks>,
    previous: Option<(Assignment, SwapTrial)>,
}

impl AutoMedian {
    pub fn new(epsilon: f64) -> Self {
        Self { epsilon, wide_links: None, previous: None }
    }
}

impl Algorithm for AutoMedian {
    fn takes_a_second_round(&self) -> bool {
        true
    }

    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection> {
        let estimator = sample.estimator();
        let (previous, trial) = self.previous.take().unzip();
        let previous = previous.map(|assignment| assignment.recounted(estimator));

        let shortlist = Shortlist::reusing(problem, estimator, &mut self.wide_links);
        let mut nearest = Nearest::new(&shortlist, &[]);
        let curve = nearest.fill(problem.k);
        let greedy = nearest.assignment();
        nearest.swap_while_better(problem.deadline);
        let swapped = nearest.assignment();
        drop(nearest);
        let next_trial = SwapTrial::new(&greedy, &swapped);
        let mut assignment =
            if trial.is_none_or(|trial| trial.helped(estimator)) { swapped } else { greedy };
        assignment.adopt_from_neighbours(problem, estimator);
        if problem.deadline.was_hit() && previous.is_none() && shortlist.anchor.is_none() {
            let spread = Assignment::evenly_spread(problem, estimator);
            assignment = std::cmp::max_by_key(spread, assignment, Assignment::sum);
        }

        let worlds = f64::from(estimator.total());
        let tolerance =
            SETTLED_SHARE_OF_EPSILON * self.epsilon * worlds * estimator.num_nodes() as f64;
        let improvement =
            previous.as_ref().map(|previous| assignment.sum() as f64 - previous.sum() as f64);
        let is_settled = improvement.is_some_and(|improvement| improvement <= tolerance);
        // A search that the deadline cut short can end below the round before it.
        if let Some(previous) = previous.filter(|previous| previous.sum() > assignment.sum()) {
            assignment = previous;
        }
        self.previous = Some((assignment.clone(), next_trial));
        Ok(Selection {
            wanted_worlds: (!is_settled).then_some(2.0 * worlds),
            shortlist: Some(shortlist),
            curve,
            ..assignment.into()
        })
    }
}

/// Swaps always gain on the worlds that chose them. The worlds that the next round adds are
/// fresh to them, and show whether the gain was real.
struct SwapTrial {
    before: Vec<Link>,
    after: Vec<Link>,
    gain_when_chosen: i64,
}

impl SwapTrial {
    fn new(before: &Assignment, after: &Assignment) -> Self {
        let changed_links = |side: &Assignment| {
            parallel::gather(side.center_of.len(), |nodes| {
                let changed = nodes.filter(|&node| {
                    before.center_of[node as usize] != after.center_of[node as usize]
                });
                changed
                    .map(|node| (side.center_of[node as usize], node))
                    .filter(|link| link.0 != NO_NODE)
                    .collect()
            })
        };
        Self {
            before: changed_links(before),
            after: changed_links(after),
            gain_when_chosen: after.sum() as i64 - before.sum() as i64,
        }
    }

    fn helped(&self, estimator: &dyn Estimator) -> bool {
        let sum = |links| estimator.counts(links).into_iter().map(i64::from).sum::<i64>();
        sum(&self.after) - sum(&self.before) >= self.gain_when_chosen
    }
}
