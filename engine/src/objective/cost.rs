//! What a search takes, as measured, for planning within budgets.

use std::time::Duration;

use manyworlds_common::graph::Graph;

use super::median::{likely_targets, links_per_node};
use crate::instance::{MOST_LINKS, ProbablePaths};

/// Measured peaks: of the vectors that a pass has for the nodes, of a center's share of the block
/// tables, and of a link while the working set is built.
const BYTES_PER_NODE: usize = 110;
const BYTES_PER_CENTER: usize = 700;
const BYTES_PER_LINK: usize = 45;

/// Fewer links would save less than the program itself takes.
const MOST_HALVINGS: usize = 4;

/// What the memory of a search depends on, beside the graph.
#[derive(Clone, Copy)]
pub struct Load {
    /// About the number of centers.
    pub k: usize,
    /// Then few nodes have links that matter.
    pub has_one_giant: bool,
    /// Whether it may search on targets.
    pub has_targets: bool,
    /// Of the large components of a batch, if this process counts in them while it searches.
    pub plane_bytes: u64,
    /// See [`crate::instance::Instance::most_links`].
    pub most_links: usize,
}

impl Load {
    /// Of a search for `k` centers on exact links.
    pub fn exact(k: usize) -> Self {
        Self { k, has_one_giant: false, has_targets: false, plane_bytes: 0, most_links: MOST_LINKS }
    }

    /// The same with as many links as fit in `spare` bytes, or else with the fewest.
    #[must_use]
    pub fn within(self, graph: &Graph, spare: u64) -> Self {
        let halved = (0..=MOST_HALVINGS)
            .map(|halvings| Self { most_links: self.most_links >> halvings, ..self });
        let fewest =
            Self { most_links: self.most_links >> MOST_HALVINGS, ..self }.working_bytes(graph);
        halved
            .into_iter()
            .find(|load| load.working_bytes(graph) <= spare.max(fewest))
            .unwrap_or(self)
    }

    /// What the search takes on any graph of this size, however few links matter.
    pub fn least_bytes(graph: &Graph) -> u64 {
        (BYTES_PER_NODE * graph.num_nodes()) as u64
    }

    /// About the memory that the search takes, beyond its share for each listed pair.
    pub fn working_bytes(self, graph: &Graph) -> u64 {
        let (n, m, k) = (graph.num_nodes(), graph.edges().len(), self.k);
        if self.has_one_giant {
            return Self::least_bytes(graph);
        }
        // Every target has links in the working set, and blocks of centers have tables.
        let num_targets = if self.has_targets { n.min(likely_targets(k)) } else { n };
        let links = BYTES_PER_LINK * num_targets * links_per_node(n, k, self.most_links);
        (BYTES_PER_NODE * n + BYTES_PER_CENTER * k.min(n) + links + 24 * m) as u64
            + self.plane_bytes / 8
    }
}

/// About the time that a search takes once its deadline has passed, with the writing of its result.
pub fn finishing_time(graph: &Graph, has_one_giant: bool) -> Duration {
    let rest = Duration::from_nanos(200).mul_f64((graph.num_nodes() + graph.edges().len()) as f64);
    // Without a giant, nodes are placed by their most probable paths.
    if has_one_giant { rest } else { rest + ProbablePaths::generous_time(graph) }
}

/// About the queries that a search puts to shards of one size. Without a giant, k-center checks each
/// of its many covers against the nodes.
pub fn queries_per_round(is_center: bool, has_one_giant: bool) -> u64 {
    match (is_center, has_one_giant) {
        (false, _) => 12,
        (true, true) => 30,
        (true, false) => 2000,
    }
}
