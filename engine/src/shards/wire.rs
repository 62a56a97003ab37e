//! Queries and answers as bytes: postcard, packed by zstd. They belong to the sampler version.

use std::io::Read;

use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::wire::Malformed;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Answer, Query, ShardSet};
use crate::links::Link;

/// The quickest level that still codes counts by their frequency.
const LEVEL: i32 = 1;

/// Far above any true query or answer about `graph`, packed or not, yet low enough to end an endless one.
pub fn most_bytes(graph: &Graph) -> u64 {
    (64 << 20) + 256 * graph.num_nodes() as u64
}

/// Encodes a query or an answer.
pub fn encode(message: &impl Serialize) -> anyhow::Result<Vec<u8>> {
    Ok(zstd::bulk::compress(&postcard::to_stdvec(message)?, LEVEL)?)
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
    let mut unpacked = Vec::new();
    zstd::Decoder::with_buffer(bytes)
        .ok()?
        .take(most_bytes(graph))
        .read_to_end(&mut unpacked)
        .ok()?;
    let (message, rest) = postcard::take_from_bytes(&unpacked).ok()?;
    rest.is_empty().then_some(message)
}

/// Links. They travel as their centers, and then the steps from each node to the next, which pack far
/// better than pairs do.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkList(pub(super) Vec<Link>);

/// The order in which they pack best, and are counted soonest.
pub(super) fn sort_by_node(links: &mut [Link]) {
    links.sort_by_key(|&(center, node)| u64::from(node) << 32 | u64::from(center));
}

impl Serialize for LinkList {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut latest: Node = 0;
        let step = |&(center, node): &Link| {
            (center, node.wrapping_sub(std::mem::replace(&mut latest, node)))
        };
        let lists: (Vec<Node>, Vec<u32>) = self.0.iter().map(step).unzip();
        lists.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for LinkList {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (centers, steps) = <(Vec<Node>, Vec<u32>)>::deserialize(deserializer)?;
        if centers.len() != steps.len() {
            return Err(D::Error::custom("each link has two ends"));
        }
        let nodes = steps.into_iter().scan(0, |node: &mut Node, step| {
            *node = node.wrapping_add(step);
            Some(*node)
        });
        Ok(Self(centers.into_iter().zip(nodes).collect()))
    }
}
