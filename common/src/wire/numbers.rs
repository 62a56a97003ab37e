//! Writes and reads single numbers, and the parts between them that postcard lays out.

use std::io;

use integer_encoding::VarInt;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Malformed;

#[inline(always)]
pub(super) fn put(bytes: &mut Vec<u8>, value: u64) {
    let mut room = [0; 10];
    let (start, length) = (bytes.len(), value.encode_var(&mut room));
    // A copy of a fixed length is a move or two, where any other is a call.
    bytes.extend_from_slice(&room);
    bytes.truncate(start + length);
}

/// Appends a `part` in postcard's form.
pub(super) fn put_part(bytes: &mut Vec<u8>, part: &impl Serialize) -> io::Result<()> {
    bytes.extend(postcard::to_stdvec(part).map_err(io::Error::other)?);
    Ok(())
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

    /// The inverse of [`put_part`].
    pub(super) fn part<T: DeserializeOwned>(&mut self) -> Option<T> {
        let part;
        (part, self.0) = postcard::take_from_bytes(self.0).ok()?;
        Some(part)
    }

    /// The next number, unless it is above `most`.
    #[inline(always)]
    pub(super) fn up_to(&mut self, most: u64) -> Option<u64> {
        // Nearly all take one byte or two, and the general decoder is a call.
        let (value, length) = match *self.0 {
            [low @ ..0x80, ..] => (low.into(), 1),
            [low, high @ ..0x80, ..] => (u64::from(low & 0x7f) | u64::from(high) << 7, 2),
            _ => u64::decode_var(self.0)?,
        };
        self.0 = &self.0[length..];
        (value <= most).then_some(value)
    }

    /// `length` numbers, none of them above `most`.
    #[inline(always)]
    pub(super) fn list<T>(
        &mut self,
        length: usize,
        most: u64,
        item: impl Fn(u64) -> T,
    ) -> Option<Vec<T>> {
        let mut items = Vec::with_capacity(length);
        for _ in 0..length {
            items.push(item(self.up_to(most)?));
        }
        Some(items)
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
