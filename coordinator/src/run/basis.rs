//! What a run's figures rest on: sampled worlds, or exact links.

use anyhow::{Context, Result};
use manyworlds_common::graph::NO_NODE;
use manyworlds_common::sampling::Service;
use manyworlds_common::summary::Count;
use manyworlds_engine::certificate::{Drawn, Evidence, Interval, Reserve, share_of_round};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::{Instance, MOST_LINKS};
use manyworlds_engine::links::{Ceilings, Prices, Terms};
use manyworlds_engine::search::{Assignment, Sample};

use super::Network;
use super::assurance::Assurance;
use super::budget::{BATCH, Budget, Step};
use super::computed::values;
use super::goal::Standing;
use super::ground::{Ground, Kind};
use super::settings::{Algorithm, Objective, Sampling, Settings};
use super::validation::Validation;
use super::worlds::Worlds;

/// With fewer worlds, the margin of the lower bound would be much of the certified gap.
const FEWEST_VALIDATED: u64 = 8192;

/// Half of δ goes to the upper bound on the optimum, split over the sizes that the sample may
/// have. The other half goes to the lower bounds, over the validations.
pub(super) struct Basis<'a, G> {
    pub(super) ground: G,
    pub(super) network: &'a Network,
    settings: &'a Settings,
    /// The size at which the sample was expected to end, before any of it was drawn.
    likely_worlds: Option<u64>,
    num_validations: u32,
    /// The worlds that a validation is to have, however small the sample is.
    pub(super) least_validated: u64,
    /// Begun for the assignment that is validated next.
    early_validation: Option<Validation<'a>>,
    pub(super) optimum_upper: f64,
    /// What `optimum_upper` would be without sampling error, from the present sample.
    sample_upper: f64,
}

/// A clustering's true quality, as far as it is known.
pub(super) struct Verdict {
    pub(super) objective: Interval,
    pub(super) probabilities: Vec<f64>,
    pub(super) num_worlds: u64,
    /// Of its δ, for bounds that are worked out from `probabilities`.
    pub(super) share: f64,
    /// The nodes whose probability is the least that their paths prove.
    pub(super) by_paths: usize,
}

impl<'a, G: Ground<'a>> Basis<'a, G> {
    pub(super) fn new(
        ground: G,
        network: &'a Network,
        likely_worlds: Option<u64>,
        settings: &'a Settings,
    ) -> Self {
        Self {
            ground,
            network,
            settings,
            likely_worlds,
            num_validations: 0,
            early_validation: None,
            optimum_upper: 1.0,
            sample_upper: 1.0,
            least_validated: 0,
        }
    }

    /// Draws the first sample.
    pub(super) fn start(&mut self) -> Result<()> {
        self.ground.start().map(|()| self.record_spans())
    }

    /// `Enough` unless the run is adaptive.
    fn next_step(&self, num_worlds: f64) -> Step {
        match (self.ground.kind(), self.settings.sampling) {
            (Kind::Sampled(worlds), Sampling::Adaptive) => worlds.next_step(num_worlds),
            _ => Step::Enough,
        }
    }

    /// Whether the run gets a step towards `num_worlds`. A budget that refuses it has been reached.
    pub(super) fn insist_on(&mut self, num_worlds: f64) -> bool {
        let step = self.next_step(num_worlds);
        self.ground.worlds_mut().is_some_and(|worlds| worlds.planner.insist_on(step).is_some())
    }

    /// The same, for worlds that the run can do without. Only a budget that depends on the machine
    /// then counts as reached, since it explains why answers may differ.
    pub(super) fn wish_for(&mut self, num_worlds: f64) -> bool {
        !matches!(self.next_step(num_worlds), Step::Blocked(Budget::MaxWorlds))
            && self.insist_on(num_worlds)
    }

    pub(super) fn budget_reached(&self) -> Option<Budget> {
        let reached = match self.ground.kind() {
            Kind::Exact(_, shortfall) => shortfall.map(|_| Budget::MemoryLimit),
            Kind::Sampled(worlds) => worlds.budget_reached(),
        };
        reached.or((self.ground.most_links() < MOST_LINKS).then_some(Budget::MemoryLimit))
    }

    pub(super) fn is_short_of_time(&self) -> bool {
        self.budget_reached() == Some(Budget::TimeLimit)
    }

    pub(super) fn standing(&self, assignment: &Assignment, verdict: Option<&Verdict>) -> Standing {
        let (total, weights) = (self.estimator().total(), self.network.roles.demand.weights());
        let on_sample = match self.settings.objective {
            Objective::KMedian | Objective::KCover => assignment.average(weights, total),
            Objective::KCenter => f64::from(assignment.minimum(weights)) / f64::from(total),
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
        let (Kind::Sampled(worlds), None) = (self.ground.kind(), self.settings.threshold) else {
            return;
        };
        let (demand, total) = (&self.network.roles.demand, worlds.num_worlds() as f64);
        let nodes = worlds.most_reached(self.num_centers());
        self.record(match self.settings.objective {
            Objective::KMedian | Objective::KCover => {
                Evidence::SumAtMost(demand.most_of(nodes) * demand.weights().total() as f64 * total)
            }
            Objective::KCenter => Evidence::MinimumAtMost(
                (total * (nodes as f64 / demand.num_needy() as f64).min(1.0)).ceil() as Count,
            ),
        });
    }

    /// With the existing ones.
    fn num_centers(&self) -> usize {
        self.settings.k + self.network.roles.existing().len()
    }

    /// Sets idle workers to measuring `assignment`, which must be the next to be validated.
    pub(super) fn validate_early(&mut self, assignment: &Assignment) -> Result<()> {
        if matches!(self.ground.kind(), Kind::Sampled(worlds) if worlds.can_validate_early()) {
            self.early_validation = self.start_validation(assignment, true)?;
        }
        Ok(())
    }

    /// Of an assignment that has been given up.
    pub(super) fn drop_validation(&mut self) {
        self.early_validation = None;
    }

    pub(super) fn validate(&mut self, assignment: &Assignment) -> Result<Verdict> {
        self.ground.check()?;
        if let Kind::Exact(oracle, _) = self.ground.kind() {
            let probabilities = values(oracle, &assignment.center_of);
            let value = self.value_of(&probabilities);
            return Ok(Verdict {
                objective: Interval::exactly(value),
                probabilities,
                num_worlds: 0,
                share: 1.0,
                by_paths: 0,
            });
        }
        let validation = match self.early_validation.take() {
            None => self.start_validation(assignment, false)?,
            early => early,
        };
        let measurement = validation.context("there are no worlds to validate on")?.finish()?;
        self.num_validations += 1;
        let delta = share_of_round(self.settings.delta / 2.0, self.num_validations);
        let objective = match self.settings.objective {
            Objective::KMedian | Objective::KCover => measurement.average(delta),
            Objective::KCenter => measurement.minimum(delta),
        };
        Ok(Verdict {
            objective,
            probabilities: measurement.probabilities(),
            num_worlds: measurement.num_worlds(),
            share: measurement.share(),
            by_paths: 0,
        })
    }

    /// Where paths prove more than a `verdict` does, they place the nodes.
    pub(super) fn assure(
        &self,
        instance: &Instance,
        assignment: &mut Assignment,
        verdict: &mut Verdict,
    ) {
        let measured = (verdict.objective, verdict.num_worlds);
        let Some(Assurance { center_of, chances }) =
            Assurance::beyond(measured, instance, &assignment.centers)
        else {
            return;
        };
        let value = self.value_of(&chances);
        if value > verdict.objective.lower && !center_of.contains(&NO_NODE) {
            assignment.center_of = center_of;
            verdict.by_paths = chances.iter().filter(|&&chance| chance < 1.0).count();
            (verdict.objective, verdict.probabilities) = (Interval::exactly(value), chances);
        }
    }

    fn value_of(&self, chances: &[f64]) -> f64 {
        let demand = &self.network.roles.demand;
        match self.settings.objective {
            Objective::KMedian | Objective::KCover => demand.average(chances),
            Objective::KCenter => demand.minimum(chances),
        }
    }

    /// `None` if the links are exact.
    fn start_validation(
        &mut self,
        assignment: &Assignment,
        is_early: bool,
    ) -> Result<Option<Validation<'a>>> {
        self.ground.stop_growing();
        let start = |worlds: &mut Worlds<'a>| {
            worlds.start_validation(
                Service::OwnCenter(assignment.center_of.clone()),
                &self.network.roles.demand,
                worlds_to_validate(worlds, self.settings).max(self.least_validated),
                is_early,
            )
        };
        self.ground.worlds_mut().map(start).transpose()
    }

    /// What the bounds need to know of the present sample.
    fn drawn(&self, worlds: &Worlds) -> Drawn {
        let (settings, num_nodes) = (self.settings, self.estimator().num_nodes());
        // Under a threshold the sample decides k, so the bound must hold for every k.
        let possible_ks = if settings.threshold.is_some() { num_nodes } else { 1 };
        let share = worlds.planner.share_of_size(worlds.num_worlds(), self.likely_worlds);
        let (demand, failures) = (&self.network.roles.demand, self.network.graph.failures());
        let (k, nodes) = (self.num_centers(), worlds.most_reached(self.num_centers()));
        // Each center serves itself, if that counts and it is up.
        let is_floored = demand.weights().are_even() && !failures.has_failing_nodes();
        Drawn {
            num_needy: demand.num_needy(),
            weight: demand.weights().total(),
            total: self.estimator().total(),
            reached: [
                if is_floored { k as f64 / num_nodes as f64 } else { 0.0 },
                demand.most_of(nodes),
            ],
            tripled: if failures.is_empty() { demand.most_of(3 * nodes) } else { 1.0 },
            delta: settings.delta * (share / (2 * possible_ks) as f64),
            reserve: match settings.algorithm {
                Algorithm::Auto => self.ground.reserve(),
                _ => Reserve::Nothing,
            },
        }
    }
}

fn worlds_to_validate(worlds: &Worlds, settings: &Settings) -> u64 {
    let total = worlds.num_worlds().max(BATCH);
    match (worlds.budget_reached(), settings.objective, settings.sampling, settings.certify) {
        // Time that was too short for a larger sample can still buy fresh worlds.
        (Some(Budget::TimeLimit), ..) => 4 * total,
        // The bound on one clustering's average closes in much sooner than that on the optimum.
        (_, Objective::KMedian, Sampling::Adaptive, None) => {
            (total / 2).max(total.min(FEWEST_VALIDATED))
        }
        _ => total,
    }
}

impl<'a, G: Ground<'a>> Sample<G::Estimator> for Basis<'a, G> {
    fn estimator(&self) -> &G::Estimator {
        self.ground.estimator()
    }

    fn grow_to(&mut self, num_worlds: f64) -> Result<()> {
        if self.insist_on(num_worlds) {
            self.sample_upper = 1.0;
            self.ground.grow_to(num_worlds)?;
            self.record_spans();
        }
        Ok(())
    }

    fn can_double(&self) -> bool {
        matches!(self.next_step(2.0 * f64::from(self.estimator().total())), Step::Grow(_))
    }

    fn record(&mut self, evidence: Evidence) {
        if self.ground.has_failed() {
            return;
        }
        let demand = &self.network.roles.demand;
        let (on_sample, in_truth) = match self.ground.kind() {
            Kind::Exact(oracle, _) => {
                [evidence.exact_bound(demand.weights().total(), oracle.total()); 2].into()
            }
            Kind::Sampled(worlds) => {
                let drawn = self.drawn(worlds);
                (drawn.on_sample(evidence), drawn.in_truth(evidence))
            }
        };
        let rounding =
            if self.settings.objective == Objective::KMedian { demand.rounding() } else { 0.0 };
        self.optimum_upper = self.optimum_upper.min(in_truth + rounding);
        self.sample_upper = self.sample_upper.min(on_sample);
    }

    fn rate_in_blocks(
        &mut self,
        prices: &Prices,
        terms: &Terms,
        deadline: &Deadline,
    ) -> Result<()> {
        let blocks = self.ground.rate_in_blocks(prices, terms, deadline)?;
        blocks.into_iter().for_each(|blocks| self.record(Evidence::InBlocks(blocks)));
        Ok(())
    }
}
