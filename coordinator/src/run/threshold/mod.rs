//! `kcenter --threshold`: few centers, such that every link is certified to reach a probability.
//!
//! Validation bounds every link at once. A node whose link falls short gets one that paths prove,
//! which changes no other link. Only a node that is no site may have no such link. It then gets its
//! best site, whose links a second validation bounds. Where paths alone take fewer centers, those win.

mod links;
mod margin;

use anyhow::Result;
pub(super) use links::Doubts;
use links::Links;
use manyworlds_common::graph::Node;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::{Hazards, Instance};
use manyworlds_engine::links::Ceilings;
use manyworlds_engine::objective::{CenterQueries, Fewest};
use manyworlds_engine::search::{Assignment, PathCover, Sample};
use margin::Margin;
pub(super) use margin::clearly_below;

use super::Network;
use super::basis::{Basis, Verdict};
use super::budget::Budget;
use super::cutoff::unless_cut_off;
use super::ground::{Ground, Kind};
use super::settings::Settings;

pub(super) struct Cover {
    pub(super) assignment: Assignment,
    pub(super) verdict: Verdict,
    pub(super) doubts: Doubts,
}

/// Draws the sample, unless none could prove the threshold and paths are sure to. Returns whether there is one.
pub(super) fn draw<'a>(
    network: &Network,
    settings: &Settings,
    basis: &mut Basis<'a, impl Ground<'a>>,
    threshold: f64,
) -> Result<bool> {
    let margin = Margin::new(&network.roles, settings, threshold);
    if !settings.is_exact() && !margin.is_provable() && network.roles.may_all_serve() {
        return Ok(false);
    }
    if unless_cut_off(basis.start())?.is_none() {
        return Ok(false);
    }
    let wanted = margin.wanted_worlds(&network.graph, settings.depth);
    basis.least_validated = margin.worlds_to_validate(wanted);
    let granted =
        basis.ground.worlds_mut().map(|worlds| worlds.planner.grant_for_threshold(wanted));
    unless_cut_off(basis.grow_to(granted.unwrap_or(wanted)))?;
    Ok(true)
}

/// The search ends at `deadline`, and all else at that of `instance`.
pub(super) fn cover<'a>(
    (instance, deadline): (&Instance, &Deadline),
    settings: &Settings,
    basis: &mut Basis<'a, impl Ground<'a, Estimator: CenterQueries>>,
    (threshold, is_drawn): (f64, bool),
) -> Result<Cover> {
    let (margin, hazards) =
        (Margin::new(&instance.roles, settings, threshold), Hazards::new(instance, threshold));
    let proof = (&hazards, threshold);
    let found =
        is_drawn.then(|| unless_cut_off(on_sample((instance, deadline), basis, &margin, proof)));
    let Some((mut links, bound)) = found.transpose()?.flatten() else {
        let mut links = Links::unknown(instance, &margin);
        links.mend(
            PathCover::new(instance, proof, instance.roles.existing()),
            f64::INFINITY,
            usize::MAX,
        );
        return Ok(links.into_cover());
    };
    if let Some(fewer) = links.num_new().checked_sub(1).filter(|_| !instance.deadline.has_passed())
    {
        let mut rival = Links::unknown(instance, &margin);
        let paths = PathCover::new(instance, proof, instance.roles.existing());
        if rival.mend(paths, f64::INFINITY, fewer).is_some_and(|short| short.is_empty()) {
            links = rival.in_place_of(&links);
        }
    }
    // An optimum need not have the forced centers, so it may place as many more.
    let (fewest, rest) = bound;
    let spare = rest.roles.existing().len() - instance.roles.existing().len();
    fewest.bound(&rest.with_k(links.assignment.centers.len() + spare), basis);
    unless_cut_off(basis.ground.check())?;
    Ok(links.into_cover())
}

/// With the search, and the part of the instance that it was for.
fn on_sample<'i, 'a>(
    (instance, deadline): (&'i Instance<'i>, &'i Deadline),
    basis: &mut Basis<'a, impl Ground<'a, Estimator: CenterQueries>>,
    margin: &'i Margin,
    proof: (&'i Hazards, f64),
) -> Result<(Links<'i>, (Fewest, Instance<'i>))> {
    let (roles, total) = (&instance.roles, basis.estimator().total());
    let count = match basis.ground.kind() {
        Kind::Exact(..) => margin.exact_count(total),
        Kind::Sampled(_) => margin.count(total, basis.least_validated, basis.is_short_of_time()),
    };
    // A node that no site gives that count can only have its best one.
    let best = best_links(instance, basis.estimator());
    let is_hard = |node: Node| roles.demand.has(node) && best.counts[node as usize] < count;
    let forced: Vec<Node> =
        best.links().filter(|link| is_hard(link.1)).map(|link| link.0).collect();
    let rest =
        if forced.is_empty() { roles.clone() } else { roles.after(&forced, |node| !is_hard(node)) };
    let rest = instance.with_roles(&rest).with_k(rest.num_sites() + rest.existing().len());
    let (fewest, mut assignment) =
        Fewest::find((&rest.with_deadline(deadline), instance.deadline), basis.estimator(), count);
    basis.ground.check()?;
    if !roles.are_plain() || deadline.was_hit() {
        assignment.place_unseen(instance);
    }

    let mut links = Links::measured(instance, margin, basis.validate(&assignment)?, assignment);
    // Proving the threshold on too few worlds would make a center of nearly every node.
    let is_hurried = links.num_worlds > 0 && basis.budget_reached() == Some(Budget::TimeLimit);
    let bar = if is_hurried { clearly_below(proof.1, links.num_worlds) } else { f64::INFINITY };
    let paths = PathCover::new(instance, proof, &links.assignment.centers);
    let short = links.mend(paths, bar, usize::MAX).unwrap_or_default();
    if !short.is_empty() && !roles.may_all_serve() {
        links.improve(&short, &best, &basis.validate(&best)?);
    }
    Ok((links, (fewest, rest)))
}

/// Each node's link from the site or existing center that serves it best.
fn best_links(instance: &Instance, estimator: &(impl CenterQueries + ?Sized)) -> Assignment {
    if instance.roles.may_all_serve() {
        let counts = estimator.nodes().into_iter().map(|node| estimator.own_count(node)).collect();
        return Assignment { centers: Vec::new(), center_of: estimator.nodes(), counts };
    }
    let mut best = Assignment::to_best(instance, estimator, &instance.roles.servers());
    best.place_unseen(instance);
    best
}
