//! A graph, as blocks of edges that are encoded on all cores, and decoded as they arrive.
//!
//! Each edge has three numbers: how far its later end is past that of the block's edge before it;
//! the distance between its ends, doubled, plus 1 if it leads to the earlier one; and its
//! probability in ten-thousandths, or else 0 and an `f64`. Further blocks hold the failures.

use super::failures::{decode_failures, encode_failures};
use super::numbers::{decode, put};
use super::{Digest, Malformed};
use crate::graph::{Edge, Graph, MAX_EDGES, MAX_NODES, Node};
use crate::parallel;
use crate::sampling::Plan;

/// An edge takes at most 19 bytes, so a block fits in a message of 1 MiB.
const EDGES_PER_BLOCK: usize = 1 << 15;

const FAILURE_BYTES_PER_BLOCK: usize = 1 << 19;

/// Most files give at most four decimals, which then take two bytes.
const PROBABILITY_STEPS: u64 = 10_000;

/// What is known of a graph before its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GraphHeading {
    /// The number of nodes.
    pub num_nodes: u64,
    /// The number of edges.
    pub num_edges: u64,
    /// Whether they are directed.
    pub directed: bool,
    /// The length of its failures on the wire.
    pub failure_bytes: u64,
    /// How the graph is sampled.
    pub plan: Plan,
}

impl GraphHeading {
    /// The heading of `graph`.
    pub fn of(graph: &Graph, plan: Plan) -> Self {
        Self {
            num_nodes: graph.num_nodes() as u64,
            num_edges: graph.edges().len() as u64,
            directed: graph.is_directed(),
            failure_bytes: encode_failures(graph.failures()).len() as u64,
            plan,
        }
    }

    /// The most memory that the graph takes, while it arrives too.
    pub fn num_bytes(self) -> u64 {
        let of_failures = self.failure_bytes.saturating_mul(16);
        (self.num_edges * size_of::<Edge>() as u64 + 8 * self.num_nodes).saturating_add(of_failures)
    }

    /// Whether a graph may be this large.
    pub fn is_within_limits(self) -> bool {
        self.num_nodes <= MAX_NODES as u64 && self.num_edges <= MAX_EDGES as u64
    }

    /// A graph's digest is the hash of its heading and of the hash of each block.
    fn hasher(self) -> blake3::Hasher {
        let mut hasher = blake3::Hasher::new();
        let Plan { kernel, large_log2, num_large, num_pairs } = self.plan;
        let of_graph = [self.num_nodes, self.num_edges, self.directed.into(), self.failure_bytes];
        hasher.update(of_graph.map(u64::to_le_bytes).as_flattened());
        let of_plan = [kernel as u64, large_log2.into(), num_large, num_pairs];
        hasher.update(of_plan.map(u64::to_le_bytes).as_flattened());
        hasher
    }
}

/// The graph's digest and its blocks.
pub fn encode_graph(graph: &Graph, plan: Plan) -> (Digest, Vec<Vec<u8>>) {
    let encode = |edges| {
        let block = encode_block(edges);
        (super::digest(&block), block)
    };
    let (mut hashes, mut blocks): (Vec<Digest>, Vec<_>) =
        parallel::map(graph.edges().chunks(EDGES_PER_BLOCK), encode).into_iter().unzip();
    for block in encode_failures(graph.failures()).chunks(FAILURE_BYTES_PER_BLOCK) {
        hashes.push(super::digest(block));
        blocks.push(block.to_vec());
    }
    (GraphHeading::of(graph, plan).hasher().update(hashes.as_flattened()).finalize().into(), blocks)
}

fn encode_block(edges: &[Edge]) -> Vec<u8> {
    let (mut bytes, mut previous) = (Vec::with_capacity(6 * edges.len()), 0);
    for edge in edges {
        put(
            &mut bytes,
            (edge.later_end() - std::mem::replace(&mut previous, edge.later_end())).into(),
        );
        put(
            &mut bytes,
            u64::from(edge.source.abs_diff(edge.target)) << 1
                | u64::from(edge.source > edge.target),
        );
        let steps = (edge.probability * PROBABILITY_STEPS as f64 + 0.5) as u32;
        if PROBABILITIES.get(steps as usize) == Some(&edge.probability) {
            put(&mut bytes, steps.into());
        } else {
            bytes.push(0);
            bytes.extend(edge.probability.to_le_bytes());
        }
    }
    bytes.shrink_to_fit();
    bytes
}

/// For each number of steps. Looking up is quicker than dividing.
static PROBABILITIES: [f64; PROBABILITY_STEPS as usize + 1] = {
    let (mut probabilities, mut steps) = ([0.0; PROBABILITY_STEPS as usize + 1], 0);
    while steps < probabilities.len() {
        probabilities[steps] = steps as f64 / PROBABILITY_STEPS as f64;
        steps += 1;
    }
    probabilities
};

/// Takes the blocks of one graph, in order.
pub struct GraphDecoder {
    heading: GraphHeading,
    hasher: blake3::Hasher,
    edges: Vec<Edge>,
    failures: Vec<u8>,
}

impl GraphDecoder {
    /// Reserves the memory for the edges, so the caller must first have checked their number.
    pub fn new(heading: GraphHeading) -> Result<Self, std::collections::TryReserveError> {
        let mut edges = Vec::new();
        edges.try_reserve_exact(heading.num_edges.try_into().unwrap_or(usize::MAX))?;
        Ok(Self { heading, hasher: heading.hasher(), edges, failures: Vec::new() })
    }

    /// Takes the next block.
    pub fn add(&mut self, block: &[u8]) -> Result<(), Malformed> {
        self.hasher.update(&super::digest(block));
        if self.edges.len() as u64 == self.heading.num_edges {
            let room = self.heading.failure_bytes - self.failures.len() as u64;
            let fits = (1..=room).contains(&(block.len() as u64));
            return fits.then(|| self.failures.extend(block)).ok_or(Malformed("graph"));
        }
        decode(block, "graph", |input| {
            let (mut later, mut latest_key) = (0, self.edges.last().map(Edge::sort_key));
            while !input.is_empty() && (self.edges.len() as u64) < self.heading.num_edges {
                later += input.up_to(MAX_NODES as u64 - later)?;
                let code = input.up_to(2 * later + 1)?;
                let ends = ((later - code / 2) as Node, later as Node);
                let (source, target) = if code % 2 == 0 { ends } else { (ends.1, ends.0) };
                let probability = match input.up_to(PROBABILITY_STEPS)? {
                    0 => f64::from_le_bytes(input.arrays(1)?[0]),
                    steps => PROBABILITIES[steps as usize],
                };
                let edge = Edge { source, target, probability };
                let is_in_order = latest_key.replace(edge.sort_key()) < Some(edge.sort_key());
                let is_allowed = edge.is_within(self.heading.num_nodes, self.heading.directed);
                self.edges.push((is_in_order & is_allowed).then_some(edge)?);
            }
            (!block.is_empty()).then_some(())
        })
    }

    /// The graph and its digest.
    pub fn finish(self) -> Result<(Graph, Digest), Malformed> {
        let Self { heading, hasher, edges, failures } = self;
        let is_whole = heading.is_within_limits()
            && heading.num_nodes > 0
            && edges.len() as u64 == heading.num_edges
            && failures.len() as u64 == heading.failure_bytes;
        let graph = is_whole
            .then(|| Graph::from_parts(heading.num_nodes as usize, heading.directed, edges))
            .ok_or(Malformed("graph"))?;
        Ok((graph.with_failures(decode_failures(&failures, &graph)?), hasher.finalize().into()))
    }
}
