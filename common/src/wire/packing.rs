//! Packs a payload that has a number for each node. Few values occur, so that halves it or better.

use std::io::Read;

/// The quickest level that still codes bytes by their frequency.
const LEVEL: i32 = 1;

/// Packs `bytes` by zstd.
pub fn pack(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    zstd::bulk::compress(bytes, LEVEL)
}

/// `None` unless `bytes` are packed, and hold no more than `most_bytes`.
pub fn unpack(bytes: &[u8], most_bytes: u64) -> Option<Vec<u8>> {
    // It grows with what comes out, since the length in the header may be false.
    let (mut unpacked, decoder) = (Vec::new(), zstd::Decoder::with_buffer(bytes).ok()?);
    decoder.take(most_bytes.saturating_add(1)).read_to_end(&mut unpacked).ok()?;
    (unpacked.len() as u64 <= most_bytes).then_some(unpacked)
}
