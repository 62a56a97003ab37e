//! Samples batches of possible worlds.
//!
//! A batch is a pure function of the graph and its [`BatchId`], and all that comes of it is
//! integers. So any process can redo any batch, and results add up in any order.

mod disjoint_sets;
mod draws;
mod flood;
mod from_groups;
mod from_roots;
mod group;
mod plan;
mod reach;
mod stop;
#[cfg(test)]
mod tests;
mod union_find;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use disjoint_sets::DisjointSets;
pub use draws::{BatchId, Stream};
use draws::{Draws, EdgeDraws};
use flood::Flood;
use from_groups::{GroupSummary, GroupTally};
use from_roots::{RootSummary, RootTally};
use plan::{Method, Plan};
use reach::{Reach, Routes};
pub use stop::{Halt, Stop};
use union_find::UnionFind;

use crate::cpu::Cpu;
use crate::graph::{Graph, Node};
use crate::summary::{Summary, Tally};
use crate::worlds::WorldSet;

/// Changes whenever a batch would come out differently, or be encoded differently.
/// A coordinator works only with workers of its own version.
pub const SAMPLER_VERSION: u32 = 1;

/// Which paths connect two nodes, beyond what the graph says of their direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Paths {
    /// The most edges that a path may have.
    pub depth: Option<u32>,
    /// Directed or limited paths are summarised pair by pair. A batch with more pairs is given up.
    pub max_pairs: u64,
}

impl Paths {
    /// No limit of either kind.
    pub const ANY: Self = Self { depth: None, max_pairs: u64::MAX };

    /// The memory for each pair while a batch is sampled and sent.
    pub const BYTES_PER_PAIR: u64 = 16;

    /// Whether being connected is the same as lying in one component.
    pub fn follow_components(self, graph: &Graph) -> bool {
        self.depth.is_none() && !graph.is_directed()
    }
}

/// Samples one graph. Threads can share it, each working on a batch of its own.
pub struct Sampler {
    graph: Arc<Graph>,
    plan: Plan,
    routes: OnceLock<Routes>,
    cpu: Cpu,
    idle: Mutex<Vec<Workspace>>,
}

#[derive(Default)]
struct Workspace {
    flood: Flood,
    union_find: UnionFind,
    reach: Reach,
}

impl Sampler {
    /// Prepares to sample `graph`, at the cost of about one world.
    pub fn new(graph: Arc<Graph>, cpu: Cpu) -> Self {
        Self {
            plan: Plan::new(&graph),
            graph,
            routes: OnceLock::new(),
            cpu,
            idle: Mutex::default(),
        }
    }

    /// The graph that is sampled.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// A generous estimate of the memory that one batch takes, from drawing to encoding.
    pub fn batch_bytes(&self, paths: Paths) -> u64 {
        let (n, m) = (self.graph.num_nodes() as u64, self.graph.edges().len() as u64);
        let results = match self.method(paths) {
            Some(Method::Flood) => 0,
            Some(Method::UnionFind) => {
                // The codes of 64 worlds take as much as four planes.
                n * u64::from(4 + (n >> self.plan.large_log2).max(1).ilog2())
                    * size_of::<WorldSet>() as u64
            }
            None => paths.max_pairs.min(n * n).saturating_mul(Paths::BYTES_PER_PAIR),
        };
        Self::least_batch_bytes(n, m).saturating_add(results)
    }

    /// The least that [`Self::batch_bytes`] can be for a graph of this size.
    pub fn least_batch_bytes(num_nodes: u64, num_edges: u64) -> u64 {
        256 * num_nodes + 80 * num_edges
    }

    /// The connections among all nodes in the worlds of `batch`.
    pub fn summarize(&self, batch: BatchId, paths: Paths, stop: &Stop) -> Result<Summary, Halt> {
        self.summarize_draws(Draws::new(batch), paths, stop)
    }

    fn summarize_draws(
        &self,
        draws: impl EdgeDraws,
        paths: Paths,
        stop: &Stop,
    ) -> Result<Summary, Halt> {
        let graph = &*self.graph;
        self.with_workspace(
            #[inline(always)]
            |workspace| match self.method(paths) {
                Some(Method::Flood) => {
                    let mut summary = GroupSummary::new(graph.num_nodes(), self.plan.large_log2);
                    workspace.flood.run(graph, draws, stop, &mut summary)?;
                    Ok(summary.finish())
                }
                Some(Method::UnionFind) => {
                    let mut summary = RootSummary::new(graph.num_nodes(), self.plan.large_log2);
                    workspace.union_find.run(graph, draws, stop, &mut summary)?;
                    Ok(summary.finish())
                }
                None => workspace.reach.summarize(graph, self.routes(), paths, draws, stop),
            },
        )
    }

    /// How often each node is reached from `centers[node]` in the worlds of `batch`.
    ///
    /// # Panics
    ///
    /// Unless `centers` has one entry for each node: a node, or [`crate::graph::NO_NODE`].
    pub fn tally(
        &self,
        batch: BatchId,
        paths: Paths,
        centers: &[Node],
        stop: &Stop,
    ) -> Result<Tally, Halt> {
        self.tally_draws(Draws::new(batch), paths, centers, stop)
    }

    fn tally_draws(
        &self,
        draws: impl EdgeDraws,
        paths: Paths,
        centers: &[Node],
        stop: &Stop,
    ) -> Result<Tally, Halt> {
        let graph = &*self.graph;
        assert_eq!(centers.len(), graph.num_nodes());
        self.with_workspace(
            #[inline(always)]
            |workspace| match self.method(paths) {
                Some(Method::Flood) => {
                    let mut tally = GroupTally::new(centers);
                    workspace.flood.run(graph, draws, stop, &mut tally)?;
                    Ok(tally.finish())
                }
                Some(Method::UnionFind) => {
                    let mut tally = RootTally::new(centers);
                    workspace.union_find.run(graph, draws, stop, &mut tally)?;
                    Ok(tally.finish())
                }
                None => workspace.reach.tally(graph, self.routes(), paths, draws, centers, stop),
            },
        )
    }

    /// Frees the working memory that is kept between batches.
    pub fn release_memory(&self) {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// How components are found, if they are what connects nodes.
    fn method(&self, paths: Paths) -> Option<Method> {
        paths.follow_components(&self.graph).then_some(self.plan.method)
    }

    fn routes(&self) -> &Routes {
        self.routes.get_or_init(|| Routes::new(&self.graph))
    }

    fn with_workspace<R>(&self, kernel: impl FnOnce(&mut Workspace) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspace = idle().pop().unwrap_or_default();
        let result = self.cpu.run(
            #[inline(always)]
            || kernel(&mut workspace),
        );
        idle().push(workspace);
        result
    }
}
