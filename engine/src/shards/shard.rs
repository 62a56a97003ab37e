//! The worlds of one shard, and its answers.

use std::cmp::Reverse;

use manyworlds_common::cpu::Cpu;
use manyworlds_common::parallel;
use manyworlds_common::sampling::Paths;
use manyworlds_common::sparse::{StripedRows, Strips};
use manyworlds_common::summary::{Count, Entry, GROUPS, SummarySum};
use manyworlds_common::worlds::BATCH_WORLDS;

use super::link_list::{LinkList, sort_by_node};
use super::offers::Offers;
use super::{Answer, Layout, MOST_SHARDS, Query};
use crate::deadline::Deadline;
use crate::links::{
    Ceilings, Counts, FoundLinks, Link, LinksFrom, NearbyOrder, Part, RowSums, SampleSize, Sampled,
    Scan, SurplusBounds, Terms, rate_as_part,
};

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

    /// The batches that it lacks for `layout`. `None` if it has too many.
    pub(super) fn missing(&self, layout: Layout) -> Option<Vec<u64>> {
        let batches = layout.batches_of(self.index);
        (batches.clone().count() >= self.num_batches())
            .then(|| batches.skip(self.num_batches()).collect())
    }

    /// Takes in the first of those that are [`Self::missing`].
    pub(super) fn add(&mut self, sum: SummarySum) {
        self.sample.add(sum);
    }

    fn num_batches(&self) -> usize {
        self.sample.total() as usize / BATCH_WORLDS
    }

    /// No batch of `layout` may be missing.
    pub(super) fn answer(&self, query: &Query, layout: Layout, deadline: &Deadline) -> Answer {
        let (sample, n) = (&self.sample, self.sample.num_nodes());
        let part = Part { index: self.index, count: layout.num_shards() };
        let mut answer =
            Answer { spans: sample.spans(), largest: self.size(), ..Answer::default() };
        let widened = |counts: &[Count]| {
            parallel::tabulate(counts.len(), |place| u64::from(counts[place as usize]))
        };
        match query {
            Query::Draw => {}
            Query::Ceilings => {
                answer.sums = widened(sample.ceiling_into());
                answer.sums.extend(sample.directed_ceiling_from().map(widened).unwrap_or_default());
            }
            Query::Counts(links) => answer.sums = widened(&sample.counts(&links.0)),
            Query::RowSums(groups) => {
                let groups: Vec<_> = groups.iter().map(Vec::as_slice).collect();
                answer.sums = sample.row_sums_of_each(&groups, &Deadline::never()).so_far();
            }
            Query::Bounds(None) => answer.sums = sample.row_sum_bounds(),
            Query::Bounds(Some(quotes)) => {
                answer.sums = sample.surplus_bounds(&quotes.share_of(sample, 0..n))
            }
            &Query::Name { ref centers, ref quotes, per_node, thrift } => {
                let prices = quotes.share_of(sample, part.of(n));
                let found = sample.links_from(
                    Scan { centers, prices: &prices, thrift },
                    per_node,
                    deadline,
                );
                answer.is_cut_short = !found.is_whole();
                answer.named.push((self.index, LinkList(strongest(found.so_far(), n, per_node))));
            }
            &Query::Above { ref centers, ref quotes, most } => {
                let (prices, mut links) = (quotes.share_of(sample, 0..n), Vec::new());
                // In lots, so that too many links show before they fill the memory.
                for centers in centers.chunks(GROUPS) {
                    let found =
                        sample.links_from(Scan::full(centers, &prices), usize::MAX, deadline);
                    answer.is_cut_short |= !found.is_whole();
                    links.extend(found.so_far().into_iter().flatten().map(|(link, _)| link));
                    if links.len() > most {
                        (answer.has_too_many, links) = (true, Vec::new());
                        break;
                    }
                }
                sort_by_node(&mut links);
                answer.named.push((self.index, LinkList(links)));
                answer.sums = widened(prices.counts());
            }
            Query::Rate(quotes, terms) => {
                let cutoff = u128::from(terms.cutoff) * u128::from(sample.total())
                    / u128::from(layout.total());
                let terms = Terms { cutoff: cutoff as u64, ..terms.clone() };
                let (rating, surplus) =
                    rate_as_part(sample, &quotes.share_of(sample, 0..n), &terms, part, deadline);
                answer.is_cut_short = deadline.was_hit();
                answer.ratings.push((
                    self.index,
                    rating,
                    Offers::new(surplus, terms.k, terms.cutoff),
                ));
            }
        }
        answer
    }
}

/// At most `per_node` links into each node, in an order that does not depend on how they were found.
fn strongest(found: FoundLinks, num_nodes: usize, per_node: usize) -> Vec<Link> {
    let strips = Strips::new(num_nodes);
    let buckets = parallel::map(found.into_iter(), |links| {
        strips.bucket(links.iter().copied(), |&((_, node), _)| node)
    });
    let place = |&((center, node), count): &(Link, Count)| (node, Entry { node: center, count });
    let rows = StripedRows::gather(strips, buckets, place);
    parallel::gather(num_nodes, |nodes| {
        let (mut links, mut row) = (Vec::new(), Vec::new());
        for node in nodes {
            rows.row(node).clone_into(&mut row);
            if row.len() > per_node {
                row.select_nth_unstable_by_key(per_node, |entry| {
                    (Reverse(entry.count), entry.node)
                });
                row.truncate(per_node);
            }
            // Neighbours then list nearly the same centers in the same order, which packs well.
            row.sort_unstable_by_key(|entry| entry.node);
            links.extend(row.iter().map(|entry| (entry.node, node)));
        }
        links
    })
}
