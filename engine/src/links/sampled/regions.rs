//! Finds the nodes that each region of nearby centers might serve.
//!
//! One pass counts each node against groups of centers, and a group's count bounds that of each of
//! its members. Large groups bound them poorly, so with very many centers that pass only finds a
//! node's *districts*, and a second counts it against the small groups of those.

use std::cmp::Reverse;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::sparse::{Rows, StripedRows, Strips};
use manyworlds_common::summary::{Count, GROUPS};

use super::counter::Counter;
use super::nearby::Nearby;
use crate::links::vicinity::RegionSet;
use crate::links::{Prices, Thrift, Vicinity};

/// Measured: a second pass saves more than it takes once a group would be a whole block,
const LARGEST_GROUP: usize = GROUPS / 2;
/// and most with groups of this size.
const SMALL_GROUP: usize = 32;

/// The nodes that are counted against one filling of a district's table.
const NODES_PER_TASK: usize = 1 << 15;

/// With fewer open nodes, a [`Vicinity`] saves less than filling a table takes.
const FEWEST_OPEN_FOR_VICINITY: usize = 8 * GROUPS;

/// A node, and its price, which may have been raised.
pub(super) type AtPrice = (Node, Count);

/// A region, after the most that a link from it could count.
type Prospect = (Reverse<Count>, u32);

/// The nodes that each region might serve.
pub(super) struct Prospects {
    /// The centers in a region.
    pub(super) length: usize,
    /// For some nodes each, a row for each region.
    nodes: Vec<Rows<AtPrice>>,
    pub(super) raised: u64,
}

/// The nodes of one task, each with the regions that it keeps.
#[derive(Default)]
struct Kept {
    cells: Vec<(u32, AtPrice)>,
    raised: u64,
    /// Of the latest node.
    prospects: Vec<Prospect>,
}

impl Prospects {
    /// All centers are one region, which might serve any open node.
    pub(super) fn all(counter: &Counter, num_centers: usize) -> Self {
        let mut nodes = Rows::default();
        nodes
            .push_row(counter.open_nodes().into_iter().map(|node| (node, counter.prices.of(node))));
        Self { length: num_centers, nodes: vec![nodes], raised: 0 }
    }

    /// `centers` must be in the nearby order. A region is then one block, or a whole number of them.
    pub(super) fn find(counter: &Counter, centers: &[Node], thrift: Thrift) -> Self {
        let (prices, group_size) =
            (counter.prices, centers.len().div_ceil(GROUPS).next_power_of_two());
        let (is_coarse, rule) = (group_size > LARGEST_GROUP, Rule::new(thrift, prices));
        let length = if is_coarse { group_size.max(GROUPS * SMALL_GROUP) } else { GROUPS };
        let kept = counter.count_open(
            (centers, group_size),
            #[inline(always)]
            |kept: &mut Kept, node, counts| {
                let price = prices.of(node);
                kept.prospects.extend(above(price, counts, length / group_size, 0));
                kept.keep(rule, (node, price));
            },
        );
        let found = Self::new(kept, length, centers.len());
        if is_coarse { found.refined(counter, centers, rule) } else { found }
    }

    pub(super) fn of(&self, region: usize) -> Vec<AtPrice> {
        self.nodes.iter().flat_map(|rows| rows.row(region as u32)).copied().collect()
    }

    fn new(kept: Vec<Kept>, length: usize, num_centers: usize) -> Self {
        let raised = kept.iter().map(|kept| kept.raised).sum();
        let into_rows =
            |kept: Kept| Rows::from_cells(num_centers.div_ceil(length), kept.cells.into_iter());
        Self { length, nodes: parallel::map(kept.into_iter(), into_rows), raised }
    }

    /// From districts to the regions within them.
    fn refined(self, counter: &Counter, centers: &[Node], rule: Rule) -> Self {
        let (group_size, Nearby { order, places }) =
            (self.length / GROUPS, counter.sample.nearby());
        let (length, strips) = (group_size.max(GROUPS), Strips::new(order.len()));
        let buckets =
            parallel::map(centers.chunks(self.length).enumerate(), |(district, centers)| {
                let (groups, first) =
                    ((centers, group_size), (district * self.length / length) as u32);
                let (ceilings, mut found) = (counter.ceilings(groups), Vec::new());
                for priced in self.of(district).chunks(NODES_PER_TASK) {
                    counter.count(
                        groups,
                        &priced.iter().map(|priced| priced.0).collect::<Vec<_>>(),
                        #[inline(always)]
                        |place, counts| {
                            let (node, price) = priced[place];
                            counts
                                .iter_mut()
                                .zip(ceilings)
                                .for_each(|(count, most)| *count = most.min(*count));
                            let prospects = above(price, counts, length / group_size, first);
                            found.extend(prospects.map(|(Reverse(most), region)| {
                                (places[node as usize], [price, most, region])
                            }));
                        },
                    );
                }
                strips.bucket(found.into_iter(), |found| found.0)
            });
        let rows = StripedRows::gather(strips, buckets, |&found| found);
        let kept = parallel::map(strips.iter(), |strip| {
            let mut kept = Kept::default();
            for place in strip.nodes {
                let row @ [[price, ..], ..] = rows.row(place) else { continue };
                kept.prospects.extend(row.iter().map(|&[_, most, region]| (Reverse(most), region)));
                kept.keep(rule, (order[place as usize], *price));
            }
            kept
        });
        let found = Self::new(kept, length, centers.len());
        Self { raised: self.raised + found.raised, ..found }
    }
}

/// The regions of `num_groups` groups each, from `first` on, that might exceed `price`.
#[inline(always)]
fn above(
    price: Count,
    counts: &[Count; GROUPS],
    num_groups: usize,
    first: u32,
) -> impl Iterator<Item = Prospect> {
    counts.chunks(num_groups).zip(first..).filter_map(move |(groups, region)| {
        let most = groups.iter().fold(0, |most, &count| count.max(most));
        (most > price).then_some((Reverse(most), region))
    })
}

/// A [`Thrift`] at some prices.
#[derive(Clone, Copy)]
struct Rule<'a> {
    weights: &'a Weights,
    most_regions: usize,
    /// In weighted counts.
    region_cost: f64,
}

impl<'a> Rule<'a> {
    fn new(thrift: Thrift, prices: &'a Prices) -> Self {
        let weights = prices.weights();
        let sum: u64 =
            prices.open().iter().map(|&node| weights.of(node) * u64::from(prices.of(node))).sum();
        let mean = sum as f64 / prices.open().len().max(1) as f64;
        Self { weights, most_regions: thrift.most_regions, region_cost: thrift.region_cost * mean }
    }
}

impl Kept {
    /// Keeps the best of the node's prospects, and raises its price until the others are none.
    #[inline(always)]
    fn keep(&mut self, rule: Rule, (node, price): AtPrice) {
        let Self { cells, raised, prospects } = self;
        prospects.sort_unstable();
        let price_with =
            |count: usize| prospects.get(count).map_or(price, |&(Reverse(most), _)| most);
        let weight = rule.weights.of(node);
        let cost = |count: usize| {
            weight as f64 * f64::from(price_with(count)) + rule.region_cost * count as f64
        };
        let counts = 0..=prospects.len().min(rule.most_regions);
        let count = counts.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        let raised_price = price_with(count);
        *raised += weight * u64::from(raised_price - price);
        cells.extend(
            prospects.drain(..).take(count).map(|(_, region)| (region, (node, raised_price))),
        );
    }
}

pub(super) fn vicinity(counter: &Counter) -> Option<Vicinity> {
    let prices = counter.prices;
    if prices.open().len() < FEWEST_OPEN_FOR_VICINITY {
        return None;
    }
    let Nearby { order, places } = counter.sample.nearby();
    let group_size = order.len().div_ceil(GROUPS);
    let take = |found: &mut Vec<(Node, RegionSet)>, node, counts: &[Count; GROUPS]| {
        let (mut regions, price) = (RegionSet::default(), prices.of(node));
        for (word, counts) in regions.iter_mut().zip(counts.as_chunks::<64>().0) {
            *word = (0..64).fold(0, |word, bit| word | u64::from(counts[bit] > price) << bit);
        }
        found.push((node, regions));
    };
    let mut regions_into = vec![RegionSet::default(); order.len()];
    for (node, regions) in counter.count_open((order, group_size), take).into_iter().flatten() {
        regions_into[node as usize] = regions;
    }
    counter
        .deadline
        .judge(Vicinity { places: places.clone(), region_length: group_size, regions_into })
        .whole()
}
