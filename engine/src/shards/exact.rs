//! Finds all links above their prices, in two steps. A link above its price is above its share of
//! that price in some shard, which names it. Then all shards count those that only some have named.

use std::sync::Arc;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::kept_rows::ShortRow;
use super::node_list::NodeList;
use super::quotes::Quotes;
use super::{Query, Sharded};
use crate::deadline::{Deadline, Timed};
use crate::links::{Ceilings, Counts, FoundLinks, Link, LinksInto, Prices};

/// All shards together name no more than this many links, and a few for each node more.
const MOST_NAMED: (usize, usize) = (1 << 23, 32);

/// Whole rows are asked for if one node in this many is open.
const FEWEST_OPEN_ONE_IN: usize = 8;

/// The rows that make one list of [`FoundLinks`].
const ROWS_PER_TASK: usize = 64;

impl Sharded {
    /// The most links that one shard is to name.
    pub(super) fn most_named(&self) -> usize {
        (MOST_NAMED.0 + MOST_NAMED.1 * self.num_nodes()) / self.layout.num_shards()
    }

    /// All links of `centers`, if they are kept, or else worth sending for these `prices`.
    fn whole_rows(
        &self,
        centers: &[Node],
        prices: &Prices,
        deadline: &Deadline,
    ) -> Option<Vec<ShortRow>> {
        // Few open nodes have few links. A row that matters has a link for about every world.
        let are_worth_sending = self.has_short_rows()
            && prices.open().len() >= self.num_nodes() / FEWEST_OPEN_ONE_IN
            && centers.len().saturating_mul(self.layout.most_worlds() as usize)
                <= self.most_named();
        let is_kept = |&center: &Node| self.shards_kept(center) == self.layout.num_shards();
        (are_worth_sending || centers.iter().all(is_kept))
            .then(|| self.short_rows(centers, deadline))
            .filter(|rows| rows.len() == centers.len())
    }

    /// The links of `centers`, which ascend, above `prices`. Unless the caller does `insist`,
    /// `None` if they are not cheap to find.
    pub(super) fn all_links_from(
        &self,
        centers: &[Node],
        prices: &Prices,
        insist: bool,
        deadline: &Deadline,
    ) -> Option<FoundLinks> {
        if let [center] = *centers
            && let Some(links) = self.links_in_whole_row(center, prices)
        {
            return Some(links);
        }
        let rows = if insist {
            let query = Query::Rows(NodeList(centers.to_vec()), Quotes::strict(self, prices));
            let link = |row: usize, node| (centers[row], node);
            self.counted(query, centers.len(), link, deadline)?.into_iter().map(Arc::new).collect()
        } else {
            self.whole_rows(centers, prices, deadline)?
        };
        let tasks = centers.chunks(ROWS_PER_TASK).zip(rows.chunks(ROWS_PER_TASK));
        Some(parallel::map(tasks, |(centers, rows)| {
            let mut links = Vec::with_capacity(rows.iter().map(|row| row.len()).sum());
            for (&center, row) in centers.iter().zip(rows) {
                let all =
                    row.iter().map(|entry| ((center, entry.node), entry.count.min(prices.cap())));
                links.extend(all.filter(|&((_, node), count)| count > prices.of(node)));
            }
            links.shrink_to_fit();
            links
        }))
    }

    /// The `num_rows` that the shards name for `query`, with their true counts. `link` gives the link
    /// of a row and a node.
    fn counted(
        &self,
        query: Query,
        num_rows: usize,
        link: impl Fn(usize, Node) -> Link,
        deadline: &Deadline,
    ) -> Option<Vec<Vec<Entry>>> {
        // A count of 0 marks a link that only some have named.
        let marked = |entry: Entry, is_whole| {
            Some(Entry { count: if is_whole { entry.count.min(self.total()) } else { 0 }, ..entry })
        };
        let mut rows = self.ask(query, deadline)?.rows?.into_rows(self.num_nodes(), marked);
        let (mut links, mut unknown) = (Vec::new(), Vec::new());
        for (place, row) in rows.iter_mut().enumerate() {
            for entry in row.iter_mut().filter(|entry| entry.count == 0) {
                links.push(link(place, entry.node));
                unknown.push(entry);
            }
        }
        unknown.into_iter().zip(self.counts(&links)).for_each(|(entry, count)| entry.count = count);
        if rows.len() < num_rows {
            deadline.note_hit();
            return None;
        }
        Some(rows)
    }
}

impl LinksInto for Sharded {
    fn links_into(
        &self,
        nodes: &[(Node, Count)],
        _: usize,
        deadline: &Deadline,
    ) -> Timed<Vec<Vec<Entry>>> {
        let mut places: Vec<usize> = (0..nodes.len()).collect();
        places.sort_unstable_by_key(|&place| nodes[place]);
        let sorted: Vec<_> = places.iter().map(|&place| nodes[place]).collect();
        let mut columns = vec![Vec::new(); nodes.len()];
        if nodes.is_empty() {
            return Timed::Whole(columns);
        }
        let query = Query::Columns(Quotes::strict_for(self, &sorted));
        let Some(found) =
            self.counted(query, nodes.len(), |row, center| (center, sorted[row].0), deadline)
        else {
            return Timed::CutShort(columns);
        };
        for (place, mut column) in places.into_iter().zip(found) {
            column.retain(|entry| entry.count > nodes[place].1);
            columns[place] = column;
        }
        deadline.judge(columns)
    }
}
