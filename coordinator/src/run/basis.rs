//! What a run's figures rest on: sampled worlds, or exact links.

use anyhow::Result;
use manyworlds_common::summary::Count;
use manyworlds_engine::certificate::{Evidence, Interval, share_of_round};
use manyworlds_engine::links::{AllQueries, Ceilings};
use manyworlds_engine::search::{Assignment, Sample};

use super::Context;
use super::budget::{Budget, Step};
use super::computed::{Computed, values};
use super::goal::Standing;
use super::settings::{Objective, Sampling, Settings};
use super::validation::Validation;
use super::worlds::Worlds;

/// With fewer worlds, the margin of the lower bound would be most of the certified gap.
const FEWEST_VALIDATED: u64 = 2048;

pub(super) enum Kind<'a> {
    Exact(Computed),
    Sampled(Box<Worlds<'a>>),
}

/// Half of δ goes to the upper bound on the optimum, split over the sizes that the sample may
/// have. The other half goes to the lower bounds, over the validations.
pub(super) struct Basis<'a> {
    pub(super) kind: Kind<'a>,
    settings: &'a Settings,
    context: &'a Context<'a>,
    /// The size at which the sample was expected to end, before any of it was drawn.
    likely_worlds: Option<u64>,
    num_validations: u32,
    /// Begun for the assignment that is validated next.
    early_validation: Option<Validation>,
    pub(super) optimum_upper: f64,
    /// What `optimum_upper` would be without sampling error, from the present sample.
    sample_upper: f64,
}

/// A clustering's true quality, as far as it is known.
pub(super) struct Verdict {
    pub(super) objective: Interval,
    pub(super) probabilities: Vec<f64>,
    pub(super) num_worlds: u64,
}

impl<'a> Basis<'a> {
    pub(super) fn new(
        kind: Kind<'a>,
        likely_worlds: Option<u64>,
        settings: &'a Settings,
        context: &'a Context,
    ) -> Self {
        let mut basis = Self {
            kind,
            settings,
            context,
            likely_worlds,
            num_validations: 0,
            early_validation: None,
            optimum_upper: 1.0,
            sample_upper: 1.0,
        };
        basis.record_spans();
        basis
    }

    /// `Enough` unless the run is adaptive.
    fn next_step(&self, num_worlds: f64) -> Step {
        match (&self.kind, self.settings.sampling) {
            (Kind::Sampled(worlds), Sampling::Adaptive) => worlds.next_step(num_worlds),
            _ => Step::Enough,
        }
    }

    /// Whether the run gets a step towards `num_worlds`. A budget that refuses it has been reached.
    pub(super) fn insist_on(&mut self, num_worlds: f64) -> bool {
        let step = self.next_step(num_worlds);
        let Kind::Sampled(worlds) = &mut self.kind else { return false };
        worlds.planner.insist_on(step).is_some()
    }

    /// The same, for worlds that the run can do without. Only a budget that depends on the machine
    /// then counts as reached, since it explains why answers may differ.
    pub(super) fn wish_for(&mut self, num_worlds: f64) -> bool {
        !matches!(self.next_step(num_worlds), Step::Blocked(Budget::MaxWorlds))
            && self.insist_on(num_worlds)
    }

    pub(super) fn is_short_of_time(&self) -> bool {
        matches!(&self.kind, Kind::Sampled(worlds) if worlds.planner.reached == Some(Budget::TimeLimit))
    }

    pub(super) fn standing(&self, assignment: &Assignment, verdict: Option<&Verdict>) -> Standing {
        let total = self.estimator().total();
        let on_sample = match self.settings.objective {
            Objective::KMedian => assignment.average(total),
            Objective::KCenter => f64::from(assignment.minimum()) / f64::from(total),
        };
        Standing {
            worlds: total.into(),
            on_sample,
            sample_upper: self.sample_upper,
            lower: verdict.map_or(on_sample, |verdict| verdict.objective.lower),
            upper: self.optimum_upper,
        }
    }

    /// Records what holds before any search: no centers reach more than the worlds allow.
    fn record_spans(&mut self) {
        let (Kind::Sampled(worlds), None) = (&self.kind, self.settings.threshold) else { return };
        let sample = worlds.sample();
        let count = sample.most_reached(self.settings.k) * f64::from(sample.total());
        self.record(match self.settings.objective {
            Objective::KMedian => Evidence::SumAtMost(count * sample.num_nodes() as f64),
            Objective::KCenter => Evidence::MinimumAtMost(count.ceil() as Count),
        });
    }

    /// Sets idle workers to measuring `assignment`, which must be the next to be validated.
    pub(super) fn validate_early(&mut self, assignment: &Assignment) -> Result<()> {
        if let Kind::Sampled(worlds) = &mut self.kind
            && worlds.can_validate_early()
        {
            self.early_validation =
                Some(start_validation(worlds, self.settings, assignment, true)?);
        }
        Ok(())
    }

    pub(super) fn validate(&mut self, assignment: &Assignment) -> Result<Verdict> {
        match &mut self.kind {
            Kind::Exact(computed) => {
                let probabilities = values(computed.oracle.as_ref(), &assignment.center_of);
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
                let validation = early.map_or_else(
                    || start_validation(worlds, self.settings, assignment, false),
                    Ok,
                )?;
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

fn start_validation(
    worlds: &mut Worlds,
    settings: &Settings,
    assignment: &Assignment,
    is_early: bool,
) -> Result<Validation> {
    let total = u64::from(worlds.sample().total());
    let num_worlds =
        match (worlds.planner.reached, settings.objective, settings.sampling, settings.certify) {
            // Time that was too short for a larger sample can still buy fresh worlds.
            (Some(Budget::TimeLimit), ..) => 4 * total,
            // The bound on one clustering's average closes in much sooner than that on the optimum.
            (_, Objective::KMedian, Sampling::Adaptive, None) => {
                (total / 2).max(total.min(FEWEST_VALIDATED))
            }
            _ => total,
        };
    worlds.start_validation(&assignment.center_of, num_worlds, is_early)
}

impl Sample<dyn AllQueries> for Basis<'_> {
    fn estimator(&self) -> &(dyn AllQueries + 'static) {
        match &self.kind {
            Kind::Exact(computed) => computed.oracle.as_ref(),
            Kind::Sampled(worlds) => worlds.sample(),
        }
    }

    fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        if self.insist_on(num_worlds)
            && let Kind::Sampled(worlds) = &mut self.kind
        {
            self.sample_upper = 1.0;
            worlds.grow_to(num_worlds)?;
            self.record_spans();
        }
        Ok(())
    }

    fn can_double(&self) -> bool {
        matches!(self.next_step(2.0 * f64::from(self.estimator().total())), Step::Grow(_))
    }

    fn record(&mut self, evidence: Evidence) {
        let (n, total) = (self.estimator().num_nodes(), self.estimator().total());
        let without_error = evidence.exact_bound(n, total);
        // Under a threshold the sample decides k, so the bound must hold for every k.
        let possible_ks = if self.settings.threshold.is_some() { n } else { 1 };
        let bound = match &self.kind {
            Kind::Exact(_) => without_error,
            Kind::Sampled(worlds) => {
                let share = worlds.planner.share_of_size(total.into(), self.likely_worlds)
                    / (2 * possible_ks) as f64;
                let k = self.settings.k;
                let reached = k as f64 / n as f64..=worlds.sample().most_reached(k);
                evidence.sampled_bound(n, total, reached, self.settings.delta * share)
            }
        };
        self.optimum_upper = self.optimum_upper.min(bound);
        self.sample_upper = self.sample_upper.min(without_error);
    }
}
