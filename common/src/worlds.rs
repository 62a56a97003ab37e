//! Sets of worlds, one bit each: the unit that every bit-parallel kernel works on.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

/// Worlds in a batch. One bit for each fills a cache line, and an AVX-512 register.
pub const BATCH_WORLDS: usize = 512;

pub(crate) const WORDS: usize = BATCH_WORLDS / 64;

/// With a plain array here, the compiler splits values into mismatched pieces and stalls on
/// them. A vector type keeps them whole. It needs no CPU feature, since no intrinsic touches it.
#[cfg(target_arch = "x86_64")]
type Bits = std::arch::x86_64::__m512i;
#[cfg(not(target_arch = "x86_64"))]
type Bits = [u64; WORDS];

/// A subset of the worlds of one batch. World `w` is bit `w % 64` of word `w / 64`.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct WorldSet(Bits);

impl WorldSet {
    pub(crate) const NONE: Self = Self::from_words([0; WORDS]);
    pub(crate) const ALL: Self = Self::from_words([u64::MAX; WORDS]);

    #[inline(always)]
    pub(crate) const fn from_words(words: [u64; WORDS]) -> Self {
        Self(bytemuck::must_cast(words))
    }

    #[inline(always)]
    pub(crate) fn words(self) -> [u64; WORDS] {
        bytemuck::must_cast(self.0)
    }

    /// One word, read from memory without loading the others.
    #[inline(always)]
    pub(crate) fn word(&self, index: usize) -> u64 {
        bytemuck::must_cast_ref::<_, [u64; WORDS]>(&self.0)[index]
    }

    #[inline(always)]
    pub(crate) fn set_word(&mut self, index: usize, word: u64) {
        bytemuck::must_cast_mut::<_, [u64; WORDS]>(&mut self.0)[index] = word;
    }

    #[inline(always)]
    pub(crate) fn map(self, f: impl Fn(u64) -> u64) -> Self {
        self.zip(self, |word, _| f(word))
    }

    /// Spelled out, so that the words are never in an indexed array.
    #[inline(always)]
    pub(crate) fn zip(self, other: Self, f: impl Fn(u64, u64) -> u64) -> Self {
        let (a, b) = (self.words(), other.words());
        Self::from_words([
            f(a[0], b[0]),
            f(a[1], b[1]),
            f(a[2], b[2]),
            f(a[3], b[3]),
            f(a[4], b[4]),
            f(a[5], b[5]),
            f(a[6], b[6]),
            f(a[7], b[7]),
        ])
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        let [a, b, c, d, e, f, g, h] = self.words();
        a | b | c | d | e | f | g | h == 0
    }

    #[inline(always)]
    pub(crate) fn len(self) -> u32 {
        self.words().iter().map(|&word| u64::from(word.count_ones())).sum::<u64>() as u32
    }

    #[inline(always)]
    pub(crate) fn contains(&self, world: usize) -> bool {
        self.word(world / 64) >> (world % 64) & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn for_each(self, mut visit: impl FnMut(usize)) {
        for (i, word) in self.words().into_iter().enumerate() {
            for_each_bit(word, |bit| visit(i * 64 + bit));
        }
    }
}

impl PartialEq for WorldSet {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        (*self ^ *other).is_empty()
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
        std::array::from_fn(|_| WorldSet::from_words(rng.random()))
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
                    after[world % 64].word(world / 64) >> item & 1 == 1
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
