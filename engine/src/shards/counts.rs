//! Counts listed links. A center in a giant has a link to every node, and searches ask for those again
//! and again, so its whole row is asked for by name, and kept.

use std::sync::Arc;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::Count;

use super::link_list::LinkList;
use super::sharded::WholeRow;
use super::{Query, Sharded};
use crate::deadline::Deadline;
use crate::links::{Ceilings, Counts, FoundLinks, Link, Prices};

impl Counts for Sharded {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        let Some((center, row)) = self.whole_row_for(links) else { return self.listed(links) };
        let others: Vec<Link> = links.iter().copied().filter(|link| link.0 != center).collect();
        let mut of_others = self.listed(&others).into_iter();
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
        let (_, row) = self.is_most(prices.open().len()).then(|| self.whole_row(center))?;
        Some(parallel::map(parallel::ranges(row.len()), |nodes| {
            let links = nodes.map(|node| ((center, node), row[node as usize].min(prices.cap())));
            links.filter(|&((_, node), count)| count > prices.of(node)).collect()
        }))
    }

    fn is_most(&self, num_nodes: usize) -> bool {
        num_nodes > self.num_nodes() / 2 && !self.has_short_rows()
    }

    /// That of a center which `links` join to most nodes.
    fn whole_row_for(&self, links: &[Link]) -> Option<WholeRow> {
        let mut times = self.is_most(links.len()).then(|| vec![0u32; self.num_nodes()])?;
        let center = links.iter().map(|link| link.0).find(|&center| {
            times[center as usize] += 1;
            self.is_most(times[center as usize] as usize)
        });
        center.map(|center| self.whole_row(center))
    }

    fn whole_row(&self, center: Node) -> WholeRow {
        let kept = lock(&self.whole_row).clone().filter(|row| row.0 == center);
        kept.unwrap_or_else(|| {
            let ceiling = |node: usize| self.ceiling_into()[node];
            let counts = self.above(Query::ExcessesFrom(center), self.num_nodes(), ceiling);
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
