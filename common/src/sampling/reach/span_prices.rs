//! Bounds what a few centers reach in one directed world, from the cascades of all nodes.
//!
//! Give each node a price from 0 to 1, such that the prices in no cascade add up to more than a size
//! s. Then k cascades have at most k·s nodes, and what all prices fall short of 1 by. Prices start at
//! 1, and a cascade that is too dear scales its own down, which keeps every earlier one within s.

use crate::graph::Node;
use crate::summary::Spans;

/// The sizes are this many powers of two, from 2 to the power of the first.
const NUM_SIZES: usize = 8;
const FIRST_LOG2: usize = 3;

/// A price of 1, and how many prices add up within 32 bits.
const WHOLE: u16 = 1 << 15;
const SUMMED_AT_ONCE: usize = 1 << 16;

/// Of each node, for each size.
pub(super) struct SpanPrices(Vec<[u16; NUM_SIZES]>);

impl SpanPrices {
    pub(super) fn new(num_nodes: usize) -> Self {
        Self(vec![[WHOLE; _]; num_nodes])
    }

    /// Lets cascades leave `node` out.
    pub(super) fn waive(&mut self, node: Node) {
        self.0[node as usize] = [0; _];
    }

    /// Takes in the cascade of a `source`, which reaches some `others`.
    #[inline(always)]
    pub(super) fn add(&mut self, source: Node, others: &[Node]) {
        if others.len() < 1 << FIRST_LOG2 {
            return;
        }
        let mut sums = self.0[source as usize].map(u64::from);
        for nodes in others.chunks(SUMMED_AT_ONCE) {
            add_up(nodes.iter().map(|&node| &self.0[node as usize]), &mut sums);
        }
        let most = |size: usize| u64::from(WHOLE) << (FIRST_LOG2 + size);
        if (0..NUM_SIZES).all(|size| sums[size] <= most(size)) {
            return;
        }
        // What each price loses, out of 2^16. Both roundings lower the price.
        let cuts: [u32; NUM_SIZES] = std::array::from_fn(|size| {
            (1 << 16) - ((most(size) << 16) / sums[size].max(most(size))) as u32
        });
        for &node in [source].iter().chain(others) {
            for (price, cut) in self.0[node as usize].iter_mut().zip(cuts) {
                *price -= (u32::from(*price) * cut).div_ceil(1 << 16) as u16;
            }
        }
    }

    /// Of the world whose cascades were added. It is then ready for the next.
    pub(super) fn finish(&mut self) -> Spans {
        let (num_nodes, mut sums) = (self.0.len() as u64, [0; NUM_SIZES]);
        self.0.chunks(SUMMED_AT_ONCE).for_each(|prices| add_up(prices.iter(), &mut sums));
        self.0.fill([WHOLE; _]);
        Spans::from_size(FIRST_LOG2, &sums.map(|sum| (num_nodes - sum / u64::from(WHOLE)) as u32))
    }

    /// Takes the spans of the sizes that are too small for prices from `other`.
    pub(super) fn completed(spans: Spans, other: Spans) -> Spans {
        spans.with(other.below(FIRST_LOG2))
    }
}

#[inline(always)]
fn add_up<'a>(prices: impl Iterator<Item = &'a [u16; NUM_SIZES]>, sums: &mut [u64; NUM_SIZES]) {
    let mut own = [0u32; NUM_SIZES];
    for prices in prices {
        own.iter_mut().zip(prices).for_each(|(sum, &price)| *sum += u32::from(price));
    }
    sums.iter_mut().zip(own).for_each(|(sum, own)| *sum += u64::from(own));
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn no_two_cascades_exceed_the_spans_and_these_are_not_idle() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let (n, mut prices) = (3000, SpanPrices::new(3000));
        for world in 0..20 {
            let cascade = |source: Node| {
                let (start, length) =
                    (rng.random_range(0..8) * 50, rng.random_range(0..10 * world + 1));
                (start..start + length).filter(|&node| node != source).collect()
            };
            let cascades: Vec<Vec<Node>> = (0..60).map(cascade).collect();
            (0..).zip(&cascades).for_each(|(source, others)| prices.add(source, others));
            let spans = SpanPrices::completed(prices.finish(), Spans::beside_centers(n));
            let reach = |[a, b]: [usize; 2]| {
                let others = cascades[a].iter().chain(&cascades[b]).copied();
                BTreeSet::from_iter(others.chain([a as Node, b as Node])).len() as u64
            };
            let most = (0..60).flat_map(|a| (0..a).map(move |b| [a, b])).map(reach).max().unwrap();
            assert!((most..=2 * most + 16).contains(&spans.most_reached(2)), "world {world}");
        }
    }
}
