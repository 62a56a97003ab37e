//! The paper's k-median algorithms. Run again on a doubling sample, they are SamplingKM.

use std::cmp::Reverse;

use anyhow::Result;
use manyworlds_common::graph::Node;

use crate::algorithms::auto::AutoMedian;
use crate::algorithms::coverage::Coverage;
use crate::algorithms::greedy::Greedy;
use crate::algorithms::ranking::Ranking;
use crate::algorithms::{Algorithm, Assignment, Problem, Sample, Selection, as_averages};
use crate::certificate::Evidence;

/// Greedy and SearchKM; lazily, SearchKM+.
pub struct GreedyMedian {
    /// Whether a gain is counted again only when it might be the best.
    pub lazy: bool,
}

impl Algorithm for GreedyMedian {
    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection> {
        let estimator = sample.estimator();
        let greedy = if self.lazy {
            // GetFirstNode: component sizes give every first gain without visiting a pair.
            let sums = estimator.row_sum_bounds();
            Greedy::lazy(sums.len(), |node| Some(sums[node as usize]))
        } else {
            Greedy::Plain(estimator.nodes())
        };
        let mut coverage = Coverage::new(estimator, problem.deadline);
        let mut curve = as_averages(greedy.run(&mut coverage, problem.k).into_iter(), estimator);
        let assignment = coverage.into_assignment();
        if problem.deadline.was_hit() {
            curve.clear();
        } else {
            // Greedy's share of the optimum, which falls towards 1 - 1/e as k grows.
            let share = 1.0 - (1.0 - 1.0 / problem.k as f64).powi(problem.k as i32);
            sample.record(Evidence::SumAtMost(assignment.sum() as f64 / share));
        }
        Ok(Selection { curve, ..assignment.into() })
    }

    fn bound(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<()> {
        super::bound_by(AutoMedian::settled(), problem, sample)
    }
}

/// KMD2: the k nodes that are best as a single center.
pub struct TopK;

impl Algorithm for TopK {
    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection> {
        let estimator = sample.estimator();
        let sums = estimator.row_sums(&estimator.nodes(), problem.deadline);
        let (centers, bound) = top_row_sums(&sums, problem.k);
        let are_complete = !problem.deadline.was_hit();
        let assignment = Assignment::to_best(problem, estimator, &centers);
        if are_complete {
            sample.record(Evidence::SumAtMost(bound));
        }
        Ok(assignment.into())
    }

    fn bound(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<()> {
        super::bound_by(AutoMedian::settled(), problem, sample)
    }
}

/// The k best single centers, and the total of their sums, which no k centers exceed together.
pub(in crate::algorithms) fn top_row_sums(sums: &[u64], k: usize) -> (Vec<Node>, f64) {
    let mut ranking = Ranking::new(sums.len(), |node| Some((sums[node as usize], Reverse(node))));
    let best = std::iter::from_fn(|| ranking.pop()).take(k);
    let nodes: Vec<Node> = best.map(|(_, Reverse(node))| node).collect();
    let bound = nodes.iter().map(|&node| sums[node as usize] as f64).sum();
    (nodes, bound)
}
