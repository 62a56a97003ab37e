//! k-cover: centers for the demand that any of them reaches.

mod average;
mod growth;
mod surveyor;
mod threshold;

use anyhow::Result;
use manyworlds_common::graph::{Labels, Node};
use manyworlds_engine::certificate::Interval;
use surveyor::{Measured, Surveyor};

use super::conclusion::{curve, shortfall, time};
use super::cutoff::unless_cut_off;
use super::goal::Standing;
use super::outcome::{Achieved, SUMMARY_VERSION, WorldCounts};
use super::settings::Settings;
use super::{Context, Network, Summary};

pub struct Covering {
    /// The existing centers, and then the new ones in greedy order: for the average, or for a threshold.
    pub centers: Vec<Node>,
    /// The average with each and all before it, from the validation worlds.
    pub running_totals: Vec<f64>,
    pub summary: Summary,
}

impl Covering {
    /// Each center, with what it adds and the running total.
    pub fn rows(&self) -> impl Iterator<Item = (Node, f64, f64)> {
        let before = [0.0].into_iter().chain(self.running_totals.iter().copied());
        let totals = self.running_totals.iter().zip(before);
        self.centers
            .iter()
            .zip(totals)
            .map(|(&center, (&total, before))| (center, total - before, total))
    }
}

/// New centers, and what is known of them.
struct Placed {
    centers: Vec<Node>,
    /// The average, or under a threshold the least chance.
    objective: Interval,
    measured: Measured,
    standing: Standing,
    centers_needed: Option<usize>,
}

/// `settings` must have been checked against `network`. `labels` are for its messages.
pub(super) fn cover(
    (network, labels): (&Network, &Labels),
    settings: &Settings,
    context: &Context,
) -> Result<Covering> {
    let mut surveyor = Surveyor::new(network, settings, context)?;
    let placed = match (settings.target, settings.threshold) {
        (Some(target), _) => unless_cut_off(average::for_target(&mut surveyor, target))?,
        (_, Some(threshold)) => Some(threshold::for_threshold(&mut surveyor, labels, threshold)?),
        _ => unless_cut_off(average::for_k(&mut surveyor))?,
    };
    let placed = placed.map_or_else(|| average::salvage(&mut surveyor), Ok)?;
    let centers = [network.roles.existing(), &placed.centers].concat();
    let summary = summary(&surveyor, &placed, &centers);
    Ok(Covering { centers, running_totals: placed.measured.running_totals, summary })
}

fn summary(surveyor: &Surveyor, placed: &Placed, centers: &[Node]) -> Summary {
    let Surveyor { network, settings, worlds, .. } = surveyor;
    let (graph, Placed { objective, measured, standing, .. }) = (&network.graph, placed);
    let workers = worlds.source.worker_stats();
    let mut summary = Summary {
        format_version: SUMMARY_VERSION,
        problem: settings.objective,
        algorithm: settings.algorithm,
        nodes: graph.num_nodes(),
        edges: graph.edges().len(),
        k: placed.centers.len(),
        threshold: settings.threshold,
        target: settings.target,
        centers_needed: placed.centers_needed,
        certify: settings.certify,
        depth: settings.depth,
        directed: graph.is_directed(),
        model: network.summary(&network.beyond_sites(settings.depth)),
        clusters: centers.len(),
        largest_cluster: 0,
        unassigned: 0,
        seed: settings.seed,
        epsilon: settings.epsilon,
        delta: settings.delta,
        exact: false,
        worlds: WorldCounts { selection: standing.worlds as u64, validation: measured.size },
        by_paths: 0,
        objective: Achieved { estimate: objective.estimate, lower: objective.lower },
        optimum_upper: standing.upper,
        certified_ratio: if standing.upper > 0.0 { objective.lower / standing.upper } else { 0.0 },
        guarantee_met: standing.proves_guarantee(settings),
        budget_reached: worlds.budget_reached(),
        warnings: Vec::new(),
        time: (!workers.is_empty()).then(|| time(worlds, &workers)),
        workers,
        curve: curve(
            settings.objective,
            &measured.running_totals[network.roles.existing().len()..],
        ),
    };
    let first = worlds.warnings().into_iter().chain(warnings(&summary));
    summary.warnings = first.chain(shortfall(&summary, settings, *standing)).collect();
    summary
}

fn warnings(summary: &Summary) -> Vec<String> {
    let budget = summary.budget_reached.map(|budget| {
        format!(
            "the run reached {}; these are the best centers so far, and their certificate holds",
            budget.flag()
        )
    });
    let unmet = match (summary.target, summary.threshold) {
        (Some(target), _) => {
            format!("--target {target} is not certified; lower it, add sites, or allow more")
        }
        (_, Some(threshold)) => {
            format!(
                "--threshold {threshold} is not certified for every node; lower it, add sites, or allow more"
            )
        }
        _ => "the bounds do not establish the algorithm's guarantee".to_owned(),
    };
    budget.into_iter().chain((!summary.guarantee_met).then_some(unmet)).collect()
}
