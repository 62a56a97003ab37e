//! Chooses the part of a cluster that its drawing shows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use manyworlds_common::graph::{Adjacency, Graph, Node};

/// A drawing with more nodes or edges cannot be read.
const MAX_NODES: usize = 40;
const MAX_EDGES: usize = 100;

pub(super) struct Drawing {
    /// The center first, and each with the value of its link.
    pub(super) nodes: Vec<(Node, f64)>,
    /// Places in `nodes`, and the probability.
    pub(super) edges: Vec<(usize, usize, f64)>,
    pub(super) num_edges_left_out: usize,
}

/// Grows outwards from the center along the strongest edges. `members` starts with the center.
pub(super) fn of(graph: &Graph, adjacency: &Adjacency, members: &[(Node, f64)]) -> Drawing {
    let links: HashMap<Node, f64> = members.iter().copied().collect();
    let (mut nodes, mut tree) = (Vec::new(), Vec::new());
    let mut frontier = BinaryHeap::new();
    // Members that only paths through other clusters reach come last.
    let mut rest = members.iter().map(|&(node, _)| (node, None));
    while nodes.len() < MAX_NODES
        && let Some((node, edge)) =
            frontier.pop().map(|(_, _, node, edge)| (node, Some(edge))).or_else(|| rest.next())
    {
        if !nodes.contains(&node) {
            nodes.push(node);
            tree.extend(edge);
            let inside = adjacency.steps(node).iter().filter(|step| links.contains_key(&step.0));
            frontier.extend(inside.map(|&(next, edge)| {
                (
                    graph.edges()[edge as usize].probability.to_bits(),
                    Reverse(nodes.len()),
                    next,
                    edge,
                )
            }));
        }
    }

    let place = |node: Node| nodes.iter().position(|&drawn| drawn == node);
    let mut edges = Vec::new();
    for (from, &node) in nodes.iter().enumerate() {
        for &(next, index) in adjacency.steps(node) {
            let edge = graph.edges()[index as usize];
            if let Some(to) = place(next).filter(|_| edge.source == node) {
                edges.push((
                    Reverse((tree.contains(&index), edge.probability.to_bits())),
                    (from, to, edge.probability),
                ));
            }
        }
    }
    edges.sort_by_key(|&(importance, _)| importance);
    Drawing {
        nodes: nodes.into_iter().map(|node| (node, links[&node])).collect(),
        num_edges_left_out: edges.len().saturating_sub(MAX_EDGES),
        edges: edges.into_iter().take(MAX_EDGES).map(|(_, edge)| edge).collect(),
    }
}
