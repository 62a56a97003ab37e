//! The bytes that travel between a coordinator and its workers.
//!
//! Numbers are little-endian, or LEB128 where the layout says `var`. Decoders trust nothing: they
//! check every length before they allocate, and every value before a kernel can see it.
//!
//! | Payload | Layout |
//! |---|---|
//! | Graph | `u32` nodes, `u32` directed, then for each edge `u32` source, `u32` target, `f64` probability |
//! | Centers | a `u32` for each node: its center, or `u32::MAX` |
//! | Summary | `var` planes, 64 bytes for each plane and node, a plane of senders if the graph is directed and has planes, then for each node `var` entries and for each entry `var` skipped columns, `var` count |
//! | Tally | a `u32` for each world, then a `u16` for each node |

use crate::graph::{Edge, Graph, NO_NODE, Node};
use crate::summary::{Entry, LargeComponents, PairCounts, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, WorldSet};

/// The BLAKE3 hash by which a payload is cached.
pub type Digest = [u8; 32];

/// Bytes that no encoder here could have written.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("malformed {0}")]
pub struct Malformed(&'static str);

/// Names a payload by its content.
pub fn digest(bytes: &[u8]) -> Digest {
    blake3::hash(bytes).into()
}

/// The length of an encoded graph.
pub fn graph_bytes(num_edges: u64) -> u64 {
    8 + 16 * num_edges
}

/// Encodes a graph.
pub fn encode_graph(graph: &Graph) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(graph_bytes(graph.edges().len() as u64) as usize);
    bytes.extend((graph.num_nodes() as u32).to_le_bytes());
    bytes.extend(u32::from(graph.is_directed()).to_le_bytes());
    for edge in graph.edges() {
        bytes.extend(edge.source.to_le_bytes());
        bytes.extend(edge.target.to_le_bytes());
        bytes.extend(edge.probability.to_le_bytes());
    }
    bytes
}

/// Decodes a graph.
pub fn decode_graph(bytes: &[u8]) -> Result<Graph, Malformed> {
    decode(bytes, "graph", |input| {
        let (num_nodes, directed) = (input.u32()?, input.u32().filter(|&flag| flag <= 1)?);
        let mut edges = Vec::with_capacity(input.0.len() / 16);
        while !input.0.is_empty() {
            let (source, target) = (input.u32()?, input.u32()?);
            edges.push(Edge { source, target, probability: f64::from_le_bytes(input.array()?) });
        }
        Graph::from_parts(num_nodes as usize, directed == 1, edges)
    })
}

/// Encodes each node's center.
pub fn encode_centers(centers: &[Node]) -> Vec<u8> {
    centers.iter().flat_map(|center| center.to_le_bytes()).collect()
}

/// Decodes each node's center. The caller compares their number with its graph.
pub fn decode_centers(bytes: &[u8]) -> Result<Vec<Node>, Malformed> {
    let num_nodes = bytes.len() / 4;
    let is_valid = |&center: &Node| center == NO_NODE || (center as usize) < num_nodes;
    decode(bytes, "clustering", |input| {
        (0..num_nodes).map(|_| input.u32().filter(is_valid)).collect()
    })
}

/// Encodes a summary.
pub fn encode_summary(summary: &Summary) -> Vec<u8> {
    let Summary { large, pairs } = summary;
    let mut bytes = Vec::with_capacity(large.num_bytes() + pairs.num_bytes() / 2);
    put_var(&mut bytes, large.planes.len() as u32);
    for worlds in large.planes.iter().flatten().chain(&large.senders) {
        bytes.extend_from_slice(worlds.words().map(u64::to_le_bytes).as_flattened());
    }
    for row in 0..pairs.num_rows() as Node {
        put_var(&mut bytes, pairs.row(row).len() as u32);
        let mut next_column = 0;
        for entry in pairs.row(row) {
            put_var(&mut bytes, entry.node - next_column);
            put_var(&mut bytes, entry.count);
            next_column = entry.node + 1;
        }
    }
    bytes
}

/// Decodes a summary of `graph`.
pub fn decode_summary(bytes: &[u8], graph: &Graph) -> Result<Summary, Malformed> {
    let (num_nodes, is_directed) = (graph.num_nodes(), graph.is_directed());
    decode(bytes, "summary", |input| {
        // A large component has two nodes or more, which bounds the digits of its number.
        let num_planes = input.var().filter(|&planes| planes <= num_nodes.max(1).ilog2() + 1)?;
        let planes = (0..num_planes).map(|_| input.plane(num_nodes)).collect::<Option<_>>()?;
        let senders = input.plane(if is_directed && num_planes > 0 { num_nodes } else { 0 })?;
        let large = LargeComponents { planes, senders };

        let mut pairs = PairCounts::default();
        let mut entries = Vec::new();
        for row in 0..num_nodes as Node {
            let is_allowed = |&node: &Node| {
                node < row || (is_directed && node > row && (node as usize) < num_nodes)
            };
            let mut next_column: Node = 0;
            for _ in 0..input.var()? {
                let node = next_column.checked_add(input.var()?).filter(is_allowed)?;
                let count =
                    input.var().filter(|&count| (1..=BATCH_WORLDS as u32).contains(&count))?;
                entries.push(Entry { node, count });
                next_column = node + 1;
            }
            pairs.push_row(entries.drain(..));
        }
        Some(Summary { large, pairs })
    })
}

/// Encodes a tally.
pub fn encode_tally(tally: &Tally) -> Vec<u8> {
    let by_world = tally.by_world.iter().flat_map(|count| count.to_le_bytes());
    by_world.chain(tally.by_node.iter().flat_map(|count| count.to_le_bytes())).collect()
}

/// Decodes a tally of `graph`.
pub fn decode_tally(bytes: &[u8], graph: &Graph) -> Result<Tally, Malformed> {
    let num_nodes = graph.num_nodes();
    decode(bytes, "tally", |input| {
        let by_world: Vec<u32> = (0..BATCH_WORLDS)
            .map(|_| input.u32().filter(|&count| count as usize <= num_nodes))
            .collect::<Option<_>>()?;
        let by_node: Vec<u16> = (0..num_nodes)
            .map(|_| {
                input
                    .array()
                    .map(u16::from_le_bytes)
                    .filter(|&count| count as usize <= BATCH_WORLDS)
            })
            .collect::<Option<_>>()?;
        let totals_agree = by_world.iter().map(|&count| u64::from(count)).sum::<u64>()
            == by_node.iter().map(|&count| u64::from(count)).sum();
        totals_agree.then_some(Tally { by_node, by_world })
    })
}

/// Runs a decoder, which must use up all the bytes.
fn decode<T>(
    bytes: &[u8],
    what: &'static str,
    decoder: impl FnOnce(&mut Input) -> Option<T>,
) -> Result<T, Malformed> {
    let mut input = Input(bytes);
    decoder(&mut input).filter(|_| input.0.is_empty()).ok_or(Malformed(what))
}

#[inline]
fn put_var(bytes: &mut Vec<u8>, mut value: u32) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

struct Input<'a>(&'a [u8]);

impl Input<'_> {
    #[inline]
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (first, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*first)
    }

    #[inline]
    fn u32(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    #[inline]
    fn var(&mut self) -> Option<u32> {
        let mut value = 0u64;
        for shift in [0, 7, 14, 21, 28] {
            let [byte] = self.array()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return value.try_into().ok();
            }
        }
        None
    }

    fn plane(&mut self, num_nodes: usize) -> Option<Vec<WorldSet>> {
        let (plane, rest) =
            self.0.split_at_checked(num_nodes.checked_mul(size_of::<WorldSet>())?)?;
        self.0 = rest;
        let words = plane.as_chunks::<8>().0;
        Some(
            words
                .as_chunks()
                .0
                .iter()
                .map(|words| WorldSet::from_words(words.map(u64::from_le_bytes)))
                .collect(),
        )
    }
}
