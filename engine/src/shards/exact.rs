//! Finds all links above their prices, in two steps. A link above its price is above its share of
//! that price in some shard, which names it. Then all shards count those that only some have named.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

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

    /// Whether whole rows are less to send than prices, names and counts would be.
    pub(super) fn has_short_rows(&self) -> bool {
        self.spans().are_faint(self.num_nodes())
    }

    /// All links of `centers`, which ascend, unless they are too many.
    fn whole_rows(&self, centers: &[Node], deadline: &Deadline) -> Option<Vec<Vec<Entry>>> {
        let most = self.most_named();
        // A row that matters has a link for about every world.
        if !self.has_short_rows()
            || centers.len().saturating_mul(self.layout.most_worlds() as usize) > most
        {
            return None;
        }
        let query = Query::Rows { centers: NodeList(centers.to_vec()), quotes: None, most };
        let rows =
            self.ask(query, deadline)?.rows?.into_rows(self.num_nodes(), |entry, _| Some(entry));
        (rows.len() == centers.len()).then_some(rows)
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
        let in_two_steps = || {
            let quotes = Some(Quotes::strict(self, prices));
            let query =
                Query::Rows { centers: NodeList(centers.to_vec()), quotes, most: usize::MAX };
            self.counted(query, centers.len(), |row, node| (centers[row], node), deadline)
        };
        // Few open nodes have few links, which are not worth whole rows.
        let are_many_open = prices.open().len() >= self.num_nodes() / FEWEST_OPEN_ONE_IN;
        let rows = match (insist, are_many_open) {
            (true, _) => in_two_steps(),
            (false, true) => self.whole_rows(centers, deadline),
            (false, false) => None,
        }?;
        let above = |(&center, row): (&Node, Vec<Entry>)| {
            let links =
                row.into_iter().map(|entry| ((center, entry.node), entry.count.min(prices.cap())));
            links.filter(|&((_, node), count)| count > prices.of(node)).collect()
        };
        let by_center: FoundLinks = parallel::map(centers.iter().zip(rows), above);
        Some(parallel::map(by_center.chunks(ROWS_PER_TASK), <[_]>::concat))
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
