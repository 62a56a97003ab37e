//! The order in which nodes are numbered.

use rayon::prelude::*;

use super::{Adjacency, Edge, Node};

/// Lists the nodes breadth first, one component after another, each from its node with the most
/// expected edges. A flood from such a root reaches most of a giant component in one sweep.
///
/// With `largest_only`, lists only the component with the most nodes.
pub(super) fn breadth_first(num_nodes: usize, edges: &[Edge], largest_only: bool) -> Vec<Node> {
    let (adjacency, roots) = rayon::join(
        || {
            let mut adjacency = Adjacency::default();
            adjacency.rebuild(num_nodes, edges.iter().map(|edge| (edge.source, edge.target)), true);
            adjacency
        },
        || strongest_first(num_nodes, edges),
    );
    let mut seen = vec![false; num_nodes];
    let mut order = Vec::with_capacity(num_nodes);
    let mut largest = 0..0;
    for root in roots {
        if std::mem::replace(&mut seen[root as usize], true) {
            continue;
        }
        let start = order.len();
        order.push(root);
        let mut next = start;
        while let Some(&node) = order.get(next) {
            next += 1;
            for &(neighbour, _) in adjacency.steps(node) {
                if !std::mem::replace(&mut seen[neighbour as usize], true) {
                    order.push(neighbour);
                }
            }
        }
        if order.len() - start > largest.len() {
            largest = start..order.len();
        }
    }
    if largest_only { order[largest].to_vec() } else { order }
}

fn strongest_first(num_nodes: usize, edges: &[Edge]) -> Vec<Node> {
    let mut strengths: Vec<(f64, Node)> = (0..num_nodes as Node).map(|node| (0.0, node)).collect();
    for edge in edges {
        strengths[edge.source as usize].0 += edge.probability;
        strengths[edge.target as usize].0 += edge.probability;
    }
    // The bits of a float that is not negative sort like its value.
    strengths.par_sort_unstable_by_key(|&(strength, node)| (!strength.to_bits(), node));
    strengths.into_iter().map(|(_, node)| node).collect()
}
