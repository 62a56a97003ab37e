//! Some candidates, and their links that matter, as a sparse matrix.

use std::cmp::Reverse;

use foldhash::HashMap;
use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::sparse::{Rows, StripedRows, Strips};
use manyworlds_common::summary::{Count, Entry, PairCounts};

use super::candidates::CANDIDATES_PER_CENTER;
use super::served::{Served, sum_by};
use crate::instance::Instance;
use crate::links::{Link, LinksFrom, Prices, Scan, Thrift};

/// A node keeps enough links to have about this many of the centers among them,
const CENTERS_IN_VIEW: usize = 2;
/// and up to this many while there is room for them.
const MOST_LINKS_PER_NODE: usize = 256;

/// Here a candidate goes by its place among them.
pub(super) struct WorkingSet {
    /// In ascending order.
    pub(super) candidates: Vec<Node>,
    /// Whether each is a center that must stay.
    pub(super) is_existing: Vec<bool>,
    /// Those of the nodes.
    pub(super) weights: Weights,
    /// Links up to a node's least price are left out, but for those to its two best centers.
    pub(super) least_prices: Vec<Count>,
    /// For each node, its candidates, strongest first. The row is empty if no candidate can do
    /// anything for the node, as for most nodes of a giant.
    pub(super) by_node: PairCounts,
    /// The nodes that have a row.
    pub(super) live: Vec<Node>,
    /// For each candidate, its nodes.
    pub(super) by_center: PairCounts,
    /// For each candidate, what the nodes without a row would lose without it.
    pub(super) dormant: Vec<u64>,
}

pub(in crate::objective) fn links_per_node(num_nodes: usize, k: usize, most_links: usize) -> usize {
    let in_view = CENTERS_IN_VIEW * CANDIDATES_PER_CENTER.min(num_nodes.div_ceil(k.max(1)));
    (most_links / num_nodes).min(MOST_LINKS_PER_NODE).max(in_view)
}

impl WorkingSet {
    /// The centers of `served` join the candidates, with the links that it knows.
    pub(super) fn new(
        estimator: &(impl LinksFrom + ?Sized),
        mut candidates: Vec<Node>,
        served: &Served,
        least_prices: Vec<Count>,
        thrift: Thrift,
        instance: &Instance,
    ) -> Self {
        let &Instance { k, deadline, ref roles, .. } = instance;
        candidates.sort_unstable();
        candidates.dedup();
        let (n, strips) = (least_prices.len(), Strips::new(least_prices.len()));
        let (prices, per_node) = (
            Prices::new(estimator, least_prices).pegged_to(&served.best),
            links_per_node(n, k, instance.most_links),
        );
        let scan = Scan { centers: &candidates, prices: &prices, thrift };
        let links = estimator.links_from(scan, per_node, deadline).so_far();
        candidates.extend(&served.centers);
        candidates.sort_unstable();
        candidates.dedup();
        let numbers: HashMap<Node, u32> = candidates.iter().copied().zip(0..).collect();
        let found = by_node(links, strips, &numbers);

        let (mut least_prices, ceilings) = (prices.into_counts(), estimator.ceiling_into());
        let tasks = strips.iter().zip(found).zip(least_prices.chunks_mut(strips.length()));
        let parts = parallel::map(tasks, |((strip, found), least_prices)| {
            let (mut rows, mut row) = (Rows::with_capacity(least_prices.len(), 0), Vec::new());
            for ((node, place), least) in strip.nodes.zip(0..).zip(least_prices) {
                row.extend(found.row(place));
                if !row.is_empty() || *least < ceilings[node as usize] {
                    let present =
                        served.best[node as usize].into_iter().filter(|entry| entry.count > 0);
                    let present =
                        present.map(|entry| Entry { node: numbers[&entry.node], ..entry });
                    *least = keep_strongest(&mut row, per_node, present).max(*least);
                }
                rows.push_row(row.drain(..));
            }
            rows.shrink_to_fit();
            rows
        });
        let by_node = PairCounts::from_strips(strips, parts);
        let is_live = |node: Node| !by_node.row(node).is_empty();
        let dormant = sum_by(served, candidates.len(), &numbers, |node| {
            let [first, second] = served.best[node as usize];
            (!is_live(node)).then_some(Entry { count: first.count - second.count, ..first })
        });
        Self {
            live: parallel::gather(n, |nodes| nodes.filter(|&node| is_live(node)).collect()),
            by_center: by_node.transposed(Strips::new(candidates.len())),
            is_existing: candidates.iter().map(|&node| roles.is_existing(node)).collect(),
            weights: served.weights.clone(),
            candidates,
            least_prices,
            by_node,
            dormant,
        }
    }

    /// A `count` at `node`, as it goes into a sum.
    #[inline(always)]
    pub(super) fn weigh(&self, node: Node, count: Count) -> u64 {
        self.weights.of(node) * u64::from(count)
    }

    /// Frees the links.
    pub(super) fn into_candidates(self) -> Vec<Node> {
        self.candidates
    }
}

/// The rows of each strip.
fn by_node(
    links: Vec<Vec<(Link, Count)>>,
    strips: Strips,
    numbers: &HashMap<Node, u32>,
) -> Vec<Rows<Entry>> {
    let buckets = parallel::map(links.into_iter(), |mut links| {
        links.iter_mut().for_each(|((center, _), _)| *center = numbers[center]);
        strips.bucket(links.iter().copied(), |&((_, node), _)| node)
    });
    let place = |&((center, node), count): &(Link, Count)| (node, Entry { node: center, count });
    StripedRows::gather(strips, buckets, place).into_strips()
}

/// Cuts `row` to its strongest links, adds the `present` ones, and sorts it. Returns the highest
/// count that is left out.
fn keep_strongest(
    row: &mut Vec<Entry>,
    most: usize,
    present: impl Iterator<Item = Entry>,
) -> Count {
    let rank = |entry: &Entry| Reverse(u64::from(entry.count) << 32 | u64::from(!entry.node));
    let mut left_out = 0;
    if row.len() > most {
        left_out = row.select_nth_unstable_by_key(most, rank).1.count;
        row.truncate(most);
    }
    row.extend(present);
    row.sort_unstable_by_key(rank);
    row.dedup();
    left_out
}
