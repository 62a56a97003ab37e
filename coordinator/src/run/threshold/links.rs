//! What is known of each node's link, and the means to mend those that fall short.

use std::collections::BTreeMap;

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_engine::certificate::{Interval, tails};
use manyworlds_engine::instance::{Hazards, Instance, ProbablePaths};
use manyworlds_engine::search::{Assignment, PathCover};

use super::Cover;
use super::margin::Margin;
use crate::run::Summary;
use crate::run::basis::Verdict;
use crate::run::budget::Budget;

/// What a chance rests on.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Exact,
    /// It is the least that they prove.
    Paths,
    /// The first or the second.
    Validation(usize),
}

pub(super) struct Links<'a> {
    instance: &'a Instance<'a>,
    margin: &'a Margin,
    pub(super) assignment: Assignment,
    chances: Vec<f64>,
    sources: Vec<Source>,
    /// Those of the first validation.
    pub(super) num_worlds: u64,
    /// Of each validation: its worlds, its share of δ, and the least chance that proves the threshold.
    validations: Vec<(u64, f64, f64)>,
    /// The chance that each node is up.
    up: Vec<f64>,
}

/// What a cover leaves open.
pub(in crate::run) struct Doubts {
    /// The nodes for which the threshold is not proved, and those of them that were measured below it.
    unproved: usize,
    below: usize,
    is_provable: bool,
}

impl<'a> Links<'a> {
    /// Only the existing centers have one.
    pub(super) fn unknown(instance: &'a Instance, margin: &'a Margin) -> Self {
        let n = instance.graph.num_nodes();
        let assignment = Assignment::of_centers(n, instance.roles.existing().to_vec());
        Self::new(instance, margin, assignment, vec![0.0; n], Source::Paths)
    }

    pub(super) fn measured(
        instance: &'a Instance,
        margin: &'a Margin,
        verdict: Verdict,
        assignment: Assignment,
    ) -> Self {
        let Verdict { probabilities, num_worlds, share, .. } = verdict;
        let source = if num_worlds == 0 { Source::Exact } else { Source::Validation(0) };
        let validations = vec![(num_worlds, share, margin.passing(num_worlds, share))];
        Self {
            num_worlds,
            validations,
            ..Self::new(instance, margin, assignment, probabilities, source)
        }
    }

    fn new(
        instance: &'a Instance,
        margin: &'a Margin,
        assignment: Assignment,
        chances: Vec<f64>,
        source: Source,
    ) -> Self {
        let (centers, n) = (assignment.centers.clone(), chances.len());
        let (sources, up) = (vec![source; n], instance.graph.failures().chances_of_being_up(n));
        let mut links = Self {
            instance,
            margin,
            assignment,
            chances,
            sources,
            num_worlds: 0,
            validations: Vec::new(),
            up,
        };
        centers.into_iter().for_each(|center| links.make_center(center));
        links
    }

    pub(super) fn num_new(&self) -> usize {
        self.assignment.centers.len() - self.instance.roles.existing().len()
    }

    /// The summary is still to tell of the validation of `other`.
    pub(super) fn in_place_of(self, other: &Self) -> Self {
        Self { num_worlds: other.num_worlds, ..self }
    }

    /// Gives each node whose link is not proved one that `paths` prove. Only for a chance below `bar`
    /// does it add a center. Returns the nodes for which that has failed, or `None` rather than add
    /// more than `most`.
    pub(super) fn mend(
        &mut self,
        mut paths: PathCover,
        bar: f64,
        most: usize,
    ) -> Option<Vec<Node>> {
        let unproved = self.unproved();
        let mut short = Vec::from_iter(
            unproved.iter().copied().filter(|&node| self.chances[node as usize] < bar),
        );
        paths.serve(&short, most).then_some(())?;
        paths.new_centers().iter().for_each(|&site| self.make_center(site));
        for node in unproved {
            if let Some((center, chance)) =
                paths.link(node).filter(|_| !self.assignment.is_center(node))
            {
                self.set(
                    node,
                    center,
                    chance,
                    if chance < 1.0 { Source::Paths } else { Source::Exact },
                );
            }
        }
        short.retain(|&node| !self.is_proved(node));
        Some(short)
    }

    /// Gives `nodes` their `best` sites, where a second validation shows those to be better.
    pub(super) fn improve(&mut self, nodes: &[Node], best: &Assignment, verdict: &Verdict) {
        let Verdict { ref probabilities, num_worlds, share, .. } = *verdict;
        let source = if num_worlds == 0 {
            Source::Exact
        } else {
            Source::Validation(self.validations.len())
        };
        self.validations.push((num_worlds, share, self.margin.passing(num_worlds, share)));
        for &node in nodes {
            let (at, site) = (node as usize, best.center_of[node as usize]);
            if site != self.assignment.center_of[at] && probabilities[at] > self.chances[at] {
                self.make_center(site);
                self.set(node, site, probabilities[at], source);
            }
        }
    }

    pub(super) fn into_cover(mut self, hazards: &Hazards) -> Cover {
        self.place_the_rest(hazards);
        let (demand, threshold, unproved) =
            (&self.instance.roles.demand, self.margin.threshold, self.unproved());
        let below =
            unproved.iter().filter(|&&node| self.chances[node as usize] < threshold).count();
        let doubts =
            Doubts { unproved: unproved.len(), below, is_provable: self.margin.is_provable() };
        let mut least = BTreeMap::new();
        for (source, chance) in demand.among(&self.sources).zip(demand.among(&self.chances)) {
            let validation =
                if let Source::Validation(place) = source { Some(place) } else { None };
            least
                .entry(validation)
                .and_modify(|least: &mut f64| *least = least.min(chance))
                .or_insert(chance);
        }
        let lower = |(validation, chance): (Option<usize>, f64)| {
            validation.map(|place| self.validations[place]).map_or(chance, |(worlds, share, _)| {
                tails::binomial_lower(
                    (chance * worlds as f64).round() as u64,
                    worlds,
                    share * self.margin.delta,
                )
            })
        };
        let lower = least.into_iter().map(lower).fold(1.0, f64::min);
        let verdict = Verdict {
            objective: Interval { lower, ..Interval::exactly(demand.minimum(&self.chances)) },
            by_paths: self
                .assignment
                .links()
                .filter(|link| self.sources[link.1 as usize] == Source::Paths)
                .count(),
            probabilities: self.chances,
            num_worlds: self.num_worlds,
            share: 1.0,
        };
        Cover { assignment: self.assignment, verdict, doubts }
    }

    /// Nodes without a center get the one with the safest path, however weak that is.
    fn place_the_rest(&mut self, hazards: &Hazards) {
        let rest = (0..self.chances.len() as Node)
            .filter(|&node| self.assignment.center_of[node as usize] == NO_NODE);
        let rest = Vec::from_iter(rest);
        let centers = if rest.is_empty() { &[] } else { &self.assignment.centers[..] };
        let paths = ProbablePaths::proving(self.instance, (hazards, 0.0), centers);
        for node in rest.into_iter().filter(|&node| paths.center_of(node) != NO_NODE) {
            self.set(node, paths.center_of(node), paths.chance(node), Source::Paths);
        }
    }

    fn unproved(&self) -> Vec<Node> {
        let is_open = |&node: &Node| self.instance.roles.demand.has(node) && !self.is_proved(node);
        (0..self.chances.len() as Node).filter(is_open).collect()
    }

    fn is_proved(&self, node: Node) -> bool {
        self.chances[node as usize]
            >= match self.sources[node as usize] {
                Source::Validation(place) => self.validations[place].2,
                Source::Exact | Source::Paths => self.margin.passing(0, 1.0),
            }
    }

    /// A center serves itself whenever it is up. It may be one already.
    fn make_center(&mut self, site: Node) {
        if !self.assignment.is_center(site) {
            self.assignment.centers.push(site);
        }
        self.set(site, site, self.up[site as usize], Source::Exact);
    }

    fn set(&mut self, node: Node, center: Node, chance: f64, source: Source) {
        let at = node as usize;
        (self.assignment.center_of[at], self.chances[at], self.sources[at]) =
            (center, chance, source);
    }
}

impl Doubts {
    /// The warning, if there is cause for one.
    pub(in crate::run) fn in_words(&self, summary: &Summary) -> Option<String> {
        let (Self { unproved, below, .. }, threshold) = (self, summary.threshold?);
        let cause = match (unproved, below, summary.budget_reached) {
            (0, ..) if self.is_provable || summary.exact || threshold == 1.0 => return None,
            (0, ..) => {
                return Some(format!(
                    "these worlds are too few to prove --threshold {threshold}, so only paths count; a higher \
                     --max-worlds may take fewer centers"
                ));
            }
            (.., Some(budget @ Budget::TimeLimit)) => format!(
                "it is not proved for {unproved} nodes, of which {below} were measured below it; raise {}",
                budget.flag()
            ),
            (_, 0, _) => "some nodes are too close to it to prove, even from their best site; add sites, or lower it".to_owned(),
            _ => format!("{below} nodes fall short of it even from their best site; add sites, or lower it"),
        };
        Some(format!("--threshold {threshold} is not certified: {cause}"))
    }
}
