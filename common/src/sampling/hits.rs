//! One thread's share of a tally.

use crate::graph::{Node, Weights};
use crate::summary::Tally;
use crate::worlds::{Width, WorldCounters};

pub(super) struct Hits<W> {
    by_node: Vec<(Node, u16)>,
    by_world: WorldCounters<W>,
    weights: Weights,
}

impl<W: Width> Hits<W> {
    pub(super) fn new(weights: &Weights) -> Self {
        let by_world = WorldCounters::up_to(weights.total() as usize);
        Self { by_node: Vec::new(), by_world, weights: weights.clone() }
    }

    /// Notes more worlds in which the center of `node` reaches it.
    #[inline(always)]
    pub(super) fn add(&mut self, node: Node, worlds: W) {
        if !worlds.is_empty() {
            self.by_node.push((node, worlds.len() as u16));
            self.by_world.add(worlds, self.weights.of(node));
        }
    }

    pub(super) fn add_to(self, tally: &mut Tally) {
        for (node, count) in self.by_node {
            tally.by_node[node as usize] += count;
        }
        self.by_world.add_to(&mut tally.by_world);
    }
}
