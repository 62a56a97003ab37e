//! How far above a threshold links must be on a sample, and how many worlds keep that small.

use manyworlds_common::graph::Graph;
use manyworlds_common::summary::Count;
use manyworlds_engine::certificate::tails;
use manyworlds_engine::instance::Roles;

use crate::run::budget::BATCH;
use crate::run::settings::{Sampling, Settings};

/// Links are chosen this many standard deviations above what validation will ask for.
const SAFETY: f64 = 2.0;

/// A link that is measured this many below the threshold is short, and not just unlucky.
const CLEARLY: f64 = 3.0;

/// An exact probability may be too low by this share, as 0.7 · 0.7 is below 0.49 in floating point.
const ROUNDING: f64 = 1e-12;

/// A small graph gets more worlds than it needs, up to about this many nodes and edges over all
/// of them. That narrows the margin, and so saves centers.
const CHEAP_SAMPLE_SIZE: usize = 1 << 30;
const MOST_CHEAP_WORLDS: usize = 1 << 17;

/// A world that takes a search from each node counts as this many.
const COST_OF_SEARCHES: usize = 8;

pub(super) struct Margin {
    pub(super) threshold: f64,
    /// Of one link in one validation.
    pub(super) delta: f64,
    epsilon: f64,
    /// That the flags allow.
    most_worlds: u64,
    is_adaptive: bool,
}

impl Margin {
    pub(super) fn new(roles: &Roles, settings: &Settings, threshold: f64) -> Self {
        let num_validations = if roles.may_all_serve() { 1 } else { 2 };
        let asked = if let Sampling::Fixed(worlds) = settings.sampling { worlds } else { u64::MAX };
        Self {
            threshold,
            delta: settings.delta / 2.0 / (num_validations * roles.demand.num_needy()) as f64,
            epsilon: settings.epsilon,
            most_worlds: asked.min(settings.budgets.max_worlds).next_multiple_of(BATCH),
            is_adaptive: settings.sampling == Sampling::Adaptive,
        }
    }

    /// Whether a link that holds in all worlds that the flags allow would be proved.
    pub(super) fn is_provable(&self) -> bool {
        self.passing(self.most_worlds, 1.0) <= 1.0
    }

    /// Enough to keep the margin above the threshold within ε/2 of it.
    pub(super) fn wanted_worlds(&self, graph: &Graph, depth: Option<u32>) -> f64 {
        let Self { threshold, delta, epsilon, .. } = *self;
        let deviations = (-2.0 * libm::log(delta)).sqrt() + SAFETY;
        let needed = (2.0 * deviations / epsilon).powi(2) * (1.0 - threshold) / threshold;
        // Close to 1, even a link that holds in every world takes many worlds to prove.
        let to_prove =
            if threshold < 1.0 { -4.0 * libm::log(delta) / (1.0 - threshold) } else { 0.0 };
        let size = (graph.num_nodes() + graph.edges().len())
            * if graph.is_transitive(depth) { 1 } else { COST_OF_SEARCHES };
        let cheap = (CHEAP_SAMPLE_SIZE / size).min(MOST_CHEAP_WORLDS);
        needed.max(to_prove).max((cheap as u64).min(self.most_worlds) as f64)
    }

    /// They take no memory, so they are as many as were `wanted` even if the sample is smaller.
    pub(super) fn worlds_to_validate(&self, wanted: f64) -> u64 {
        if self.is_adaptive { (wanted as u64).min(self.most_worlds) } else { 0 }
    }

    /// The least chance on `num_worlds` that proves the threshold, with this `share` of δ. No worlds
    /// stand for an exact chance.
    pub(super) fn passing(&self, num_worlds: u64, share: f64) -> f64 {
        match num_worlds {
            0 => self.threshold * (1.0 - ROUNDING),
            _ => {
                tails::successes_needed(self.threshold, num_worlds, share * self.delta) as f64
                    / num_worlds as f64
            }
        }
    }

    pub(super) fn exact_count(&self, total: Count) -> Count {
        as_count(self.passing(0, 1.0), total)
    }

    /// For a sample of `total`. In a hurry, the margin stays as narrow as it was meant to be, although
    /// that proves less.
    pub(super) fn count(&self, total: Count, num_validated: u64, is_hurried: bool) -> Count {
        let passing = self.passing(num_validated.max(total.into()), 1.0);
        let chance = passing + SAFETY * deviation(self.threshold, total.into());
        let widest = (self.epsilon * self.threshold).min(1.0 - self.threshold) / 2.0;
        as_count(if is_hurried { chance.min(self.threshold + widest) } else { chance }, total)
    }
}

/// A chance that was measured on `num_worlds` below this is hardly at the `threshold`.
pub(in crate::run) fn clearly_below(threshold: f64, num_worlds: u64) -> f64 {
    threshold - CLEARLY * deviation(threshold, num_worlds)
}

fn deviation(chance: f64, num_worlds: u64) -> f64 {
    (chance * (1.0 - chance) / num_worlds as f64).sqrt()
}

fn as_count(chance: f64, total: Count) -> Count {
    ((chance * f64::from(total)).ceil() as Count).clamp(1, total)
}
