//! Chooses centers. Everything here is synchronous, and reads probabilities only through an
//! [`Estimator`], so exact, fixed-sample and adaptive runs share the code.

mod assignment;
pub mod auto;
pub mod communities;
mod coverage;
mod greedy;
pub mod paper;
mod paths;
mod ranking;
mod reachability;
#[cfg(test)]
mod tests;

use anyhow::Result;
pub use assignment::Assignment;
use manyworlds_common::graph::{Adjacency, Graph};
pub use paths::ProbablePaths;
pub use reachability::centers_needed;

use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::estimator::Estimator;

/// What is to be clustered.
pub struct Problem<'a> {
    /// For its paths alone; probabilities come from an estimator.
    pub graph: &'a Graph,
    /// The most edges that a path may have.
    pub depth: Option<u32>,
    /// The number of centers.
    pub k: usize,
    /// When to settle for the best so far.
    pub deadline: &'a Deadline,
    adjacency: std::sync::OnceLock<Adjacency>,
}

impl<'a> Problem<'a> {
    /// With paths of any length.
    pub fn new(graph: &'a Graph, k: usize, deadline: &'a Deadline) -> Self {
        Self { graph, depth: None, k, deadline, adjacency: std::sync::OnceLock::new() }
    }

    /// With paths of at most `depth` edges.
    pub fn with_depth(self, depth: Option<u32>) -> Self {
        Self { depth, ..self }
    }

    /// The same problem for another number of centers.
    pub fn with_k(&self, k: usize) -> Self {
        Self::new(self.graph, k, self.deadline).with_depth(self.depth)
    }

    /// The same problem with more time, or less.
    pub fn with_deadline(&self, deadline: &'a Deadline) -> Self {
        Self::new(self.graph, self.k, deadline).with_depth(self.depth)
    }

    /// Whether two nodes that a center reaches are thereby connected to each other.
    fn is_transitive(&self) -> bool {
        self.graph.is_transitive(self.depth)
    }

    /// Built on demand, because a graph with one giant component rarely needs it.
    fn adjacency(&self) -> &Adjacency {
        self.adjacency.get_or_init(|| Adjacency::forward(self.graph))
    }
}

/// The worlds that selection sees, or the oracle that stands in for them.
pub trait Sample {
    /// Its counts as they are now.
    fn estimator(&self) -> &dyn Estimator;

    /// Adds worlds until there are at least `num_worlds`, as far as the budgets allow. An exact
    /// or fixed sample stays as it is.
    fn grow_to(&mut self, num_worlds: f64) -> Result<()>;

    /// Whether the budgets allow twice the worlds, as far as is known.
    fn can_double(&self) -> bool;

    /// Notes something proved about the present estimator, for the certificate.
    fn record(&mut self, evidence: Evidence);
}

/// One way to choose centers. It is called again each time the sample has grown.
pub trait Algorithm {
    /// Chooses the centers. It may grow the sample.
    fn select(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<Selection>;

    /// Whether it always wants the first sample doubled, so that those worlds can be drawn early.
    fn takes_a_second_round(&self) -> bool {
        false
    }

    /// Asks that the next selections take longer and come closer to the optimum of their sample.
    /// False if they cannot.
    fn try_harder(&mut self) -> bool {
        false
    }

    /// Records the best bound on the optimum that it can, after a selection on this sample.
    fn bound(&mut self, problem: &Problem, sample: &mut dyn Sample) -> Result<()>;
}

/// What an algorithm has found on one sample.
pub struct Selection {
    /// The answer so far.
    pub assignment: Assignment,
    /// A larger sample that would probably give a better answer.
    pub wanted_worlds: Option<f64>,
    /// No sample, however large, would give every node a center.
    pub is_stuck: bool,
    /// The objective after each step: in the greedy order for k-median, and in the farthest-first
    /// order for k-center.
    pub curve: Vec<f64>,
}

impl From<Assignment> for Selection {
    fn from(assignment: Assignment) -> Self {
        Self { assignment, wanted_worlds: None, is_stuck: false, curve: Vec::new() }
    }
}

/// Sums of counts over all nodes, as average probabilities.
fn as_averages(sums: impl Iterator<Item = u64>, estimator: &dyn Estimator) -> Vec<f64> {
    let most = estimator.num_nodes() as f64 * f64::from(estimator.total());
    sums.map(|sum| sum as f64 / most).collect()
}
