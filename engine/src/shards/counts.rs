//! Counts listed links. A center in a giant has a link to every node, and searches ask for those again
//! and again, so its whole row is asked for by name, and kept.

use std::sync::Arc;

use foldhash::HashMap;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::{Count, count_in};

use super::link_list::LinkList;
use super::sharded::WholeRow;
use super::{Query, Sharded};
use crate::deadline::Deadline;
use crate::links::{Ceilings, Counts, FoundLinks, Link, Prices};

impl Counts for Sharded {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        let Some(center) = self.center_of_most(links) else { return self.scattered(links) };
        let (_, row) = self.whole_row(center);
        let others: Vec<Link> = links.iter().copied().filter(|link| link.0 != center).collect();
        let mut of_others = self.scattered(&others).into_iter();
        let count = |&(from, node): &Link| match from == center {
            true => row[node as usize],
            false => of_others.next().unwrap_or(0),
        };
        links.iter().map(count).collect()
    }
}

impl Sharded {
    /// The links of `center` above `prices`, if they may be many enough for a whole row.
    pub(super) fn links_in_whole_row(&self, center: Node, prices: &Prices) -> Option<FoundLinks> {
        let (_, row) = (self.is_most(prices.open().len()) && !self.has_short_rows())
            .then(|| self.whole_row(center))?;
        Some(parallel::map(parallel::ranges(row.len()), |nodes| {
            let links = nodes.map(|node| ((center, node), row[node as usize].min(prices.cap())));
            links.filter(|&((_, node), count)| count > prices.of(node)).collect()
        }))
    }

    fn is_most(&self, num_nodes: usize) -> bool {
        num_nodes > self.num_nodes() / 2
    }

    /// One that `links` join to most nodes.
    fn center_of_most(&self, links: &[Link]) -> Option<Node> {
        let mut times = self.is_most(links.len()).then(|| vec![0u32; self.num_nodes()])?;
        links.iter().map(|link| link.0).find(|&center| {
            times[center as usize] += 1;
            self.is_most(times[center as usize] as usize)
        })
    }

    /// The count from `center` to each node, if its row is short.
    fn spread_short_row(&self, center: Node) -> Option<Vec<Count>> {
        let row =
            self.has_short_rows().then(|| self.short_rows(&[center], &Deadline::never()))?.pop()?;
        let mut counts = vec![0; self.num_nodes()];
        row.iter().for_each(|entry| counts[entry.node as usize] = entry.count.min(self.total()));
        Some(counts)
    }

    /// Those of a center whose short row is kept, if only in part, are looked up there.
    fn scattered(&self, links: &[Link]) -> Vec<Count> {
        let centers = self.kept_among(links.iter().map(|link| link.0));
        if centers.is_empty() {
            return self.listed(links);
        }
        let numbers: HashMap<Node, u32> = centers.iter().copied().zip(0..).collect();
        let places =
            links.iter().zip(0..).filter_map(|(link, place)| Some((*numbers.get(&link.0)?, place)));
        let by_center = Rows::<u32>::from_cells(centers.len(), places);
        let rows = self.short_rows(&centers, &Deadline::never());
        let found = parallel::map((0..rows.len() as u32).zip(rows), |(number, row)| {
            let count =
                |&place: &u32| (place, count_in(&row, links[place as usize].1).min(self.total()));
            Vec::from_iter(by_center.row(number).iter().map(count))
        });
        let mut counts = vec![None; links.len()];
        found.into_iter().flatten().for_each(|(place, count)| counts[place as usize] = Some(count));
        let others = links.iter().zip(&counts).filter(|(_, count)| count.is_none());
        let mut of_others = self.listed(&Vec::from_iter(others.map(|(&link, _)| link))).into_iter();
        counts.into_iter().map(|count| count.or_else(|| of_others.next()).unwrap_or(0)).collect()
    }

    fn whole_row(&self, center: Node) -> WholeRow {
        let kept = lock(&self.whole_row).clone().filter(|row| row.0 == center);
        kept.unwrap_or_else(|| {
            let ceiling = |node: usize| self.ceiling_into()[node];
            let ask = || self.above(Query::ExcessesFrom(center), self.num_nodes(), ceiling);
            let counts = self.spread_short_row(center).unwrap_or_else(ask);
            let row = (center, Arc::new(counts));
            *lock(&self.whole_row) = Some(row.clone()).filter(|_| !self.has_failed());
            row
        })
    }

    fn listed(&self, links: &[Link]) -> Vec<Count> {
        let (list, length) = (|| LinkList(links.to_vec()), links.len());
        let ceiling = |place: usize| self.ceiling_into()[links[place].1 as usize];
        match links {
            [] => Vec::new(),
            // Faint links are far below their ceilings.
            _ if self.has_short_rows() => self.above(Query::Counts(list()), length, |_| 0),
            _ => self.above(Query::Excesses(list()), length, ceiling),
        }
    }

    /// The `length` counts of a query whose sums leave out a `base` for each.
    fn above(
        &self,
        query: Query,
        length: usize,
        base: impl Fn(usize) -> Count + Sync,
    ) -> Vec<Count> {
        let Some(answer) = self.ask(query, &Deadline::never()) else { return vec![0; length] };
        let sums = answer.sums.into_vec();
        self.as_counts(length, |place| sums[place].saturating_add(base(place).into()))
    }
}
