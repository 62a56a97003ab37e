//! Rates any clustering: on fresh worlds, or exactly if paths are short.

use std::cmp::Reverse;

use anyhow::{Result, ensure};
use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::sampling::Service;
use manyworlds_engine::certificate::Interval;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::Instance;
use manyworlds_engine::links::{LinksFrom, Measure, RowSums};
use manyworlds_engine::search::Assignment;
use manyworlds_formats::read::Cluster;
use serde::Serialize;

use super::assurance::{Assurance, raised};
use super::budget::Budget;
use super::computed::{Computed, closed_form, values};
use super::cutoff::unless_cut_off;
use super::footprint::Keeping;
use super::ground::Ground;
use super::in_shards::InShards;
use super::merged::Merged;
use super::settings::{Budgets, check_share, check_worlds};
use super::worlds::{Purpose, Worlds};
use super::{Context, Network};
use crate::failure::usage;

pub struct ScoreSettings {
    pub seed: u64,
    pub depth: Option<u32>,
    /// `None` takes the default number, or none if paths are short.
    pub worlds: Option<u64>,
    pub delta: f64,
    pub budgets: Budgets,
}

impl ScoreSettings {
    pub(super) fn check(&self) -> Result<()> {
        check_worlds("--worlds", self.wanted_worlds())?;
        check_worlds("--max-worlds", self.budgets.max_worlds)?;
        check_share("--delta", self.delta)?;
        ensure!(self.depth != Some(0), usage("--depth must be at least 1"));
        Ok(())
    }

    fn wanted_worlds(&self) -> u64 {
        self.worlds.unwrap_or(DEFAULT_WORLDS)
    }
}

/// How well a clustering connects nodes to their centers. The four bounds hold together with a
/// probability of 1 − δ. It serialises to what `manyworlds score` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// Those of the graph.
    pub nodes: usize,
    /// Those that were rated.
    pub clusters: usize,
    /// Nodes in no cluster. They score 0.
    pub unassigned: usize,
    /// Whether the figures were worked out, and not sampled.
    pub exact: bool,
    /// The worlds behind the average and the minimum.
    pub worlds: u64,
    /// δ.
    pub delta: f64,
    /// The mean chance that a node is connected to its center, by demand.
    pub average: f64,
    /// Its true value is at least this,
    pub average_lower: f64,
    /// and at most this.
    pub average_upper: f64,
    /// The least such chance of a node with demand.
    pub minimum: f64,
    /// Its true value is at least this,
    pub minimum_lower: f64,
    /// and at most this.
    pub minimum_upper: f64,
    /// The mean connection probability of two nodes in one cluster, if there is such a pair, and
    /// time to work it out.
    pub within_clusters: Option<f64>,
    /// The same for all other pairs.
    pub between_clusters: Option<f64>,
    /// The worlds behind those two, on which missing centers were also chosen.
    pub pairwise_worlds: u64,
    /// The budget that cut the work short, if any did.
    pub budget_reached: Option<Budget>,
    /// What was dropped or left out. They are not serialised.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// They give a link a standard error of at most 0.006.
pub(super) const DEFAULT_WORLDS: u64 = 8192;

/// Pair averages settle much sooner than a minimum does, and their worlds must be kept in memory.
const MAX_PAIRWISE_WORLDS: u64 = 4096;

/// A clustering that a run with seed `s` chose must not be scored on that run's worlds.
pub(super) const SEED_OFFSET: u64 = 0x9e37_79b9_7f4a_7c15;

pub fn score(
    network: &Network,
    clusters: &[Cluster],
    settings: &ScoreSettings,
    context: &Context,
) -> Result<Score> {
    settings.check()?;
    let mut score =
        match closed_form(&network.graph, settings.depth).filter(|_| settings.worlds.is_none()) {
            Some(measure) => exactly(network, measure, clusters, settings, context)?,
            None => on_worlds(network, clusters, settings, context)?,
        };
    if score.unassigned > 0 {
        let count = score.unassigned;
        let is_a_list = network.roles.existing().is_empty()
            && clusters.iter().all(|cluster| cluster.members.len() == 1);
        let advice = if is_a_list {
            "; to rate a list of centers, give it as --existing, or run `manyworlds reach`"
        } else {
            ""
        };
        score
            .warnings
            .push(format!("{count} nodes of the graph are in no cluster, and score 0{advice}"));
    }
    if !network.roles.demand.weights().are_even()
        && clusters.iter().any(|cluster| cluster.center.is_none())
    {
        let warning = "clusters that name no center got their best-connected member, whatever the demand; \
                       give a table of nodes and centers to rate others";
        score.warnings.push(warning.to_owned());
    }
    let named = clusters.iter().filter_map(|cluster| cluster.center);
    let num_barred = named.filter(|&center| !network.roles.may_serve(center)).count();
    score.warnings.extend(
        (num_barred > 0)
            .then(|| format!("{num_barred} centers are no sites, and were rated all the same")),
    );
    if let Some(limit) = score.budget_reached {
        let cost = if score.exact { "left out the pairs" } else { "used fewer worlds" };
        score
            .warnings
            .push(format!("the run reached {}, and {cost}; its bounds hold", limit.flag()));
    }
    Ok(score)
}

fn exactly(
    network: &Network,
    measure: Measure,
    clusters: &[Cluster],
    settings: &ScoreSettings,
    context: &Context,
) -> Result<Score> {
    context.progress.begin("working out the links", 0);
    let Computed { oracle, .. } =
        Computed::short_paths(&network.graph, measure, None, settings.budgets, context)?;
    let deadline = Deadline::new(context.start, settings.budgets.time, context.stop.clone());
    let pairs = Pairs::within(
        &network.instance(0, settings.depth, &deadline),
        Some(oracle.as_ref()),
        clusters,
    );
    let links = values(oracle.as_ref(), &pairs.center_of);
    let average = Interval::exactly(network.roles.demand.average(&links));
    let minimum = Interval::exactly(network.roles.demand.minimum(&links));
    let means = pairs.means(oracle.as_ref(), &deadline);
    context.stop.check()?;
    Ok(Score {
        exact: true,
        budget_reached: deadline.was_hit().then_some(Budget::TimeLimit),
        ..Score::new(&pairs, settings, average, minimum, means)
    })
}

fn on_worlds(
    network: &Network,
    clusters: &[Cluster],
    settings: &ScoreSettings,
    context: &Context,
) -> Result<Score> {
    let graph = &network.graph;
    let (&ScoreSettings { seed, depth, budgets, .. }, keeping) =
        (settings, Keeping::best_for(graph));
    let pairwise = settings.wanted_worlds().min(budgets.max_worlds).min(MAX_PAIRWISE_WORLDS);
    let seed = seed.wrapping_add(SEED_OFFSET);
    let worlds =
        Worlds::new(context, graph, seed, depth, budgets, pairwise, Purpose::Scoring(keeping))?;
    let deadline =
        Deadline::new(context.start, worlds.planner.selection_time(), context.full.clone());
    let instance = network.instance(0, depth, &deadline);
    if keeping == Keeping::Merged {
        let mut merged = Merged::new(worlds, pairwise as f64, false);
        let sample = unless_cut_off(merged.start())?.map(|()| &merged.sample);
        return on_sample(&instance, &mut merged.worlds, (sample, &|| Ok(())), clusters, settings);
    }
    let mut shards = InShards::new(worlds, pairwise as f64, pairwise as f64);
    let sample = unless_cut_off(shards.start())?.map(|()| &shards.sample);
    on_sample(
        &instance,
        &mut shards.worlds,
        (sample, &|| shards.sample.check()),
        clusters,
        settings,
    )
}

/// There is no `sample` if a limit has cut it off. `check` fails if one of its answers was no true one.
fn on_sample(
    instance: &Instance,
    worlds: &mut Worlds,
    (sample, check): (Option<&(impl RowSums + LinksFrom)>, &dyn Fn() -> Result<()>),
    clusters: &[Cluster],
    settings: &ScoreSettings,
) -> Result<Score> {
    let (wanted_worlds, demand) = (settings.wanted_worlds(), &instance.roles.demand);
    let num_worlds = wanted_worlds.min(settings.budgets.max_worlds);
    let pairs = Pairs::within(instance, sample, clusters);
    let is_early = worlds.can_validate_early();
    let mut validate = |is_early| {
        worlds.start_validation(
            Service::OwnCenter(pairs.center_of.clone()),
            demand,
            num_worlds,
            is_early,
        )
    };
    let early = is_early.then(|| validate(true)).transpose()?;
    let means = sample.map(|sample| pairs.means(sample, instance.deadline));
    let means = unless_cut_off(check())?.and(means).unwrap_or_default();
    let validation = early.map_or_else(|| validate(false), Ok)?;
    let measurement = validation.finish()?;
    // Four bounds hold together.
    let delta = settings.delta / 4.0;
    let (mut average, mut minimum) = (measurement.average(delta), measurement.minimum(delta));
    let centers = Vec::from_iter(
        (0..pairs.center_of.len() as Node).filter(|&node| pairs.center_of[node as usize] == node),
    );
    if let Some(proved) = Assurance::beyond((average, measurement.num_worlds()), instance, &centers)
    {
        // The safest path counts only if it starts at the node's own center.
        let links = proved.center_of.iter().zip(&pairs.center_of).zip(proved.chances);
        let chances = Vec::from_iter(
            links.map(|((safest, own), chance)| if safest == own { chance } else { 0.0 }),
        );
        (average, minimum) =
            (raised(average, demand.average(&chances)), raised(minimum, demand.minimum(&chances)));
    }
    let hurry = instance.deadline.was_hit().then(|| worlds.context.cause_of_hurry());
    Ok(Score {
        worlds: measurement.num_worlds(),
        pairwise_worlds: worlds.num_worlds(),
        budget_reached: hurry
            .or(worlds.budget_reached())
            .or((num_worlds < wanted_worlds).then_some(Budget::MaxWorlds)),
        ..Score::new(&pairs, settings, average, minimum, means)
    })
}

impl Score {
    fn new(
        pairs: &Pairs,
        settings: &ScoreSettings,
        average: Interval,
        minimum: Interval,
        [within_clusters, between_clusters]: [Option<f64>; 2],
    ) -> Self {
        Self {
            nodes: pairs.center_of.len(),
            clusters: pairs.num_clusters,
            unassigned: pairs.center_of.iter().filter(|&&center| center == NO_NODE).count(),
            exact: false,
            worlds: 0,
            delta: settings.delta,
            average: average.estimate,
            average_lower: average.lower,
            average_upper: average.upper,
            minimum: minimum.estimate,
            minimum_lower: minimum.lower,
            minimum_upper: minimum.upper,
            within_clusters,
            between_clusters,
            pairwise_worlds: 0,
            budget_reached: None,
            warnings: Vec::new(),
        }
    }
}

/// What the pairs within the clusters show.
struct Pairs<'a> {
    clusters: &'a [Cluster],
    /// With those of the existing centers.
    num_clusters: usize,
    /// A cluster that names no center has its best-connected member: an existing center if it can, and
    /// else a site. A node in no cluster has its best existing center.
    center_of: Vec<Node>,
    count_within: u128,
}

impl<'a> Pairs<'a> {
    fn within(
        instance: &Instance,
        estimator: Option<&(impl RowSums + LinksFrom)>,
        clusters: &'a [Cluster],
    ) -> Self {
        let (roles, deadline) = (&instance.roles, instance.deadline);
        let groups: Vec<&[Node]> = clusters.iter().map(|cluster| &cluster.members[..]).collect();
        let (n, members) = (instance.graph.num_nodes(), groups.concat());
        let sums =
            estimator.map(|estimator| estimator.row_sums_of_each(&groups, deadline).so_far());
        let sums = sums.unwrap_or_else(|| vec![0; members.len()]);
        let (mut center_of, mut rest) = (vec![NO_NODE; n], sums.iter());
        for Cluster { members, center, .. } in clusters {
            let best = members.iter().zip(&mut rest).max_by_key(|&(&node, &sum)| {
                (roles.is_existing(node), roles.is_site(node), sum, Reverse(node))
            });
            let center = center.or(best.map(|(&node, _)| node)).unwrap_or(NO_NODE);
            members.iter().for_each(|&node| center_of[node as usize] = center);
        }
        let mut num_clusters = clusters.len();
        if !roles.existing().is_empty() {
            num_clusters += roles
                .existing()
                .iter()
                .filter(|&&center| center_of[center as usize] == NO_NODE)
                .count();
            let mut others = match estimator {
                Some(estimator) => Assignment::to_best(instance, estimator, roles.existing()),
                None => Assignment::of_centers(n, roles.existing().to_vec()),
            };
            others.place_unseen(instance);
            let unassigned = center_of
                .iter_mut()
                .zip(others.center_of)
                .filter(|(center, _)| **center == NO_NODE);
            unassigned.for_each(|(center, existing)| *center = existing);
        }
        let count_within =
            estimator.map_or(0, |estimator| off_diagonal(estimator, &members, &sums));
        Self { clusters, num_clusters, center_of, count_within }
    }

    /// Of the pairs within clusters, and of all others, unless the deadline has cut any sum short.
    fn means(&self, estimator: &dyn RowSums, deadline: &Deadline) -> [Option<f64>; 2] {
        let num_pairs = |size: usize| size as u128 * (size as u128 - 1);
        let within: u128 =
            self.clusters.iter().map(|cluster| num_pairs(cluster.members.len())).sum();
        let Some(all) = estimator.row_sums(&estimator.nodes(), deadline).whole() else {
            return [None; 2];
        };
        let count_of_all = off_diagonal(estimator, &estimator.nodes(), &all);
        let total = u128::from(estimator.total());
        let mean =
            |count: u128, pairs: u128| (pairs > 0).then(|| count as f64 / (pairs * total) as f64);
        [
            mean(self.count_within, within),
            mean(
                count_of_all.saturating_sub(self.count_within),
                num_pairs(self.center_of.len()) - within,
            ),
        ]
    }
}

fn off_diagonal(estimator: &dyn RowSums, nodes: &[Node], row_sums: &[u64]) -> u128 {
    let others = |(&node, sum): (&Node, &u64)| sum.saturating_sub(estimator.own_count(node).into());
    nodes.iter().zip(row_sums).map(others).map(u128::from).sum()
}
