//! The worlds of one shard, and its answers.

use std::cmp::Reverse;

use foldhash::HashMap;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sampling::Paths;
use manyworlds_common::sparse::{Rows, Strips};
use manyworlds_common::summary::{Count, Entry, SummarySum};

use super::deal::Hand;
use super::link_list::LinkList;
use super::node_list::NodeList;
use super::offers::Offers;
use super::quotes::Quotes;
use super::row_list::RowList;
use super::sums::Sums;
use super::{Answer, Layout, MOST_SHARDS, Query};
use crate::deadline::Deadline;
use crate::links::{
    Ceilings, Counts, FoundLinks, Link, LinksFrom, LinksInto, NearbyOrder, Part, Prices, Rating,
    RowSums, SampleSize, Sampled, Scan, SurplusBounds, Terms, rate_as_part,
};

/// Measured: about what a leading candidate has where links are faint, which is more than elsewhere.
const LINKS_PER_WORLD: usize = 24;
const FEWEST_IN_LOT: usize = 64;

/// One shard of the selection stream of one seed.
pub(super) struct Shard {
    index: usize,
    sample: Sampled,
}

impl Shard {
    /// It has no worlds yet.
    pub(super) fn new(
        index: usize,
        nearby: &NearbyOrder,
        paths: Paths,
        seed: u64,
        cpu: Cpu,
    ) -> Self {
        // All shards together keep as many searched rows as one sample would.
        let paths = Paths { max_pairs: paths.max_pairs / MOST_SHARDS as u64, ..paths };
        Self { index, sample: Sampled::new(nearby, paths, seed, cpu) }
    }

    pub(super) fn index(&self) -> usize {
        self.index
    }

    pub(super) fn size(&self) -> SampleSize {
        self.sample.size()
    }

    /// The slices that it lacks for `layout`. `None` if it has too many.
    pub(super) fn missing(&self, layout: Layout) -> Option<Vec<u64>> {
        let held = self.sample.total() as usize / layout.slice.num_worlds();
        let slices = layout.slices_of(self.index);
        (slices.clone().count() >= held).then(|| slices.skip(held).collect())
    }

    /// Takes in the first of those that are [`Self::missing`].
    pub(super) fn add(&mut self, sum: SummarySum) {
        self.sample.add(sum);
    }

    /// No slice of `layout` may be missing.
    pub(super) fn answer(&self, query: &Query, layout: Layout, deadline: &Deadline) -> Answer {
        let (sample, n) = (&self.sample, self.sample.num_nodes());
        let part = Part { index: self.index, count: layout.num_shards() };
        let mut answer =
            Answer { spans: sample.spans(), largest: self.size(), ..Answer::default() };
        let mut sums = Vec::new();
        let signed = |sums: Vec<u64>| {
            sums.into_iter().map(|sum| sum.try_into().unwrap_or(i64::MAX)).collect()
        };
        let widened = |counts: &[Count]| {
            parallel::tabulate(counts.len(), |place| i64::from(counts[place as usize]))
        };
        match query {
            Query::Draw => {}
            Query::Ceilings => {
                sums = widened(sample.ceiling_into());
                sums.extend(sample.directed_ceiling_from().map(widened).unwrap_or_default());
                sums.extend(widened(sample.own_counts()));
            }
            Query::Counts(links) => sums = widened(&sample.counts(&links.0)),
            Query::Excesses(links) => sums = self.excesses(&links.0),
            &Query::ExcessesFrom(center) => {
                sums = self.excesses(&parallel::tabulate(n, |node| (center, node)));
            }
            Query::RowSums(groups) => {
                let groups: Vec<_> = groups.iter().map(Vec::as_slice).collect();
                sums = signed(sample.row_sums_of_each(&groups, &Deadline::never()).so_far());
            }
            Query::Bounds(None) => sums = signed(sample.row_sum_bounds()),
            Query::Bounds(Some(quotes)) => {
                let prices =
                    quotes.share_of((sample, self.index)).weighted(&quotes.weights_at(n, |_| true));
                sums = signed(sample.surplus_bounds(&prices));
            }
            &Query::Name { centers: NodeList(ref centers), ref quotes, per_node, thrift } => {
                let own = part.of(quotes.nodes().len());
                let prices = quotes.share_at((sample, self.index), |place| own.contains(&place));
                let found = sample.links_from(
                    Scan { centers, prices: &prices, thrift },
                    per_node,
                    deadline,
                );
                answer.named.push((self.index, LinkList(strongest(found.so_far(), n, per_node))));
            }
            &Query::Rows { ref centers, ref quotes, most } => {
                let prices = match quotes {
                    Some(quotes) => quotes.share_of((sample, self.index)),
                    None => Prices::new(sample, vec![0; n]),
                };
                let rows = self.rows(&centers.0, &prices, most, |entry| entry.count, deadline);
                answer.rows = Some(rows);
            }
            Query::Columns(quotes) => {
                let priced = Vec::from_iter(quotes.shares((sample, self.index), |_| true));
                let mut columns = sample.links_into(&priced, usize::MAX, deadline).so_far();
                for column in &mut columns {
                    column.sort_unstable_by_key(|entry| entry.node);
                }
                answer.rows = Some(RowList::new(&columns));
            }
            &Query::Recount { ref centers, ref quotes, deal, most } => {
                let hand = Hand::new(deal, layout, self.index, n);
                let (floors, margins) = self.floors(quotes, &hand);
                let excess = |entry: Entry| {
                    (f64::from(entry.count - floors.of(entry.node)) / hand.chance).ceil() as Count
                };
                answer.rows = Some(self.rows(centers, &floors, most, excess, deadline));
                sums = margins
                    .into_iter()
                    .map(|margin| (f64::from(margin) / hand.chance) as i64)
                    .collect();
            }
            Query::Rate(quotes, terms) => {
                let (rating, offers) = self.rate(quotes, terms, layout, deadline);
                answer.ratings.push((self.index, rating, offers));
            }
        }
        Answer { sums: Sums::Plain(sums), is_cut_short: deadline.was_hit(), ..answer }
    }

    fn excesses(&self, links: &[Link]) -> Vec<i64> {
        let (counts, ceilings) = (self.sample.counts(links), self.sample.ceiling_into());
        parallel::tabulate(links.len(), |place| {
            let ceiling = ceilings[links[place as usize].1 as usize];
            i64::from(counts[place as usize]) - i64::from(ceiling)
        })
    }

    /// The links of as many of the first `centers` as make about `most`, each with its `value`.
    fn rows(
        &self,
        centers: &[Node],
        prices: &Prices,
        most: usize,
        value: impl Fn(Entry) -> Count + Sync,
        deadline: &Deadline,
    ) -> RowList {
        let (mut rows, mut rest, mut num_links) = (Vec::new(), centers, 0);
        // In lots, so that too many links show before they fill the memory.
        let mut length = most / (LINKS_PER_WORLD * self.sample.total() as usize);
        while !rest.is_empty() && num_links <= most {
            let lot;
            (lot, rest) = rest.split_at(length.max(FEWEST_IN_LOT).min(rest.len()));
            let found =
                self.sample.links_from(Scan::full(lot, prices), usize::MAX, deadline).so_far();
            if deadline.was_hit() {
                break;
            }
            let places: HashMap<Node, u32> = lot.iter().copied().zip(0..).collect();
            let cell = |&((center, node), count): &(Link, Count)| {
                (places[&center], Entry { node, count: value(Entry { node, count }) })
            };
            let cells = parallel::map(found.into_iter(), |links| {
                links.iter().map(cell).collect::<Vec<_>>()
            });
            let by_center = Rows::from_cells(lot.len(), cells.iter().flatten().copied());
            drop(cells);
            let sorted = parallel::map(0..lot.len() as u32, |place| {
                let mut row = by_center.row(place).to_vec();
                row.sort_unstable_by_key(|entry| entry.node);
                row
            });
            rows.extend(sorted);
            num_links += by_center.items().len();
            let (room, num_done) = (most.saturating_sub(num_links), centers.len() - rest.len());
            length = room.saturating_mul(num_done) / (num_links + 1);
        }
        RowList::new(&rows)
    }

    /// The shares of a rating less their margins, and the margin of each quote.
    ///
    /// A count strays by about its root, and follows its pegs for the most part. So a link above its
    /// price is seldom below its share by half of that. A closed node stays so. Where components are
    /// small, all links are few enough to list.
    fn floors(&self, quotes: &Quotes, hand: &Hand) -> (Prices, Vec<Count>) {
        let (sample, ceilings) = (&self.sample, self.sample.ceiling_into());
        let mut floors = quotes
            .share_at((sample, self.index), |place| hand.has(quotes.nodes()[place]))
            .into_counts();
        let is_faint = sample.spans().are_faint(sample.num_nodes());
        let lower = |&node: &Node| {
            let (share, ceiling) = (&mut floors[node as usize], ceilings[node as usize]);
            let margin = match (hand.has(node), is_faint) {
                (false, _) => 0,
                (true, true) => *share,
                (true, false) => {
                    (share.isqrt() / 2).min(share.checked_sub(ceiling).unwrap_or(*share))
                }
            };
            *share -= margin;
            margin
        };
        let margins = quotes.nodes().iter().map(lower).collect();
        (Prices::new(sample, floors), margins)
    }

    fn rate(
        &self,
        quotes: &Quotes,
        terms: &Terms,
        layout: Layout,
        deadline: &Deadline,
    ) -> (Rating, Offers) {
        let (sample, n) = (&self.sample, self.sample.num_nodes());
        let part = Part { index: self.index, count: layout.num_shards() };
        let of_worlds = f64::from(sample.total()) / f64::from(layout.total());
        let hand = Hand::new(terms.deal, layout, self.index, n);
        // Nodes without a quote are certain in any shard, so the coordinator adds them itself.
        let has = |place: usize| hand.has(quotes.nodes()[place]);
        let prices =
            quotes.share_at((sample, self.index), has).weighted(&quotes.weights_at(n, has));

        let mut terms = terms.clone();
        terms.cutoff = (terms.cutoff as f64 * of_worlds * hand.chance) as u64;
        // The fewer the nodes, the less of the run a region takes.
        terms.thrift.region_cost *= hand.chance.sqrt();
        let (rating, surplus) = rate_as_part(sample, &prices, &terms, part, deadline);
        (rating, Offers::new(surplus, terms.cutoff))
    }
}

/// At most `per_node` links into each node, in an order that does not depend on how they were found.
fn strongest(found: FoundLinks, num_nodes: usize, per_node: usize) -> Vec<Link> {
    let strips = Strips::new(num_nodes);
    let buckets = parallel::map(found.into_iter(), |links| {
        strips.bucket(links.iter().copied(), |&((_, node), _)| node)
    });
    parallel::concatenate(parallel::map(0..strips.count() as u32, |strip| {
        let mut links: Vec<_> =
            buckets.iter().flat_map(|bucket| bucket.row(strip)).copied().collect();
        links.sort_unstable_by_key(|&((center, node), count)| (node, Reverse(count), center));
        let mut kept = Vec::new();
        for row in links.chunk_by(|a, b| a.0.1 == b.0.1) {
            let first = kept.len();
            kept.extend(row.iter().take(per_node).map(|&(link, _)| link));
            // Neighbours then list nearly the same centers in the same order, which packs well.
            kept[first..].sort_unstable();
        }
        kept
    }))
}
