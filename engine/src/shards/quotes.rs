//! Prices in a form from which each shard works out its own share.
//!
//! Any shares give a valid bound. Even ones give a poor bound, because a shard in which a node is
//! well connected would offer it cheaply to every candidate. So a share is *pegged*: it lies between
//! the shard's own counts to the node's two best centers, as the price lies between their totals.

use std::ops::Range;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};
use manyworlds_common::wire::CenterList;
use serde::{Deserialize, Serialize};

use super::node_list::NodeList;
use crate::links::{Ceilings, Counts, Link, Prices};

/// Pegs that are no center: a count of 0, and the node's ceiling.
const NOTHING: u32 = 0;
const CEILING: u32 = 1;
const FIRST_CENTER: u32 = 2;

/// A blend is in these steps from the first peg to the second. They are finer than a shard's counts.
const BLEND_STEPS: u32 = 127;
/// The bit of a blend that keeps the share at or above the ceiling.
const CLOSED: u8 = 1 << 7;

/// A list for each field, which packs into fewer bytes than a list of quotes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quotes {
    /// What the offsets are out of.
    total: Count,
    /// Whether shares are rounded down, so that they add up to no more than their price.
    is_strict: bool,
    /// All whose price a link can exceed, and perhaps others.
    nodes: NodeList,
    /// The places of those whose price is not their ceiling, as in a giant few are. Only they are
    /// in the next three lists.
    unusual: NodeList,
    pegs: [CenterList; 2],
    blends: Vec<u8>,
    offsets: Vec<i32>,
    /// Empty if all are 1.
    weights: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, bytemuck::Zeroable)]
struct Quote {
    pegs: [u32; 2],
    blend: u8,
    offset: i32,
}

impl Quote {
    const AT_CEILING: Self = Self { pegs: [CEILING, NOTHING], blend: CLOSED, offset: 0 };

    fn new(price: Count, ceiling: Count, links: [Entry; 2]) -> Self {
        let closed = if price >= ceiling { CLOSED } else { 0 };
        let alone = |peg, count: Count| Self {
            pegs: [peg, NOTHING],
            blend: closed,
            offset: price as i32 - count as i32,
        };
        let [best, second] = links;
        let pegs =
            links.map(|link| if link.count == 0 { NOTHING } else { FIRST_CENTER + link.node });
        if price == ceiling || price > ceiling && best.count <= ceiling {
            alone(CEILING, ceiling)
        } else if price >= best.count {
            alone(pegs[0], best.count)
        } else if price <= second.count {
            alone(pegs[1], second.count)
        } else {
            let way = f64::from(best.count - price) / f64::from(best.count - second.count);
            Self { pegs, blend: closed | (way * f64::from(BLEND_STEPS) + 0.5) as u8, offset: 0 }
        }
    }
}

impl Quotes {
    /// Their shares add up to about `prices`.
    pub(super) fn new(estimator: &impl Ceilings, prices: &Prices) -> Self {
        Self::of(estimator, payable(estimator, prices), false, |_, node| {
            (
                prices.of(node),
                prices.pegs().map_or_else(Default::default, |pegs| pegs[node as usize]),
            )
        })
    }

    /// The same for surpluses, which need the weights too.
    pub(super) fn weighted(estimator: &impl Ceilings, prices: &Prices) -> Self {
        let quotes = Self::new(estimator, prices);
        let nodes = quotes.nodes().iter().filter(|_| !prices.weights().are_even());
        Self { weights: nodes.map(|&node| prices.weights().of(node) as u32).collect(), ..quotes }
    }

    /// Their shares add up to no more than `prices`, so a link above its price is above a share.
    pub(super) fn strict(estimator: &impl Ceilings, prices: &Prices) -> Self {
        Self::of(estimator, payable(estimator, prices), true, |_, node| {
            (prices.of(node), Default::default())
        })
    }

    /// The same for some nodes alone, which are in ascending order and come with their prices.
    pub(super) fn strict_for(estimator: &impl Ceilings, priced: &[(Node, Count)]) -> Self {
        let nodes = priced.iter().map(|priced| priced.0).collect();
        Self::of(estimator, nodes, true, |place, _| (priced[place].1, Default::default()))
    }

    /// `terms` gives the price and the pegs for a place among `nodes`, and the node there.
    fn of(
        estimator: &impl Ceilings,
        nodes: Vec<Node>,
        is_strict: bool,
        terms: impl Fn(usize, Node) -> (Count, [Entry; 2]) + Sync,
    ) -> Self {
        let ceilings = estimator.ceiling_into();
        let quote_at = |place: u32| {
            let node = nodes[place as usize];
            let (price, links) = terms(place as usize, node);
            (place, Quote::new(price, ceilings[node as usize], links))
        };
        let quotes = parallel::gather(nodes.len(), |places| {
            places.map(quote_at).filter(|&(_, quote)| quote != Quote::AT_CEILING).collect()
        });
        let (length, quote) = (quotes.len(), |index: u32| quotes[index as usize].1);
        Self {
            total: estimator.total(),
            is_strict,
            nodes: NodeList(nodes),
            unusual: NodeList(parallel::tabulate(length, |index| quotes[index as usize].0)),
            pegs: [0, 1].map(|side| {
                CenterList(parallel::tabulate(length, |index| quote(index).pegs[side]))
            }),
            blends: parallel::tabulate(length, |index| quote(index).blend),
            offsets: parallel::tabulate(length, |index| quote(index).offset),
            weights: Vec::new(),
        }
    }

    /// The nodes that have a quote.
    pub(super) fn nodes(&self) -> &[Node] {
        &self.nodes.0
    }

    /// That of those nodes together.
    pub(super) fn weight(&self) -> u64 {
        (0..self.nodes().len()).map(|place| u64::from(self.weight_at(place))).sum()
    }

    fn weight_at(&self, place: usize) -> u32 {
        self.weights.get(place).copied().unwrap_or(1)
    }

    /// Those of the quotes at the places that a shard `has`. Every other node has none.
    pub(super) fn weights_at(&self, num_nodes: usize, has: impl Fn(usize) -> bool) -> Weights {
        let mut weights = vec![0; num_nodes];
        for (place, &node) in self.nodes().iter().enumerate().filter(|&(place, _)| has(place)) {
            weights[node as usize] = self.weight_at(place);
        }
        Weights::new(weights)
    }

    /// Whether they could be for a graph of `num_nodes`.
    pub(super) fn suit(&self, num_nodes: usize) -> bool {
        let length = self.unusual.0.len();
        let are_pegs = |CenterList(pegs): &CenterList| {
            pegs.len() == length && pegs.iter().all(|&peg| peg < FIRST_CENTER + num_nodes as u32)
        };
        self.total > 0
            && self.nodes.ascends_within(num_nodes)
            && self.unusual.ascends_within(self.nodes().len())
            && self.pegs.iter().all(are_pegs)
            && [self.blends.len(), self.offsets.len()] == [length; 2]
            && [0, self.nodes().len()].contains(&self.weights.len())
            && self.weight() <= Weights::MOST_TOTAL
    }

    /// The share in every price of a `shard`, which comes with its index.
    pub(super) fn share_of(&self, shard: (&impl Counts, usize)) -> Prices {
        self.share_at(shard, |_| true)
    }

    /// Its share in the quotes at the places that it `has`. Every other node gets a price that no
    /// link exceeds.
    pub(super) fn share_at(
        &self,
        (shard, index): (&impl Counts, usize),
        has: impl Fn(usize) -> bool + Sync,
    ) -> Prices {
        let mut prices = vec![shard.total(); shard.num_nodes()];
        self.shares((shard, index), has).for_each(|(node, share)| prices[node as usize] = share);
        Prices::new(shard, prices)
    }

    /// The nodes at those places, each with its share.
    pub(super) fn shares(
        &self,
        (shard, shard_index): (&impl Counts, usize),
        has: impl Fn(usize) -> bool + Sync,
    ) -> impl Iterator<Item = (Node, Count)> {
        let (total, ceilings, nodes) = (shard.total(), shard.ceiling_into(), self.nodes());
        let scale = f64::from(total) / f64::from(self.total);
        let shares = parallel::map(parallel::ranges(nodes.len()), |places| {
            let quotes = places.clone().zip(self.at(places));
            let quotes: Vec<(Node, Quote)> = quotes
                .filter(|&(place, _)| has(place as usize))
                .map(|(place, quote)| (nodes[place as usize], quote))
                .collect();
            let pegged = [0, 1].map(|side| {
                counts_of(shard, quotes.iter().map(|&(node, quote)| (quote.pegs[side], node)))
            });
            let share = |(index, &(node, Quote { blend, offset, .. })): (usize, &(Node, Quote))| {
                let [first, second] = pegged.each_ref().map(|counts| f64::from(counts[index]));
                let share = if self.is_strict {
                    first + (i64::from(offset) * i64::from(total) / i64::from(self.total)) as f64
                } else {
                    let way = f64::from(blend & !CLOSED) / f64::from(BLEND_STEPS);
                    first
                        + way * (second - first)
                        + scale * f64::from(offset)
                        + dither(node, shard_index)
                };
                let least = if blend & CLOSED == 0 { 0 } else { ceilings[node as usize] };
                (node, (share as Count).clamp(least, total))
            };
            quotes.iter().enumerate().map(share).collect::<Vec<_>>()
        });
        shares.into_iter().flatten()
    }

    /// The quotes at some `places`.
    fn at(&self, places: Range<u32>) -> Vec<Quote> {
        let (mut quotes, unusual) = (vec![Quote::AT_CEILING; places.len()], &self.unusual.0);
        let [first, end] =
            [places.start, places.end].map(|end| unusual.partition_point(|&place| place < end));
        for index in first..end {
            let pegs = self.pegs.each_ref().map(|pegs| pegs.0[index]);
            quotes[(unusual[index] - places.start) as usize] =
                Quote { pegs, blend: self.blends[index], offset: self.offsets[index] };
        }
        quotes
    }
}

/// The nodes whose price a link can exceed; or all, if the others are certain in a giant, since a list
/// without gaps packs to nothing.
fn payable(estimator: &impl Ceilings, prices: &Prices) -> Vec<Node> {
    let mut all = prices.counts().iter().zip(estimator.ceiling_into());
    if all.all(|(&price, &ceiling)| price < prices.cap() || price.min(ceiling) == estimator.total())
    {
        return estimator.nodes();
    }
    parallel::gather(prices.counts().len(), |nodes| {
        nodes.filter(|&node| prices.of(node) < prices.cap()).collect()
    })
}

/// The count of each peg, which comes with its node.
fn counts_of(shard: &impl Counts, pegs: impl Iterator<Item = (u32, Node)> + Clone) -> Vec<Count> {
    let link = |(peg, node): (u32, Node)| Some((peg.checked_sub(FIRST_CENTER)?, node));
    let mut counts =
        shard.counts(&pegs.clone().filter_map(link).collect::<Vec<Link>>()).into_iter();
    let count = |(peg, node)| match peg {
        NOTHING => 0,
        CEILING => shard.ceiling_into()[node as usize],
        _ => counts.next().unwrap_or(0),
    };
    pegs.map(count).collect()
}

/// Spread evenly from 0 to 1, over the nodes and over each run of shards. Many shares are below one
/// world, and rounding them all the same way would move every surplus.
fn dither(node: Node, shard: usize) -> f64 {
    let lot = node.wrapping_mul(0x9e37_79b9).wrapping_add((shard as u32).reverse_bits());
    f64::from(lot) / (1u64 << 32) as f64
}
