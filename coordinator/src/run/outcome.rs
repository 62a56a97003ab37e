//! What a run returns. [`Summary`] is the `--summary` file: its fields may be added to, and are
//! never renamed or removed.

use manyworlds_common::graph::Node;
use serde::{Deserialize, Serialize};

use super::ModelSummary;
use super::budget::Budget;
use super::settings::{Algorithm, Objective};
use crate::source::WorkerStats;

pub const SUMMARY_VERSION: u32 = 1;

pub struct Outcome {
    /// Each node's center, or `NO_NODE`.
    pub center_of: Vec<Node>,
    /// The chance that each node's center reaches it, from the validation worlds.
    pub probabilities: Vec<f64>,
    pub summary: Summary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub format_version: u32,
    pub problem: Objective,
    pub algorithm: Algorithm,
    pub nodes: usize,
    pub edges: usize,
    /// The new centers. Under a threshold, the number that it took.
    pub k: usize,
    pub threshold: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<f64>,
    /// For k-cover under either of those: no fewer new centers reach it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub centers_needed: Option<usize>,
    /// The ratio that was asked for.
    #[serde(default)]
    pub certify: Option<f64>,
    pub depth: Option<u32>,
    pub directed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelSummary>,
    pub clusters: usize,
    pub largest_cluster: usize,
    /// Nodes that no center can reach.
    pub unassigned: usize,
    pub seed: u64,
    pub epsilon: f64,
    pub delta: f64,
    pub exact: bool,
    pub worlds: WorldCounts,
    /// The nodes whose chance is not measured, but the least that their paths prove.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub by_paths: usize,
    pub objective: Achieved,
    pub optimum_upper: f64,
    pub certified_ratio: f64,
    pub guarantee_met: bool,
    pub budget_reached: Option<Budget>,
    pub warnings: Vec<String>,
    pub workers: Vec<WorkerStats>,
    /// Only with workers, so that a run without them repeats to the byte.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Time>,
    pub curve: Option<Curve>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// Where the time of a run went. The two times add up to all of it, but for writing the result.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Time {
    /// Reading and searching, which more machines would not shorten.
    pub coordinator_seconds: f64,
    /// Waiting for workers, and for the network.
    pub workers_seconds: f64,
    /// In both directions, without the headers of the protocol.
    pub bytes_moved: u64,
}

/// What fewer centers would give, as estimated on the selection sample.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub order: Algorithm,
    /// Entry `i` is for the first `i + 1` new centers of that order.
    pub objective: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorldCounts {
    pub selection: u64,
    pub validation: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Achieved {
    pub estimate: f64,
    pub lower: f64,
}
