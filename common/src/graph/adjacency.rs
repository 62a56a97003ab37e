//! Neighbour lists.

use super::{Edge, Graph, Node};
use crate::parallel;
use crate::sparse::{StripedRows, Strips};

/// Each task has a bucket for every strip, so it needs many edges to fill them.
const EDGES_PER_TASK: usize = 1 << 16;

/// For each node, its neighbours and the index of the edge that leads to each.
pub struct Adjacency(StripedRows<(Node, u32)>);

impl Adjacency {
    /// The steps that a path may take in `graph`, in the order of its edges.
    pub fn forward(graph: &Graph) -> Self {
        Self::of(graph, |edge| (edge.source, edge.target), !graph.is_directed())
    }

    /// The steps by which a path may have come.
    pub fn backward(graph: &Graph) -> Self {
        Self::of(graph, |edge| (edge.target, edge.source), !graph.is_directed())
    }

    /// Every edge at both of its ends, whatever its direction.
    pub fn both_ways(graph: &Graph) -> Self {
        Self::of(graph, |edge| (edge.source, edge.target), true)
    }

    fn of(graph: &Graph, ends: fn(&Edge) -> (Node, Node), both_ways: bool) -> Self {
        let strips = Strips::new(graph.num_nodes());
        let bucket = |(task, edges): (usize, &[Edge])| {
            let numbered = edges.iter().map(ends).zip((task * EDGES_PER_TASK) as u32..);
            let steps = numbered.flat_map(|((from, to), edge)| {
                [(from, (to, edge)), (to, (from, edge))]
                    .into_iter()
                    .take(1 + usize::from(both_ways))
            });
            strips.bucket(steps, |&(from, _)| from)
        };
        let buckets = parallel::map(graph.edges().chunks(EDGES_PER_TASK).enumerate(), bucket);
        Self(StripedRows::gather(strips, buckets, |&step| step))
    }

    /// The `(neighbour, edge index)` pairs of `node`.
    #[inline(always)]
    pub fn steps(&self, node: Node) -> &[(Node, u32)] {
        self.0.row(node)
    }
}
