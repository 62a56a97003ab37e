//! One world, for searches that go node by node.

use crate::graph::{Adjacency, Node, Weights};
use crate::sparse::Rows;

/// The distance of a node that is not reached.
pub(super) const FAR: u32 = u32::MAX;

/// An edge, as seen from one end.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub(super) node: Node,
    pub(super) edge: u32,
    present: u64,
}

/// Each node's steps in 64 worlds.
pub(super) struct Ways(Rows<Step>);

impl Ways {
    /// `present` has the worlds of each edge.
    pub(super) fn new(num_nodes: usize, adjacency: &Adjacency, present: &[u64]) -> Self {
        let mut rows = Rows::with_capacity(num_nodes, present.len());
        for node in 0..num_nodes as Node {
            let step =
                |&(node, edge): &(Node, u32)| Step { node, edge, present: present[edge as usize] };
            rows.push_row(adjacency.steps(node).iter().map(step));
        }
        Self(rows)
    }
}

pub(super) struct World<'a> {
    pub(super) forward: &'a Ways,
    /// Only a directed graph has other steps into a node than out of it.
    pub(super) backward: Option<&'a Ways>,
    /// The worlds in which each edge exists if it is drawn.
    pub(super) usable: &'a [u64],
    /// Which of the 64 worlds this is.
    pub(super) bit: u32,
    /// Those that are up.
    pub(super) sources: &'a [Node],
    pub(super) weights: &'a Weights,
    pub(super) depth: Option<u32>,
}

impl World<'_> {
    pub(super) fn num_nodes(&self) -> usize {
        self.forward.0.num_rows()
    }

    #[inline(always)]
    pub(super) fn has(&self, step: &Step) -> bool {
        step.present >> self.bit & 1 == 1
    }

    /// Whether the edge is absent only by its own draw.
    #[inline(always)]
    pub(super) fn could_have(&self, step: &Step) -> bool {
        (self.usable[step.edge as usize] & !step.present) >> self.bit & 1 == 1
    }

    /// Whether they exist or not.
    #[inline(always)]
    pub(super) fn all_from(&self, node: Node) -> &[Step] {
        self.forward.0.row(node)
    }

    /// The steps out of `node` that exist.
    #[inline(always)]
    pub(super) fn out_of(&self, node: Node) -> impl Iterator<Item = &Step> {
        self.all_from(node).iter().filter(|step| self.has(step))
    }

    /// The steps into `node`, each with its other end, whether they exist or not.
    #[inline(always)]
    pub(super) fn all_into(&self, node: Node) -> &[Step] {
        self.backward.unwrap_or(self.forward).0.row(node)
    }

    /// Those that do.
    #[inline(always)]
    pub(super) fn leading_to(&self, node: Node) -> impl Iterator<Item = &Step> {
        self.all_into(node).iter().filter(|step| self.has(step))
    }
}
