//! The queue of Dijkstra's algorithm. One heap of a million paths misses the cache at every level, so
//! only the shortest are in a heap, and the others wait unsorted as in a radix heap (Ahuja et al. 1990).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manyworlds_common::graph::Node;

/// Lengths that differ only in these lowest bits are in one *band*: chances within about 0.3%.
const BAND_BITS: u32 = 34;

/// The shorter is less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path {
    pub(super) length: u64,
    pub(super) node: Node,
    pub(super) center: Node,
    pub(super) spare: u32,
}

#[derive(Default)]
pub(super) struct Frontier {
    band: u64,
    /// The paths up to that band.
    near: BinaryHeap<Reverse<Path>>,
    /// The others, by the highest bit in which their band differs from it.
    far: [Vec<Path>; (u64::BITS - BAND_BITS) as usize],
}

impl Frontier {
    pub(super) fn push(&mut self, path: Path) {
        match path.length >> BAND_BITS {
            band if band <= self.band => self.near.push(Reverse(path)),
            band => self.far[(band ^ self.band).ilog2() as usize].push(path),
        }
    }

    /// The least path.
    pub(super) fn pop(&mut self) -> Option<Path> {
        if self.near.is_empty() {
            self.band = 0;
            let level = self.far.iter().position(|paths| !paths.is_empty())?;
            let mut paths = std::mem::take(&mut self.far[level]);
            self.band = paths.iter().map(|path| path.length >> BAND_BITS).min()?;
            paths.drain(..).for_each(|path| self.push(path));
            self.far[level] = paths;
        }
        self.near.pop().map(|path| path.0)
    }

    /// The one that is likely to be next.
    pub(super) fn peek(&self) -> Option<&Path> {
        self.near.peek().map(|path| &path.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn paths_leave_as_they_do_from_one_heap() {
        let (mut rng, mut frontier) = (Xoshiro256PlusPlus::seed_from_u64(0), Frontier::default());
        for bits in [64, 1, 36, 44, 20, 60] {
            let (mut heap, mut latest) = (BinaryHeap::new(), 0u64);
            for step in 0.. {
                for _ in 0..if step < 2000 { rng.random_range(1..3) } else { 0 } {
                    let length = latest.saturating_add(rng.random::<u64>() >> (64 - bits));
                    let path = Path { length, node: rng.random_range(0..9), center: 0, spare: 1 };
                    frontier.push(path);
                    heap.push(Reverse(path));
                }
                let expected = heap.pop().map(|path| path.0);
                assert_eq!(frontier.pop(), expected);
                let Some(path) = expected else { break };
                latest = path.length;
            }
        }
    }
}
