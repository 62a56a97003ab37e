//! One counter per world, stored as binary digits so that all of them advance at once.

use super::Width;

/// Sets that [`WorldCounters::add_many`] takes at once.
const MANY_LOG2: usize = 4;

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
        Self::with_digits(most.max(1 << MANY_LOG2).ilog2() + 1)
    }

    /// Adds one in each of `worlds`, and returns those whose counter wrapped.
    #[inline(always)]
    pub(crate) fn increment(&mut self, worlds: W) -> W {
        carry_into(&mut self.digits, worlds)
    }

    /// Increments counters from [`Self::up_to`] for each of `sets`. Full adders halve the sets at
    /// each low digit, so that few carries have to run through the high ones.
    #[inline(always)]
    pub(crate) fn add_many(&mut self, mut sets: impl ExactSizeIterator<Item = W>) {
        while sets.len() > 0 {
            let mut carries = [W::NONE; 1 << MANY_LOG2];
            for (carry, set) in carries.iter_mut().zip(&mut sets) {
                *carry = set;
            }
            let (low, high) = self.digits.split_at_mut(MANY_LOG2);
            for (place, digit) in low.iter_mut().enumerate() {
                for i in 0..carries.len() >> (place + 1) {
                    let (a, b) = (carries[2 * i], carries[2 * i + 1]);
                    (*digit, carries[i]) = (*digit ^ a ^ b, a & b | *digit & (a ^ b));
                }
            }
            carry_into(high, carries[0]);
        }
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
        let [short, long] = [short, long].map(|counters| {
            let mut sums = [0; BATCH_WORLDS];
            counters.add_to(&mut sums);
            sums
        });
        for world in 0..BATCH_WORLDS {
            let expected = sets.iter().filter(|set| set.contains(world)).count() as u32;
            assert_eq!((short[world], long[world]), (expected % 32, expected));
            assert_eq!(wrapped.contains(world), expected >= 32);
        }
    }
}
