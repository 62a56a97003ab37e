//! What a shard can be asked.

use manyworlds_common::graph::Node;
use serde::{Deserialize, Serialize};

use super::link_list::LinkList;
use super::node_list::NodeList;
use super::quotes::Quotes;
use crate::links::{Terms, Thrift};

/// One request, the same for all shards.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Query {
    /// Only to draw the worlds.
    Draw,
    /// The ceilings into all nodes; with direction, then those from them; and if nodes can fail, then
    /// their own counts.
    Ceilings,
    /// The count of each link.
    Counts(LinkList),
    /// What each exceeds the ceiling into its node by. In a giant, that is nearly always 0.
    Excesses(LinkList),
    /// The same for the links from one center to all nodes.
    ExcessesFrom(Node),
    /// The row sums within each group.
    RowSums(Vec<Vec<Node>>),
    /// An upper bound on the sum of every node's counts, which is coarse far below the highest.
    RowSumBounds,
    /// The linear bound on every node's surplus, less that from its link to itself.
    Bounds(Quotes),
    /// The strongest links from `centers` into the shard's share of the nodes.
    Name {
        /// In ascending order.
        centers: NodeList,
        /// What a link must exceed.
        quotes: Quotes,
        /// The most links into one node.
        per_node: usize,
        /// See [`crate::links::Scan::thrift`].
        thrift: Thrift,
    },
    /// All links from `centers`.
    ShortRows {
        /// The most wanted first, each with the number of first shards that are to leave its row empty.
        centers: Vec<(Node, u8)>,
        /// A shard ends its rows once they have more links.
        most: usize,
    },
    /// All links from some centers, which ascend, that exceed the shard's share of their price.
    Rows(NodeList, Quotes),
    /// The same for the links into the nodes that have a quote.
    Columns(Quotes),
    /// A rating of every node, on the shard's worlds alone.
    Rate {
        /// With the weights.
        quotes: Quotes,
        /// For all shards together.
        terms: Terms,
        /// Whether to send the shard's share in each quote too.
        tells_shares: bool,
    },
    /// For each quote of a rating a *margin*, which is taken off the shard's share; and what the links
    /// from `centers` exceed the rest by. If nodes are dealt, both are scaled to all worlds.
    Recount {
        /// The most wanted first.
        centers: Vec<Node>,
        /// Those of the rating.
        quotes: Quotes,
        /// See [`Terms::deal`].
        deal: Option<u64>,
        /// A shard ends its rows once they have more links.
        most: usize,
    },
}

impl Query {
    /// For logs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Draw => "draw",
            Self::Ceilings => "ceilings",
            Self::Counts(_) | Self::Excesses(_) | Self::ExcessesFrom(_) => "counts",
            Self::RowSums(_) => "row sums",
            Self::RowSumBounds | Self::Bounds(_) => "bounds",
            Self::Name { .. } => "links",
            Self::ShortRows { .. } | Self::Rows(..) => "rows",
            Self::Columns(_) => "columns",
            Self::Rate { .. } => "rating",
            Self::Recount { .. } => "leaders",
        }
    }

    /// Whether it could be about a graph of `num_nodes`.
    pub(super) fn suits(&self, num_nodes: usize) -> bool {
        let is_node = |&node: &Node| (node as usize) < num_nodes;
        match self {
            Self::Draw | Self::Ceilings | Self::RowSumBounds => true,
            Self::Counts(links) | Self::Excesses(links) => {
                links.0.iter().all(|(center, node)| is_node(center) && is_node(node))
            }
            Self::ExcessesFrom(center) => is_node(center),
            Self::RowSums(groups) => {
                groups.iter().all(|nodes| nodes.len() <= num_nodes && nodes.iter().all(is_node))
            }
            Self::Bounds(quotes) | Self::Columns(quotes) => quotes.suit(num_nodes),
            Self::Name { centers, quotes, per_node, .. } => {
                centers.ascends_within(num_nodes) && quotes.suit(num_nodes) && *per_node > 0
            }
            Self::ShortRows { centers, .. } => {
                centers.len() <= num_nodes && centers.iter().all(|(center, _)| is_node(center))
            }
            Self::Rows(centers, quotes) => {
                centers.ascends_within(num_nodes) && quotes.suit(num_nodes)
            }
            Self::Recount { centers, quotes, .. } => {
                centers.len() <= num_nodes && centers.iter().all(is_node) && quotes.suit(num_nodes)
            }
            Self::Rate { quotes, terms, .. } => {
                let Terms { k, is_site, existing, thinning, weight, .. } = terms;
                quotes.suit(num_nodes)
                    && [0, num_nodes].contains(&is_site.len())
                    && existing.is_sorted_by(|a, b| a < b)
                    && existing.iter().all(is_node)
                    && [&k.saturating_add(existing.len()), thinning, weight]
                        .iter()
                        .all(|count| (1..=num_nodes.max(64)).contains(count))
            }
        }
    }
}
