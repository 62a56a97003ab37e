//! One counter per world, stored as binary digits so that all of them advance at once.

use std::ops::Range;

use super::Width;
use crate::graph::{Node, Weights};

#[derive(Clone)]
pub(crate) struct WorldCounters<W> {
    digits: Vec<W>,
}

impl<W: Width> WorldCounters<W> {
    /// Counters that wrap at `2^num_digits`.
    pub(crate) fn with_digits(num_digits: u32) -> Self {
        Self { digits: vec![W::NONE; num_digits as usize] }
    }

    /// Counters that can hold `most`.
    pub(crate) fn up_to(most: usize) -> Self {
        Self::with_digits(most.max(16).ilog2() + 1)
    }

    /// Adds one in each of `worlds`, and returns those whose counter wrapped.
    #[inline(always)]
    pub(crate) fn increment(&mut self, worlds: W) -> W {
        carry_into(&mut self.digits, worlds)
    }

    /// Increments counters from [`Self::up_to`] for each of `sets`.
    #[inline(always)]
    pub(crate) fn add_many(&mut self, mut sets: impl ExactSizeIterator<Item = W>) {
        let Some((low, high)) = self.digits.split_first_chunk_mut() else { return };
        while sets.len() > 0 {
            let mut some = [W::NONE; 16];
            for (room, set) in some.iter_mut().zip(&mut sets) {
                *room = set;
            }
            carry_into(high, add_sixteen(low, |i| some[i], add_bits));
        }
    }

    /// Adds `amount` in each of `worlds`.
    #[inline(always)]
    pub(crate) fn add(&mut self, worlds: W, mut amount: u64) {
        if amount == 1 {
            self.increment(worlds);
            return;
        }
        let mut carry = W::NONE;
        for digit in &mut self.digits {
            (*digit, carry) =
                add_bits(*digit, if amount & 1 == 1 { worlds } else { W::NONE }, carry);
            amount >>= 1;
        }
    }

    /// Adds the weight of each of `nodes` in the worlds of its set.
    #[inline(always)]
    pub(crate) fn add_weighted(
        &mut self,
        nodes: Range<Node>,
        sets: impl ExactSizeIterator<Item = W>,
        weights: &Weights,
    ) {
        if weights.are_even() {
            return self.add_many(sets);
        }
        for (node, worlds) in nodes.zip(sets).filter(|&(node, _)| weights.has(node)) {
            self.add(worlds, weights.of(node));
        }
    }

    /// The highest counter.
    pub(crate) fn most(&self) -> u32 {
        let (mut leaders, mut most) = (W::ALL, 0);
        for (place, &digit) in self.digits.iter().enumerate().rev() {
            if !(leaders & digit).is_empty() {
                (leaders, most) = (leaders & digit, most | 1 << place);
            }
        }
        most
    }

    /// The binary digits of every counter, lowest first.
    #[inline(always)]
    pub(crate) fn digits(&self) -> &[W] {
        &self.digits
    }

    /// Adds each world's counter to its entry of `sums`.
    pub(crate) fn add_to(&self, sums: &mut [u32]) {
        for (place, digit) in self.digits.iter().enumerate().filter(|(_, digit)| !digit.is_empty())
        {
            for (world, sum) in sums.iter_mut().enumerate() {
                *sum += u32::from(digit.contains(world)) << place;
            }
        }
    }
}

/// Adds the sets `set(0..16)` to four digits, and returns the carry. Full adders halve the sets at
/// each digit, so a set costs two instructions, where a carry that ran through would cost eight.
#[inline(always)]
pub(crate) fn add_sixteen<T: Copy>(
    digits: &mut [T; 4],
    set: impl Fn(usize) -> T,
    add_bits: impl Fn(T, T, T) -> (T, T),
) -> T {
    let [ones, twos, fours, eights] = digits;
    let mut of_eight = [*ones; 2];
    for (eight, carry) in of_eight.iter_mut().enumerate() {
        let mut of_four = [*ones; 2];
        for (four, carry) in of_four.iter_mut().enumerate() {
            let first = 8 * eight + 4 * four;
            let (a, b);
            (*ones, a) = add_bits(*ones, set(first), set(first + 1));
            (*ones, b) = add_bits(*ones, set(first + 2), set(first + 3));
            (*twos, *carry) = add_bits(*twos, a, b);
        }
        (*fours, *carry) = add_bits(*fours, of_four[0], of_four[1]);
    }
    let carry;
    (*eights, carry) = add_bits(*eights, of_eight[0], of_eight[1]);
    carry
}

#[inline(always)]
fn add_bits<W: Width>(a: W, b: W, c: W) -> (W, W) {
    (a ^ b ^ c, a & b | c & (a ^ b))
}

/// Adds one set to `digits`, and returns the carry.
#[inline(always)]
fn carry_into<W: Width>(digits: &mut [W], mut carry: W) -> W {
    for digit in digits {
        (*digit, carry) = (*digit ^ carry, *digit & carry);
    }
    carry
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::worlds::{BATCH_WORLDS, WorldSet};

    #[test]
    fn counters_count_each_world_and_report_wrapping() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let sets: Vec<_> = (0..69).map(|_| WorldSet::from_words(rng.random())).collect();
        let (mut short, mut long) = (WorldCounters::with_digits(5), WorldCounters::up_to(69));
        let wrapped = sets.iter().fold(WorldSet::NONE, |all, &set| all | short.increment(set));
        long.add_many(sets.iter().copied());
        let most = long.most();
        let [short, long] = [short, long].map(|counters| {
            let mut sums = [0; BATCH_WORLDS];
            counters.add_to(&mut sums);
            sums
        });
        assert_eq!(long.iter().max(), Some(&most));
        for world in 0..BATCH_WORLDS {
            let expected = sets.iter().filter(|set| set.contains(world)).count() as u32;
            assert_eq!((short[world], long[world]), (expected % 32, expected));
            assert_eq!(wrapped.contains(world), expected >= 32);
        }
    }
}
