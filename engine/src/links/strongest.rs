//! Collects links in waves, and keeps only the strongest into each node, so that a hub cannot make
//! their memory quadratic.

use std::borrow::Cow;
use std::cmp::Reverse;

use manyworlds_common::parallel;
use manyworlds_common::sparse::{StripedRows, Strips};
use manyworlds_common::summary::{Count, Entry};

use crate::links::Link;

/// Fewer links than this are not worth weeding.
const FEW_LINKS: usize = 1 << 19;

pub(super) struct Strongest<'a> {
    per_node: usize,
    /// Raised for each node that has had more links than it keeps.
    prices: Cow<'a, [Count]>,
    lists: Vec<Vec<(Link, Count)>>,
    weed_at: usize,
}

impl<'a> Strongest<'a> {
    pub(super) fn new(prices: &'a [Count], per_node: usize) -> Self {
        Self {
            per_node,
            prices: prices.into(),
            lists: Vec::new(),
            weed_at: FEW_LINKS.max(prices.len()),
        }
    }

    /// What a further link must exceed.
    pub(super) fn prices(&self) -> &[Count] {
        &self.prices
    }

    pub(super) fn add(&mut self, lists: Vec<Vec<(Link, Count)>>) {
        self.lists.extend(lists);
        if self.num_links() > self.weed_at {
            self.weed();
            self.weed_at = self.weed_at.max(self.num_links() * 3 / 2);
        }
    }

    pub(super) fn into_lists(self) -> Vec<Vec<(Link, Count)>> {
        self.lists
    }

    fn num_links(&self) -> usize {
        self.lists.iter().map(Vec::len).sum()
    }

    fn weed(&mut self) {
        let (strips, per_node) = (Strips::new(self.prices.len()), self.per_node);
        let buckets = parallel::map(self.lists.drain(..), |links| {
            strips.bucket(links.iter().copied(), |&((_, node), _)| node)
        });
        let place =
            |&((center, node), count): &(Link, Count)| (node, Entry { node: center, count });
        let rows = StripedRows::gather(strips, buckets, place).into_strips();
        let tasks = strips.iter().zip(rows).zip(self.prices.to_mut().chunks_mut(strips.length()));
        self.lists = parallel::map(tasks, |((strip, rows), prices)| {
            let (mut links, mut row) = (Vec::new(), Vec::new());
            for ((node, place), price) in strip.nodes.zip(0..).zip(prices) {
                rows.row(place).clone_into(&mut row);
                // One more than was asked for shows the caller what has been left out.
                if row.len() > per_node {
                    let rank = |entry: &Entry| (Reverse(entry.count), entry.node);
                    *price = row.select_nth_unstable_by_key(per_node, rank).1.count;
                    row.truncate(per_node + 1);
                }
                links.extend(row.iter().map(|entry| ((entry.node, node), entry.count)));
            }
            links.shrink_to_fit();
            links
        });
    }
}
