//! Queries and answers as bytes: postcard, packed by zstd. They belong to the sampler version.

use manyworlds_common::graph::Graph;
use manyworlds_common::wire::{Malformed, pack, unpack};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Answer, Query, ShardSet};

/// Far above any true query or answer about `graph`, packed or not, yet low enough to end an endless one.
pub fn most_bytes(graph: &Graph) -> u64 {
    (64 << 20) + 256 * graph.num_nodes() as u64
}

/// Encodes a query or an answer.
pub fn encode(message: &impl Serialize) -> anyhow::Result<Vec<u8>> {
    Ok(pack(&postcard::to_stdvec(message)?)?)
}

/// Decodes a query about `graph`.
pub fn decode_query(bytes: &[u8], graph: &Graph) -> Result<Query, Malformed> {
    decode(bytes, graph)
        .filter(|query: &Query| query.suits(graph.num_nodes()))
        .ok_or(Malformed("query"))
}

/// Decodes what `shards` have said to `query`.
pub fn decode_answer(
    bytes: &[u8],
    query: &Query,
    shards: ShardSet,
    graph: &Graph,
) -> Result<Answer, Malformed> {
    decode(bytes, graph)
        .filter(|answer: &Answer| answer.suits(query, shards, graph))
        .ok_or(Malformed("answer"))
}

fn decode<T: DeserializeOwned>(bytes: &[u8], graph: &Graph) -> Option<T> {
    let unpacked = unpack(bytes, most_bytes(graph))?;
    let (message, rest) = postcard::take_from_bytes(&unpacked).ok()?;
    rest.is_empty().then_some(message)
}
