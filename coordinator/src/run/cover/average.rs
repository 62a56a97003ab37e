//! `kcover -k` and `kcover --target`: centers for a high average.

use anyhow::{Result, ensure};
use manyworlds_engine::certificate::tails;
use manyworlds_engine::objective::cover::{Chosen, Goal};

use manyworlds_engine::search::strongest_sites;

use super::Placed;
use super::growth::Growth;
use super::surveyor::Surveyor;
use crate::failure::usage;
use crate::figure::in_words;
use crate::run::Network;
use crate::run::budget::BATCH;
use crate::run::goal::{Need, Standing};
use crate::run::settings::Sampling;

/// A lower bound from components is below their estimate by about this many worlds' worth, at least.
const MARGIN_IN_WORLDS: f64 = 10.0;

/// The worlds on which all sites are measured together: at first, and if that leaves a doubt.
const WORLDS_FOR_ALL_SITES: [u64; 2] = [2048, 32_768];

/// Each validation for a target aims higher, and no more than these are made.
const MOST_VALIDATIONS: u32 = 12;

pub(super) fn for_k(surveyor: &mut Surveyor) -> Result<Placed> {
    let Surveyor { network, settings, .. } = *surveyor;
    let mut growth = Growth::new(surveyor, &network.roles);
    let mut upper = 1.0f64;
    loop {
        let chosen = growth.settle(Goal::Count(settings.k))?;
        let (size, hoped) = (growth.search.size(), hoped_lower(&growth, &chosen));
        // A ratio that was asked for needs no tighter bound, unless sampling error takes more than is thought.
        let error = growth.in_truth(chosen.share, 1.0) / hoped;
        let enough = settings.certify.map_or(0.0, |ratio| chosen.share / ratio / error.powf(1.5));
        let limits = growth.limits(settings.k, enough)?;
        let sample_upper = limits.by_count[settings.k];
        upper = upper.min(growth.in_truth(sample_upper, limits.widest));
        let mut standing = Standing {
            worlds: size as f64,
            on_sample: chosen.share,
            sample_upper,
            lower: hoped,
            upper,
        };
        tracing::debug!(
            "on the sample, the bound is {:.4} times the answer",
            sample_upper / chosen.share
        );
        growth.surveyor.latest = Some((chosen.centers.clone(), standing));
        if improve(&mut growth, standing) {
            continue;
        }

        let fresh = size_to_validate(&growth, standing, growth.surveyor.next_delta());
        let measured =
            growth.surveyor.measure((&chosen.centers, growth.search.has_anchors()), fresh)?;
        standing.lower = measured.average.lower;
        let need = standing.need(settings);
        if !meet(&mut growth, need) {
            if need != Need::Nothing {
                growth.note_shortfall();
            }
            let (centers, objective) = (chosen.centers, measured.average);
            return Ok(Placed { centers, objective, measured, standing, centers_needed: None });
        }
    }
}

/// Ends a run that a limit has cut off: with its latest centers, or else with some from the paths alone.
pub(super) fn salvage(surveyor: &mut Surveyor) -> Result<Placed> {
    let Surveyor { network, settings, .. } = *surveyor;
    let (centers, standing) = surveyor.latest.take().unwrap_or_else(|| {
        let k = if settings.is_for_k() { settings.k } else { network.roles.num_sites().min(1) };
        let centers = strongest_sites(&network.instance(k, settings.depth, &surveyor.deadline));
        (
            centers,
            Standing { worlds: 0.0, on_sample: 0.0, sample_upper: 1.0, lower: 0.0, upper: 1.0 },
        )
    });
    let measured = surveyor.measure((&centers, true), (standing.worlds as u64).max(BATCH))?;
    let (objective, least) = (measured.average, usize::from(network.roles.existing().is_empty()));
    let (standing, centers_needed) =
        (Standing { lower: objective.lower, ..standing }, settings.target.map(|_| least));
    Ok(Placed { centers, objective, measured, standing, centers_needed })
}

/// What validation can be hoped to certify.
fn hoped_lower(growth: &Growth, chosen: &Chosen) -> f64 {
    let size = growth.search.size();
    match growth.surveyor.has_components {
        true => chosen.share * (1.0 - MARGIN_IN_WORLDS / size as f64),
        false => tails::chernoff_lower(chosen.share, size, growth.surveyor.settings.delta),
    }
}

/// That of the sample, or less where that would still prove `--certify` with room to spare.
fn size_to_validate(growth: &Growth, hoped: Standing, delta: f64) -> u64 {
    let (size, ratio) = (growth.search.size(), growth.surveyor.settings.certify);
    let needed = ratio.map_or(f64::INFINITY, |ratio| hoped.on_sample.midpoint(ratio * hoped.upper));
    let is_enough = |fewer: &u64| tails::chernoff_lower(hoped.on_sample, *fewer, delta) >= needed;
    [size / 8, size / 4, size / 2].into_iter().find(is_enough).unwrap_or(size)
}

/// Prepares another round if the run needs one, or if a cheap one takes it towards a ratio of 1 - ε.
fn improve(growth: &mut Growth, hoped: Standing) -> bool {
    let settings = growth.surveyor.settings;
    match (hoped.need(settings), hoped.need_for(1.0 - settings.epsilon)) {
        (Need::Nothing, Need::Worlds(wanted)) if settings.certify.is_none() => {
            growth.grow_towards(wanted.min(growth.most_cheap() as f64))
        }
        (Need::Nothing, Need::Effort)
            if settings.certify.is_none() && growth.search.size() <= growth.most_cheap() =>
        {
            growth.obstacle(growth.search.size()).is_none() && growth.search.try_harder()
        }
        (need, _) => meet(growth, need),
    }
}

fn meet(growth: &mut Growth, need: Need) -> bool {
    match need {
        Need::Nothing => false,
        Need::Worlds(wanted) => growth.grow_towards(wanted),
        Need::Effort => growth.try_harder(),
    }
}

pub(super) fn for_target(surveyor: &mut Surveyor, target: f64) -> Result<Placed> {
    check_reach(surveyor, target)?;
    let Surveyor { network, settings, .. } = *surveyor;
    let mut growth = Growth::new(surveyor, &network.roles);
    let (mut aim, mut num_validations) = (target, 0);
    loop {
        let chosen = growth.settle(Goal::Share(aim))?;
        let (k, size) = (chosen.centers.len(), growth.search.size());
        num_validations += 1;
        // Each further world narrows the margin above the target, and so saves centers.
        let fresh = (growth.most_cheap() / 4).clamp(size, 16 * size) << (num_validations / 4);
        let measured = growth.surveyor.measure(
            (&chosen.centers, growth.search.has_anchors()),
            fresh.min(growth.surveyor.most_size()),
        )?;
        let objective = measured.average;
        tracing::debug!("{k} centers are certified to serve {:.5}", objective.lower);

        let obstacle = growth.obstacle(size).filter(|_| objective.lower < target);
        if objective.lower < target && obstacle.is_none() && num_validations < MOST_VALIDATIONS {
            // The next validation has its own luck, of up to about a third of its margin.
            let higher = target
                + (chosen.share - objective.lower)
                + (objective.estimate - objective.lower) / 3.0;
            aim = higher.max(aim).min(1.0);
            // The sample has no room above that, or sees too few of the worlds that matter.
            if settings.sampling == Sampling::Adaptive && higher - target > (1.0 - target) / 2.0 {
                aim =
                    if growth.grow_towards(4.0 * size as f64) { target.midpoint(aim) } else { aim };
            }
            continue;
        }
        let planner = &mut growth.surveyor.worlds.planner;
        planner.reached = obstacle.or(planner.reached);
        let limits = growth.limits(k, 0.0)?;
        let (sample_upper, on_sample) = (limits.by_count[k], chosen.share);
        let upper = growth.in_truth(sample_upper, limits.widest);
        let standing = Standing {
            worlds: size as f64,
            on_sample,
            sample_upper,
            lower: objective.lower,
            upper,
        };
        let centers_needed = Some(growth.centers_needed(&limits, on_sample, target)?);
        return Ok(Placed {
            centers: chosen.centers,
            objective,
            measured,
            standing,
            centers_needed,
        });
    }
}

fn check_reach(surveyor: &mut Surveyor, target: f64) -> Result<()> {
    let (Network { graph, roles, .. }, delta) = (surveyor.network, surveyor.settings.delta);
    let (most, upper, said) = if roles.may_all_serve() {
        let most = roles.demand.average(&graph.failures().chances_of_being_up(graph.num_nodes()));
        (
            most,
            most,
            format!("even with every node a center, the average is {}", in_words(most, f64::round)),
        )
    } else {
        let mut measure = |worlds| {
            anyhow::Ok(surveyor.measure_nodes(roles.servers(), worlds)?.average(delta / 2.0))
        };
        let mut average = measure(WORLDS_FOR_ALL_SITES[0])?;
        if average.estimate <= target && target <= average.upper {
            average = measure(WORLDS_FOR_ALL_SITES[1])?;
        }
        let (about, upper, sites) = (average.estimate, average.upper, roles.num_sites());
        (
            about,
            upper,
            format!(
                "all {sites} sites together give an average of about {}, and at most {}",
                in_words(about, f64::round),
                in_words(upper, f64::ceil)
            ),
        )
    };
    let verdict = if upper <= target {
        "is out of reach"
    } else {
        "is too close to the most possible to be certified"
    };
    ensure!(
        most > target,
        usage(format!("--target {target} {verdict}: {said}; lower it, or add sites"))
    );
    Ok(())
}
