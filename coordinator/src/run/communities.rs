//! A run of `communities`: its settings, its steps, and what it returns.

use anyhow::{Result, ensure};
use manyworlds_common::community::Community;
use manyworlds_common::graph::Graph;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::{Instance, MOST_LINKS};
use manyworlds_engine::links::{Ceilings, Measure};
use manyworlds_engine::objective;
use manyworlds_engine::objective::communities::{Rules, centers_worth, form};
use serde::{Deserialize, Serialize};

use super::Context;
use super::budget::Budget;
use super::computed::{Computed, selection_time};
use super::outcome::{Achieved, SUMMARY_VERSION, WorldCounts};
use super::settings::Budgets;
use crate::failure::usage;

pub const DEFAULT_MIN_SIZE: usize = 3;

/// Choosing centers gets this share of the time for selection, and forming communities the rest.
const CENTERS_SHARE_OF_TIME: f64 = 0.8;

#[derive(Clone, Debug, PartialEq)]
pub struct CommunitySettings {
    pub overlap: bool,
    pub min_size: usize,
    /// For these two, `None` is a default that depends on `overlap`.
    pub center_cost: Option<f64>,
    pub min_cohesion: Option<f64>,
    pub budgets: Budgets,
}

pub struct Communities {
    /// In any order.
    pub list: Vec<Community>,
    pub summary: CommunitySummary,
}

/// The `--summary` file: its fields may be added to, and are never renamed or removed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "problem", rename = "communities")]
pub struct CommunitySummary {
    pub format_version: u32,
    pub nodes: usize,
    pub edges: usize,
    pub directed: bool,
    pub overlap: bool,
    pub center_cost: f64,
    pub min_size: usize,
    pub min_cohesion: f64,
    /// The centers that were chosen, with or without a community that is kept.
    pub k: usize,
    pub clusters: usize,
    pub largest_cluster: usize,
    /// Nodes in no community, and in more than one.
    pub unassigned: usize,
    pub overlapping: usize,
    pub exact: bool,
    pub worlds: WorldCounts,
    /// The average similarity of a node to the best of the k centers.
    pub objective: Achieved,
    pub optimum_upper: f64,
    pub certified_ratio: f64,
    pub budget_reached: Option<Budget>,
    pub warnings: Vec<String>,
}

impl CommunitySettings {
    /// Without overlap, a center too many splits a community, so each must bring more.
    pub fn center_cost(&self) -> f64 {
        self.center_cost.unwrap_or(if self.overlap { 0.8 } else { 0.9 })
    }

    /// Without overlap, the members of a community that is left out have no other.
    pub fn min_cohesion(&self) -> f64 {
        self.min_cohesion.unwrap_or(if self.overlap { 0.3 } else { 0.2 })
    }

    pub fn check(&self) -> Result<()> {
        let (cost, cohesion) = (self.center_cost(), self.min_cohesion());
        ensure!(
            cost > 0.0 && cost.is_finite(),
            usage(format!("--center-cost must be a number above 0, not {cost:?}"))
        );
        ensure!(self.min_size > 0, usage("--min-size must be at least 1"));
        ensure!(
            (0.0..=1.0).contains(&cohesion),
            usage(format!("--min-cohesion must be from 0 to 1, not {cohesion:?}"))
        );
        Ok(())
    }
}

pub fn communities(
    graph: &Graph,
    settings: &CommunitySettings,
    context: &Context,
) -> Result<Communities> {
    settings.check()?;
    let CommunitySettings { overlap, min_size, budgets, .. } = *settings;
    let min_cohesion = settings.min_cohesion();
    let (n, allowed) = (graph.num_nodes(), selection_time(graph, budgets));
    context.progress.begin("choosing centers", 0);
    let Computed { oracle, shortfall, most_links } =
        Computed::short_paths(graph, Measure::SharedNeighbours, Some(n / 2), budgets, context)?;
    let early =
        Deadline::new(context.start, allowed.mul_f64(CENTERS_SHARE_OF_TIME), context.full.clone());
    let cost = (settings.center_cost() * f64::from(oracle.total())).ceil() as u64;
    let greedy = centers_worth(cost, oracle.as_ref(), &early);
    let instance = Instance::new(graph, greedy.centers.len(), &early).with_most_links(most_links);
    context.progress.begin(&format!("improving {} centers", instance.k), 0);
    let (assignment, bound) = objective::improve(&instance, oracle.as_ref(), greedy, cost);
    context.stop.check()?;

    context.progress.begin("forming communities", 0);
    let late = Deadline::new(context.start, allowed, context.stop.clone());
    let rules = Rules { overlap, min_size, min_cohesion };
    let list = form(&oracle, &assignment, rules, &late);
    context.stop.check()?;

    let mut memberships = vec![0u8; n];
    for &(node, _) in list.iter().flat_map(|community| &community.members) {
        memberships[node as usize] = memberships[node as usize].saturating_add(1);
    }
    // Each count is rounded up by less than 1.
    let estimate = assignment.average(instance.weights(), oracle.total());
    let lower = (estimate - 1.0 / f64::from(oracle.total())).max(0.0);
    let upper = bound.exact_bound(instance.weights().total(), oracle.total());
    let mut summary = CommunitySummary {
        format_version: SUMMARY_VERSION,
        nodes: n,
        edges: graph.edges().len(),
        directed: graph.is_directed(),
        overlap,
        center_cost: settings.center_cost(),
        min_size,
        min_cohesion,
        k: assignment.centers.len(),
        clusters: list.len(),
        largest_cluster: list.iter().map(|community| community.members.len()).max().unwrap_or(0),
        unassigned: memberships.iter().filter(|&&count| count == 0).count(),
        overlapping: memberships.iter().filter(|&&count| count > 1).count(),
        exact: true,
        worlds: WorldCounts { selection: 0, validation: 0 },
        objective: Achieved { estimate, lower },
        optimum_upper: upper,
        certified_ratio: if upper > 0.0 { lower / upper } else { 0.0 },
        budget_reached: (early.was_hit() || late.was_hit())
            .then(|| context.cause_of_hurry())
            .or((shortfall.is_some() || most_links < MOST_LINKS).then_some(Budget::MemoryLimit)),
        warnings: Vec::from_iter(shortfall),
    };
    summary.warnings.extend(warning(&summary));
    Ok(Communities { list, summary })
}

fn warning(summary: &CommunitySummary) -> Option<String> {
    let CommunitySummary { k, nodes, clusters, center_cost, .. } = *summary;
    if let Some(budget) = summary.budget_reached {
        Some(format!("the run reached {}; communities may be missing or incomplete", budget.flag()))
    } else if summary.edges == 0 {
        Some("the graph has no edges".to_owned())
    } else if k == 0 {
        Some(format!("no center is worth a --center-cost of {center_cost}; lower it"))
    } else if clusters == 0 && k == nodes {
        let cause = "no two nodes are alike enough to share a center; raise --center-cost, or if the \
                     values are no probabilities, give --scale or --probability";
        Some(cause.to_owned())
    } else {
        (clusters == 0).then(|| "no community reaches --min-size and --min-cohesion".to_owned())
    }
}
