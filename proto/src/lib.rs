//! The gRPC protocols of manyworlds, generated from the files under `manyworlds/v1`, and how
//! they travel.

pub mod transport;

#[allow(missing_docs)]
mod generated {
    include!("generated/manyworlds.v1.rs");
}

pub use generated::*;

/// Changes when a coordinator and a worker of different releases would misunderstand each other.
pub const PROTOCOL_VERSION: u32 = 4;

/// The size of the pieces in which large payloads travel, well under gRPC's 4 MiB for a message.
pub const CHUNK_BYTES: usize = 1 << 20;

/// The encoded descriptors of all services, for gRPC reflection.
const DESCRIPTORS: &[u8] = include_bytes!("generated/descriptors.bin");

/// Cuts a payload into pieces of [`CHUNK_BYTES`] without copying it. There is at least one.
pub fn chunks(payload: prost::bytes::Bytes) -> impl Iterator<Item = prost::bytes::Bytes> {
    let starts = (0..payload.len().max(1)).step_by(CHUNK_BYTES);
    starts.map(move |start| payload.slice(start..payload.len().min(start + CHUNK_BYTES)))
}
