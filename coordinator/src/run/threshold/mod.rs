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
use manyworlds_engine::instance::{Hazards, Instance, Roles};
use manyworlds_engine::links::Ceilings;
use manyworlds_engine::objective::{CenterQueries, Fewest};
use manyworlds_engine::search::{Assignment, PathCover, Sample, strongest_sites};
use margin::Margin;
pub(super) use margin::clearly_below;

use super::Network;
use super::basis::{Basis, Verdict};
use super::cutoff::unless_cut_off;
use super::ground::{Ground, Kind};
use super::settings::Settings;

pub(super) struct Cover {
    pub(super) assignment: Assignment,
    pub(super) verdict: Verdict,
    pub(super) doubts: Doubts,
}

/// Draws the sample, unless paths alone must do. Returns whether there is one.
pub(super) fn draw<'a>(
    network: &Network,
    settings: &Settings,
    basis: &mut Basis<'a, impl Ground<'a>>,
    threshold: f64,
) -> Result<bool> {
    let margin = Margin::new(&network.roles, settings, threshold);
    if is_for_paths(&margin, &network.roles, settings) || unless_cut_off(basis.start())?.is_none() {
        return Ok(false);
    }
    let wanted = margin.wanted_worlds(&network.graph, settings.depth);
    basis.least_validated = margin.worlds_to_validate(wanted);
    let granted =
        basis.ground.worlds_mut().map(|worlds| worlds.planner.grant_for_threshold(wanted));
    unless_cut_off(basis.grow_to(granted.unwrap_or(wanted)))?;
    Ok(true)
}

/// Whether no sample could prove the threshold, and paths are sure to.
fn is_for_paths(margin: &Margin, roles: &Roles, settings: &Settings) -> bool {
    !settings.is_exact() && !margin.is_provable() && roles.may_all_serve()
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
    let by_paths = |most| {
        let mut links = Links::unknown(instance, &margin);
        let short = links.mend(
            PathCover::new(instance, proof, instance.roles.existing()),
            f64::INFINITY,
            most,
        );
        (links, short.is_some_and(|short| short.is_empty()))
    };
    if is_for_paths(&margin, &instance.roles, settings) {
        return Ok(by_paths(usize::MAX).0.into_cover(&hazards));
    }
    let found = is_drawn.then(|| unless_cut_off(search((instance, deadline), basis, &margin)));
    let (assignment, searched) = found.transpose()?.flatten().unzip();
    let assignment = assignment.unwrap_or_else(|| one_center(instance));
    let mut links = Links::measured(instance, &margin, basis.validate(&assignment)?, assignment);

    // Proving the threshold on too few worlds would make a center of nearly every node.
    let is_hurried = links.num_worlds > 0 && (searched.is_none() || basis.is_short_of_time());
    let bar = if is_hurried { clearly_below(threshold, links.num_worlds) } else { f64::INFINITY };
    let paths = PathCover::new(instance, proof, &links.assignment.centers);
    let short = links.mend(paths, bar, usize::MAX).unwrap_or_default();
    if let Some(Searched { best, .. }) =
        searched.as_ref().filter(|_| !short.is_empty() && !instance.roles.may_all_serve())
    {
        links.improve(&short, best, &basis.validate(best)?);
    }
    if let Some(fewer) = links
        .num_new()
        .checked_sub(1)
        .filter(|_| links.num_worlds > 0 && !instance.deadline.has_passed())
        && let (rival, true) = by_paths(fewer)
    {
        links = rival.in_place_of(&links);
    }
    if let Some(Searched { fewest, rest, .. }) = searched {
        // An optimum need not have the forced centers, so it may place as many more.
        let spare = rest.roles.existing().len() - instance.roles.existing().len();
        fewest.bound(&rest.with_k(links.assignment.centers.len() + spare), basis);
        unless_cut_off(basis.ground.check())?;
    }
    Ok(links.into_cover(&hazards))
}

/// What a search leaves, beside its cover.
struct Searched<'i> {
    fewest: Fewest,
    /// The part of the instance that it was for.
    rest: Instance<'i>,
    /// See [`best_links`].
    best: Assignment,
}

fn search<'i, 'a>(
    (instance, deadline): (&'i Instance<'i>, &'i Deadline),
    basis: &Basis<'a, impl Ground<'a, Estimator: CenterQueries>>,
    margin: &Margin,
) -> Result<(Assignment, Searched<'i>)> {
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
    Ok((assignment, Searched { fewest, rest, best }))
}

/// For a run without a sample. Validation then shows what one good site leaves to the paths.
fn one_center(instance: &Instance) -> Assignment {
    let existing = instance.roles.existing();
    let new = strongest_sites(&instance.with_k(existing.len().max(1)));
    let mut assignment =
        Assignment::of_centers(instance.graph.num_nodes(), [existing, &new].concat());
    assignment.place_unseen(instance);
    assignment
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
