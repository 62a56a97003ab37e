//! `kcenter --threshold`: few centers, such that every link is certified to reach a probability.
//!
//! Validation bounds every link at once. A node whose link falls short becomes a center, which
//! changes no other link, so one validation is always enough.

use anyhow::Result;
use manyworlds_common::summary::Count;

use super::basis::{Basis, Kind, Verdict};
use super::settings::Settings;
use crate::algorithms::auto::{self, Shortlist};
use crate::algorithms::{Assignment, Problem, Sample};
use crate::certificate::{Interval, tails};

/// Links are chosen this many standard deviations above what validation will ask for.
const SAFETY: f64 = 2.0;

/// A small graph gets more worlds than it needs, up to about this many nodes and edges over all
/// of them. That narrows the margin, and so saves centers.
const CHEAP_SAMPLE_SIZE: usize = 1 << 30;
const MOST_CHEAP_WORLDS: usize = 1 << 17;

pub(super) fn cover(
    problem: &Problem,
    settings: &Settings,
    basis: &mut Basis,
    threshold: f64,
) -> Result<(Assignment, Verdict)> {
    let n = problem.graph.num_nodes();
    let link_delta = settings.delta / 2.0 / n as f64;
    // Enough worlds to keep the margin above the threshold within ε/2 of it.
    let deviations = (-2.0 * libm::log(link_delta)).sqrt() + SAFETY;
    let needed = (2.0 * deviations / settings.epsilon).powi(2) * (1.0 - threshold) / threshold;
    // Close to 1, even a link that holds in every world takes many worlds to prove.
    let to_prove =
        if threshold < 1.0 { -4.0 * libm::log(link_delta) / (1.0 - threshold) } else { 0.0 };
    let cheap = (CHEAP_SAMPLE_SIZE / (n + problem.graph.edges().len())).min(MOST_CHEAP_WORLDS);
    basis.grow_to(
        needed.max(to_prove).max((cheap as u64).min(settings.budgets.max_worlds) as f64),
    )?;

    let total = basis.estimator().total();
    let count = match basis.kind {
        Kind::Exact(_) => threshold * f64::from(total),
        Kind::Sampled(_) => {
            let passing = tails::successes_needed(threshold, total.into(), link_delta) as f64;
            passing + SAFETY * (f64::from(total) * threshold * (1.0 - threshold)).sqrt()
        }
    };
    let shortlist = Shortlist::new(problem, basis.estimator());
    let mut assignment =
        auto::fewest_centers(problem, &shortlist, (count.ceil() as Count).clamp(1, total));
    assignment.adopt_from_neighbours(problem, basis.estimator());

    let Verdict { mut probabilities, num_worlds, .. } = basis.validate(&assignment)?;
    let passing = match num_worlds {
        0 => threshold,
        _ => tails::successes_needed(threshold, num_worlds, link_delta) as f64 / num_worlds as f64,
    };
    for (probability, node) in probabilities.iter_mut().zip(0..) {
        if *probability < passing && !assignment.is_center(node) {
            assignment.centers.push(node);
            (assignment.center_of[node as usize], assignment.counts[node as usize], *probability) =
                (node, total, 1.0);
        }
    }
    let estimate = probabilities.iter().copied().fold(1.0, f64::min);
    let mut objective = Interval::exactly(estimate);
    if num_worlds > 0 && assignment.centers.len() < n {
        objective.lower = tails::binomial_lower(
            (estimate * num_worlds as f64).round() as u64,
            num_worlds,
            link_delta,
        );
    }
    auto::bound_minimum(&problem.with_k(assignment.centers.len()), basis, &shortlist, &assignment);
    Ok((assignment, Verdict { objective, probabilities, num_worlds }))
}
