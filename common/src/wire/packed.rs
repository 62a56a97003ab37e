//! Long lists of small numbers, in the form in which they travel and wait to be added up.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// What each number exceeds the least by, with a list for each of its bytes. Those compress well, and
/// are read without a branch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "(i64, Vec<ByteBuf>)")]
pub struct Packed {
    least: i64,
    /// The lowest byte first. There is always that one, and all are equally long.
    planes: Vec<ByteBuf>,
}

impl TryFrom<(i64, Vec<ByteBuf>)> for Packed {
    type Error = &'static str;

    fn try_from((least, planes): (i64, Vec<ByteBuf>)) -> Result<Self, Self::Error> {
        let is_sound = (1..=size_of::<i64>()).contains(&planes.len())
            && planes.iter().all(|plane| plane.len() == planes[0].len());
        is_sound.then_some(Self { least, planes }).ok_or("the bytes of some numbers are missing")
    }
}

impl Packed {
    /// Packs them.
    pub fn new<T: Copy + Into<i64>>(numbers: &[T]) -> Self {
        let numbers = || numbers.iter().map(|&number| number.into());
        let least = numbers().min().unwrap_or(0);
        let range = numbers().max().unwrap_or(0).abs_diff(least);
        let plane = |byte: u32| {
            ByteBuf::from(Vec::from_iter(
                numbers().map(|number| (number.wrapping_sub(least) >> (8 * byte)) as u8),
            ))
        };
        Self { least, planes: (0..=range.max(1).ilog2() / 8).map(plane).collect() }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.planes[0].len()
    }

    /// Adds the numbers from place `first` on to `sums`. Only false answers could overflow.
    pub fn add_to(&self, first: usize, sums: &mut [i64]) {
        for (byte, plane) in self.planes.iter().enumerate() {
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
        for (byte, plane) in self.planes.iter().enumerate().take(size_of::<u32>()) {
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
            let sent = postcard::to_stdvec(&packed).unwrap();
            assert_eq!(postcard::from_bytes(&sent), Ok(packed));
        }
    }

    #[test]
    fn planes_of_different_lengths_are_refused() {
        for lengths in [&[][..], &[3, 2], &[2, 3], &[1; 9]] {
            let planes = lengths.iter().map(|&length| ByteBuf::from(vec![0; length]));
            let sent = postcard::to_stdvec(&(0i64, Vec::from_iter(planes))).unwrap();
            assert!(postcard::from_bytes::<Packed>(&sent).is_err());
        }
    }
}
