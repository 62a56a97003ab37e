//! Measures how often any of some sources reach each node, and what each edge is worth to that.

use anyhow::{Result, ensure};
use manyworlds_common::graph::{Labels, Node};
use manyworlds_common::sampling::Service;
use manyworlds_engine::certificate::{Interval, Measurement};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::{Roles, out_of_reach};
use serde::{Deserialize, Serialize};

use super::assurance::{Assurance, raised};
use super::budget::{BATCH, Budget};
use super::feasibility::described;
use super::footprint::Keeping;
use super::outcome::SUMMARY_VERSION;
use super::score::{DEFAULT_WORLDS, SEED_OFFSET, ScoreSettings};
use super::worlds::{Purpose, Worlds};
use super::{Context, ModelSummary, Network};
use crate::failure::usage;

/// A small graph gets more worlds than the default, up to about this many nodes and edges over all of them.
const CHEAP_SAMPLE_SIZE: u64 = 1 << 27;

/// Measured: a world takes up to about this many times as long if it rates the edges. So they get as many times fewer.
const COST_OF_WORTHS: u64 = 64;

pub struct Reached {
    /// For each node.
    pub chances: Vec<Interval>,
    /// If they were asked for: for each edge, what the average is higher by if it is drawn than if it is not.
    pub worths: Option<Vec<f64>>,
    pub summary: ReachSummary,
}

/// The `--summary` file: its fields may be added to, and are never renamed or removed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReachSummary {
    format_version: u32,
    problem: String,
    pub nodes: usize,
    edges: usize,
    pub sources: usize,
    pub depth: Option<u32>,
    directed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<ModelSummary>,
    seed: u64,
    pub delta: f64,
    pub worlds: u64,
    link_worlds: u64,
    pub average: f64,
    pub average_lower: f64,
    pub average_upper: f64,
    pub minimum: f64,
    pub minimum_lower: f64,
    pub minimum_upper: f64,
    budget_reached: Option<Budget>,
    pub warnings: Vec<String>,
}

/// `labels` are for its messages.
pub fn reach(
    (network, labels): (&Network, &Labels),
    sources: &[Node],
    with_worths: bool,
    settings: &ScoreSettings,
    context: &Context,
) -> Result<Reached> {
    settings.check()?;
    let (Network { graph, roles, .. }, n) = (network, network.graph.num_nodes());
    let mut sources = [sources, roles.existing()].concat();
    sources.sort_unstable();
    sources.dedup();
    ensure!(!sources.is_empty(), usage("there is no source"));

    let mut probe = Probe::new(network, settings, context)?;
    let (num_worlds, worth_worlds) =
        (probe.num_worlds, if with_worths { probe.worth_worlds() } else { 0 });
    let measurement = probe.measure(
        Service::AnySource(sources.clone()),
        num_worlds,
        COST_OF_WORTHS * worth_worlds,
    )?;
    let by_edge = with_worths
        .then(|| probe.measure(Service::AnySourceByEdge(sources.clone()), worth_worlds, 0))
        .transpose()?;

    // Half of δ goes to the four bounds of the summary, and half to the two of each node.
    let (mut average, mut minimum) =
        (measurement.average(settings.delta / 8.0), measurement.minimum(settings.delta / 8.0));
    let mut chances = measurement.intervals(settings.delta / 4.0 / n as f64);
    let deadline = Deadline::new(context.start, settings.budgets.time, context.stop.clone());
    let instance = network.instance(0, settings.depth, &deadline);
    if let Some(proved) =
        Assurance::beyond((average, measurement.num_worlds()), &instance, &sources)
    {
        average = raised(average, roles.demand.average(&proved.chances));
        minimum = raised(minimum, roles.demand.minimum(&proved.chances));
        chances
            .iter_mut()
            .zip(proved.chances)
            .for_each(|(chance, least)| *chance = raised(*chance, least));
    }
    let mut unreachable = out_of_reach(graph, settings.depth, &Roles::plain(n), &sources);
    unreachable.iter().for_each(|&node| chances[node as usize] = Interval::exactly(0.0));
    let up = graph.failures().chances_of_being_up(n);
    sources
        .iter()
        .for_each(|&source| chances[source as usize] = Interval::exactly(up[source as usize]));
    unreachable.retain(|&node| roles.demand.has(node));

    let is_capped = settings.worlds.is_some_and(|wanted| wanted > num_worlds);
    let budget_reached = probe.worlds.budget_reached().or(is_capped.then_some(Budget::MaxWorlds));
    let num_barred = sources.iter().filter(|&&source| !roles.may_serve(source)).count();
    let warnings = [
        described(network, &unreachable, labels)
            .map(|nodes| format!("no source has a path to {nodes}")),
        (num_barred > 0)
            .then(|| format!("{num_barred} sources are no sites, and were counted all the same")),
        budget_reached.map(|limit| {
            format!("the run reached {}, and used fewer worlds; its bounds hold", limit.flag())
        }),
    ];
    let summary = ReachSummary {
        format_version: SUMMARY_VERSION,
        problem: "reach".to_owned(),
        nodes: n,
        edges: graph.edges().len(),
        sources: sources.len(),
        depth: settings.depth,
        directed: graph.is_directed(),
        model: network.summary(&unreachable),
        seed: settings.seed,
        delta: settings.delta,
        worlds: measurement.num_worlds(),
        link_worlds: by_edge.as_ref().map_or(0, Measurement::num_worlds),
        average: average.estimate,
        average_lower: average.lower,
        average_upper: average.upper,
        minimum: minimum.estimate,
        minimum_lower: minimum.lower,
        minimum_upper: if unreachable.is_empty() { minimum.upper } else { 0.0 },
        budget_reached,
        warnings: warnings.into_iter().flatten().collect(),
    };
    Ok(Reached { chances, worths: by_edge.map(|by_edge| by_edge.worths()), summary })
}

/// Only the worths of the edges. `sources` are in ascending order.
pub fn worths(
    network: &Network,
    sources: &[Node],
    settings: &ScoreSettings,
    context: &Context,
) -> Result<Vec<f64>> {
    let mut probe = Probe::new(network, settings, context)?;
    Ok(probe.measure(Service::AnySourceByEdge(sources.to_vec()), probe.worth_worlds(), 0)?.worths())
}

struct Probe<'a> {
    network: &'a Network,
    worlds: Worlds<'a>,
    num_worlds: u64,
    cheap_worlds: u64,
    is_timed: bool,
}

impl<'a> Probe<'a> {
    fn new(network: &'a Network, settings: &ScoreSettings, context: &'a Context) -> Result<Self> {
        let (graph, &ScoreSettings { seed, depth, budgets, .. }) = (&network.graph, settings);
        let cheap_worlds = CHEAP_SAMPLE_SIZE / (graph.num_nodes() + graph.edges().len()) as u64;
        let num_worlds =
            settings.worlds.unwrap_or(cheap_worlds.max(DEFAULT_WORLDS)).min(budgets.max_worlds);
        let (seed, purpose) = (seed.wrapping_add(SEED_OFFSET), Purpose::Scoring(Keeping::Nowhere));
        let worlds = Worlds::new(context, graph, seed, depth, budgets, BATCH, purpose)?;
        Ok(Self { network, worlds, num_worlds, cheap_worlds, is_timed: false })
    }

    fn worth_worlds(&self) -> u64 {
        self.num_worlds.max(self.cheap_worlds).div_ceil(COST_OF_WORTHS).min(self.num_worlds)
    }

    /// On `num_worlds`, as far as time allows. It leaves time for `later` ones, each as slow.
    fn measure(&mut self, service: Service, num_worlds: u64, later: u64) -> Result<Measurement> {
        let demand = &self.network.roles.demand;
        if !std::mem::replace(&mut self.is_timed, true) {
            self.worlds.time_a_batch(&service, demand, num_worlds + later)?;
        }
        let cost = if matches!(service, Service::AnySourceByEdge(_)) { COST_OF_WORTHS } else { 1 };
        let wanted = (cost * num_worlds + later).div_ceil(BATCH);
        let share = self.worlds.planner.grant_validation(wanted) as f64 / wanted as f64;
        let granted = ((share * num_worlds as f64) as u64).max(1);
        self.worlds.start_validation(service, demand, granted, false)?.finish()
    }
}
