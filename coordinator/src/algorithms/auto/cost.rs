//! What a search takes, as measured, for planning within budgets.

use std::time::Duration;

use manyworlds_common::graph::Graph;

use super::median::links_per_node;

/// About the memory that a search takes, beyond its share for each listed pair.
pub fn working_bytes(graph: &Graph, has_one_giant: bool) -> u64 {
    const BYTES_PER_NODE: usize = 110;
    const BYTES_PER_WIDE_LINK: usize = 36;
    let (n, m) = (graph.num_nodes(), graph.edges().len());
    // Without an anchor, the search follows the neighbour lists, which exist twice while built.
    let wide = if has_one_giant { 0 } else { BYTES_PER_WIDE_LINK * n * links_per_node(n) + 24 * m };
    (BYTES_PER_NODE * n + wide) as u64
}

/// About the time that a search takes once its deadline has passed, with the writing of its result.
pub fn finishing_time(graph: &Graph, has_one_giant: bool) -> Duration {
    // Without an anchor, nodes are placed by their most probable paths.
    let per_item = Duration::from_nanos(if has_one_giant { 200 } else { 700 });
    per_item.mul_f64((graph.num_nodes() + graph.edges().len()) as f64)
}
