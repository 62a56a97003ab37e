//! Most probable single paths, which rank links too weak for any sampled world to show.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manyworlds_common::graph::{NO_NODE, Node};

use super::Instance;

/// A path's length is `-log2` of its probability, in these fractions of 1.
const UNIT: f64 = 65_536.0;

/// The most probable path to each node from any of some centers.
pub struct ProbablePaths<'a> {
    instance: &'a Instance<'a>,
    /// Whether each edge may be used. Empty if all may.
    is_usable: Vec<bool>,
    lengths: Vec<u64>,
    /// The length of the latest path that has been queued for each node. It spares queueing longer ones.
    offered: Vec<u64>,
    center_of: Vec<Node>,
    /// The most edges that any path to each node has had to spare, plus one; 0 before the first.
    most_spare: Vec<u32>,
}

impl<'a> ProbablePaths<'a> {
    /// All of them.
    pub fn new(instance: &'a Instance, centers: &[Node]) -> Self {
        Self::along(instance, centers, Vec::new())
    }

    /// Only the paths that exist in every world.
    pub fn certain(instance: &'a Instance, centers: &[Node]) -> Self {
        let (graph, failures) = (instance.graph, instance.graph.failures());
        let up = failures.chances_of_being_up(graph.num_nodes());
        let mut is_certain = Vec::with_capacity(graph.edges().len());
        for edge in graph.edges() {
            let chances = [edge.probability, up[edge.source as usize], up[edge.target as usize]];
            is_certain.push(chances == [1.0; 3]);
        }
        for &edge in failures.risks().iter().flat_map(|risk| &risk.edges) {
            is_certain[edge as usize] = false;
        }
        Self::along(instance, centers, is_certain)
    }

    fn along(instance: &'a Instance, centers: &[Node], is_usable: Vec<bool>) -> Self {
        let n = instance.graph.num_nodes();
        let mut paths = Self {
            instance,
            is_usable,
            lengths: vec![u64::MAX; n],
            offered: vec![u64::MAX; n],
            center_of: vec![NO_NODE; n],
            most_spare: vec![0; n],
        };
        paths.add(centers);
        paths
    }

    /// Dijkstra's algorithm, as far as `centers` improve on the centers before them. Under a
    /// depth, a less probable path goes on too if it has more edges to spare.
    pub fn add(&mut self, centers: &[Node]) {
        let (spare, step_cost) =
            self.instance.depth.map_or((1, 0), |depth| (depth.saturating_add(1), 1));
        let mut heap: BinaryHeap<_> =
            centers.iter().map(|&center| Reverse((0, center, center, spare))).collect();
        while let Some(Reverse((length, node, center, spare))) = heap.pop() {
            if !self.improves(node, length, spare) {
                continue;
            }
            let at = node as usize;
            if length < self.lengths[at] {
                (self.lengths[at], self.center_of[at]) = (length, center);
            }
            self.most_spare[at] = self.most_spare[at].max(spare);
            for &(next, edge) in self.instance.adjacency().steps(node) {
                if spare <= step_cost || !self.improves(next, length, spare - step_cost) {
                    continue;
                }
                let probability = self.instance.graph.edges()[edge as usize].probability;
                let (length, offered) =
                    (length + edge_length(probability), &mut self.offered[next as usize]);
                let is_usable =
                    self.is_usable.get(edge as usize).is_none_or(|&is_usable| is_usable);
                if is_usable && (length <= *offered || step_cost > 0) {
                    *offered = length;
                    heap.push(Reverse((length, next, center, spare - step_cost)));
                }
            }
        }
    }

    fn improves(&self, node: Node, length: u64, spare: u32) -> bool {
        length < self.lengths[node as usize] || spare > self.most_spare[node as usize]
    }

    /// `u64::MAX` if no center has a path to `node`.
    pub(crate) fn length(&self, node: Node) -> u64 {
        self.lengths[node as usize]
    }

    /// Where that path starts, or `NO_NODE`.
    pub fn center_of(&self, node: Node) -> Node {
        self.center_of[node as usize]
    }
}

/// `libm` gives the same bits on every system, which the system's own logarithm need not.
fn edge_length(probability: f64) -> u64 {
    (-libm::log2(probability) * UNIT).round() as u64
}
