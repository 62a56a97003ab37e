//! What all searches for centers share: their interface, their answer, and the textbook steps.
//!
//! Everything is synchronous, and reads probabilities only through the queries of [`crate::links`].
//! So exact, fixed-sample and adaptive runs share the code.

mod assignment;
mod by_paths;
mod coverage;
mod farthest;
mod greedy;
mod ranking;
#[cfg(test)]
mod tests;

use anyhow::Result;
pub use assignment::Assignment;
pub use by_paths::{PathCover, farthest_curve, farthest_sites, strongest_sites};
pub(crate) use coverage::Coverage;
pub use coverage::GreedyQueries;
pub(crate) use farthest::{traverse, traverse_from};
pub(crate) use greedy::{Gains, Greedy};
pub(crate) use ranking::top_row_sums;

use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::links::{Ceilings, Prices, Terms};

/// The worlds that selection sees, or the oracle that stands in for them.
pub trait Sample<E: ?Sized> {
    /// Its counts as they are now.
    fn estimator(&self) -> &E;

    /// Adds worlds until there are at least `num_worlds`, as far as the budgets allow. An exact
    /// or fixed sample stays as it is.
    fn grow_to(&mut self, num_worlds: f64) -> Result<()>;

    /// Whether the budgets allow twice the worlds, as far as is known.
    fn can_double(&self) -> bool;

    /// Notes something proved about the present estimator, for the certificate.
    fn record(&mut self, evidence: Evidence);

    /// Rates again in each block of the worlds, and records that, if it would tighten the bound.
    fn rate_in_blocks(
        &mut self,
        _prices: &Prices,
        _terms: &Terms,
        _deadline: &Deadline,
    ) -> Result<()> {
        Ok(())
    }
}

/// One way to choose centers, with an estimator `E`. It is called again each time the sample has grown.
pub trait Search<E: ?Sized> {
    /// Chooses the centers. It may grow the sample.
    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection>;

    /// Asks that the next selections take longer and come closer to the optimum of their sample.
    /// False if they cannot.
    fn try_harder(&mut self) -> bool {
        false
    }

    /// Records the best bound on the optimum that it can, after a selection on this sample.
    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()>;
}

/// What a search has found on one sample.
#[derive(Clone)]
pub struct Selection {
    /// The answer so far.
    pub assignment: Assignment,
    /// A larger sample that would probably give a better answer.
    pub wanted_worlds: Option<f64>,
    /// No sample, however large, would give every node a center.
    pub is_stuck: bool,
    /// The objective after each step: in the greedy order for k-median, and in the farthest-first
    /// order for k-center. Steps of the existing centers may be left out.
    pub curve: Vec<f64>,
}

impl From<Assignment> for Selection {
    fn from(assignment: Assignment) -> Self {
        Self { assignment, wanted_worlds: None, is_stuck: false, curve: Vec::new() }
    }
}

/// Weighted sums of counts over all nodes, as average probabilities.
pub(crate) fn as_averages(
    sums: impl Iterator<Item = f64>,
    instance: &Instance,
    estimator: &(impl Ceilings + ?Sized),
) -> Vec<f64> {
    let most = instance.weights().total() as f64 * f64::from(estimator.total());
    sums.map(|sum| (sum / most).min(1.0)).collect()
}
