//! What a report tells a planner: the demand that is served, the nodes that are served worst, and the
//! links that are most worth hardening.

use std::time::Instant;

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{Labels, NO_NODE, Node};
use serde_json::{Value, json};

use super::label::shortened;
use crate::output::destination::interruption;
use crate::output::{RatedEdge, by_gain};
use crate::progress::Silent;
use crate::run::cover::Covering;
use crate::run::reach::{Reached, reach, worths};
use crate::run::score::ScoreSettings;
use crate::run::settings::{Budgets, DEFAULT_DELTA};
use crate::run::{CallerMemory, Context, Network, Outcome, Summary};

const MAX_ROWS: usize = 12;

/// In nodes and edges. Rating the links of a larger graph would hold the report up for over a minute.
const LARGEST_RATED: usize = 1 << 22;

/// The chances of a report rest on about this many nodes and edges over all worlds, within a range of those.
const SAMPLE_SIZE: usize = 1 << 28;
const WORLDS: (usize, usize) = (512, 8192);

/// The worst-served nodes with demand: each with its center if it has one, its chance and its amount.
pub(super) fn weakest(
    network: &Network,
    labels: &Labels,
    center_of: &[Node],
    chances: &[f64],
) -> Value {
    let mut nodes: Vec<Node> =
        (0..chances.len() as Node).filter(|&node| network.roles.demand.has(node)).collect();
    let rank = |&a: &Node, &b: &Node| {
        let by_chance = chances[a as usize].total_cmp(&chances[b as usize]);
        by_chance
            .then(network.amount(b).total_cmp(&network.amount(a)))
            .then_with(|| labels.get(a).cmp(labels.get(b)))
    };
    if nodes.len() > MAX_ROWS {
        nodes.select_nth_unstable_by(MAX_ROWS, rank);
        nodes.truncate(MAX_ROWS);
    }
    nodes.sort_by(rank);
    let row = |&node: &Node| {
        let center = center_of.get(node as usize).filter(|&&center| center != NO_NODE);
        json!([
            shortened(labels.get(node)),
            center.map(|&center| shortened(labels.get(center))),
            chances[node as usize],
            network.amount(node)
        ])
    };
    nodes.iter().map(row).collect()
}

/// All demand, the part that is served on average, and the nodes that leave the most unserved.
/// `None` without amounts.
pub(super) fn demand(network: &Network, labels: &Labels, chances: &[f64]) -> Option<Value> {
    let total: f64 = network.model.as_ref()?.demand.as_ref()?.iter().sum();
    let unserved = |node: Node| network.amount(node) * (1.0 - chances[node as usize]);
    let mut nodes: Vec<Node> =
        (0..chances.len() as Node).filter(|&node| unserved(node) > 0.0).collect();
    nodes.sort_by(|&a, &b| unserved(b).total_cmp(&unserved(a)));
    let row =
        |&node: &Node| json!([shortened(labels.get(node)), network.amount(node), unserved(node)]);
    let served = total * network.roles.demand.average(chances);
    Some(
        json!({"total": total, "served": served, "unserved": nodes.iter().take(MAX_ROWS).map(row).collect::<Vec<_>>()}),
    )
}

/// Those that gain the most, each with its ends, probability, gain and loss.
pub(super) fn links(network: &Network, labels: &Labels, worths: &[f64]) -> Value {
    let rated = by_gain(&network.graph, worths)
        .into_iter()
        .take(MAX_ROWS)
        .filter(|(_, [_, gain, _])| *gain > 0.0);
    let row = |([source, target], [probability, gain, loss]): RatedEdge| {
        json!([
            shortened(labels.get(source)),
            shortened(labels.get(target)),
            probability,
            gain,
            loss
        ])
    };
    rated.map(row).collect()
}

/// The worths of the edges to the centers of `outcome`, sampled here. `None` without a model, or if
/// the graph is too large.
pub(super) fn worths_to_centers(
    network: &Network,
    Outcome { center_of, summary, .. }: &Outcome,
) -> Option<Vec<f64>> {
    network.model.as_ref()?;
    let centers: Vec<Node> = (0..)
        .zip(center_of)
        .filter(|&(node, &center)| node == center)
        .map(|(node, _)| node)
        .collect();
    sample_here(summary, |settings, context| worths(network, &centers, &settings, context))
}

/// What the centers of `covering` reach, sampled here. `None` if the graph is too large.
pub(super) fn reach_of(
    network: &Network,
    labels: &Labels,
    Covering { centers, summary, .. }: &Covering,
) -> Option<Reached> {
    let worlds = (SAMPLE_SIZE / (summary.nodes + summary.edges)).clamp(WORLDS.0, WORLDS.1) as u64;
    sample_here(summary, |settings, context| {
        reach(
            (network, labels),
            centers,
            true,
            &ScoreSettings { worlds: Some(worlds), ..settings },
            context,
        )
    })
}

fn sample_here<T>(
    summary: &Summary,
    sample: impl FnOnce(ScoreSettings, &Context) -> anyhow::Result<T>,
) -> Option<T> {
    let (seed, depth, budgets) = (summary.seed, summary.depth, Budgets::default());
    let context = Context {
        job: "report",
        start: Instant::now(),
        cpu: Cpu::best(),
        #[cfg(feature = "remote")]
        workers: None,
        progress: &Silent,
        stop: interruption(),
        full: interruption(),
        memory: CallerMemory::default(),
    };
    let settings = ScoreSettings { seed, depth, worlds: None, delta: DEFAULT_DELTA, budgets };
    (summary.nodes + summary.edges <= LARGEST_RATED).then(|| sample(settings, &context).ok())?
}
