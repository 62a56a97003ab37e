//! Where links are faint, a center's whole row is less to send than prices, names and counts would be.
//!
//! A search asks about the same candidates in each pass, and for its bound. So their rows are kept,
//! and a larger sample sends only what its new shards add.

use foldhash::HashSet;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel::lock;
use manyworlds_common::summary::Entry;

use super::kept_rows::ShortRow;
use super::{Query, Sharded};
use crate::deadline::Deadline;
use crate::links::Ceilings;

/// The rows of the latest requests are kept, up to this many links for each node.
const KEPT_PER_NODE: usize = 16;

impl Query {
    /// The memory that [`Sharded`] may hold from now on, for the answers to such queries.
    pub fn kept_bytes(&self, num_nodes: usize) -> u64 {
        match self {
            Self::ShortRows { .. } => (KEPT_PER_NODE * num_nodes * size_of::<Entry>()) as u64,
            _ => 0,
        }
    }
}

impl Sharded {
    /// Whether links are faint.
    pub(super) fn has_short_rows(&self) -> bool {
        self.spans().are_faint(self.num_nodes())
    }

    /// The number of shards whose row of `center` is kept.
    pub(super) fn shards_kept(&self, center: Node) -> usize {
        lock(&self.short_rows).shards_of(center)
    }

    /// Those of `centers` of whose rows some shards are kept, in ascending order, and each once.
    pub(super) fn kept_among(&self, centers: impl Iterator<Item = Node>) -> Vec<Node> {
        let kept = lock(&self.short_rows);
        let mut centers = Vec::from_iter(HashSet::from_iter(
            centers.filter(|&center| kept.shards_of(center) > 0),
        ));
        centers.sort_unstable();
        centers
    }

    /// The rows of as many of the first `centers` as are not too much to send. They must be distinct.
    /// It holds a lock while it shares out work, so no task of the pool may call it.
    pub(super) fn short_rows(&self, centers: &[Node], deadline: &Deadline) -> Vec<ShortRow> {
        let (n, num_shards, mut kept) =
            (self.num_nodes(), self.layout.num_shards(), lock(&self.short_rows));
        let lacking = |&center: &Node| {
            Some(kept.shards_of(center))
                .filter(|&have| have < num_shards)
                .map(|have| (center, have as u8))
        };
        let wanted = Vec::from_iter(centers.iter().filter_map(lacking));
        if let Some(first) = wanted.iter().map(|&(_, have)| usize::from(have)).min() {
            let query = Query::ShortRows { centers: wanted.clone(), most: self.most_named() };
            let answer = self.ask_some(query, (first..num_shards).collect(), deadline);
            let rows =
                answer.and_then(|answer| Some(answer.rows?.into_rows(n, |entry, _| Some(entry))));
            kept.add(&wanted, rows.unwrap_or_default(), num_shards);
        }
        let rows = centers.iter().map_while(|&center| kept.whole(center, num_shards)).collect();
        kept.note_request(centers, KEPT_PER_NODE * n);
        rows
    }
}
