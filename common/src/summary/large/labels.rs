//! Turns up to 512 numbers from bit planes into an array, with word operations alone.

use crate::cpu::{LANES, Lanes};
use crate::worlds::{BATCH_WORLDS, Width};

/// One number for each bit of a plane: first for the lowest bit of each byte, and so on. A narrow
/// plane uses the first few.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Numbers(pub(super) [u32; BATCH_WORLDS]);

/// The bit of a whole batch whose number ends up at `place`.
#[inline(always)]
pub(super) const fn bit_at(place: usize) -> usize {
    place % 64 * 8 + place / 64
}

impl Numbers {
    pub(super) const ZERO: Self = Self([0; BATCH_WORLDS]);

    #[inline(always)]
    pub(super) fn rows<W: Width>(&self) -> &[Lanes] {
        &bytemuck::must_cast_ref::<_, [Lanes; BATCH_WORLDS / LANES]>(self)[..W::WORLDS / LANES]
    }

    #[inline(always)]
    pub(super) fn rows_mut<W: Width>(&mut self) -> &mut [Lanes] {
        &mut bytemuck::must_cast_mut::<_, [Lanes; BATCH_WORLDS / LANES]>(self)[..W::WORLDS / LANES]
    }

    /// Reads `planes`, lowest digit first, and keeps `finish(place, number)` at each place.
    #[inline(always)]
    pub(super) fn read<W: Width>(&mut self, planes: &[W], finish: impl Fn(usize, u32) -> u32) {
        let (numbers, low) = (&mut self.0[..W::WORLDS], Bytes::read(planes));
        if planes.len() <= 8 {
            for (place, number) in numbers.iter_mut().enumerate() {
                *number = finish(place, low.get(place));
            }
            return;
        }
        let high = Bytes::read(&planes[8..]);
        let short = |place: usize| low.get(place) | high.get(place) << 8;
        if planes.len() <= 16 {
            for (place, number) in numbers.iter_mut().enumerate() {
                *number = finish(place, short(place));
            }
            return;
        }
        let (third, fourth) =
            (Bytes::read(&planes[16..]), Bytes::read(planes.get(24..).unwrap_or_default()));
        for (place, number) in numbers.iter_mut().enumerate() {
            *number =
                finish(place, short(place) | third.get(place) << 16 | fourth.get(place) << 24);
        }
    }
}

/// A byte for each place.
#[derive(Clone, Copy)]
struct Bytes<W>([W; 8]);

impl<W: Width> Bytes<W> {
    /// Transposes the 8 by 8 matrix of bits that each byte has in the first eight `planes`.
    #[inline(always)]
    fn read(planes: &[W]) -> Self {
        let mut rows = [W::NONE; 8];
        for (place, row) in rows.iter_mut().enumerate() {
            *row = planes.get(place).copied().unwrap_or(W::NONE);
        }
        exchange::<W, 4>(&mut rows, 0x0f0f_0f0f_0f0f_0f0f);
        exchange::<W, 2>(&mut rows, 0x3333_3333_3333_3333);
        exchange::<W, 1>(&mut rows, 0x5555_5555_5555_5555);
        for row in &mut rows {
            *row = row.map(u64::to_le);
        }
        Self(rows)
    }

    #[inline(always)]
    fn get(&self, place: usize) -> u32 {
        bytemuck::must_cast_slice::<W, u8>(&self.0)[place].into()
    }
}

/// Exchanges the off-diagonal blocks of size `SIZE`. `lower` has the columns of the left ones.
#[inline(always)]
fn exchange<W: Width, const SIZE: usize>(rows: &mut [W; 8], lower: u64) {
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
    use crate::worlds::{QuarterSet, WorldSet};

    fn place_of<W: Width>(bit: usize) -> usize {
        bit % 8 * (W::WORLDS / 8) + bit / 8
    }

    fn check<W: Width>(mut plane: impl FnMut() -> W) {
        for length in 0..=32 {
            let planes: Vec<_> = (0..length).map(|_| plane()).collect();
            let mut numbers = Numbers::ZERO;
            numbers.read(&planes, |_, number| number);
            for bit in 0..W::WORLDS {
                let digits = planes.iter().rev().map(|plane| u32::from(plane.contains(bit)));
                assert_eq!(
                    numbers.0[place_of::<W>(bit)],
                    digits.fold(0, |sum, digit| 2 * sum + digit)
                );
            }
        }
    }

    #[test]
    fn numbers_of_any_length_are_those_read_bit_by_bit() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        check(|| WorldSet::from_words(rng.random()));
        check(|| QuarterSet::from_words(rng.random()));
        assert!((0..BATCH_WORLDS).all(|bit| bit_at(place_of::<WorldSet>(bit)) == bit));
    }
}
