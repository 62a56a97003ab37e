//! What a scan does with the links that it finds: sums them, or keeps the strongest.

use std::ops::Range;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::summary::{Count, GROUPS};

use crate::links::Link;

/// Takes the links of the centers of one task, which it knows by their places.
pub(super) trait Sink: Send {
    /// `count` is above `price`.
    fn take(&mut self, place: usize, node: Node, count: Count, price: Count);

    /// The counts of all centers, above `price` or not.
    fn take_all(&mut self, node: Node, counts: &[Count; GROUPS], price: Count, raised_price: Count);
}

pub(super) struct Scanned<S> {
    /// In the order in which they were taken.
    pub(super) centers: Vec<Node>,
    /// The centers of each task, and what it found.
    pub(super) parts: Vec<(Range<usize>, S)>,
    pub(super) raised: u64,
}

/// The surplus of each center.
pub(super) struct Sums<'a>(pub(super) Vec<u64>, pub(super) &'a Weights);

impl Sink for Sums<'_> {
    #[inline(always)]
    fn take(&mut self, place: usize, node: Node, count: Count, price: Count) {
        self.0[place] += self.1.of(node) * u64::from(count - price);
    }

    #[inline(always)]
    fn take_all(&mut self, node: Node, counts: &[Count; GROUPS], _: Count, raised_price: Count) {
        let weight = self.1.of(node) as u32;
        for (sum, count) in self.0.iter_mut().zip(counts) {
            *sum += u64::from(weight) * u64::from(count.saturating_sub(raised_price));
        }
    }
}

/// The links themselves, with each center's place for its name.
pub(super) struct Kept {
    pub(super) per_node: usize,
    pub(super) links: Vec<(Link, Count)>,
}

impl Sink for Kept {
    #[inline(always)]
    fn take(&mut self, place: usize, node: Node, count: Count, _: Count) {
        self.links.push(((place as Node, node), count));
    }

    #[inline(always)]
    fn take_all(&mut self, node: Node, counts: &[Count; GROUPS], price: Count, _: Count) {
        let num_above =
            |price: Count| counts.iter().map(|&count| u32::from(count > price)).sum::<u32>();
        // The highest price that leaves enough links, of which some may tie for the last place.
        let (mut low, mut ties) = (price, usize::MAX);
        if num_above(price) as usize > self.per_node {
            let mut high = counts.iter().copied().max().unwrap_or(0);
            while high - low > 1 {
                let middle = low.midpoint(high);
                if num_above(middle) as usize >= self.per_node {
                    low = middle;
                } else {
                    high = middle;
                }
            }
            ties = self.per_node - num_above(high) as usize;
        }
        for (counts, first) in counts.as_chunks::<16>().0.iter().zip((0..).step_by(16)) {
            let mut above = (0..16).fold(0u32, |above, i| above | u32::from(counts[i] > low) << i);
            while above != 0 {
                let place = above.trailing_zeros();
                above &= above - 1;
                let count = counts[place as usize % 16];
                if count > low + 1 || ties > 0 {
                    ties -= usize::from(count == low + 1);
                    self.links.push(((first + place, node), count));
                }
            }
        }
    }
}
