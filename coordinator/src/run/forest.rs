//! k-center on a forest: exact and optimal at any size, without a sample.

use anyhow::Result;
use manyworlds_engine::certificate::Interval;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::objective::{Forest, Placement};
use manyworlds_engine::search::{Assignment, Selection, farthest_curve, farthest_sites};

use super::basis::Verdict;
use super::budget::{Budget, lacks_memory};
use super::computed::selection_time;
use super::conclusion::{Grounds, summed_up};
use super::footprint::Footprint;
use super::goal::Standing;
use super::outcome::Outcome;
use super::settings::{Algorithm, Objective, Sampling, Settings};
use super::{Context, Network};

/// For the paths that place spare centers, and that give the curve.
const PATH_BYTES_PER_NODE: u64 = 96;

/// A link may be short of a threshold by this share of it.
const ROUNDING: f64 = 1e-12;
/// The bound on the optimum allows for this much of the logarithm, which is a sum of many.
const ROUNDING_OF_LENGTHS: f64 = 1e-10;

/// Whether [`solve`] is for this run. Worlds that are asked for are drawn.
pub(super) fn is_for(network: &Network, settings: &Settings) -> bool {
    (settings.objective, settings.algorithm) == (Objective::KCenter, Algorithm::Auto)
        && settings.depth.is_none()
        && !matches!(settings.sampling, Sampling::Fixed(_))
        && Forest::is_one(&network.graph)
}

/// `None` if what is asked cannot be had. The general search then finds what can, and says why.
pub(super) fn solve(
    network: &Network,
    settings: &Settings,
    context: &Context,
) -> Result<Option<Outcome>> {
    let (Network { graph, roles, .. }, budgets) = (network, settings.budgets);
    let own = (Forest::BYTES_PER_NODE + PATH_BYTES_PER_NODE) * graph.num_nodes() as u64;
    let needed = Footprint::of_graph(graph) + context.memory.held + own;
    let shortfall = lacks_memory([needed.max(context.memory.peak); 2], budgets)?;
    context.progress.begin("choosing centers", 0);

    let deadline =
        Deadline::new(context.start, selection_time(graph, budgets), context.full.clone());
    let forest = Forest::new(graph, roles);
    let placement = match settings.threshold {
        Some(chance) => forest.place_for(chance, &deadline),
        None => forest.place(settings.k, &deadline),
    };
    let Some(Placement { new_centers, upper }) = placement else { return Ok(None) };
    context.stop.check()?;
    let instance = network.instance(settings.k.max(new_centers.len()), None, &deadline);
    let mut centers = [roles.existing(), &new_centers].concat();
    centers.extend(farthest_sites(&instance, &centers));
    let (center_of, mut probabilities) = forest.links(&centers);
    drop(forest);
    if let Some(threshold) = settings.threshold {
        let is_rounded =
            |chance: &&mut f64| (threshold * (1.0 - ROUNDING)..threshold).contains(*chance);
        probabilities.iter_mut().filter(is_rounded).for_each(|chance| *chance = threshold);
    }

    let value = roles.demand.minimum(&probabilities);
    let upper = libm::pow(upper.map_or(value, |upper| upper.max(value)), 1.0 - ROUNDING_OF_LENGTHS);
    let has_curve = settings.is_for_k() && !deadline.has_passed();
    let curve = if has_curve { farthest_curve(&instance) } else { Vec::new() };
    let assignment = Assignment { center_of, ..Assignment::of_centers(graph.num_nodes(), centers) };
    let verdict = Verdict {
        objective: Interval::exactly(value),
        probabilities,
        num_worlds: 0,
        share: 1.0,
        by_paths: 0,
    };
    let hurry = deadline.was_hit().then(|| context.cause_of_hurry());
    let grounds = Grounds {
        network,
        worlds: None,
        standing: Standing {
            worlds: 0.0,
            on_sample: value,
            sample_upper: upper,
            lower: value,
            upper,
        },
        budget_reached: hurry.or(shortfall.is_some().then_some(Budget::MemoryLimit)),
        shortfalls: Vec::from_iter(shortfall),
    };
    let settings = Settings { sampling: Sampling::Exact, ..settings.clone() };
    let selection = Selection { curve, ..assignment.into() };
    Ok(Some(summed_up(&instance, &settings, grounds, selection, verdict)))
}
