//! Sets of worlds, one bit each: the unit that every bit-parallel kernel works on.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

/// Worlds in a batch. One bit for each fills a cache line, and an AVX-512 register.
pub const BATCH_WORLDS: usize = 512;

pub(crate) const WORDS: usize = BATCH_WORLDS / 64;

/// A subset of the worlds of one batch. World `w` is bit `w % 64` of word `w / 64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct WorldSet(pub(crate) [u64; WORDS]);

impl WorldSet {
    pub(crate) const NONE: Self = Self([0; WORDS]);
    pub(crate) const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline(always)]
    pub(crate) fn map(mut self, f: impl Fn(u64) -> u64) -> Self {
        for word in &mut self.0 {
            *word = f(*word);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn zip(mut self, other: Self, f: impl Fn(u64, u64) -> u64) -> Self {
        for i in 0..WORDS {
            self.0[i] = f(self.0[i], other.0[i]);
        }
        self
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub(crate) fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    #[inline(always)]
    pub(crate) fn contains(&self, world: usize) -> bool {
        self.0[world / 64] >> (world % 64) & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize)) {
        for (i, word) in self.0.into_iter().enumerate() {
            for_each_bit(word, |bit| visit(i * 64 + bit));
        }
    }
}

macro_rules! bitwise {
    ($op:ident, $method:ident, $assign:ident, $assign_method:ident) => {
        impl $op for WorldSet {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, u64::$method)
            }
        }

        impl $assign for WorldSet {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

bitwise!(BitAnd, bitand, BitAndAssign, bitand_assign);
bitwise!(BitOr, bitor, BitOrAssign, bitor_assign);
bitwise!(BitXor, bitxor, BitXorAssign, bitxor_assign);

impl Not for WorldSet {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self.map(u64::not)
    }
}

#[inline(always)]
pub(crate) fn for_each_bit(mut word: u64, mut visit: impl FnMut(usize)) {
    while word != 0 {
        visit(word.trailing_zeros() as usize);
        word &= word - 1;
    }
}

/// Transposes each of the eight 64×64 bit matrices in `block`, turning "one set of worlds per
/// item" into "one word of 64 items per world", and back.
#[inline(always)]
pub(crate) fn transpose(block: &mut [WorldSet; 64]) {
    let mut low_halves = u64::MAX >> 32;
    for width in [32, 16, 8, 4, 2, 1] {
        for top in (0..64).filter(|row| row & width == 0) {
            let differing =
                block[top].zip(block[top | width], |a, b| (a >> width ^ b) & low_halves);
            block[top | width] ^= differing;
            block[top] ^= differing.map(|word| word << width);
        }
        low_halves ^= low_halves << (width / 2);
    }
}

/// One counter per world, stored as binary digits so that all of them advance at once.
pub(crate) struct WorldCounters {
    digits: Vec<WorldSet>,
}

impl WorldCounters {
    /// Counters that wrap at `2^num_digits`.
    pub(crate) fn with_digits(num_digits: u32) -> Self {
        Self { digits: vec![WorldSet::NONE; num_digits as usize] }
    }

    /// The shortest counters that can hold `most`.
    pub(crate) fn up_to(most: usize) -> Self {
        Self::with_digits(most.max(1).ilog2() + 1)
    }

    /// Adds one in each of `worlds`, and returns those whose counter wrapped.
    #[inline(always)]
    pub(crate) fn increment(&mut self, worlds: WorldSet) -> WorldSet {
        let mut carry = worlds;
        for digit in &mut self.digits {
            (*digit, carry) = (*digit ^ carry, *digit & carry);
        }
        carry
    }

    /// Binary digit `place` of every counter.
    pub(crate) fn digit(&self, place: usize) -> WorldSet {
        self.digits[place]
    }

    pub(crate) fn get(&self, world: usize) -> u32 {
        self.digits
            .iter()
            .rev()
            .fold(0, |value, digit| value << 1 | u32::from(digit.contains(world)))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn random_block() -> [WorldSet; 64] {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        std::array::from_fn(|_| WorldSet(rng.random()))
    }

    #[test]
    fn transposing_swaps_items_and_worlds() {
        let before = random_block();
        let mut after = before;
        transpose(&mut after);
        for (item, worlds) in before.iter().enumerate() {
            for world in 0..BATCH_WORLDS {
                assert_eq!(
                    worlds.contains(world),
                    after[world % 64].0[world / 64] >> item & 1 == 1
                );
            }
        }
    }

    #[test]
    fn counters_count_each_world_and_report_wrapping() {
        let sets = random_block();
        let mut counters = WorldCounters::with_digits(5);
        let wrapped = sets.iter().fold(WorldSet::NONE, |all, &set| all | counters.increment(set));
        for world in 0..BATCH_WORLDS {
            let expected = sets.iter().filter(|set| set.contains(world)).count() as u32;
            assert_eq!(counters.get(world), expected % 32);
            assert_eq!(wrapped.contains(world), expected >= 32);
        }
    }
}
