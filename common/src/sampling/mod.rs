//! Samples batches of possible worlds.
//!
//! A batch is a pure function of the graph and its [`BatchId`], and all that comes of it is
//! integers. So any process can redo any batch, and results add up in any order.

mod disjoint_sets;
mod draws;
mod flood;
mod from_groups;
mod from_roots;
mod plan;
mod stop;
#[cfg(test)]
mod tests;
mod union_find;

use std::sync::{Arc, Mutex, PoisonError};

pub use disjoint_sets::DisjointSets;
use draws::Draws;
pub use draws::{BatchId, Stream};
use flood::Flood;
use from_groups::{GroupSummary, GroupTally};
use from_roots::{RootSummary, RootTally};
use plan::{Method, Plan};
pub use stop::{Cancelled, Stop};
use union_find::UnionFind;

use crate::cpu::Cpu;
use crate::graph::{Graph, Node};
use crate::summary::{Summary, Tally};
use crate::worlds::WorldSet;

/// Changes whenever a batch would come out differently, or be encoded differently.
/// A coordinator works only with workers of its own version.
pub const SAMPLER_VERSION: u32 = 1;

/// Samples one graph. Threads can share it, each working on a batch of its own.
pub struct Sampler {
    graph: Arc<Graph>,
    plan: Plan,
    cpu: Cpu,
    idle: Mutex<Vec<Workspace>>,
}

#[derive(Default)]
struct Workspace {
    flood: Flood,
    union_find: UnionFind,
}

impl Sampler {
    /// Prepares to sample `graph`, at the cost of about one world.
    pub fn new(graph: Arc<Graph>, cpu: Cpu) -> Self {
        Self { plan: Plan::new(&graph), graph, cpu, idle: Mutex::default() }
    }

    /// The graph that is sampled.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// A generous estimate of the memory that one batch takes, from drawing to encoding.
    pub fn batch_bytes(&self) -> u64 {
        let (n, m) = (self.graph.num_nodes() as u64, self.graph.edges().len() as u64);
        let planes = match self.plan.method {
            Method::Flood => 0,
            Method::UnionFind => (n >> self.plan.large_log2).max(1).ilog2(),
        };
        Self::least_batch_bytes(n, m) + n * u64::from(planes) * size_of::<WorldSet>() as u64
    }

    /// The least that [`Self::batch_bytes`] can be for a graph of this size.
    pub fn least_batch_bytes(num_nodes: u64, num_edges: u64) -> u64 {
        256 * num_nodes + 80 * num_edges
    }

    /// The connections among all nodes in the worlds of `batch`.
    pub fn summarize(&self, batch: BatchId, stop: &Stop) -> Result<Summary, Cancelled> {
        let (graph, draws) = (&*self.graph, Draws::new(batch));
        self.with_workspace(
            #[inline(always)]
            |workspace| match self.plan.method {
                Method::Flood => {
                    let mut summary = GroupSummary::new(graph.num_nodes(), self.plan.large_log2);
                    workspace.flood.run(
                        graph,
                        draws,
                        stop,
                        #[inline(always)]
                        |group| summary.add(group),
                    )?;
                    Ok(summary.finish())
                }
                Method::UnionFind => {
                    let mut summary = RootSummary::new(graph.num_nodes(), self.plan.large_log2);
                    workspace.union_find.run(
                        graph,
                        draws,
                        stop,
                        #[inline(always)]
                        |world, roots| summary.add(world, roots),
                    )?;
                    Ok(summary.finish())
                }
            },
        )
    }

    /// How often each node is reached from `centers[node]` in the worlds of `batch`.
    ///
    /// # Panics
    ///
    /// Unless `centers` has one entry for each node: a node, or [`crate::graph::NO_NODE`].
    pub fn tally(&self, batch: BatchId, centers: &[Node], stop: &Stop) -> Result<Tally, Cancelled> {
        let (graph, draws) = (&*self.graph, Draws::new(batch));
        assert_eq!(centers.len(), graph.num_nodes());
        self.with_workspace(
            #[inline(always)]
            |workspace| match self.plan.method {
                Method::Flood => {
                    let mut tally = GroupTally::new(centers);
                    workspace.flood.run(
                        graph,
                        draws,
                        stop,
                        #[inline(always)]
                        |group| tally.add(group),
                    )?;
                    Ok(tally.finish())
                }
                Method::UnionFind => {
                    let mut tally = RootTally::new(centers);
                    workspace.union_find.run(
                        graph,
                        draws,
                        stop,
                        #[inline(always)]
                        |world, roots| tally.add(world, roots),
                    )?;
                    Ok(tally.finish())
                }
            },
        )
    }

    /// Frees the working memory that is kept between batches.
    pub fn release_memory(&self) {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner).clear();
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
