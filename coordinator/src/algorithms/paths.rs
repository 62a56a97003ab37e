//! Most probable single paths, which rank links too weak for any sampled world to show.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manyworlds_common::graph::{NO_NODE, Node};

use super::Problem;

/// A path's length is `-log2` of its probability, in these fractions of 1.
const UNIT: f64 = 65_536.0;

pub(super) struct ProbablePaths<'a> {
    problem: &'a Problem<'a>,
    lengths: Vec<u64>,
    center_of: Vec<Node>,
}

impl<'a> ProbablePaths<'a> {
    pub(super) fn new(problem: &'a Problem, centers: &[Node]) -> Self {
        let n = problem.graph.num_nodes();
        let mut paths = Self { problem, lengths: vec![u64::MAX; n], center_of: vec![NO_NODE; n] };
        paths.add(centers);
        paths
    }

    /// Dijkstra's algorithm, as far as `centers` improve on the centers before them.
    pub(super) fn add(&mut self, centers: &[Node]) {
        let mut heap: BinaryHeap<_> =
            centers.iter().map(|&center| Reverse((0, center, center))).collect();
        while let Some(Reverse((length, node, center))) = heap.pop() {
            if length >= self.lengths[node as usize] {
                continue;
            }
            (self.lengths[node as usize], self.center_of[node as usize]) = (length, center);
            for &(next, edge) in self.problem.adjacency().steps(node) {
                if length < self.lengths[next as usize] {
                    let step = edge_length(self.problem.graph.edges()[edge as usize].probability);
                    heap.push(Reverse((length + step, next, center)));
                }
            }
        }
    }

    /// `u64::MAX` if no center has a path to `node`.
    pub(super) fn length(&self, node: Node) -> u64 {
        self.lengths[node as usize]
    }

    pub(super) fn center_of(&self, node: Node) -> Node {
        self.center_of[node as usize]
    }
}

/// `libm` gives the same bits on every system, which the system's own logarithm need not.
fn edge_length(probability: f64) -> u64 {
    (-libm::log2(probability) * UNIT).round() as u64
}
