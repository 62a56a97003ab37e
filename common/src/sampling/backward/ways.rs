//! Neighbour lists from which the edges that exist are drawn without looking at the others.
//!
//! Each step holds the chance that it and all before it in its run are absent. So one random number
//! finds the next edge that exists, as the geometric skips of SUBSIM (Guo et al. 2020) do, but for
//! any mix of probabilities and without a logarithm.

use std::sync::{Arc, OnceLock};

use rand::Rng;

use super::fate::Fate;
use crate::cpu::prefetch;
use crate::graph::{Adjacency, Graph, Node};
use crate::sparse::Rows;

/// A run ends at a chance below this, long before floats lose digits.
const LEAST_CHANCE: f64 = 1e-200;

pub(in crate::sampling) struct Ways {
    pub(super) graph: Arc<Graph>,
    pub(super) fate: Fate,
    pub(super) backward: Steps,
    forward: OnceLock<Steps>,
}

impl Ways {
    pub(in crate::sampling) fn new(graph: &Arc<Graph>) -> Self {
        let backward = Steps::new(graph, Adjacency::backward(graph));
        Self { graph: graph.clone(), fate: Fate::new(graph), backward, forward: OnceLock::new() }
    }

    pub(super) fn forward(&self) -> &Steps {
        self.forward.get_or_init(|| Steps::new(&self.graph, Adjacency::forward(&self.graph)))
    }
}

pub(super) struct Steps {
    rows: Rows<Step>,
    /// Only risks need the numbers of the edges.
    edges: Option<Adjacency>,
}

#[derive(Clone, Copy)]
struct Step {
    none_so_far: f64,
    node: Node,
    /// The place in its row at which its run ends.
    run_end: u32,
}

impl Steps {
    fn new(graph: &Graph, adjacency: Adjacency) -> Self {
        let num_steps = graph.edges().len() * if graph.is_directed() { 1 } else { 2 };
        let (mut rows, mut run) = (Rows::with_capacity(graph.num_nodes(), num_steps), Vec::new());
        for steps in (0..graph.num_nodes() as Node).map(|node| adjacency.steps(node)) {
            let mut none_so_far = 1.0;
            for (&(node, edge), run_end) in steps.iter().zip(1..) {
                none_so_far *= 1.0 - graph.edges()[edge as usize].probability;
                run.push((none_so_far, node));
                if none_so_far < LEAST_CHANCE || run_end as usize == steps.len() {
                    run.drain(..).for_each(|(none_so_far, node)| {
                        rows.push(Step { none_so_far, node, run_end })
                    });
                    none_so_far = 1.0;
                }
            }
            rows.push_row([]);
        }
        Self { rows, edges: (!graph.failures().risks().is_empty()).then_some(adjacency) }
    }

    /// Asks for the start of what [`Self::draw`] will read.
    #[inline(always)]
    pub(super) fn prefetch(&self, node: Node) {
        prefetch(self.rows.row(node), 0);
    }

    /// Draws the edges at `node`. `visit` gets the other end of each that exists, and its number if
    /// there are risks. It returns whether to go on.
    #[inline(always)]
    pub(super) fn draw(
        &self,
        node: Node,
        rng: &mut impl Rng,
        mut visit: impl FnMut(Node, Option<u32>) -> bool,
    ) {
        let (steps, mut next, mut level) = (self.rows.row(node), 0, 1.0);
        while let Some(first) = steps.get(next) {
            let run = &steps[next..first.run_end as usize];
            let bar = level * ((rng.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64;
            if run[run.len() - 1].none_so_far >= bar {
                (next, level) = (next + run.len(), 1.0);
                continue;
            }
            let place = next + run.partition_point(|step| step.none_so_far >= bar);
            let edge = self.edges.as_ref().map(|edges| edges.steps(node)[place].1);
            if !visit(steps[place].node, edge) {
                return;
            }
            next = place + 1;
            level = if next == first.run_end as usize { 1.0 } else { steps[place].none_so_far };
        }
    }
}
