//! Sums up a finished run.

use manyworlds_common::graph::NO_NODE;
use manyworlds_engine::instance::Instance;
use manyworlds_engine::search::Selection;

use super::Network;
use super::basis::{Basis, Verdict};
use super::budget::Budget;
use super::goal::{Need, Standing};
use super::ground::{Ground, Kind};
use super::outcome::{Achieved, Curve, Outcome, SUMMARY_VERSION, Summary, Time, WorldCounts};
use super::settings::{Algorithm, Objective, Sampling, Settings};
use super::worlds::Worlds;
use crate::source::WorkerStats;

/// What a summary takes from the way that a run went.
pub(super) struct Grounds<'s, 'a> {
    pub(super) network: &'s Network,
    /// `None` if the links are exact.
    pub(super) worlds: Option<&'s Worlds<'a>>,
    pub(super) standing: Standing,
    pub(super) budget_reached: Option<Budget>,
    /// What the run has said that it needs beyond its budgets.
    pub(super) shortfalls: Vec<String>,
}

/// `hurry` is the budget that has made a deadline pass.
pub(super) fn conclude<'a>(
    instance: &Instance,
    settings: &Settings,
    basis: &Basis<'a, impl Ground<'a>>,
    selection: Selection,
    verdict: Verdict,
    hurry: Option<Budget>,
) -> Outcome {
    let (worlds, shortfalls) = match basis.ground.kind() {
        Kind::Exact(_, shortfall) => (None, Vec::from_iter(shortfall.cloned())),
        Kind::Sampled(worlds) => (Some(worlds), worlds.warnings()),
    };
    let grounds = Grounds {
        network: basis.network,
        worlds,
        standing: basis.standing(&selection.assignment, Some(&verdict)),
        budget_reached: hurry.or(basis.budget_reached()),
        shortfalls,
    };
    summed_up(instance, settings, grounds, selection, verdict)
}

pub(super) fn summed_up(
    instance: &Instance,
    settings: &Settings,
    Grounds { network, worlds, standing, budget_reached, shortfalls }: Grounds,
    Selection { assignment, curve: steps, is_stuck, .. }: Selection,
    verdict: Verdict,
) -> Outcome {
    let workers = worlds.map_or_else(Vec::new, |worlds| worlds.source.worker_stats());
    if let Some(worlds) = worlds {
        let (all, waiting) = (worlds.context.start.elapsed(), worlds.waiting.total());
        tracing::debug!("{waiting:.1?} of {all:.1?} went to the work that machines can share");
    }
    let mut sizes = vec![0; assignment.center_of.len()];
    assignment.links().for_each(|(center, _)| sizes[center as usize] += 1);
    let num_steps = instance.num_new();
    let demand = &instance.roles.demand;
    let num_unserved =
        demand.among(&assignment.center_of).filter(|&center| center == NO_NODE).count();
    let (lower, upper) = (verdict.objective.lower, standing.upper);
    let mut summary = Summary {
        format_version: SUMMARY_VERSION,
        problem: settings.objective,
        algorithm: settings.algorithm,
        nodes: instance.graph.num_nodes(),
        edges: instance.graph.edges().len(),
        k: instance.num_new(),
        threshold: settings.threshold,
        target: None,
        centers_needed: None,
        certify: settings.certify,
        depth: settings.depth,
        directed: instance.graph.is_directed(),
        model: network.summary(&network.beyond_sites(settings.depth)),
        clusters: assignment.centers.len(),
        largest_cluster: sizes.into_iter().max().unwrap_or(0),
        unassigned: assignment.center_of.iter().filter(|&&center| center == NO_NODE).count(),
        seed: settings.seed,
        epsilon: settings.epsilon,
        delta: settings.delta,
        exact: settings.is_exact(),
        worlds: WorldCounts {
            selection: worlds.map_or(0, Worlds::num_worlds),
            validation: verdict.num_worlds,
        },
        by_paths: verdict.by_paths,
        objective: Achieved { estimate: verdict.objective.estimate, lower },
        optimum_upper: upper,
        certified_ratio: if upper > 0.0 { lower / upper } else { 0.0 },
        guarantee_met: standing.proves_guarantee(settings),
        budget_reached,
        warnings: shortfalls,
        time: worlds.filter(|_| !workers.is_empty()).map(|worlds| time(worlds, &workers)),
        workers,
        curve: curve(settings.objective, &steps[steps.len().saturating_sub(num_steps)..]),
    };
    summary.warnings.extend(warnings(&summary, num_unserved));
    summary.warnings.extend(is_stuck.then(|| unseen(&summary, num_unserved)).flatten());
    summary.warnings.extend(shortfall(&summary, settings, standing));
    Outcome { center_of: assignment.center_of, probabilities: verdict.probabilities, summary }
}

pub(super) fn time(worlds: &Worlds, workers: &[WorkerStats]) -> Time {
    let (all, waiting) = (worlds.context.start.elapsed(), worlds.waiting.total());
    Time {
        coordinator_seconds: all.saturating_sub(waiting).as_millis() as f64 / 1000.0,
        workers_seconds: waiting.as_millis() as f64 / 1000.0,
        bytes_moved: workers.iter().map(|worker| worker.bytes_sent + worker.bytes_received).sum(),
    }
}

pub(super) fn curve(objective: Objective, steps: &[f64]) -> Option<Curve> {
    let order = match objective {
        Objective::KMedian | Objective::KCover => Algorithm::Greedy,
        Objective::KCenter => Algorithm::FarthestFirst,
    };
    let rounded = |value: &f64| crate::figure::rounded(*value, 6);
    (!steps.is_empty()).then(|| Curve { order, objective: steps.iter().map(rounded).collect() })
}

/// What has kept a run from the ratio of `--certify`, if anything has.
pub(super) fn shortfall(
    summary: &Summary,
    settings: &Settings,
    standing: Standing,
) -> Option<String> {
    let wanted = settings.certify.filter(|&wanted| summary.certified_ratio < wanted)?;
    let percent = |ratio: f64| (ratio * 1000.0).floor() / 10.0;
    let gap = format!(
        "even without sampling error, the best answer found is {}% of the best bound found",
        percent(standing.sample_ratio())
    );
    let cause = match (standing.need(settings), summary.budget_reached, settings.sampling) {
        (_, Some(budget), _) => format!("{} ended the run first; raise it", budget.flag()),
        (Need::Worlds(_), _, Sampling::Fixed(_)) => {
            "it takes more worlds than --worlds gives; leave it out".to_owned()
        }
        _ if standing.on_sample == 0.0 => "no centers were found that reach every node".to_owned(),
        _ if settings.algorithm != Algorithm::Auto => format!("{gap}; try --algorithm auto"),
        _ => format!("{gap}, so more worlds would not help"),
    };
    Some(format!("the ratio of --certify {wanted} was not reached: {cause}"))
}

/// For a k-center run that has given up, although every node has a path from its center.
fn unseen(summary: &Summary, unassigned: usize) -> Option<String> {
    (unassigned == 0).then(|| {
        format!(
            "with {} centers, some nodes are connected too seldom for any sample to show; raise k, or let \
             --threshold choose it",
            summary.k
        )
    })
}

/// `unassigned` counts the nodes with demand that have no center.
fn warnings(summary: &Summary, unassigned: usize) -> Vec<String> {
    let (k, mut warnings) = (summary.k, Vec::new());
    if let Some(budget) = summary.budget_reached {
        warnings.push(format!(
            "the run reached {}; this is the best clustering so far, and its certificate holds",
            budget.flag()
        ));
    }
    if !summary.guarantee_met && summary.threshold.is_none() {
        warnings.push("the bounds do not establish the algorithm's guarantee".to_owned());
    }
    if summary.threshold.is_some() && !summary.exact && k == summary.nodes {
        let advice = "no link could be certified to reach the threshold, so every node is a \
                      center; lower it, or allow more worlds";
        warnings.push(advice.to_owned());
    }
    if unassigned > 0 && summary.problem == Objective::KCenter {
        warnings.push(format!(
            "no {k} centers were found that reach every node along the allowed paths: \
             {unassigned} nodes have none, so the minimum is 0; raise k, or let --threshold \
             choose it"
        ));
    }
    warnings
}
