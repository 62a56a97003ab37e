//! Sets up the links of a run that samples nothing.

use std::time::Duration;

use anyhow::Result;
use manyworlds_common::graph::{Graph, NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_engine::instance::MOST_LINKS;
use manyworlds_engine::links::{AllQueries, Enumerated, Measure, Oracle, ShortPaths};
use manyworlds_engine::objective::{self, Load};

use super::Context;
use super::budget::{SELECTION_SHARE_OF_TIME, lacks_memory};
use super::footprint::Footprint;
use super::ground::{Ground, Kind};
use super::settings::Budgets;
use super::worlds::Worlds;

/// Of the memory that is left over, one part in this many keeps rows, up to a fixed amount and
/// some more for each edge.
const SPARE_PER_KEPT_BYTE: u64 = 4;
const MOST_KEPT_BYTES: (u64, u64) = (64 << 20, 48);

pub(super) struct Computed<O: ?Sized = dyn Oracle> {
    pub(super) oracle: Box<O>,
    /// What the run said at its start that it needs, beyond its memory limit.
    pub(super) shortfall: Option<String>,
    pub(super) most_links: usize,
}

impl Computed {
    /// The chances of connection, for a search for about `k` centers.
    pub(super) fn chances(
        graph: &Graph,
        depth: Option<u32>,
        k: usize,
        budgets: Budgets,
        context: &Context,
    ) -> Result<Self> {
        let Some(measure) = closed_form(graph, depth) else {
            return Ok(Self {
                oracle: Box::new(Enumerated::new(graph, depth)?),
                shortfall: None,
                most_links: MOST_LINKS,
            });
        };
        let Computed { oracle, shortfall, most_links } =
            Computed::short_paths(graph, measure, Some(k), budgets, context)?;
        Ok(Self { oracle, shortfall, most_links })
    }
}

impl<'a> Ground<'a> for Computed {
    type Estimator = dyn AllQueries;

    fn estimator(&self) -> &Self::Estimator {
        self.oracle.as_ref()
    }

    fn kind(&self) -> Kind<'_, 'a> {
        Kind::Exact(self.oracle.as_ref(), self.shortfall.as_ref())
    }

    fn most_links(&self) -> usize {
        self.most_links
    }

    fn worlds_mut(&mut self) -> Option<&mut Worlds<'a>> {
        None
    }

    fn grow_to(&mut self, _: f64) -> Result<()> {
        Ok(())
    }
}

impl Computed<ShortPaths> {
    /// `k` is for a run that will search for centers.
    pub(super) fn short_paths(
        graph: &Graph,
        measure: Measure,
        k: Option<usize>,
        budgets: Budgets,
        context: &Context,
    ) -> Result<Self> {
        let standing =
            Footprint::of_graph(graph) + context.memory.held + ShortPaths::num_bytes(graph);
        let load =
            k.map(|k| Load::exact(k).within(graph, budgets.memory().saturating_sub(standing)));
        let least = standing + load.map_or(0, |_| Load::least_bytes(graph));
        let needed = standing + load.map_or(0, |load| load.working_bytes(graph));
        let shortfall =
            lacks_memory([least, needed].map(|bytes| bytes.max(context.memory.peak)), budgets)?;
        let most_links = load.map_or(MOST_LINKS, |load| load.most_links);
        let most = MOST_KEPT_BYTES.0 + MOST_KEPT_BYTES.1 * graph.edges().len() as u64;
        let kept = budgets.memory().saturating_sub(needed) / SPARE_PER_KEPT_BYTE;
        Ok(Self {
            oracle: Box::new(ShortPaths::new(graph, measure, kept.min(most))),
            shortfall,
            most_links,
        })
    }
}

/// How links follow from the edges alone, if they do. Nodes and risks make paths fail together.
pub(super) fn closed_form(graph: &Graph, depth: Option<u32>) -> Option<Measure> {
    Measure::of_depth(depth).filter(|_| graph.failures().is_empty())
}

/// How long from the start the algorithms may run.
pub(super) fn selection_time(graph: &Graph, budgets: Budgets) -> Duration {
    let latest = budgets.time.saturating_sub(objective::finishing_time(graph, false));
    budgets.time.mul_f64(SELECTION_SHARE_OF_TIME).min(latest)
}

/// The value of each node's link to its center, or 0 if it has none.
pub(super) fn values(oracle: &dyn Oracle, center_of: &[Node]) -> Vec<f64> {
    parallel::tabulate(center_of.len(), |node| match center_of[node as usize] {
        NO_NODE => 0.0,
        center => oracle.value((center, node)),
    })
}
