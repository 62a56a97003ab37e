//! `kcenter --threshold`: few centers, such that every link is certified to reach a probability.
//!
//! Validation bounds every link at once. A node whose link falls short gets one that is known
//! without sampling, which changes no other link. Only a node that is no site may have no such link.
//! It then gets its best site, whose links a second validation bounds.

use std::collections::BTreeMap;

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
    let (roles, demand) = (&instance.roles, &instance.roles.demand);
    let num_validations = if roles.may_all_serve() { 1 } else { 2 };
    let link_delta = settings.delta / 2.0 / (num_validations * demand.num_needy()) as f64;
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
    let count = (count.ceil() as Count).clamp(1, total);

    // A node that no site gives that count can only have its best one.
    let best = best_links(instance, basis.estimator());
    let is_hard = |node: Node| demand.has(node) && best.counts[node as usize] < count;
    let forced: Vec<Node> =
        best.links().filter(|link| is_hard(link.1)).map(|link| link.0).collect();
    let rest =
        if forced.is_empty() { roles.clone() } else { roles.after(&forced, |node| !is_hard(node)) };
    let rest = instance.with_roles(&rest).with_k(rest.num_sites() + rest.existing().len());
    let (fewest, mut assignment) = Fewest::find(&rest, basis.estimator(), count);
    if !roles.are_plain() {
        assignment.place_unseen(instance);
    }

    let validate = |basis: &mut Basis<'a, _>, assignment: &Assignment| {
        basis.validate(assignment).map(|verdict| Links::measured(verdict, threshold, link_delta))
    };
    let mut links = validate(basis, &assignment)?;
    let short = mend(instance, &mut assignment, &mut links);
    if !short.is_empty() {
        let others = validate(basis, &best)?;
        for node in short.into_iter().map(|node| node as usize) {
            let site = best.center_of[node];
            if site != assignment.center_of[node] && others.chances[node] > links.chances[node] {
                links.make_center(&mut assignment, site, instance);
                (assignment.center_of[node], links.chances[node]) = (site, others.chances[node]);
                links.worlds[node] = others.num_worlds;
            }
        }
    }
    // An optimum need not have the forced centers, so it may place as many more.
    let spare = rest.roles.existing().len() - roles.existing().len();
    fewest.bound(&rest.with_k(assignment.centers.len() + spare), basis);
    Ok((assignment, links.verdict(instance)))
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

/// What is known of each node's link.
struct Links {
    chances: Vec<f64>,
    /// Those on which each was measured, or 0 if it is exact.
    worlds: Vec<u64>,
    /// Those of the validation.
    num_worlds: u64,
    /// The least chance there that proves the threshold.
    passing: f64,
    delta: f64,
    /// The chance that each node is up, once it is needed.
    up: Vec<f64>,
}

impl Links {
    fn measured(
        Verdict { probabilities, num_worlds, .. }: Verdict,
        threshold: f64,
        delta: f64,
    ) -> Self {
        let passing = match num_worlds {
            0 => threshold * (1.0 - ROUNDING),
            _ => tails::successes_needed(threshold, num_worlds, delta) as f64 / num_worlds as f64,
        };
        let worlds = vec![num_worlds; probabilities.len()];
        Self { chances: probabilities, worlds, num_worlds, passing, delta, up: Vec::new() }
    }

    fn know(&mut self, node: Node, chance: f64) {
        (self.chances[node as usize], self.worlds[node as usize]) = (chance, 0);
    }

    /// A center serves itself whenever it is up. It may be one already.
    fn make_center(&mut self, assignment: &mut Assignment, site: Node, instance: &Instance) {
        if self.up.is_empty() {
            self.up = instance.graph.failures().chances_of_being_up(self.chances.len());
        }
        if std::mem::replace(&mut assignment.center_of[site as usize], site) != site {
            assignment.centers.push(site);
        }
        self.know(site, self.up[site as usize]);
    }

    fn verdict(self, instance: &Instance) -> Verdict {
        let demand = &instance.roles.demand;
        let mut least = BTreeMap::new();
        for (worlds, chance) in demand.among(&self.worlds).zip(demand.among(&self.chances)) {
            least
                .entry(worlds)
                .and_modify(|least: &mut f64| *least = least.min(chance))
                .or_insert(chance);
        }
        let lower = |(worlds, chance): (u64, f64)| match worlds {
            0 => chance,
            _ => tails::binomial_lower((chance * worlds as f64).round() as u64, worlds, self.delta),
        };
        let lower = least.into_iter().map(lower).fold(1.0, f64::min);
        let objective = Interval { lower, ..Interval::exactly(demand.minimum(&self.chances)) };
        Verdict { objective, probabilities: self.chances, num_worlds: self.num_worlds }
    }
}

/// Gives each node whose link falls short one that is known: along certain edges from a center, or
/// else as a center. Returns those that can have neither.
fn mend(instance: &Instance, assignment: &mut Assignment, links: &mut Links) -> Vec<Node> {
    for center in assignment.centers.clone() {
        links.make_center(assignment, center, instance);
    }
    let is_short = |&node: &Node| {
        instance.roles.demand.has(node)
            && !assignment.is_center(node)
            && links.chances[node as usize] < links.passing
    };
    let mut short: Vec<Node> = (0..instance.graph.num_nodes() as Node).filter(is_short).collect();
    if short.is_empty() {
        return short;
    }
    let mut paths = ProbablePaths::certain(instance, &assignment.centers);
    short.retain(|&node| match paths.center_of(node) {
        NO_NODE if !instance.roles.is_site(node) => true,
        NO_NODE => {
            paths.add(&[node]);
            links.make_center(assignment, node, instance);
            false
        }
        center => {
            assignment.center_of[node as usize] = center;
            links.know(node, 1.0);
            false
        }
    });
    short
}
