//! As few centers as we can find that give every node a count.

use manyworlds_common::summary::Count;

use super::bound_minimum;
use super::covering::{Covering, Method};
use super::demands::Demands;
use crate::algorithms::{Assignment, Problem, Sample};
use crate::estimator::Estimator;

/// Local search first tries to save one in this many centers at a time.
const FIRST_SAVING: usize = 64;

/// The search behind `--threshold`.
pub struct Fewest(Demands);

impl Fewest {
    /// `threshold` must be from 1 to the estimator's total. If time runs out, some nodes may stay
    /// below it.
    pub fn find(
        problem: &Problem,
        estimator: &dyn Estimator,
        threshold: Count,
    ) -> (Self, Assignment) {
        let mut demands = Demands::new(estimator, threshold - 1, None, problem.deadline);
        let first = estimator.best_connected();
        let mut covering = Covering::new(problem, estimator, &mut demands, &[first], 1);
        covering.keep(Some(first));
        if covering.find(threshold, usize::MAX, Method::Greedy) {
            save_centers(&mut covering, threshold, FIRST_SAVING);
            covering.keep(None);
            save_centers(&mut covering, threshold, usize::MAX);
        }
        let assignment = Assignment::to_best(problem, estimator, covering.centers());
        (Self(demands), assignment)
    }

    /// Records an upper bound on the least count that any k centers reach.
    pub fn bound(mut self, problem: &Problem, sample: &mut dyn Sample) {
        bound_minimum(problem, sample, &mut self.0, 1);
    }
}

fn save_centers(covering: &mut Covering, threshold: Count, one_in: usize) {
    let mut saving = covering.centers().len().div_ceil(one_in);
    while saving > 0 {
        if !covering.find(
            threshold,
            covering.centers().len().saturating_sub(saving),
            Method::LocalSearch,
        ) {
            saving /= 2;
        }
    }
}
