//! `kcover --threshold`: few centers, such that every node with demand is certified to have a chance.
//!
//! Each round measures all nodes on fresh worlds, and adds centers for those that fall short. More
//! centers never lower a chance, so the bounds of the last round still hold for what is added after it.

use anyhow::{Result, bail};
use manyworlds_common::graph::{Labels, Node};
use manyworlds_engine::certificate::{Interval, share_of_round, tails};
use manyworlds_engine::instance::{Hazards, Instance};
use manyworlds_engine::objective::cover::{Goal, Quota};
use manyworlds_engine::search::{PathCover, strongest_sites};

use super::Placed;
use super::growth::Growth;
use super::surveyor::{Measured, Surveyor};
use crate::failure::usage;
use crate::figure::in_words;
use crate::run::budget::{BATCH, Budget};
use crate::run::cutoff::unless_cut_off;
use crate::run::feasibility::described;
use crate::run::goal::Standing;
use crate::run::settings::Sampling;
use crate::run::threshold::clearly_below;

/// Centers are chosen for this many standard deviations above what validation will ask for.
const SAFETY: f64 = 2.5;

/// While nodes are far short, a round has this many worlds, and proves nothing.
const ROUGH_WORLDS: u64 = 1024;

/// With direction or depth, the gains of the centers are measured by this many searches.
const SEARCHES_FOR_TOTALS: u64 = 1 << 18;

/// A small graph gets more worlds than it needs, up to about this many nodes and edges over all of them.
const CHEAP_SAMPLE_SIZE: u64 = 1 << 29;
const CHEAP_WORLDS: (u64, u64) = (4096, 1 << 17);

/// The sites that fail a validation become centers, once they add no more than one in this many, or
/// after this many validations.
const FEW_ONE_IN: usize = 100;
const MOST_VALIDATIONS: u32 = 8;

/// An exact probability may be too low by this share.
const ROUNDING: f64 = 1e-12;

pub(super) fn for_threshold(
    surveyor: &mut Surveyor,
    labels: &Labels,
    threshold: f64,
) -> Result<Placed> {
    let (network, depth) = (surveyor.network, surveyor.settings.depth);
    let deadline = surveyor.deadline.extended_by(Default::default());
    let instance = network.instance(0, depth, &deadline);
    let hazards = Hazards::new(&instance, threshold);
    let mut run = Run::new(surveyor, (&instance, &hazards), threshold);
    run.check_reach(labels)?;
    let (objective, num_validated) = run.cover()?;
    let (centers, num_selected) = (run.quota.centers().to_vec(), run.quota.num_worlds());

    let least = usize::from(network.roles.existing().is_empty());
    let centers_needed =
        unless_cut_off(centers_needed(surveyor, &centers, threshold))?.unwrap_or(least);
    // Only for the running totals.
    let size = if surveyor.has_components { ROUGH_WORLDS } else { SEARCHES_FOR_TOTALS };
    let measured = Measured { size: num_validated, ..surveyor.measure((&centers, true), size)? };
    let (worlds, lower) = (num_selected as f64, objective.lower);
    let standing =
        Standing { worlds, on_sample: objective.estimate, sample_upper: 1.0, lower, upper: 1.0 };
    Ok(Placed { centers, objective, measured, standing, centers_needed: Some(centers_needed) })
}

/// Centers that give every node a chance give that average to any of the nodes. The `centers` that were
/// chosen lie where it is hard to give, and far apart.
fn centers_needed(surveyor: &mut Surveyor, centers: &[Node], threshold: f64) -> Result<usize> {
    let (roles, mut is_hard) =
        (&surveyor.network.roles, vec![false; surveyor.network.graph.num_nodes()]);
    centers.iter().for_each(|&center| is_hard[center as usize] = roles.demand.has(center));
    if centers.is_empty() || surveyor.deadline.has_passed() {
        return Ok(usize::from(roles.existing().is_empty()));
    }
    let has_hard = is_hard.contains(&true);
    let roles = roles
        .after(&[], |node| if has_hard { is_hard[node as usize] } else { roles.demand.has(node) });
    let mut growth = Growth::new(surveyor, &roles);
    let chosen = growth.settle(Goal::Share(threshold))?;
    let limits = growth.limits(chosen.centers.len(), 0.0)?;
    growth.centers_needed(&limits, chosen.share, threshold)
}

struct Run<'s, 'a> {
    surveyor: &'s mut Surveyor<'a>,
    instance: &'s Instance<'s>,
    hazards: &'s Hazards,
    quota: Quota<'a>,
    threshold: f64,
    /// Of a validation.
    num_worlds: u64,
    /// Each node's chance of being up, and about the most that the sites give it.
    up: Vec<f64>,
    best: Vec<f64>,
}

/// Each node's chance, and whether that is the least that paths prove.
struct Chances {
    estimates: Vec<f64>,
    are_exact: Vec<bool>,
    num_worlds: u64,
    /// Of the validation's δ.
    share: f64,
}

impl<'s, 'a> Run<'s, 'a> {
    fn new(
        surveyor: &'s mut Surveyor<'a>,
        (instance, hazards): (&'s Instance, &'s Hazards),
        threshold: f64,
    ) -> Self {
        let Surveyor { network, settings, has_components, .. } = *surveyor;
        let (graph, n) = (&network.graph, network.graph.num_nodes());
        let memory = settings.budgets.memory().saturating_sub(surveyor.standing_bytes());
        let quota =
            Quota::new(&network.roles, surveyor.worlds.nearby.clone(), has_components, memory);
        if quota.is_cramped() {
            surveyor.worlds.planner.reached = Some(Budget::MemoryLimit);
        }
        let up = graph.failures().chances_of_being_up(n);
        let mut run = Self {
            surveyor,
            instance,
            hazards,
            quota,
            threshold,
            num_worlds: 0,
            best: up.clone(),
            up,
        };
        // Enough to keep the margin within ε/2 of the threshold, and within half of the way to 1.
        let deviations = (-2.0 * libm::log(run.delta_of_node(1))).sqrt() + SAFETY;
        let margin = (settings.epsilon * threshold).min(1.0 - threshold) / 2.0;
        let needed = if margin > 0.0 {
            (deviations / margin).powi(2) * threshold * (1.0 - threshold)
        } else {
            0.0
        };
        let cheap = (CHEAP_SAMPLE_SIZE / (n + graph.edges().len()) as u64)
            .clamp(CHEAP_WORLDS.0, CHEAP_WORLDS.1);
        let wanted = if let Sampling::Fixed(worlds) = settings.sampling {
            worlds
        } else {
            cheap.max(needed as u64)
        };
        run.num_worlds = wanted.min(settings.budgets.max_worlds).next_multiple_of(BATCH);
        if needed > run.num_worlds as f64
            && settings.sampling == Sampling::Adaptive
            && run.is_provable()
        {
            run.surveyor.worlds.planner.reached = Some(Budget::MaxWorlds);
        }
        run
    }

    /// Whether a node that is served in all worlds of a validation would pass it.
    fn is_provable(&self) -> bool {
        tails::successes_needed(self.threshold, self.num_worlds, self.delta_of_node(1))
            <= self.num_worlds
    }

    fn delta_of_node(&self, validation: u32) -> f64 {
        let num_needy = self.surveyor.network.roles.demand.num_needy();
        share_of_round(self.surveyor.settings.delta / 2.0, validation) / num_needy as f64
    }

    /// Refuses a threshold that all sites together do not reach.
    fn check_reach(&mut self, labels: &Labels) -> Result<()> {
        let network = self.surveyor.network;
        if network.roles.may_all_serve() {
            return Ok(());
        }
        let all = self.measure(network.roles.servers(), self.num_worlds)?;
        let upper = |chance: f64| {
            tails::binomial_upper(
                (chance * all.num_worlds as f64).round() as u64,
                all.num_worlds,
                all.share * self.delta_of_node(1),
            )
        };
        let is_short = |&node: &Node| {
            let chance = all.estimates[node as usize];
            chance < self.threshold
                && !all.are_exact[node as usize]
                && upper(chance) < self.threshold
        };
        let short: Vec<Node> = self.needy().filter(is_short).collect();
        if let Some(nodes) = described(network, &short, labels) {
            bail!(usage(format!(
                "--threshold {} is out of reach for {nodes}: all {} sites together give the least about {}; lower it, or add sites",
                self.threshold,
                network.roles.num_sites(),
                in_words(network.roles.demand.minimum(&all.estimates), f64::round)
            )));
        }
        self.best = all.estimates;
        Ok(())
    }

    /// Returns the least chance, and the worlds that it was measured on.
    fn cover(&mut self) -> Result<(Interval, u64)> {
        let (roles, deadline) =
            (&self.surveyor.network.roles, self.surveyor.deadline.extended_by(Default::default()));
        if !self.is_provable() {
            let n = self.up.len();
            let mut chances = Chances {
                estimates: vec![0.0; n],
                are_exact: vec![false; n],
                num_worlds: 0,
                share: 1.0,
            };
            self.mend(&mut chances, &Vec::from_iter(self.needy()));
            if self.needy().all(|node| chances.are_exact[node as usize]) {
                return Ok((self.least(&chances, 0.0), 0));
            }
        }
        let (mut is_rough, mut num_validations, mut is_stuck) = (true, 0, false);
        loop {
            let is_late = deadline.has_passed();
            is_rough &= !is_late;
            // In a giant, one center serves most nodes, and spares them one of their own.
            if is_late && roles.existing().len() + self.quota.centers().len() == 0 {
                strongest_sites(&self.instance.with_k(1))
                    .into_iter()
                    .for_each(|site| self.quota.add(site));
            }
            let sources = [roles.existing(), self.quota.centers()].concat();
            let mut chances = self.measure(
                sources,
                if is_rough { ROUGH_WORLDS.min(self.num_worlds) } else { self.num_worlds },
            )?;
            let (worlds, delta) = (
                if is_rough { self.num_worlds } else { chances.num_worlds },
                chances.share * self.delta_of_node(num_validations + 1),
            );
            let passing =
                tails::successes_needed(self.threshold, worlds, delta) as f64 / worlds as f64;
            let deviation = (self.threshold * (1.0 - self.threshold) / worlds as f64).sqrt();
            let below = |chances: &Chances, bar: f64| {
                let is_below = |&node: &Node| {
                    chances.estimates[node as usize] < bar && !chances.are_exact[node as usize]
                };
                Vec::from_iter(self.needy().filter(is_below))
            };

            if !is_rough {
                num_validations += 1;
                let failing = below(&chances, passing);
                let are_few = failing.len() * FEW_ONE_IN <= self.quota.centers().len()
                    && failing.iter().all(|&node| roles.is_site(node));
                if is_late
                    || worlds < self.num_worlds
                    || are_few
                    || is_stuck
                    || num_validations == MOST_VALIDATIONS
                {
                    // Proving the threshold on too few worlds would make a center of nearly every node.
                    let is_hurried = is_late || worlds < self.num_worlds;
                    let short = if is_hurried {
                        below(&chances, clearly_below(self.threshold, worlds))
                    } else {
                        failing
                    };
                    self.mend(&mut chances, &short);
                    if is_late {
                        self.surveyor.worlds.planner.reached =
                            Some(self.surveyor.worlds.context.cause_of_hurry());
                    }
                    return Ok((self.least(&chances, delta), chances.num_worlds));
                }
            }
            let aim = (passing + SAFETY * deviation).min(1.0);
            let lack = |node: Node| {
                // Luck may have raised what all sites gave it.
                let most = if roles.is_site(node) {
                    1.0
                } else {
                    (self.best[node as usize] - deviation).max(passing)
                };
                (node, aim.min(most) - chances.estimates[node as usize])
            };
            let bar = if is_rough { aim } else { passing + deviation };
            let short: Vec<_> =
                below(&chances, bar).into_iter().map(lack).filter(|short| short.1 > 0.0).collect();
            let before = self.quota.centers().len();
            self.surveyor
                .worlds
                .context
                .progress
                .begin(&format!("adding to {before} centers, for {} nodes", short.len()), 0);
            let is_whole = short.is_empty()
                || unless_cut_off(self.quota.lift(&short, self.surveyor, &deadline))?
                    .unwrap_or(false);
            is_stuck = !is_rough && is_whole && self.quota.centers().len() == before;
            is_rough &= !is_whole;
        }
    }

    fn needy(&self) -> impl Iterator<Item = Node> {
        (0..self.up.len() as Node).filter(|&node| self.surveyor.network.roles.demand.has(node))
    }

    fn measure(&mut self, sources: Vec<Node>, num_worlds: u64) -> Result<Chances> {
        let paths = PathCover::new(self.instance, (self.hazards, self.threshold), &sources);
        let measurement = self.surveyor.measure_nodes(sources.clone(), num_worlds)?;
        let (num_worlds, share) = (measurement.num_worlds(), measurement.share());
        let mut chances = Chances {
            estimates: measurement.probabilities(),
            are_exact: vec![false; self.up.len()],
            num_worlds,
            share,
        };
        self.prove(&mut chances, &paths, &sources);
        Ok(chances)
    }

    /// Adds centers whose paths prove the threshold for the nodes that are `short`.
    fn mend(&mut self, chances: &mut Chances, short: &[Node]) {
        let sources = [self.instance.roles.existing(), self.quota.centers()].concat();
        let mut paths = PathCover::new(self.instance, (self.hazards, self.threshold), &sources);
        paths.serve(short, usize::MAX);
        paths.new_centers().iter().for_each(|&site| self.quota.add(site));
        self.prove(chances, &paths, &[&sources, paths.new_centers()].concat());
    }

    /// A source is reached whenever it is up.
    fn prove(&self, chances: &mut Chances, paths: &PathCover, sources: &[Node]) {
        let by_paths = self.needy().filter_map(|node| Some((node, paths.link(node)?.1)));
        for (node, chance) in
            by_paths.chain(sources.iter().map(|&source| (source, self.up[source as usize])))
        {
            (chances.estimates[node as usize], chances.are_exact[node as usize]) = (chance, true);
        }
    }

    /// Only its lower side is bounded, with `delta` for each node.
    fn least(&self, chances: &Chances, delta: f64) -> Interval {
        let least_of = |is_exact: bool| {
            let nodes = self.needy().filter(|&node| chances.are_exact[node as usize] == is_exact);
            nodes.map(|node| chances.estimates[node as usize]).reduce(f64::min)
        };
        // A chance of being up that has passed the check of feasibility counts as the threshold.
        let exact = least_of(true).map_or(1.0, |up| {
            if up >= self.threshold * (1.0 - ROUNDING) { up.max(self.threshold) } else { up }
        });
        let (sampled, worlds) = (least_of(false), chances.num_worlds);
        let lower = sampled.map_or(1.0, |least| {
            tails::binomial_lower((least * worlds as f64).round() as u64, worlds, delta)
        });
        Interval {
            estimate: sampled.unwrap_or(1.0).min(exact),
            lower: lower.min(exact),
            upper: 1.0,
        }
    }
}
