//! What searches need of a graph, beyond its edges.

use std::cmp::Reverse;
use std::sync::OnceLock;

use super::chains::{Chained, chains};
use super::stages::stages;
use crate::graph::{Adjacency, Graph, Node};

/// Nodes that are tried as hubs, until each world has one that reaches far.
const HUBS_TRIED: usize = 8;

pub(in crate::sampling) struct Routes {
    pub(super) num_nodes: usize,
    pub(in crate::sampling) forward: Adjacency,
    /// Only a directed graph has these three.
    pub(in crate::sampling) backward: Option<Adjacency>,
    pub(super) stages: Vec<u32>,
    pub(super) hubs: Vec<Node>,
    /// Whether summaries go world by world, once a trial has shown it.
    pub(super) are_faint: OnceLock<bool>,
    chains: OnceLock<Vec<Chained>>,
}

impl Routes {
    /// The memory that routes take.
    pub(in crate::sampling) fn num_bytes(num_nodes: u64, num_edges: u64) -> u64 {
        28 * num_nodes + 16 * num_edges
    }

    pub(super) fn chains(&self, graph: &Graph) -> &[Chained] {
        let backward = self.backward.as_ref().unwrap_or(&self.forward);
        self.chains.get_or_init(|| chains(graph, backward, &self.stages))
    }

    pub(in crate::sampling) fn new(graph: &Graph) -> Self {
        let (num_nodes, forward) = (graph.num_nodes(), Adjacency::forward(graph));
        if !graph.is_directed() {
            return Self {
                num_nodes,
                forward,
                backward: None,
                stages: Vec::new(),
                hubs: Vec::new(),
                are_faint: OnceLock::new(),
                chains: OnceLock::new(),
            };
        }
        let backward = Adjacency::backward(graph);
        // The bits of a float that is not negative sort like its value. `sum` would start at -0.
        let strength = |steps: &[(Node, u32)]| {
            steps
                .iter()
                .fold(0.0, |sum, step| sum + graph.edges()[step.1 as usize].probability)
                .to_bits()
        };
        let rank = |node| {
            (Reverse(strength(forward.steps(node)).min(strength(backward.steps(node)))), node)
        };
        let mut ranked: Vec<_> = (0..num_nodes as Node).map(rank).collect();
        let count = HUBS_TRIED.min(num_nodes);
        ranked.select_nth_unstable(count - 1);
        ranked[..count].sort_unstable();
        let hubs = ranked[..count].iter().map(|&(_, node)| node).collect();
        let stages = stages(num_nodes, &forward, &backward);
        Self {
            num_nodes,
            forward,
            backward: Some(backward),
            stages,
            hubs,
            are_faint: OnceLock::new(),
            chains: OnceLock::new(),
        }
    }
}
