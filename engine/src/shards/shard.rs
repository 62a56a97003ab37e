//! The worlds of one shard, and its answers.

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sampling::Paths;
use manyworlds_common::summary::{Count, Entry, SummarySum};

use super::deal::Hand;
use super::link_list::LinkList;
use super::listing::{rows, strongest};
use super::node_list::NodeList;
use super::offers::Offers;
use super::quotes::Quotes;
use super::row_list::RowList;
use super::sums::Sums;
use super::{Answer, Layout, MOST_SHARDS, Query};
use crate::deadline::Deadline;
use crate::links::{
    Ceilings, Counts, Link, LinksFrom, LinksInto, NearbyOrder, Part, Prices, Rating, RowSums,
    SampleSize, Sampled, Scan, SurplusBounds, Terms, rate_as_part,
};

/// In 256 worlds, a row sum strays by about one part in this many.
const ROUNDED_BY_ONE_IN: u64 = 16;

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
            Query::RowSumBounds => sums = signed(coarsened(sample.row_sum_bounds())),
            Query::Bounds(quotes) => {
                let prices =
                    quotes.share_of((sample, self.index)).weighted(&quotes.weights_at(n, |_| true));
                let bounds = sample.surplus_bounds(&prices).into_iter().zip(0..);
                let less_own = |(bound, node): (u64, Node)| {
                    bound.saturating_sub(prices.own_excess(sample, node))
                };
                sums = signed(bounds.map(less_own).collect());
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
            Query::ShortRows { centers, most } => {
                let is_new = |&(center, num_kept): &(Node, u8)| {
                    (self.index >= num_kept.into()).then_some(center)
                };
                let (centers, free) = (centers.iter().map(is_new), Prices::new(sample, vec![0; n]));
                answer.rows =
                    Some(rows(sample, centers, &free, *most, |entry| entry.count, deadline));
            }
            Query::Rows(centers, quotes) => {
                let (centers, prices) =
                    (centers.0.iter().copied().map(Some), quotes.share_of((sample, self.index)));
                answer.rows =
                    Some(rows(sample, centers, &prices, usize::MAX, |entry| entry.count, deadline));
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
                answer.rows = Some(rows(
                    sample,
                    centers.iter().copied().map(Some),
                    &floors,
                    most,
                    excess,
                    deadline,
                ));
                sums = margins
                    .into_iter()
                    .map(|margin| (f64::from(margin) / hand.chance) as i64)
                    .collect();
            }
            Query::Rate { quotes, terms, tells_shares } => {
                let hand = Hand::new(terms.deal, layout, self.index, n);
                // Nodes without a quote are certain in any shard, so the coordinator adds them itself.
                let has = |place: usize| hand.has(quotes.nodes()[place]);
                let prices =
                    quotes.share_at((sample, self.index), has).weighted(&quotes.weights_at(n, has));
                let (rating, offers) = self.rate((&prices, hand.chance), terms, layout, deadline);
                answer.ratings.push((self.index, rating, offers));
                if *tells_shares {
                    sums = quotes.nodes().iter().map(|&node| prices.of(node).into()).collect();
                }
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

    /// At its `shares` in the nodes that it has, each with this `chance`.
    fn rate(
        &self,
        (shares, chance): (&Prices, f64),
        terms: &Terms,
        layout: Layout,
        deadline: &Deadline,
    ) -> (Rating, Offers) {
        let (sample, mut terms) = (&self.sample, terms.clone());
        let part = Part { index: self.index, count: layout.num_shards() };
        let of_worlds = f64::from(sample.total()) / f64::from(layout.total());
        terms.cutoff = (terms.cutoff as f64 * of_worlds * chance) as u64;
        // The fewer the nodes, the less of the run a region takes.
        terms.thrift.region_cost *= chance.sqrt();
        let (mut rating, surplus) = rate_as_part(sample, shares, &terms, part, deadline);
        if terms.thinning == 1 {
            // The coordinator picks the leaders from the offers of all shards.
            rating.leaders.clear();
            return (rating, Offers::new(surplus, terms.cutoff));
        }
        rating.pick_leaders(sample, shares, &terms);
        let offers = match rating.was_cheap {
            true => Offers::new(surplus, terms.cutoff),
            // Most of its surpluses are only linear bounds, which are many, and too high to be of use.
            false => Offers::unlisted(surplus),
        };
        (rating, offers)
    }
}

/// Rounds each of `bounds` up, by a small part of itself and of its distance from the highest. The
/// digits that this clears are sampling error, and would be most of what is sent.
fn coarsened(mut bounds: Vec<u64>) -> Vec<u64> {
    let highest = bounds.iter().copied().max().unwrap_or(0);
    for bound in &mut bounds {
        let step = ((*bound).min(highest - *bound) / ROUNDED_BY_ONE_IN).max(1);
        *bound = bound.next_multiple_of(1 << step.ilog2());
    }
    bounds
}
