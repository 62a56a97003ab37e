//! Rates any clustering on fresh worlds.

use std::cmp::Reverse;
use std::sync::Arc;

use anyhow::Result;
use manyworlds_common::graph::{Graph, NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_common::read::Cluster;
use serde::Serialize;

use super::Context;
use super::budget::Budget;
use super::settings::{Budgets, check_share, check_worlds};
use super::worlds::{Purpose, Worlds};
use crate::certificate::Interval;
use crate::estimator::Estimator;

pub struct ScoreSettings {
    pub seed: u64,
    pub depth: Option<u32>,
    pub worlds: u64,
    pub delta: f64,
    pub budgets: Budgets,
}

#[derive(Serialize)]
pub struct Score {
    pub nodes: usize,
    pub clusters: usize,
    /// Nodes in no cluster. They score 0.
    pub unassigned: usize,
    pub worlds: u64,
    pub delta: f64,
    pub average: f64,
    pub average_lower: f64,
    pub average_upper: f64,
    pub minimum: f64,
    pub minimum_lower: f64,
    pub minimum_upper: f64,
    /// The mean connection probability of two nodes in one cluster, if there is such a pair.
    pub within_clusters: Option<f64>,
    /// The same for all other pairs.
    pub between_clusters: Option<f64>,
    /// The worlds behind those two, on which missing centers were also chosen.
    pub pairwise_worlds: u64,
    pub budget_reached: Option<Budget>,
}

/// Pair averages settle much sooner than a minimum does, and their worlds must be kept in memory.
const MAX_PAIRWISE_WORLDS: u64 = 4096;

/// A clustering that a run with seed `s` chose must not be scored on that run's worlds.
const SEED_OFFSET: u64 = 0x9e37_79b9_7f4a_7c15;

pub fn score(
    graph: &Arc<Graph>,
    clusters: &[Cluster],
    settings: &ScoreSettings,
    context: &Context,
) -> Result<Score> {
    check_worlds("--worlds", settings.worlds)?;
    check_worlds("--max-worlds", settings.budgets.max_worlds)?;
    check_share("--delta", settings.delta)?;
    let num_worlds = settings.worlds.min(settings.budgets.max_worlds);
    let pairwise_worlds = num_worlds.min(MAX_PAIRWISE_WORLDS);
    let mut worlds = Worlds::new(
        context,
        graph,
        settings.seed.wrapping_add(SEED_OFFSET),
        settings.depth,
        settings.budgets,
        pairwise_worlds,
        Purpose::Scoring,
    );
    worlds.start(pairwise_worlds as f64, false)?;

    let estimator = worlds.sample();
    let (n, total) = (graph.num_nodes(), u128::from(estimator.total()));
    let off_diagonal = |sums: &[u64]| sums.iter().map(|&sum| u128::from(sum) - total).sum::<u128>();
    let num_pairs = |size: usize| size as u128 * (size as u128 - 1);
    let rate = |cluster: &Cluster| {
        let sums = estimator.row_sums(&cluster.members);
        let best =
            cluster.members.iter().zip(&sums).max_by_key(|&(&node, &sum)| (sum, Reverse(node)));
        (cluster.center.or(best.map(|(&node, _)| node)).unwrap_or(NO_NODE), off_diagonal(&sums))
    };
    let (centers, counts_within): (Vec<Node>, Vec<u128>) =
        parallel::map(clusters.iter(), rate).into_iter().unzip();
    let count_within: u128 = counts_within.into_iter().sum();
    let pairs_within: u128 = clusters.iter().map(|cluster| num_pairs(cluster.members.len())).sum();
    let mean =
        |count: u128, pairs: u128| (pairs > 0).then(|| count as f64 / (pairs * total) as f64);

    let mut center_of = vec![NO_NODE; n];
    for (cluster, center) in clusters.iter().zip(centers) {
        cluster.members.iter().for_each(|&node| center_of[node as usize] = center);
    }
    let is_early = worlds.can_validate_early();
    let early =
        is_early.then(|| worlds.start_validation(&center_of, num_worlds, true)).transpose()?;
    let count_between =
        off_diagonal(&worlds.sample().row_sums(&worlds.sample().nodes())) - count_within;
    let validation =
        early.map_or_else(|| worlds.start_validation(&center_of, num_worlds, false), Ok)?;
    let measurement = validation.finish(context)?;
    // Four bounds hold together.
    let Interval { estimate: average, lower: average_lower, upper: average_upper } =
        measurement.average(settings.delta / 4.0);
    let Interval { estimate: minimum, lower: minimum_lower, upper: minimum_upper } =
        measurement.minimum(settings.delta / 4.0);
    Ok(Score {
        nodes: n,
        clusters: clusters.len(),
        unassigned: center_of.iter().filter(|&&center| center == NO_NODE).count(),
        worlds: measurement.num_worlds(),
        delta: settings.delta,
        average,
        average_lower,
        average_upper,
        minimum,
        minimum_lower,
        minimum_upper,
        within_clusters: mean(count_within, pairs_within),
        between_clusters: mean(count_between, num_pairs(n) - pairs_within),
        pairwise_worlds: total as u64,
        budget_reached: worlds
            .limit_reached
            .or((num_worlds < settings.worlds).then_some(Budget::MaxWorlds)),
    })
}
