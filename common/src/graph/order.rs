//! The order in which nodes are numbered.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::{Edge, NO_NODE, Node};
use crate::parallel;
use crate::sparse::{StripedRows, Strips};

/// A node of the frontier costs a cache miss for each neighbour, so few make a task.
const FRONTIER_PER_TASK: usize = 1 << 10;

/// Lists the nodes breadth first, one component after another, each from its node with the most
/// expected edges. A flood from such a root reaches most of a giant component in one sweep.
///
/// `edges` are sorted. With `largest_only`, lists only the component with the most nodes.
pub(super) fn breadth_first(
    num_nodes: usize,
    edges: &[Vec<Edge>],
    largest_only: bool,
) -> Vec<Node> {
    let mut search = BreadthFirst {
        neighbours: neighbours(Strips::new(num_nodes), edges),
        finders: parallel::tabulate(num_nodes, |_| AtomicU32::new(NO_NODE)),
        order: Vec::with_capacity(num_nodes),
    };
    // The first component usually takes most nodes, which then need no sorting.
    let strongest_in = |nodes: Range<Node>| nodes.map(|node| search.rank(node)).min();
    let strongest =
        parallel::map(parallel::ranges(num_nodes), strongest_in).into_iter().flatten().min();
    let mut largest = search.add_component(strongest.map_or(0, |(_, node)| node));
    let mut roots = parallel::gather(num_nodes, |nodes| {
        nodes.filter(|&node| !search.has_found(node)).map(|node| search.rank(node)).collect()
    });
    roots.sort_unstable();
    for (_, root) in roots {
        if !search.has_found(root) {
            let component = search.add_component(root);
            if component.len() > largest.len() {
                largest = component;
            }
        }
    }
    if largest_only { search.order[largest].to_vec() } else { search.order }
}

/// Each node's neighbours in ascending order, with the probability of the edge to each.
fn neighbours(strips: Strips, edges: &[Vec<Edge>]) -> StripedRows<(Node, f32)> {
    let both_ways = |edge: &Edge| {
        let weight = edge.probability as f32;
        [(edge.source, (edge.target, weight)), (edge.target, (edge.source, weight))]
    };
    let bucket = |edges: &Vec<Edge>| strips.bucket(edges.iter().flat_map(both_ways), |cell| cell.0);
    StripedRows::gather(strips, parallel::map(edges.iter(), bucket), |&cell| cell)
}

struct BreadthFirst {
    neighbours: StripedRows<(Node, f32)>,
    /// The earliest place in `order` of a neighbour that has looked at each node.
    finders: Vec<AtomicU32>,
    order: Vec<Node>,
}

impl BreadthFirst {
    /// The strongest node has the lowest.
    fn rank(&self, node: Node) -> (u64, Node) {
        let weights = self.neighbours.row(node).iter().map(|&(_, weight)| f64::from(weight));
        // The bits of a float that is not negative sort like its value. `sum` would start at -0.
        (!weights.fold(0.0, |sum, weight| sum + weight).to_bits(), node)
    }

    fn has_found(&self, node: Node) -> bool {
        self.finders[node as usize].load(Relaxed) != NO_NODE
    }

    /// Takes a level at a time. Each new node goes to its earliest finder, as with a queue.
    fn add_component(&mut self, root: Node) -> Range<usize> {
        let start = self.order.len();
        *self.finders[root as usize].get_mut() = 0;
        self.order.push(root);
        let mut level = start;
        while level < self.order.len() {
            let tasks = self.order[level..].chunks(FRONTIER_PER_TASK).enumerate();
            let mut claims = parallel::map(tasks, |(task, nodes)| {
                self.claim(nodes, level + task * FRONTIER_PER_TASK)
            });
            let stands =
                |&(node, finder): &(Node, u32)| self.finders[node as usize].load(Relaxed) == finder;
            parallel::for_each(claims.iter_mut(), |claims| claims.retain(stands));
            level = self.order.len();
            self.order.extend(claims.iter().flatten().map(|&(node, _)| node));
        }
        start..self.order.len()
    }

    /// The `(neighbour, finder)` pairs that no earlier finder is yet known for.
    fn claim(&self, nodes: &[Node], first_place: usize) -> Vec<(Node, u32)> {
        // Fetching all rows first lets their cache misses overlap.
        let rows: Vec<_> = nodes.iter().map(|&node| self.neighbours.row(node)).collect();
        rows.iter().for_each(|row| crate::cpu::prefetch(row, 0));
        let mut claims = Vec::new();
        for (row, place) in rows.into_iter().zip(first_place as u32..) {
            for &(neighbour, _) in row {
                let finder = &self.finders[neighbour as usize];
                if finder.load(Relaxed) > place && finder.fetch_min(place, Relaxed) > place {
                    claims.push((neighbour, place));
                }
            }
        }
        claims
    }
}
