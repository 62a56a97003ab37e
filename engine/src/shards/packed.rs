//! Long lists of small numbers, in the form in which they travel and wait to be added up.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// What each number exceeds the least by, with a list for each of its bytes. Those compress well, and
/// are read without a branch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Packed {
    least: i64,
    /// The lowest byte first. There is always that one.
    planes: Vec<ByteBuf>,
}

impl Packed {
    pub(super) fn new<T: Copy + Into<i64>>(numbers: &[T]) -> Self {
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

    pub(super) fn len(&self) -> usize {
        self.planes.first().map_or(0, |plane| plane.len())
    }

    /// Whether it could be a list of this `length`.
    pub(super) fn suits(&self, length: usize) -> bool {
        (1..=size_of::<i64>()).contains(&self.planes.len())
            && self.planes.iter().all(|plane| plane.len() == length)
    }

    /// Adds the numbers from place `first` on to `sums`. Only false answers could overflow.
    pub(super) fn add_to(&self, first: usize, sums: &mut [i64]) {
        for (byte, plane) in self.planes.iter().enumerate() {
            let base = if byte == 0 { self.least } else { 0 };
            for (sum, &digit) in sums.iter_mut().zip(&plane[first..]) {
                *sum = sum.wrapping_add(base).wrapping_add(i64::from(digit) << (8 * byte));
            }
        }
    }

    /// The lower 32 bits of each number.
    pub(super) fn unpacked(&self) -> Vec<u32> {
        let mut numbers = vec![self.least as u32; self.len()];
        for (byte, plane) in self.planes.iter().enumerate().take(size_of::<u32>()) {
            for (number, &digit) in numbers.iter_mut().zip(plane.iter()) {
                *number = number.wrapping_add(u32::from(digit) << (8 * byte));
            }
        }
        numbers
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
            assert!(packed.suits(numbers.len()) && !packed.suits(numbers.len() + 1));
        }
    }
}
