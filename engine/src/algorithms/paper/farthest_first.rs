//! The OPT² algorithm for k-center: SearchKC_1 on a fixed sample, SamplingKC_1 on a growing one.

use std::cmp::Reverse;

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use crate::algorithms::auto::AutoCenter;
use crate::algorithms::coverage::Coverage;
use crate::algorithms::greedy::Gains;
use crate::algorithms::paths::ProbablePaths;
use crate::algorithms::ranking::Ranking;
use crate::algorithms::reachability::sources;
use crate::algorithms::{Algorithm, Problem, Sample, Selection};
use crate::certificate::{Evidence, share_of_round};
use crate::estimator::Estimator;

/// Each next center is the node with the weakest link to those before it.
pub struct FarthestFirst {
    epsilon1: f64,
    epsilon2: f64,
    delta: f64,
    round: u32,
}

impl FarthestFirst {
    /// The paper's two errors, and its chance of failure.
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
        underrating.max(overrating) * libm::log(events) / (guess * guess)
    }
}

impl Algorithm for FarthestFirst {
    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection> {
        self.round += 1;
        sample.grow_to(self.worlds_for_round(problem.graph.num_nodes()))?;
        Ok(traverse(problem, sample))
    }

    fn bound(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<()> {
        super::bound_by(AutoCenter::new(0.0), problem, sample)
    }
}

/// Starts at the best-connected node, or with direction at the sources, which nothing else reaches.
pub(in crate::algorithms) fn traverse(problem: &Problem, sample: &mut dyn Sample) -> Selection {
    let estimator = sample.estimator();
    let mut start = vec![estimator.best_connected()];
    if problem.graph.is_directed() {
        start = sources(estimator.num_nodes(), problem.adjacency());
        start.truncate(problem.k);
    }
    let selection = traverse_from(problem, estimator, &start);
    if problem.is_transitive() && !problem.deadline.was_hit() {
        sample.record(Evidence::Separated(selection.assignment.minimum()));
    }
    selection
}

/// Keeps adding the node that is served worst, until there are k centers.
pub(in crate::algorithms) fn traverse_from(
    problem: &Problem,
    estimator: &dyn Estimator,
    start: &[Node],
) -> Selection {
    let mut coverage = Coverage::new(estimator, problem.deadline);
    coverage.add_all(start);
    // Fewer than all sources leave some node without a center.
    let mut curve = vec![0; start.len() - 1];
    if start.len() < problem.k {
        add_farthest(problem, &mut coverage, &mut curve);
    }
    curve.push(coverage.minimum());
    let curve =
        curve.into_iter().map(|count| f64::from(count) / f64::from(estimator.total())).collect();
    Selection { curve, ..coverage.into_assignment().into() }
}

/// Appends to `curve` the least count before each step.
fn add_farthest(problem: &Problem, coverage: &mut Coverage, curve: &mut Vec<Count>) {
    // Counts of 0 tie. Paths break the tie, which also gives each component a center first.
    let mut paths =
        (coverage.minimum() == 0).then(|| ProbablePaths::new(problem, coverage.centers()));
    let remoteness = |coverage: &Coverage, paths: &Option<ProbablePaths>, node: Node| {
        let count = coverage.count(node);
        let length = paths.as_ref().filter(|_| count == 0).map_or(0, |paths| paths.length(node));
        (Reverse(count), length, Reverse(node))
    };
    let mut heap = Ranking::new(problem.graph.num_nodes(), |node| {
        (!coverage.is_center(node)).then(|| remoteness(coverage, &paths, node))
    });
    while coverage.centers().len() < problem.k
        && let Some(known @ (Reverse(count), _, Reverse(node))) = heap.pop()
    {
        let present = remoteness(coverage, &paths, node);
        if present != known {
            heap.push(present);
            continue;
        }
        curve.push(count);
        coverage.add(node);
        if let Some(paths) = paths.as_mut().filter(|_| count == 0) {
            paths.add(&[node]);
        }
    }
}
