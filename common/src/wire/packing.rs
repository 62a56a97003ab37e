//! Packs a payload that has a number for each node. Few values occur, so that halves it or better.

/// The quickest level that still codes bytes by their frequency.
const LEVEL: i32 = 1;

/// Packs `bytes` by zstd.
pub fn pack(bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    zstd::bulk::compress(bytes, LEVEL)
}

/// `None` unless `bytes` are packed, and hold no more than `most_bytes`.
pub fn unpack(bytes: &[u8], most_bytes: u64) -> Option<Vec<u8>> {
    let length = zstd::zstd_safe::get_frame_content_size(bytes).ok()??;
    (length <= most_bytes).then(|| zstd::bulk::decompress(bytes, length as usize).ok())?
}
