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
        let mut value = 0u64;
        for shift in [0, 7, 14, 21, 28, 35, 42, 49] {
            let &byte = self.0.split_off_first()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return (value <= most).then_some(value);
            }
        }
        None
    }

    /// The length of a list whose items take a byte or more each.
    pub(super) fn length(&mut self) -> Option<usize> {
        self.up_to(self.0.len() as u64).map(|length| length as usize)
    }
}
