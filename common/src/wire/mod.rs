//! The bytes that travel between a coordinator and its workers.
//!
//! Numbers are LEB128 unless a layout names their type, and then little-endian. Decoders trust
//! nothing: they check every length before they allocate, and every value before a kernel can see it.

mod catch;
mod center_list;
mod failures;
mod graph;
mod numbers;
mod packed;
mod packing;
mod results;

pub use center_list::CenterList;
pub use graph::{GraphDecoder, GraphHeading, encode_graph};
pub use packed::Packed;
pub use packing::{pack, unpack};
pub use results::{
    decode_summary, decode_survey, decode_tally, encode_summary, encode_survey, encode_tally,
    most_survey_bytes,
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
