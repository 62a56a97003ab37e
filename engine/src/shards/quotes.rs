//! Prices in a form from which each shard works out its own share.
//!
//! Any shares give a valid bound. Even ones give a poor bound, because a shard in which a node is
//! well connected would offer it cheaply to every candidate. So a share is *pegged*: it lies between
//! the shard's own counts to the node's two best centers, as the price lies between their totals.

use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};
use serde::{Deserialize, Serialize};

use crate::links::{Ceilings, Counts, Link, Prices};

/// Pegs that are no center: a count of 0, the node's ceiling, and every world.
const NOTHING: u32 = 0;
const CEILING: u32 = 1;
const CERTAIN: u32 = 2;
const FIRST_CENTER: u32 = 3;

/// A blend is in these steps from the first peg to the second. They are finer than a shard's counts.
const BLEND_STEPS: u32 = 127;
/// The bit of a blend that keeps the share at or above the ceiling.
const CLOSED: u8 = 1 << 7;

/// A list for each field, by node. Most nodes are quoted alike, so the lists pack into few bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quotes {
    /// What the offsets are out of.
    total: Count,
    pegs: [Vec<u32>; 2],
    blends: Vec<u8>,
    offsets: Vec<i32>,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Quote {
    pegs: [u32; 2],
    blend: u8,
    offset: i32,
}

impl Quote {
    fn new(price: Count, ceiling: Count, total: Count, links: [Entry; 2]) -> Self {
        let closed = if price >= ceiling { CLOSED } else { 0 };
        let alone = |peg, count: Count| Self {
            pegs: [peg, NOTHING],
            blend: closed,
            offset: price as i32 - count as i32,
        };
        let [best, second] = links;
        let pegs =
            links.map(|link| if link.count == 0 { NOTHING } else { FIRST_CENTER + link.node });
        if price >= total {
            alone(CERTAIN, price)
        } else if price == ceiling || price > ceiling && best.count <= ceiling {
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
    pub(super) fn new(estimator: &impl Ceilings, prices: &Prices) -> Self {
        let (total, ceilings, n) =
            (estimator.total(), estimator.ceiling_into(), estimator.num_nodes());
        let quotes = parallel::tabulate(n, |node| {
            let links = prices.pegs().map_or_else(Default::default, |pegs| pegs[node as usize]);
            Quote::new(prices.of(node), ceilings[node as usize], total, links)
        });
        Self {
            total,
            pegs: [0, 1].map(|side| parallel::tabulate(n, |node| quotes[node as usize].pegs[side])),
            blends: parallel::tabulate(n, |node| quotes[node as usize].blend),
            offsets: parallel::tabulate(n, |node| quotes[node as usize].offset),
        }
    }

    /// Whether they could be for a graph of `num_nodes`.
    pub(super) fn suit(&self, num_nodes: usize) -> bool {
        let are_pegs = |pegs: &Vec<u32>| {
            pegs.len() == num_nodes && pegs.iter().all(|&peg| peg < FIRST_CENTER + num_nodes as u32)
        };
        self.total > 0
            && self.pegs.iter().all(are_pegs)
            && [self.blends.len(), self.offsets.len()] == [num_nodes; 2]
    }

    /// The share of `shard` for `nodes`. Every other node gets a price that no link exceeds.
    pub(super) fn share_of(&self, shard: &impl Counts, nodes: Range<usize>) -> Prices {
        let (total, ceilings) = (shard.total(), shard.ceiling_into());
        let pegged = self
            .pegs
            .each_ref()
            .map(|pegs| counts_of(shard, &pegs[nodes.clone()], nodes.start as Node));
        let (scale, mut shares) =
            (f64::from(total) / f64::from(self.total), vec![total; ceilings.len()]);
        parallel::update(&mut shares[nodes.clone()], |places, shares| {
            for (place, share) in places.map(|place| place as usize).zip(shares) {
                let node = nodes.start + place;
                let (blend, [first, second]) =
                    (self.blends[node], pegged.each_ref().map(|counts| f64::from(counts[place])));
                let way = f64::from(blend & !CLOSED) / f64::from(BLEND_STEPS);
                let exact = first + way * (second - first) + scale * f64::from(self.offsets[node]);
                let least = if blend & CLOSED == 0 { 0 } else { ceilings[node] };
                *share = ((exact + dither(node)) as Count).clamp(least, total);
            }
        });
        Prices::new(shard, shares)
    }
}

/// The count of each of `pegs`, which are those of the nodes from `first` on.
fn counts_of(shard: &impl Counts, pegs: &[u32], first: Node) -> Vec<Count> {
    let links: Vec<Link> = parallel::gather(pegs.len(), |places| {
        let link =
            |place: u32| Some((pegs[place as usize].checked_sub(FIRST_CENTER)?, first + place));
        places.filter_map(link).collect()
    });
    let mut counts = parallel::tabulate(pegs.len(), |place| match pegs[place as usize] {
        CEILING => shard.ceiling_into()[(first + place) as usize],
        CERTAIN => shard.total(),
        _ => 0,
    });
    for (&(_, node), count) in links.iter().zip(shard.counts(&links)) {
        counts[(node - first) as usize] = count;
    }
    counts
}

/// Spread evenly from 0 to 1. Many shares are below one world, and rounding them all the same way
/// would move every surplus.
fn dither(node: usize) -> f64 {
    f64::from((node as u32).wrapping_mul(0x9e37_79b9)) / (1u64 << 32) as f64
}
