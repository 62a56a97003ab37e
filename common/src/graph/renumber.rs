//! Gives the ends of edges new numbers, and sorts the edges, on all cores.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::{Edge, NO_NODE, Node};
use crate::parallel;
use crate::sparse::{StripedRows, Strips};

/// Gives node `order[i]` the number `i`, and drops loops and the edges of unlisted nodes. All old
/// numbers are below `limit`. The edges come back sorted, in one list for each strip.
pub(super) fn renumber(
    edges: Vec<Vec<Edge>>,
    limit: usize,
    order: &[Node],
    directed: bool,
) -> Vec<Vec<Edge>> {
    let numbers = parallel::tabulate(limit, |_| AtomicU32::new(NO_NODE));
    parallel::for_each(parallel::ranges(order.len()), |places| {
        places.for_each(|place| numbers[order[place as usize] as usize].store(place, Relaxed));
    });

    let strips = Strips::new(order.len());
    let bucket = |mut edges: Vec<Edge>| {
        for edge in &mut edges {
            let [a, b] = [edge.source, edge.target].map(|end| numbers[end as usize].load(Relaxed));
            (edge.source, edge.target) = if directed { (a, b) } else { (a.min(b), a.max(b)) };
        }
        // An unlisted node has only unlisted neighbours.
        edges.retain(|edge| edge.source != edge.target);
        strips.bucket(edges.iter().copied(), Edge::later_end)
    };
    let buckets = parallel::map(edges.into_iter(), bucket);
    let by_node = StripedRows::gather(strips, buckets, |&edge: &Edge| (edge.later_end(), edge));
    let sort = |mut edges: Vec<Edge>| {
        for edges in edges.chunk_by_mut(|a, b| a.later_end() == b.later_end()) {
            edges.sort_unstable_by_key(Edge::sort_key);
        }
        edges
    };
    parallel::map(by_node.into_strips().into_iter(), |rows| sort(rows.into_items()))
}
