//! Long lists of small numbers, in the form in which they travel and wait to be added up.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// What each number exceeds the least by, with a list for each of its bytes. Those compress well, and
/// are read without a branch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "(i64, u8, ByteBuf)")]
pub struct Packed {
    least: i64,
    /// From 1 to 8.
    num_planes: u8,
    /// Plane after plane, the lowest byte first.
    bytes: ByteBuf,
}

impl TryFrom<(i64, u8, ByteBuf)> for Packed {
    type Error = &'static str;

    fn try_from((least, num_planes, bytes): (i64, u8, ByteBuf)) -> Result<Self, Self::Error> {
        let is_sound =
            (1..=8).contains(&num_planes) && bytes.len().is_multiple_of(num_planes.into());
        is_sound.then_some(Self { least, num_planes, bytes }).ok_or("some numbers lack bytes")
    }
}

impl Packed {
    /// Packs them.
    pub fn new<T: Copy + Into<i64>>(numbers: &[T]) -> Self {
        let all = || numbers.iter().map(|&number| number.into());
        let least = all().min().unwrap_or(0);
        let num_planes = all().max().unwrap_or(0).abs_diff(least).max(1).ilog2() as u8 / 8 + 1;
        let mut bytes = Vec::with_capacity(usize::from(num_planes) * numbers.len());
        for byte in 0..num_planes {
            bytes.extend(all().map(|number| (number.wrapping_sub(least) >> (8 * byte)) as u8));
        }
        Self { least, num_planes, bytes: bytes.into() }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.bytes.len() / usize::from(self.num_planes)
    }

    fn planes(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks(self.count().max(1))
    }

    /// Adds the numbers from place `first` on to `sums`. Only false answers could overflow.
    pub fn add_to(&self, first: usize, sums: &mut [i64]) {
        for (byte, plane) in self.planes().enumerate() {
            let base = if byte == 0 { self.least } else { 0 };
            for (sum, &digit) in sums.iter_mut().zip(&plane[first..]) {
                *sum = sum.wrapping_add(base).wrapping_add(i64::from(digit) << (8 * byte));
            }
        }
    }

    /// The lower 32 bits of each number.
    pub fn unpacked(&self) -> Vec<u32> {
        let mut numbers = Vec::new();
        self.unpack_into(0..self.count(), &mut numbers);
        numbers
    }

    /// Fills `numbers` with those at some `places`.
    pub fn unpack_into(&self, places: Range<usize>, numbers: &mut Vec<u32>) {
        numbers.clear();
        numbers.resize(places.len(), self.least as u32);
        for (byte, plane) in self.planes().enumerate().take(size_of::<u32>()) {
            for (number, &digit) in numbers.iter_mut().zip(&plane[places.clone()]) {
                *number = number.wrapping_add(u32::from(digit) << (8 * byte));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_any_range_come_back() {
        for numbers in
            [&[][..], &[7, 7], &[0, 255], &[0, 256], &[-3, 70_000, 5], &[i64::MIN, i64::MAX, 0]]
        {
            let (packed, mut sums) = (Packed::new(numbers), vec![0; numbers.len()]);
            packed.add_to(0, &mut sums);
            assert_eq!(sums, numbers);
            assert!(packed.unpacked().into_iter().eq(numbers.iter().map(|&number| number as u32)));
            assert_eq!(packed.count(), numbers.len());
            let sent = postcard::to_stdvec(&packed).unwrap();
            assert_eq!(postcard::from_bytes(&sent), Ok(packed));
        }
    }

    #[test]
    fn bytes_that_make_no_whole_numbers_are_refused() {
        for (num_planes, length) in [(0u8, 0), (2, 5), (9, 9)] {
            let sent = postcard::to_stdvec(&(0i64, num_planes, vec![0u8; length])).unwrap();
            assert!(postcard::from_bytes::<Packed>(&sent).is_err());
        }
    }
}
