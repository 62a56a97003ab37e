//! What a run's figures rest on: sampled worlds, or the exact oracle.

use anyhow::Result;
use manyworlds_common::graph::NO_NODE;

use super::Context;
use super::settings::{Objective, Sampling, Settings};
use super::worlds::{Validation, Worlds};
use crate::algorithms::{Assignment, Sample};
use crate::certificate::{Evidence, Interval, share_of_round};
use crate::estimator::{Estimator, Exact};

pub(super) enum Kind<'a> {
    Exact(Exact),
    Sampled(Box<Worlds<'a>>),
}

/// Half of δ goes to the upper bound on the optimum, evenly over the sizes that the sample may
/// have. The other half goes to the lower bounds, over the validations.
pub(super) struct Basis<'a> {
    pub(super) kind: Kind<'a>,
    settings: &'a Settings,
    context: &'a Context<'a>,
    num_validations: u32,
    /// Begun for the assignment that is validated next.
    early_validation: Option<Validation>,
    pub(super) optimum_upper: f64,
    /// What `optimum_upper` would be without sampling error, from the present sample.
    pub(super) sample_upper: f64,
}

/// A clustering's true quality, as far as it is known.
pub(super) struct Verdict {
    pub(super) objective: Interval,
    pub(super) probabilities: Vec<f64>,
    pub(super) num_worlds: u64,
}

impl<'a> Basis<'a> {
    pub(super) fn new(kind: Kind<'a>, settings: &'a Settings, context: &'a Context) -> Self {
        Self {
            kind,
            settings,
            context,
            num_validations: 0,
            early_validation: None,
            optimum_upper: 1.0,
            sample_upper: 1.0,
        }
    }

    /// Whether this is an adaptive run whose budgets allow a step towards `num_worlds`.
    pub(super) fn can_grow_to(&mut self, num_worlds: f64) -> bool {
        match (&mut self.kind, self.settings.sampling) {
            (Kind::Sampled(worlds), Sampling::Adaptive) => worlds.ask_for(num_worlds).is_some(),
            _ => false,
        }
    }

    pub(super) fn proves_guarantee(&self, verdict: &Verdict) -> bool {
        // An exact run can meet its theorem with equality, while the oracle's counts are rounded up.
        let rounding = if self.settings.sampling == Sampling::Exact { 1e-6 } else { 0.0 };
        verdict.objective.lower >= self.settings.promise(self.optimum_upper) * (1.0 - rounding)
    }

    /// Sets idle workers to measuring `assignment`, which must be the next to be validated.
    pub(super) fn validate_early(&mut self, assignment: &Assignment) -> Result<()> {
        if let Kind::Sampled(worlds) = &mut self.kind
            && worlds.can_validate_early()
        {
            self.early_validation = Some(start_validation(worlds, assignment)?);
        }
        Ok(())
    }

    pub(super) fn validate(&mut self, assignment: &Assignment) -> Result<Verdict> {
        match &mut self.kind {
            Kind::Exact(exact) => {
                let probability = |(&center, node)| {
                    if center == NO_NODE { 0.0 } else { exact.probability((center, node)) }
                };
                let probabilities: Vec<f64> =
                    assignment.center_of.iter().zip(0..).map(probability).collect();
                let value = match self.settings.objective {
                    Objective::KMedian => {
                        probabilities.iter().sum::<f64>() / probabilities.len() as f64
                    }
                    Objective::KCenter => probabilities.iter().copied().fold(1.0, f64::min),
                };
                Ok(Verdict { objective: Interval::exactly(value), probabilities, num_worlds: 0 })
            }
            Kind::Sampled(worlds) => {
                self.num_validations += 1;
                let delta = share_of_round(self.settings.delta / 2.0, self.num_validations);
                let early = self.early_validation.take();
                let validation = early.map_or_else(|| start_validation(worlds, assignment), Ok)?;
                let measurement = validation.finish(self.context)?;
                let objective = match self.settings.objective {
                    Objective::KMedian => measurement.average(delta),
                    Objective::KCenter => measurement.minimum(delta),
                };
                Ok(Verdict {
                    objective,
                    probabilities: measurement.probabilities(),
                    num_worlds: measurement.num_worlds(),
                })
            }
        }
    }
}

fn start_validation(worlds: &mut Worlds, assignment: &Assignment) -> Result<Validation> {
    let total = worlds.sample().total();
    worlds.start_validation(&assignment.center_of, assignment.average(total), total.into())
}

impl Sample for Basis<'_> {
    fn estimator(&self) -> &dyn Estimator {
        match &self.kind {
            Kind::Exact(exact) => exact,
            Kind::Sampled(worlds) => worlds.sample(),
        }
    }

    fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        if self.can_grow_to(num_worlds)
            && let Kind::Sampled(worlds) = &mut self.kind
        {
            self.sample_upper = 1.0;
            worlds.grow_to(num_worlds)?;
        }
        Ok(())
    }

    fn record(&mut self, evidence: Evidence) {
        let (n, total) = (self.estimator().num_nodes(), self.estimator().total());
        let without_error = evidence.exact_bound(n, total);
        // Under a threshold the sample decides k, so the bound must hold for every k.
        let possible_ks = if self.settings.threshold.is_some() { n } else { 1 };
        let bound = match &self.kind {
            Kind::Exact(_) => without_error,
            Kind::Sampled(worlds) => evidence.sampled_bound(
                n,
                total,
                self.settings.delta
                    / 2.0
                    / (worlds.planner.num_possible_sizes() * possible_ks) as f64,
            ),
        };
        self.optimum_upper = self.optimum_upper.min(bound);
        self.sample_upper = self.sample_upper.min(without_error);
    }
}
