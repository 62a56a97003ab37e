//! The bytes that travel between a coordinator and its workers.
//!
//! Numbers are LEB128 unless a layout names their type, and then little-endian. Decoders trust
//! nothing: they check every length before they allocate, and every value before a kernel can see it.

mod graph;
mod numbers;
mod results;

pub use graph::{GraphDecoder, GraphHeading, encode_graph};
pub use results::{
    MOST_CENTER_BYTES, decode_centers, decode_summary, decode_tally, encode_centers,
    encode_summary, encode_tally,
};

/// The BLAKE3 hash by which a payload is cached.
pub type Digest = [u8; 32];

/// Bytes that no encoder here could have written.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("malformed {0}")]
pub struct Malformed(pub &'static str);

/// Names a payload by its content.
pub fn digest(bytes: &[u8]) -> Digest {
    blake3::hash(bytes).into()
}
