//! Which nodes are down, and which risks strike, in the worlds of a unit.
//!
//! Both are drawn as edges are, from blocks of their own. So a graph's edges are drawn the same with
//! failures and without.

use super::draws::{BLOCK_EDGES, Draws};
use crate::cpu::Cpu;
use crate::graph::{Edge, Graph, Node};
use crate::summary::Count;
use crate::worlds::{Slices, Split, Stream, Unit, Width};

/// Far beyond the blocks of any graph's edges, and from each other.
const FIRST_NODE_BLOCK: usize = 1 << 28;
const FIRST_RISK_BLOCK: usize = 2 << 28;

pub(super) struct Outages<'a, W> {
    graph: &'a Graph,
    unit: Unit,
    cpu: Cpu,
    /// The worlds in which each node is up. Empty if all always are.
    up: Vec<W>,
    /// Those in which each risk strikes.
    struck: Vec<W>,
}

impl<'a, W: Width> Outages<'a, W> {
    pub(super) fn draw(graph: &'a Graph, unit: Unit, cpu: Cpu) -> Self {
        let draw = |first_block: usize, chances: &[f64]| {
            let mut drawn = Vec::with_capacity(chances.len());
            for (chances, block) in chances.chunks(BLOCK_EDGES).zip(first_block..) {
                let as_edge = |&probability: &f64| Edge { probability, ..Edge::default() };
                let edges: Vec<Edge> = chances.iter().map(as_edge).collect();
                drawn.extend(Draws::<W>::block(cpu, unit, block, &edges));
            }
            drawn
        };
        let (failures, risks) = (graph.failures(), graph.failures().risks());
        let chances: Vec<f64> = risks.iter().map(|risk| risk.probability).collect();
        let (mut up, struck) =
            (draw(FIRST_NODE_BLOCK, failures.survival()), draw(FIRST_RISK_BLOCK, &chances));
        if failures.has_failing_nodes() {
            up.resize(graph.num_nodes(), W::ALL);
        }
        for (risk, &struck) in risks.iter().zip(&struck) {
            risk.nodes.iter().for_each(|&node| up[node as usize] &= !struck);
        }
        Self { graph, unit, cpu, up, struck }
    }

    /// The worlds in which `node` is up.
    #[inline(always)]
    pub(super) fn up(&self, node: Node) -> W {
        self.up.get(node as usize).copied().unwrap_or(W::ALL)
    }

    /// The worlds in which each of a block's `edges` exists if it is drawn. Empty if that is all.
    pub(super) fn usable(&self, block: usize, edges: &[Edge]) -> Vec<W> {
        let first = block * BLOCK_EDGES;
        let exposed = self.graph.failures().exposed(first..first + edges.len());
        if self.up.is_empty() && exposed.is_empty() {
            return Vec::new();
        }
        let mut usable: Vec<W> =
            edges.iter().map(|edge| self.up(edge.source) & self.up(edge.target)).collect();
        for &(edge, risk) in exposed {
            usable[edge as usize - first] &= !self.struck[risk as usize];
        }
        usable
    }

    /// The worlds in which each of a block's `edges` exists.
    pub(super) fn present(&self, block: usize, edges: &[Edge]) -> Vec<W> {
        let mut present = Draws::<W>::block(self.cpu, self.unit, block, edges);
        let usable = self.usable(block, edges);
        present.iter_mut().zip(usable).for_each(|(present, usable)| *present &= usable);
        present
    }
}

/// Adds to `counts` the worlds in which each node is up, in some `slices` of the selection stream.
pub fn count_up(graph: &Graph, seed: u64, slices: &Slices, cpu: Cpu, counts: &mut [Count]) {
    for unit in slices.units(seed, Stream::Selection, Split::Eighths) {
        let outages = Outages::<u64>::draw(graph, unit, cpu);
        counts.iter_mut().zip(0..).for_each(|(count, node)| *count += outages.up(node).len());
    }
}
