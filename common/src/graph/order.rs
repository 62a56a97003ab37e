//! The order in which nodes are numbered, and edges stored.

use rayon::prelude::*;

use super::{Adjacency, Edge, NO_NODE, Node};

const MAX_SORTING_THREADS: usize = 8;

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

/// Gives node `order[i]` the number `i`, drops the edges of unlisted nodes, and sorts the rest.
pub(super) fn renumber(edges: &mut Vec<Edge>, num_nodes: usize, order: &[Node], directed: bool) {
    let mut number = vec![NO_NODE; num_nodes];
    for (&node, i) in order.iter().zip(0..) {
        number[node as usize] = i;
    }
    edges.par_iter_mut().for_each(|edge| {
        let (a, b) = (number[edge.source as usize], number[edge.target as usize]);
        (edge.source, edge.target) = if directed { (a, b) } else { (a.min(b), a.max(b)) };
    });
    if order.len() < num_nodes {
        edges.retain(|edge| edge.source != NO_NODE);
    }
    sort(edges, order.len());
}

/// A counting sort on the later end, and then a small sort for each node. Each thread scans all
/// edges and places those of its own nodes: scanning is cheap, and placing misses the cache.
fn sort(edges: &mut Vec<Edge>, num_nodes: usize) {
    let mut cursors = vec![0u32; num_nodes];
    edges.iter().for_each(|edge| cursors[edge.later_end() as usize] += 1);
    let share = edges.len().div_ceil(rayon::current_num_threads().min(MAX_SORTING_THREADS));
    let mut sorted: Vec<Edge> = edges.par_iter().copied().collect();
    let (mut cursors_left, mut room_left, mut first_node) = (&mut cursors[..], &mut sorted[..], 0);
    let mut parts = Vec::new();
    while !room_left.is_empty() {
        let (mut nodes, mut total) = (0, 0);
        while total < share.min(room_left.len()) {
            total += std::mem::replace(&mut cursors_left[nodes], total as u32) as usize;
            nodes += 1;
        }
        let (cursors, room);
        ((cursors, cursors_left), (room, room_left)) =
            (cursors_left.split_at_mut(nodes), room_left.split_at_mut(total));
        parts.push((first_node, cursors, room));
        first_node += nodes;
    }
    parts.into_par_iter().for_each(|(first_node, cursors, room)| {
        for &edge in edges.iter() {
            if let Some(cursor) =
                cursors.get_mut((edge.later_end() as usize).wrapping_sub(first_node))
            {
                room[*cursor as usize] = edge;
                *cursor += 1;
            }
        }
    });
    let by_node = sorted.par_chunk_by_mut(|a, b| a.later_end() == b.later_end());
    by_node.for_each(|edges| edges.sort_unstable_by_key(Edge::sort_key));
    *edges = sorted;
}
