//! `kcenter --threshold`: few centers, such that every link is certified to reach a probability.
//!
//! Validation bounds every link at once. A node whose link falls short gets a certain one,
//! which changes no other link, so one validation is always enough.

use anyhow::Result;
use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Count;
use manyworlds_engine::certificate::{Interval, tails};
use manyworlds_engine::instance::{Instance, ProbablePaths};
use manyworlds_engine::links::Ceilings;
use manyworlds_engine::objective::{CenterQueries, Fewest};
use manyworlds_engine::search::{Assignment, Sample};

use super::basis::{Basis, Verdict};
use super::ground::{Ground, Kind};
use super::settings::Settings;

/// Links are chosen this many standard deviations above what validation will ask for.
const SAFETY: f64 = 2.0;

/// An exact probability may be too low by this share, as 0.7 · 0.7 is below 0.49 in floating point.
const ROUNDING: f64 = 1e-12;

/// A small graph gets more worlds than it needs, up to about this many nodes and edges over all
/// of them. That narrows the margin, and so saves centers.
const CHEAP_SAMPLE_SIZE: usize = 1 << 30;
const MOST_CHEAP_WORLDS: usize = 1 << 17;

pub(super) fn cover<'a>(
    instance: &Instance,
    settings: &Settings,
    basis: &mut Basis<'a, impl Ground<'a, Estimator: CenterQueries>>,
    threshold: f64,
) -> Result<(Assignment, Verdict)> {
    let n = instance.graph.num_nodes();
    let link_delta = settings.delta / 2.0 / n as f64;
    // Enough worlds to keep the margin above the threshold within ε/2 of it.
    let deviations = (-2.0 * libm::log(link_delta)).sqrt() + SAFETY;
    let needed = (2.0 * deviations / settings.epsilon).powi(2) * (1.0 - threshold) / threshold;
    // Close to 1, even a link that holds in every world takes many worlds to prove.
    let to_prove =
        if threshold < 1.0 { -4.0 * libm::log(link_delta) / (1.0 - threshold) } else { 0.0 };
    let cheap = (CHEAP_SAMPLE_SIZE / (n + instance.graph.edges().len())).min(MOST_CHEAP_WORLDS);
    basis.grow_to(
        needed.max(to_prove).max((cheap as u64).min(settings.budgets.max_worlds) as f64),
    )?;

    let total = basis.estimator().total();
    let count = match basis.ground.kind() {
        Kind::Exact(..) => threshold * (1.0 - ROUNDING) * f64::from(total),
        Kind::Sampled(_) => {
            let passing = tails::successes_needed(threshold, total.into(), link_delta) as f64;
            passing + SAFETY * (f64::from(total) * threshold * (1.0 - threshold)).sqrt()
        }
    };
    let (fewest, mut assignment) =
        Fewest::find(instance, basis.estimator(), (count.ceil() as Count).clamp(1, total));

    let Verdict { mut probabilities, num_worlds, .. } = basis.validate(&assignment)?;
    let passing = match num_worlds {
        0 => threshold * (1.0 - ROUNDING),
        _ => tails::successes_needed(threshold, num_worlds, link_delta) as f64 / num_worlds as f64,
    };
    let is_certain =
        mend(instance, &mut assignment, total, |node| probabilities[node as usize] < passing);
    for (probability, _) in
        probabilities.iter_mut().zip(&is_certain).filter(|(_, is_certain)| **is_certain)
    {
        *probability = 1.0;
    }
    let estimate = probabilities.iter().copied().fold(1.0, f64::min);
    let mut objective = Interval::exactly(estimate);
    if num_worlds > 0 && is_certain.contains(&false) {
        let hits = (estimate * num_worlds as f64).round() as u64;
        objective.lower = tails::binomial_lower(hits, num_worlds, link_delta);
    }
    fewest.bound(&instance.with_k(assignment.centers.len()), basis);
    Ok((assignment, Verdict { objective, probabilities, num_worlds }))
}

/// Gives each node whose link falls short a certain one: along certain edges from a center, or else
/// as a center. Returns for each node whether its link is known to be certain.
fn mend(
    instance: &Instance,
    assignment: &mut Assignment,
    total: Count,
    falls_short: impl Fn(Node) -> bool,
) -> Vec<bool> {
    let nodes = 0..instance.graph.num_nodes() as Node;
    let mut is_certain: Vec<bool> = nodes.clone().map(|node| assignment.is_center(node)).collect();
    let short: Vec<Node> =
        nodes.filter(|&node| !is_certain[node as usize] && falls_short(node)).collect();
    if short.is_empty() {
        return is_certain;
    }
    let mut paths = ProbablePaths::certain(instance, &assignment.centers);
    for node in short {
        if paths.center_of(node) == NO_NODE {
            paths.add(&[node]);
            assignment.centers.push(node);
        }
        let at = node as usize;
        (assignment.center_of[at], assignment.counts[at], is_certain[at]) =
            (paths.center_of(node), total, true);
    }
    is_certain
}
