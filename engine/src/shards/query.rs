//! What a shard can be asked.

use manyworlds_common::graph::Node;
use serde::{Deserialize, Serialize};

use super::link_list::LinkList;
use super::quotes::Quotes;
use crate::links::{Terms, Thrift};

/// One request, the same for all shards.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Query {
    /// Only to draw the worlds.
    Draw,
    /// The ceilings into all nodes and, with direction, then those from them.
    Ceilings,
    /// The count of each link.
    Counts(LinkList),
    /// The row sums within each group.
    RowSums(Vec<Vec<Node>>),
    /// The linear bound on every node's surplus, or without prices on the sum of its counts.
    Bounds(Option<Quotes>),
    /// The strongest links from `centers` into the shard's share of the nodes.
    Name {
        /// In ascending order.
        centers: Vec<Node>,
        /// What a link must exceed.
        quotes: Quotes,
        /// The most links into one node.
        per_node: usize,
        /// See [`crate::links::Scan::thrift`].
        thrift: Thrift,
    },
    /// All links from `centers` that exceed the shard's share of their price, and those shares.
    Above {
        /// In ascending order.
        centers: Vec<Node>,
        /// The prices.
        quotes: Quotes,
        /// A shard that has more names none.
        most: usize,
    },
    /// A rating of every node, on the shard's worlds alone.
    Rate(Quotes, Terms),
}

impl Query {
    /// For logs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Draw => "draw",
            Self::Ceilings => "ceilings",
            Self::Counts(_) => "counts",
            Self::RowSums(_) => "row sums",
            Self::Bounds(_) => "bounds",
            Self::Name { .. } => "links",
            Self::Above { .. } => "rows",
            Self::Rate(..) => "rating",
        }
    }

    /// Whether it could be about a graph of `num_nodes`.
    pub(super) fn suits(&self, num_nodes: usize) -> bool {
        let is_node = |&node: &Node| (node as usize) < num_nodes;
        let are_centers =
            |centers: &[Node]| centers.is_sorted_by(|a, b| a < b) && centers.iter().all(is_node);
        match self {
            Self::Draw | Self::Ceilings | Self::Bounds(None) => true,
            Self::Counts(links) => {
                links.0.iter().all(|(center, node)| is_node(center) && is_node(node))
            }
            Self::RowSums(groups) => {
                groups.iter().all(|nodes| nodes.len() <= num_nodes && nodes.iter().all(is_node))
            }
            Self::Bounds(Some(quotes)) => quotes.suit(num_nodes),
            Self::Name { centers, quotes, per_node, .. } => {
                are_centers(centers) && quotes.suit(num_nodes) && *per_node > 0
            }
            Self::Above { centers, quotes, .. } => are_centers(centers) && quotes.suit(num_nodes),
            Self::Rate(quotes, Terms { k, thinning, weight, .. }) => {
                quotes.suit(num_nodes)
                    && [k, thinning, weight]
                        .iter()
                        .all(|count| (1..=num_nodes.max(64)).contains(count))
            }
        }
    }
}
