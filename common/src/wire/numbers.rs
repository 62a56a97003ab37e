//! Writes and reads single numbers.

use super::Malformed;

#[inline(always)]
pub(super) fn put(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Runs a decoder, which must use up all the bytes.
#[inline(always)]
pub(super) fn decode<T>(
    bytes: &[u8],
    what: &'static str,
    decoder: impl FnOnce(&mut Input) -> Option<T>,
) -> Result<T, Malformed> {
    let mut input = Input(bytes);
    decoder(&mut input).filter(|_| input.is_empty()).ok_or(Malformed(what))
}

pub(super) struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The next `count` items of `N` bytes each.
    #[inline(always)]
    pub(super) fn arrays<const N: usize>(&mut self, count: usize) -> Option<&'a [[u8; N]]> {
        Some(self.0.split_off(..count.checked_mul(N)?)?.as_chunks().0)
    }

    /// The next number, unless it is above `most`.
    #[inline(always)]
    pub(super) fn up_to(&mut self, most: u64) -> Option<u64> {
        let word = match self.0.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes),
            None => self.0.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        // A number's length cannot be predicted, so its bytes are pushed together without a branch.
        let last_bytes = !word & 0x8080_8080_8080_8080;
        self.0 = self
            .0
            .get(last_bytes.trailing_zeros() as usize / 8 + 1..)
            .filter(|_| last_bytes != 0)?;
        let mut value = word & (last_bytes ^ (last_bytes - 1));
        value = value & 0x007f_007f_007f_007f | (value & 0x7f00_7f00_7f00_7f00) >> 1;
        value = value & 0x0000_3fff_0000_3fff | (value & 0x3fff_0000_3fff_0000) >> 2;
        value = value & 0x0000_0000_0fff_ffff | (value & 0x0fff_ffff_0000_0000) >> 4;
        (value <= most).then_some(value)
    }

    /// The length of a list whose items take a byte or more each.
    pub(super) fn length(&mut self) -> Option<usize> {
        self.up_to(self.0.len() as u64).map(|length| length as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back_and_cut_ones_do_not() {
        for value in
            (0..56).flat_map(|bits| [1 << bits, (2 << bits) - 1, 0x0055_aa33_cc0f_f05a >> bits])
        {
            for padding in [0, 9] {
                let mut bytes = Vec::new();
                put(&mut bytes, value);
                assert_eq!(Input(&bytes[..bytes.len() - 1]).up_to(u64::MAX), None);
                bytes.extend(vec![0xff; padding]);
                let mut input = Input(&bytes);
                assert_eq!((input.up_to(value), input.0.len()), (Some(value), padding));
                assert!(value == 0 || Input(&bytes).up_to(value - 1).is_none());
            }
        }
        assert_eq!(Input(&[0x80; 9]).up_to(u64::MAX), None);
    }
}
