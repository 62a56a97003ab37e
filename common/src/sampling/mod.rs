//! Samples possible worlds.
//!
//! A world is a pure function of the graph, the seed and its place in a stream, and all that comes
//! of it is integers. So any process can redo any unit, and results add up in any order.

mod backward;
mod census;
mod cost;
mod crew;
mod draws;
mod flood;
mod giant;
mod group;
mod hits;
mod lanes;
mod outages;
mod plan;
mod reach;
mod shift;
mod survey;
mod tally;
#[cfg(test)]
mod tests;
mod worth;

use std::sync::{Arc, Mutex};

use backward::Ways;
pub use census::{Census, Pricing};
pub use cost::Takers;
use crew::Crew;
pub use crew::UnderWay;
use flood::Floodable;
pub use outages::count_up;
pub use plan::{Kernel, Plan};
use reach::Routes;
pub use reach::Searches;
pub use shift::{Shift, Sink};
pub use survey::{Service, Survey};

use crate::cpu::Cpu;
use crate::graph::Graph;
use crate::parallel::lock;
use crate::stop::{Halt, Stop};
use crate::summary::Summary;
use crate::worlds::{QuarterSet, Split, Unit, WorldSet};

/// Changes whenever a unit or an answer of a shard would come out differently, or be encoded differently.
/// A coordinator works only with workers of its own version.
pub const SAMPLER_VERSION: u32 = 12;

/// Which paths connect two nodes, beyond what the graph says of their direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Paths {
    /// The most edges that a path may have.
    pub depth: Option<u32>,
    /// Limited paths are summarised pair by pair. A batch with more pairs is given up.
    pub max_pairs: u64,
}

impl Paths {
    /// No limit of either kind.
    pub const ANY: Self = Self { depth: None, max_pairs: u64::MAX };

    /// The memory for each pair while a unit is sampled and sent.
    pub const BYTES_PER_PAIR: u64 = 12;

    /// Whether summaries leave the pairs to [`Searches`].
    pub fn need_searches(self, graph: &Graph) -> bool {
        self.depth.is_none() && graph.is_directed()
    }
}

/// Samples one graph. Threads can share it, each working on a unit of its own.
///
/// Call it from threads outside rayon's pool: a unit may wait for help from that pool.
pub struct Sampler {
    graph: Arc<Graph>,
    plan: Plan,
    cpu: Cpu,
    fixed_crew: Option<usize>,
    routes: Mutex<Option<Arc<Routes>>>,
    ways: Mutex<Option<Arc<Ways>>>,
    /// The most pairs that a summary has had, for each kind. The latest kind is last.
    pairs_seen: Mutex<Vec<(Kind, u64)>>,
}

/// A summary's depth and split.
type Kind = (Option<u32>, Split);

/// Bounds that list, whatever depths are asked for.
const MOST_KINDS_SEEN: usize = 16;

impl Sampler {
    /// Prepares to sample `graph`, at the cost of about one world.
    pub fn new(graph: Arc<Graph>, cpu: Cpu) -> Self {
        let plan = Plan::new(&graph, cpu);
        Self::following(graph, plan, cpu)
    }

    /// The same at no cost, from the [`Self::plan`] of another process. `None` if it cannot be one.
    pub fn with_plan(graph: Arc<Graph>, plan: Plan, cpu: Cpu) -> Option<Self> {
        plan.suits(graph.num_nodes()).then(|| Self::following(graph, plan, cpu))
    }

    /// Another one that samples alike.
    #[must_use]
    pub fn twin(&self) -> Self {
        Self::following(self.graph.clone(), self.plan, self.cpu)
    }

    /// How the graph is sampled.
    pub fn plan(&self) -> Plan {
        self.plan
    }

    fn following(graph: Arc<Graph>, plan: Plan, cpu: Cpu) -> Self {
        Self {
            graph,
            plan,
            cpu,
            fixed_crew: None,
            routes: Mutex::default(),
            ways: Mutex::default(),
            pairs_seen: Mutex::default(),
        }
    }

    /// The graph that is sampled.
    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// The connections among all nodes in `unit`.
    pub fn summarize(&self, unit: Unit, paths: Paths, stop: &Stop) -> Result<Summary, Halt> {
        let crew = &Crew::new(self.cpu, stop, self.fixed_crew);
        let summary = match unit.split {
            Split::Whole => self.summarize_in::<WorldSet>(unit, paths, crew),
            Split::Quarters => self.summarize_in::<QuarterSet>(unit, paths, crew),
            Split::Eighths => self.summarize_in::<u64>(unit, paths, crew),
        }?;
        self.note_size(paths, unit.split, &summary);
        Ok(summary)
    }

    fn summarize_in<W: Floodable>(
        &self,
        unit: Unit,
        paths: Paths,
        crew: &Crew,
    ) -> Result<Summary, Halt> {
        let (graph, large_log2) = (&*self.graph, self.plan.large_log2);
        match self.kernel(paths) {
            Some(Kernel::Flood) => flood::summarize::<W>(graph, unit, large_log2, crew),
            Some(Kernel::Lanes) => lanes::summarize(graph, unit, large_log2, crew),
            None if paths.depth.is_some() => {
                reach::list_pairs(graph, &self.routes(), paths, unit, crew)
            }
            None => reach::sum_rows::<W>(graph, &self.routes(), unit, crew),
        }
    }

    /// Frees the neighbour lists that directed or limited paths need, until their next unit.
    pub fn release_memory(&self) {
        self.release_routes();
        lock(&self.ways).take();
    }

    /// The same, but for those of a census, which is taken again and again.
    fn release_routes(&self) {
        lock(&self.routes).take();
    }

    /// How components are found, if they are what connects nodes.
    fn kernel(&self, paths: Paths) -> Option<Kernel> {
        self.graph.is_transitive(paths.depth).then_some(self.plan.kernel)
    }

    fn routes(&self) -> Arc<Routes> {
        lock(&self.routes).get_or_insert_with(|| Arc::new(Routes::new(&self.graph))).clone()
    }

    fn ways(&self) -> Arc<Ways> {
        lock(&self.ways).get_or_insert_with(|| Arc::new(Ways::new(&self.graph))).clone()
    }

    fn pairs_seen(&self, paths: Paths, split: Split) -> Option<u64> {
        let seen = lock(&self.pairs_seen);
        seen.iter().find(|(kind, _)| *kind == (paths.depth, split)).map(|&(_, pairs)| pairs)
    }

    /// Learns from a summary, made here or elsewhere, how large the next will be.
    pub fn note_size(&self, paths: Paths, split: Split, summary: &Summary) {
        let num_pairs = summary.num_pairs() as u64;
        let (kind, mut seen) = ((paths.depth, split), lock(&self.pairs_seen));
        let before = seen.extract_if(.., |(known, _)| *known == kind).map(|(_, pairs)| pairs).max();
        seen.push((kind, num_pairs.max(before.unwrap_or(0))));
        if seen.len() > MOST_KINDS_SEEN {
            seen.remove(0);
        }
    }
}
