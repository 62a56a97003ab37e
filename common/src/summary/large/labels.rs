//! Turns 512 numbers from bit planes into an array, with word operations alone.

use crate::cpu::{LANES, Lanes};
use crate::worlds::{BATCH_WORLDS, Width, WorldSet};

/// One number for each bit of a plane, in the order of [`place_of`].
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Numbers(pub(super) [u32; BATCH_WORLDS]);

/// Where the number of `bit` ends up.
#[inline(always)]
pub(super) const fn place_of(bit: usize) -> usize {
    bit % 8 * 64 + bit / 8
}

/// The bit whose number ends up at `place`.
#[inline(always)]
pub(super) const fn bit_at(place: usize) -> usize {
    place % 64 * 8 + place / 64
}

impl Numbers {
    pub(super) const ZERO: Self = Self([0; BATCH_WORLDS]);

    #[inline(always)]
    pub(super) fn rows(&self) -> &[Lanes; BATCH_WORLDS / LANES] {
        bytemuck::must_cast_ref(self)
    }

    #[inline(always)]
    pub(super) fn rows_mut(&mut self) -> &mut [Lanes; BATCH_WORLDS / LANES] {
        bytemuck::must_cast_mut(self)
    }

    /// Reads `planes`, lowest digit first, and keeps `finish(place, number)` at each place.
    #[inline(always)]
    pub(super) fn read(&mut self, planes: &[WorldSet], finish: impl Fn(usize, u32) -> u32) {
        let low = transposed(planes);
        let low = bytes(&low);
        if planes.len() <= 8 {
            for (place, number) in self.0.iter_mut().enumerate() {
                *number = finish(place, low[place].into());
            }
            return;
        }
        let high = transposed(&planes[8..]);
        let high = bytes(&high);
        let short = |place: usize| u32::from(low[place]) | u32::from(high[place]) << 8;
        if planes.len() <= 16 {
            for place in 0..BATCH_WORLDS {
                self.0[place] = finish(place, short(place));
            }
            return;
        }
        let (third, fourth) =
            (transposed(&planes[16..]), transposed(planes.get(24..).unwrap_or_default()));
        let (third, fourth) = (bytes(&third), bytes(&fourth));
        for place in 0..BATCH_WORLDS {
            let upper = u32::from(third[place]) << 16 | u32::from(fourth[place]) << 24;
            self.0[place] = finish(place, short(place) | upper);
        }
    }
}

/// A byte for each place.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Bytes([[u64; 8]; 8]);

impl Bytes {
    /// From up to eight planes.
    #[inline(always)]
    pub(super) fn read(planes: &[WorldSet]) -> Self {
        Self(transposed(planes))
    }

    #[inline(always)]
    pub(super) fn get(&self, place: usize) -> usize {
        bytes(&self.0)[place].into()
    }
}

#[inline(always)]
fn bytes(rows: &[[u64; 8]; 8]) -> &[u8; BATCH_WORLDS] {
    bytemuck::must_cast_ref(rows)
}

/// Transposes the 8 by 8 matrix of bits that each byte has in the first eight `planes`.
#[inline(always)]
fn transposed(planes: &[WorldSet]) -> [[u64; 8]; 8] {
    let mut rows = [WorldSet::NONE; 8];
    for (place, row) in rows.iter_mut().enumerate() {
        *row = planes.get(place).copied().unwrap_or(WorldSet::NONE);
    }
    exchange::<4>(&mut rows, 0x0f0f_0f0f_0f0f_0f0f);
    exchange::<2>(&mut rows, 0x3333_3333_3333_3333);
    exchange::<1>(&mut rows, 0x5555_5555_5555_5555);
    let mut words = [[0; 8]; 8];
    for (words, row) in words.iter_mut().zip(rows) {
        *words = row.map(u64::to_le).words();
    }
    words
}

/// Exchanges the off-diagonal blocks of size `SIZE`. `lower` has the columns of the left ones.
#[inline(always)]
fn exchange<const SIZE: usize>(rows: &mut [WorldSet; 8], lower: u64) {
    for row in 0..8 {
        if row & SIZE == 0 {
            let (a, b) = (rows[row], rows[row | SIZE]);
            rows[row] = a.zip(b, |a, b| a & lower | b << SIZE & !lower);
            rows[row | SIZE] = a.zip(b, |a, b| a >> SIZE & lower | b & !lower);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn numbers_of_any_length_are_those_read_bit_by_bit() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for length in 0..=32 {
            let planes: Vec<_> = (0..length).map(|_| WorldSet::from_words(rng.random())).collect();
            let mut numbers = Numbers::ZERO;
            numbers.read(&planes, |_, number| number);
            for bit in 0..BATCH_WORLDS {
                let digits = planes.iter().rev().map(|plane| u32::from(plane.contains(bit)));
                assert_eq!(numbers.0[place_of(bit)], digits.fold(0, |sum, digit| 2 * sum + digit));
                assert_eq!(bit_at(place_of(bit)), bit);
            }
        }
    }
}
