//! What a caller can ask of each kind of run.

use crate::run::Task;
use crate::run::communities::{CommunitySettings, DEFAULT_MIN_SIZE};
use crate::run::score::ScoreSettings;
use crate::run::settings::{
    Algorithm, Budgets, DEFAULT_DELTA, DEFAULT_EPSILON, Objective, Sampling, Settings,
};

/// For k-median and k-center.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClusterOptions {
    /// Count only paths of at most this many edges. With 1 or 2, links are exact.
    pub depth: Option<u32>,
    /// How to choose the centers.
    pub algorithm: Algorithm,
    /// Fixes the answer, within one release.
    pub seed: u64,
    /// Go on until the answer is certified to reach this share of the optimum.
    pub certify: Option<f64>,
    /// The slack in the guarantee. A smaller one asks for more worlds.
    pub epsilon: f64,
    /// The paper's ε1, ε2 and ε3. Those that are left open share the rest of ε.
    pub epsilon_parts: [Option<f64>; 3],
    /// The chance that the certificate is wrong.
    pub delta: f64,
    /// Select on this many worlds, in place of as many as it takes.
    pub worlds: Option<u64>,
    /// Use exact probabilities, for a graph of up to 24 uncertain edges.
    pub exact: bool,
}

impl Default for ClusterOptions {
    fn default() -> Self {
        Self {
            depth: None,
            algorithm: Algorithm::Auto,
            seed: 0,
            certify: None,
            epsilon: DEFAULT_EPSILON,
            epsilon_parts: [None; 3],
            delta: DEFAULT_DELTA,
            worlds: None,
            exact: false,
        }
    }
}

impl ClusterOptions {
    /// `k` is 0 if there is a threshold.
    pub(crate) fn task(
        &self,
        objective: Objective,
        (k, threshold): (usize, Option<f64>),
        budgets: Budgets,
    ) -> anyhow::Result<Task> {
        let Self { depth, algorithm, seed, certify, epsilon, epsilon_parts, delta, .. } = *self;
        Ok(Task::Centers(Settings {
            objective,
            algorithm,
            k,
            threshold,
            target: None,
            certify,
            depth,
            seed,
            epsilon,
            epsilon_parts,
            delta,
            sampling: Sampling::new(self.exact, self.worlds)?,
            budgets,
            has_failures: false,
        }))
    }
}

/// What k-cover is to find.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CoverGoal {
    /// This many new centers, with the highest average.
    Centers(usize),
    /// Few centers, with a certified average of at least this.
    Target(f64),
    /// Few centers, with a certified chance of at least this for every node with demand.
    Threshold(f64),
}

/// For k-cover.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoverOptions {
    /// Count only paths of at most this many edges.
    pub depth: Option<u32>,
    /// Fixes the answer, within one release.
    pub seed: u64,
    /// Go on until the answer is certified to reach this share of the optimum. One below 1 - ε ends
    /// the run sooner.
    pub certify: Option<f64>,
    /// The slack in the guarantee. A smaller one asks for more worlds.
    pub epsilon: f64,
    /// The chance that the certificate is wrong.
    pub delta: f64,
    /// Select on this many worlds, in place of as many as it takes.
    pub worlds: Option<u64>,
}

impl Default for CoverOptions {
    fn default() -> Self {
        Self {
            depth: None,
            seed: 0,
            certify: None,
            epsilon: DEFAULT_EPSILON,
            delta: DEFAULT_DELTA,
            worlds: None,
        }
    }
}

impl CoverOptions {
    pub(crate) fn task(&self, goal: CoverGoal, budgets: Budgets) -> Task {
        let Self { depth, seed, certify, epsilon, delta, worlds } = *self;
        let (k, target, threshold) = match goal {
            CoverGoal::Centers(k) => (k, None, None),
            CoverGoal::Target(target) => (0, Some(target), None),
            CoverGoal::Threshold(threshold) => (0, None, Some(threshold)),
        };
        Task::Centers(Settings {
            objective: Objective::KCover,
            algorithm: Algorithm::Auto,
            k,
            target,
            threshold,
            certify,
            depth,
            seed,
            epsilon,
            epsilon_parts: [None; 3],
            delta,
            sampling: worlds.map_or(Sampling::Adaptive, Sampling::Fixed),
            budgets,
            has_failures: false,
        })
    }
}

/// For communities.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CommunityOptions {
    /// Whether a node may be in several.
    pub overlap: bool,
    /// What a center must add to the sum of similarities: by default 0.8, or 0.9 without overlap.
    pub center_cost: Option<f64>,
    /// Leave out communities with fewer nodes.
    pub min_size: usize,
    /// Leave out those with a lower [cohesion](crate::Cluster::cohesion): by default 0.3, or 0.2
    /// without overlap.
    pub min_cohesion: Option<f64>,
}

impl Default for CommunityOptions {
    fn default() -> Self {
        Self { overlap: true, center_cost: None, min_size: DEFAULT_MIN_SIZE, min_cohesion: None }
    }
}

impl CommunityOptions {
    pub(crate) fn task(&self, budgets: Budgets) -> Task {
        let Self { overlap, center_cost, min_size, min_cohesion } = *self;
        Task::Communities(CommunitySettings {
            overlap,
            min_size,
            center_cost,
            min_cohesion,
            budgets,
        })
    }
}

/// For rating a clustering.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScoreOptions {
    /// Count only paths of at most this many edges.
    pub depth: Option<u32>,
    /// The worlds to measure on: by default 8,192, or none with a depth of 1 or 2.
    pub worlds: Option<u64>,
    /// The chance that any of the bounds is wrong.
    pub delta: f64,
    /// Fixes the worlds.
    pub seed: u64,
    /// Drop members that are no nodes of the graph.
    pub skip_invalid: bool,
}

impl Default for ScoreOptions {
    fn default() -> Self {
        Self { depth: None, worlds: None, delta: DEFAULT_DELTA, seed: 0, skip_invalid: false }
    }
}

impl ScoreOptions {
    pub(super) fn settings(&self, budgets: Budgets) -> ScoreSettings {
        let Self { depth, worlds, delta, seed, .. } = *self;
        ScoreSettings { seed, depth, worlds, delta, budgets }
    }
}
