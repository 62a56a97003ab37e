//! The short rows that the coordinator has been sent, each as the sum of some first shards.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::HashMap;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Entry, add_row};

/// All links of a center, by node.
pub(super) type ShortRow = Arc<Vec<Entry>>;

/// What is kept depends on the requests alone, and never on the memory, since it can change an answer.
#[derive(Default)]
pub(super) struct KeptRows {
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

impl KeptRows {
    /// The number of first shards that the row of `center` has.
    pub(super) fn shards_of(&self, center: Node) -> usize {
        self.by_center.get(&center).map_or(0, |kept| kept.num_shards)
    }

    /// That of `center`, if it has all of `num_shards`.
    pub(super) fn whole(&self, center: Node, num_shards: usize) -> Option<ShortRow> {
        let kept = self.by_center.get(&center).filter(|kept| kept.num_shards == num_shards)?;
        Some(kept.row.clone())
    }

    /// Adds the `rows` that the first `centers` lack of `num_shards`.
    pub(super) fn add(&mut self, centers: &[(Node, u8)], rows: Vec<Vec<Entry>>, num_shards: usize) {
        let take = |&(center, _): &(Node, u8)| {
            (center, self.by_center.remove(&center).unwrap_or_default())
        };
        let before = Vec::from_iter(centers[..rows.len()].iter().map(take));
        self.by_center.extend(parallel::map(
            before.into_iter().zip(rows),
            |((center, kept), more)| {
                (center, Kept { row: Arc::new(sum_of(&kept.row, more)), num_shards, ..kept })
            },
        ));
    }

    /// Notes a request for `centers`, and drops the rows of the earliest ones beyond `most` links.
    pub(super) fn note_request(&mut self, centers: &[Node], most: usize) {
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

fn sum_of(kept: &[Entry], more: Vec<Entry>) -> Vec<Entry> {
    if kept.is_empty() {
        return more;
    }
    let mut sum = Vec::with_capacity(kept.len() + more.len());
    add_row(kept, &more, |entry| sum.push(entry));
    sum.shrink_to_fit();
    sum
}
