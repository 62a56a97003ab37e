//! The undirected edges on which all paths from the sources to some node rely.
//!
//! Such a *bridge* is an edge of the breadth-first tree, and the only one that leaves its subtree.
//! Each edge has a random mark, and those within a subtree cancel in the XOR over its nodes (Pritchard
//! and Thurimella 2011). Unlike a depth-first search, that takes no branch on a draw. It takes
//! another edge for a bridge once in 2⁶⁴ times.

use super::world::{FAR, World};
use crate::cpu::prefetch;
use crate::graph::Node;

/// The steps of a node are fetched this many places before its turn.
const AHEAD: usize = 6;

#[derive(Default)]
pub(super) struct Bridges {
    distances: Vec<u32>,
    /// In the order of the search, with room for one more.
    nodes: Vec<Node>,
    visits: Vec<Visit>,
}

#[derive(Clone, Copy, Default)]
struct Visit {
    /// Its place in the order.
    parent: u32,
    /// The edge from there.
    edge: u32,
    /// Of the node, and in the end of its subtree.
    marks: u64,
    weight: u32,
}

impl Bridges {
    /// Returns the nodes that are reached, and for each node 0 if it is among them.
    pub(super) fn add_losses(&mut self, world: &World, by_edge: &mut [u64]) -> (&[Node], &[u32]) {
        let num_reached = self.search(world);
        for place in (world.sources.len()..num_reached).rev() {
            let Visit { parent, edge, marks, weight } = self.visits[place];
            let above = &mut self.visits[parent as usize];
            above.marks ^= marks;
            above.weight += weight;
            by_edge[edge as usize] += u64::from(weight) * u64::from(marks == mark(edge));
        }
        (&self.nodes[..num_reached], &self.distances)
    }

    /// Returns the number of nodes that it has reached.
    fn search(&mut self, world: &World) -> usize {
        let n = world.num_nodes();
        self.distances.clear();
        self.distances.resize(n, FAR);
        self.nodes.resize(n + 1, 0);
        self.visits.resize(n + 1, Visit::default());
        let (distances, nodes, visits) =
            (&mut self.distances[..], &mut self.nodes[..], &mut self.visits[..]);
        let (mut head, mut tail) = (0, world.sources.len());
        nodes[..tail].copy_from_slice(world.sources);
        world.sources.iter().for_each(|&source| distances[source as usize] = 0);
        while head < tail {
            let (node, mut marks) = (nodes[head], 0);
            prefetch(world.all_from(nodes[(head + AHEAD).min(n)]), 0);
            for step in world.all_from(node) {
                let (exists, distance) =
                    (u32::from(world.has(step)), &mut distances[step.node as usize]);
                nodes[tail] = step.node;
                (visits[tail].parent, visits[tail].edge) = (head as u32, step.edge);
                tail += (exists & *distance) as usize;
                *distance &= exists.wrapping_sub(1);
                marks ^= mark(step.edge) & u64::from(exists).wrapping_neg();
            }
            (visits[head].marks, visits[head].weight) = (marks, world.weights.of(node) as u32);
            head += 1;
        }
        tail
    }
}

/// SplitMix64.
#[inline(always)]
fn mark(edge: u32) -> u64 {
    let mixed = (u64::from(edge) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}
