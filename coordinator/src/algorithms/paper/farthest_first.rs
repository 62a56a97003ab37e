//! The OPT² algorithm for k-center: SearchKC_1 on a fixed sample, SamplingKC_1 on a growing one.

use std::cmp::Reverse;

use anyhow::Result;
use manyworlds_common::graph::Node;

use crate::algorithms::coverage::Coverage;
use crate::algorithms::greedy::Gains;
use crate::algorithms::paths::ProbablePaths;
use crate::algorithms::ranking::Ranking;
use crate::algorithms::{Algorithm, Problem, Sample, Selection};
use crate::certificate::{Evidence, share_of_round};

pub struct FarthestFirst {
    epsilon1: f64,
    epsilon2: f64,
    delta: f64,
    round: u32,
}

impl FarthestFirst {
    pub fn new(epsilon1: f64, epsilon2: f64, delta: f64) -> Self {
        Self { epsilon1, epsilon2, delta, round: 0 }
    }

    /// The worlds that are enough if the optimum is at least `2^-round`.
    fn worlds_for_round(&self, num_nodes: usize) -> f64 {
        let (e1, e2) = (self.epsilon1, self.epsilon2);
        let guess = 0.5f64.powi(self.round as i32);
        let underrating = 2.0 / (e1 * e1);
        let overrating = (2.0 * (1.0 - e1 - e2) + 2.0 * e2 / 3.0) / (e2 * e2);
        let events = 2.0 * (num_nodes as f64).powi(2) / share_of_round(self.delta, self.round);
        underrating.max(overrating) * events.ln() / (guess * guess)
    }
}

impl Algorithm for FarthestFirst {
    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection> {
        self.round += 1;
        sample.grow_to(self.worlds_for_round(problem.graph.num_nodes()))?;
        Ok(traverse(problem, sample))
    }
}

/// Starts at the best-connected node, and keeps adding the node that is served worst.
pub(in crate::algorithms) fn traverse(problem: &Problem, sample: &mut dyn Sample) -> Selection {
    let estimator = sample.estimator();
    let mut coverage = Coverage::new(estimator, problem.deadline);
    coverage.add(estimator.best_connected());

    // Counts of 0 tie. Paths break the tie, which also gives each component a center first.
    let needs_paths = problem.k > 1 && coverage.assignment().minimum() == 0;
    let mut paths =
        needs_paths.then(|| ProbablePaths::new(problem, &coverage.assignment().centers));
    let remoteness = |coverage: &Coverage, paths: &Option<ProbablePaths>, node: Node| {
        let count = coverage.assignment().counts[node as usize];
        let length = paths.as_ref().filter(|_| count == 0).map_or(0, |paths| paths.length(node));
        (Reverse(count), length, Reverse(node))
    };
    let mut heap = Ranking::new(estimator.num_nodes(), |node| {
        (!coverage.assignment().is_center(node)).then(|| remoteness(&coverage, &paths, node))
    });
    let mut curve = Vec::new();
    while coverage.assignment().centers.len() < problem.k
        && let Some(known @ (Reverse(count), _, Reverse(node))) = heap.pop()
    {
        let present = remoteness(&coverage, &paths, node);
        if present != known {
            heap.push(present);
            continue;
        }
        curve.push(u64::from(count));
        coverage.add(node);
        if let Some(paths) = paths.as_mut().filter(|_| count == 0) {
            paths.add(&[node]);
        }
    }

    let assignment = coverage.into_assignment();
    curve.push(assignment.minimum().into());
    if problem.is_transitive() && !problem.deadline.was_hit() {
        sample.record(Evidence::Separated(assignment.minimum()));
    }
    Selection { curve, ..assignment.into() }
}
