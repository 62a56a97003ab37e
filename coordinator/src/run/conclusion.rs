//! Sums up a finished run.

use manyworlds_common::graph::NO_NODE;
use manyworlds_engine::instance::Instance;
use manyworlds_engine::links::Ceilings;
use manyworlds_engine::search::Selection;

use super::basis::{Basis, Kind, Verdict};
use super::budget::Budget;
use super::goal::{Need, Standing};
use super::outcome::{Achieved, Curve, Outcome, SUMMARY_VERSION, Summary, WorldCounts};
use super::settings::{Algorithm, Objective, Sampling, Settings};

pub(super) fn conclude(
    instance: &Instance,
    settings: &Settings,
    basis: &Basis,
    selection: Selection,
    verdict: Verdict,
    was_cut_short: bool,
) -> Outcome {
    let standing = basis.standing(&selection.assignment, Some(&verdict));
    let Selection { assignment, curve: steps, .. } = selection;
    let (selection, budget, workers) = match &basis.kind {
        Kind::Exact(computed) => {
            (0, computed.shortfall.as_ref().map(|_| Budget::MemoryLimit), Vec::new())
        }
        Kind::Sampled(worlds) => {
            (worlds.sample().total().into(), worlds.planner.reached, worlds.source().worker_stats())
        }
    };
    let mut sizes = vec![0; assignment.center_of.len()];
    assignment.links().for_each(|(center, _)| sizes[center as usize] += 1);
    let (lower, upper) = (verdict.objective.lower, basis.optimum_upper);
    let mut summary = Summary {
        format_version: SUMMARY_VERSION,
        problem: settings.objective,
        algorithm: settings.algorithm,
        nodes: instance.graph.num_nodes(),
        edges: instance.graph.edges().len(),
        k: instance.k,
        threshold: settings.threshold,
        certify: settings.certify,
        depth: settings.depth,
        directed: instance.graph.is_directed(),
        clusters: assignment.centers.len(),
        largest_cluster: sizes.into_iter().max().unwrap_or(0),
        unassigned: assignment.center_of.iter().filter(|&&center| center == NO_NODE).count(),
        seed: settings.seed,
        epsilon: settings.epsilon,
        delta: settings.delta,
        exact: settings.is_exact(),
        worlds: WorldCounts { selection, validation: verdict.num_worlds },
        objective: Achieved { estimate: verdict.objective.estimate, lower },
        optimum_upper: upper,
        certified_ratio: if upper > 0.0 { lower / upper } else { 0.0 },
        guarantee_met: standing.proves_guarantee(settings),
        budget_reached: (was_cut_short || instance.deadline.was_hit())
            .then_some(Budget::TimeLimit)
            .or(budget),
        warnings: Vec::new(),
        workers,
        curve: curve(settings.objective, &steps),
    };
    match &basis.kind {
        Kind::Exact(computed) => summary.warnings.extend(computed.shortfall.clone()),
        Kind::Sampled(worlds) => summary.warnings.clone_from(&worlds.planner.shortfalls),
    }
    summary.warnings.extend(warnings(&summary));
    summary.warnings.extend(shortfall(&summary, settings, standing));
    Outcome { center_of: assignment.center_of, probabilities: verdict.probabilities, summary }
}

fn curve(objective: Objective, steps: &[f64]) -> Option<Curve> {
    let order = match objective {
        Objective::KMedian => Algorithm::Greedy,
        Objective::KCenter => Algorithm::FarthestFirst,
    };
    let rounded = |value: &f64| (1e6 * value).round() / 1e6;
    (!steps.is_empty()).then(|| Curve { order, objective: steps.iter().map(rounded).collect() })
}

/// What has kept a run from the ratio of `--certify`, if anything has.
fn shortfall(summary: &Summary, settings: &Settings, standing: Standing) -> Option<String> {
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

fn warnings(summary: &Summary) -> Vec<String> {
    let Summary { k, unassigned, .. } = *summary;
    let mut warnings = Vec::new();
    if let Some(budget) = summary.budget_reached {
        warnings.push(format!(
            "the run reached {}; this is the best clustering so far, and its certificate holds",
            budget.flag()
        ));
    }
    if !summary.guarantee_met {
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
