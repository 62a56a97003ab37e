//! What some shards say to one query.

use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::summary::Spans;
use serde::{Deserialize, Serialize};

use super::link_list::LinkList;
use super::offers::Offers;
use super::row_list::RowList;
use super::sums::Sums;
use super::{Query, ShardSet};
use crate::links::{Rating, SampleSize};

/// The sum of their answers. Each query fills only some of the fields.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Answer {
    pub(super) sums: Sums,
    pub(super) rows: Option<RowList>,
    /// By shard.
    pub(super) named: Vec<(usize, LinkList)>,
    pub(super) ratings: Vec<(usize, Rating, Offers)>,
    pub(super) spans: Spans,
    /// Of the shards.
    pub(super) largest: SampleSize,
    pub(super) is_cut_short: bool,
}

impl Answer {
    /// Takes in the answer of other shards.
    pub fn add(&mut self, other: Self) {
        self.sums = std::mem::take(&mut self.sums).plus(other.sums);
        self.named.extend(other.named);
        self.named.sort_by_key(|named| named.0);
        self.rows = self.rows.take().into_iter().chain(other.rows).reduce(RowList::plus);
        self.ratings.extend(other.ratings);
        self.ratings.sort_by_key(|rating| rating.0);
        self.spans = self.spans.with(other.spans);
        self.largest = self.largest.max(other.largest);
        self.is_cut_short |= other.is_cut_short;
    }

    /// Whether `shards` could have said this to `query`.
    pub(super) fn suits(&self, query: &Query, shards: ShardSet, graph: &Graph) -> bool {
        let n = graph.num_nodes();
        let num_sums = match query {
            Query::Ceilings => {
                n * (1
                    + usize::from(graph.is_directed())
                    + usize::from(graph.failures().has_failing_nodes()))
            }
            Query::RowSumBounds | Query::Bounds(_) | Query::ExcessesFrom(_) => n,
            Query::Counts(links) | Query::Excesses(links) => links.0.len(),
            Query::Recount { quotes, .. } | Query::Rate { quotes, tells_shares: true, .. } => {
                quotes.nodes().len()
            }
            Query::RowSums(groups) => groups.iter().map(Vec::len).sum(),
            _ => 0,
        };
        let (centers, num_rows) = match query {
            Query::Name { centers, .. } => (&centers.0[..], None),
            Query::ShortRows { centers, .. } => (&[][..], Some(centers.len())),
            Query::Rows(centers, _) => (&[][..], Some(centers.0.len())),
            Query::Recount { centers, .. } => (&[][..], Some(centers.len())),
            Query::Columns(quotes) => (&[][..], Some(quotes.nodes().len())),
            _ => Default::default(),
        };
        let all_if = |is_asked: bool| shards.iter().filter(move |_| is_asked);
        let is_node = |node: Node| (node as usize) < n;
        let mut links = self.named.iter().flat_map(|(_, links)| &links.0);
        let is_sound = |(_, rating, offers): &(usize, Rating, Offers)| {
            matches!(rating.blocks[..], [block] if block.total > 0 && block.bound >= 0.0)
                && offers.suit(n)
                && rating.leaders.iter().all(|&(_, node)| is_node(node))
        };
        self.sums.suit(num_sums)
            && self
                .named
                .iter()
                .map(|named| named.0)
                .eq(all_if(matches!(query, Query::Name { .. })))
            && self.rows.is_some() == num_rows.is_some()
            && self.rows.iter().all(|rows| rows.suits(num_rows.unwrap_or(0)))
            && links.all(|&(center, node)| is_node(node) && centers.binary_search(&center).is_ok())
            && self
                .ratings
                .iter()
                .map(|rating| rating.0)
                .eq(all_if(matches!(query, Query::Rate { .. })))
            && self.ratings.iter().all(is_sound)
            && [self.largest.plane_bytes, self.largest.pairs, self.largest.nodes]
                .iter()
                .all(|&size| size < 1 << 48)
    }
}
