//! Our own algorithms, which return exactly k centers. They search a [`Shortlist`] of the links
//! that matter, and so never scan all pairs.

mod center;
mod cover;
mod cover_search;
mod fewest;
mod median;
mod median_bound;
mod nearest;
mod shortlist;
#[cfg(test)]
mod tests;
mod wide_links;

pub use center::{AutoCenter, bound_minimum};
pub use fewest::fewest_centers;
use manyworlds_common::graph::Graph;
pub use median::AutoMedian;
pub use median_bound::bound_sum;
pub use shortlist::Shortlist;

/// About the memory that a search takes, beyond its share for each listed pair.
pub fn working_bytes(graph: &Graph, has_one_giant: bool) -> u64 {
    const BYTES_PER_NODE: usize = 110;
    const BYTES_PER_WIDE_LINK: usize = 36;
    let (n, m) = (graph.num_nodes(), graph.edges().len());
    // Without an anchor, the search follows the neighbour lists, which exist twice while built.
    let wide = if has_one_giant {
        0
    } else {
        BYTES_PER_WIDE_LINK * n * wide_links::links_per_node(n) + 24 * m
    };
    (BYTES_PER_NODE * n + wide) as u64
}
