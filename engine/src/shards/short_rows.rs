//! Where links are faint, a center's whole row is less to send than prices, names and counts would be.
//!
//! A search asks about the same candidates in each pass, and for its bound. So their rows are kept,
//! and a larger sample sends only what its new shards add.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::{Entry, add_row};

use super::{Query, Sharded};
use crate::deadline::Deadline;
use crate::links::Ceilings;

/// The rows of the latest requests are kept, up to this many links for each node.
const KEPT_PER_NODE: usize = 16;

/// All links of a center, by node.
pub(super) type ShortRow = Arc<Vec<Entry>>;

/// What is kept depends on the requests alone, and never on the memory, since it can change an answer.
#[derive(Default)]
pub(super) struct ShortRows {
    by_center: HashMap<Node, Kept>,
    num_requests: u64,
}

#[derive(Default)]
struct Kept {
    row: ShortRow,
    /// It is the sum of so many first shards.
    num_shards: usize,
    latest_request: u64,
}

impl ShortRows {
    fn shards_of(&self, center: Node) -> usize {
        self.by_center.get(&center).map_or(0, |kept| kept.num_shards)
    }

    /// Adds the `rows` that the first `centers` lack of `num_shards`.
    fn add(&mut self, centers: &[(Node, u8)], rows: Vec<Vec<Entry>>, num_shards: usize) {
        let take = |&(center, _): &(Node, u8)| {
            (center, self.by_center.remove(&center).unwrap_or_default())
        };
        let before = Vec::from_iter(centers[..rows.len()].iter().map(take));
        self.by_center.extend(parallel::map(
            before.into_iter().zip(rows),
            |((center, kept), more)| {
                let mut row = Vec::with_capacity(kept.row.len() + more.len());
                add_row(&kept.row, &more, |entry| row.push(entry));
                row.shrink_to_fit();
                (center, Kept { row: Arc::new(row), num_shards, ..kept })
            },
        ));
    }

    /// Notes a request for `centers`, and drops the rows of the earliest ones beyond `most` links.
    fn note_request(&mut self, centers: &[Node], most: usize) {
        self.num_requests += 1;
        for center in centers {
            self.by_center
                .entry(*center)
                .and_modify(|kept| kept.latest_request = self.num_requests);
        }
        let rank = |(&center, kept): (&Node, &Kept)| {
            (Reverse(kept.latest_request), center, kept.row.len())
        };
        let (mut ranked, mut num_links) = (Vec::from_iter(self.by_center.iter().map(rank)), 0);
        ranked.sort_unstable();
        for (_, center, length) in ranked {
            num_links += length;
            if num_links > most {
                self.by_center.remove(&center);
            }
        }
    }
}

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
        let kept = &lock(&self.short_rows).by_center;
        let mut centers =
            Vec::from_iter(HashSet::from_iter(centers.filter(|center| kept.contains_key(center))));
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
        let whole =
            |center| kept.by_center.get(center).filter(|kept| kept.num_shards == num_shards);
        let rows = centers.iter().map_while(whole).map(|kept| kept.row.clone()).collect();
        kept.note_request(centers, KEPT_PER_NODE * n);
        rows
    }
}
