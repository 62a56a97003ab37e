//! Most probable single paths. They rank links too weak for any sampled world to show, and prove
//! those that are too strong.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manyworlds_common::graph::{Adjacency, NO_NODE, Node};

use super::Instance;
use super::hazards::{Hazards, chance_of, length_of, longest_for};

/// The most probable path to each node from any of some centers.
pub struct ProbablePaths<'a> {
    instance: &'a Instance<'a>,
    adjacency: &'a Adjacency,
    /// Without them, only the edges' own draws count.
    hazards: Option<&'a Hazards>,
    /// Longer paths are left out. Without a limit, the longest all have this length.
    longest: u64,
    lengths: Vec<u64>,
    /// The length of the latest path that has been queued for each node. It spares queueing longer ones.
    offered: Vec<u64>,
    center_of: Vec<Node>,
    /// The edges that the shortest path to each node has to spare, plus one; 0 before the first.
    spare: Vec<u32>,
    /// The most of any path that the present call of [`Self::add`] has taken, which are all shorter than its next.
    most_spare: Vec<u32>,
    reached: Vec<Node>,
}

impl<'a> ProbablePaths<'a> {
    /// All of them.
    pub fn new(instance: &'a Instance, centers: &[Node]) -> Self {
        let mut paths = Self::empty(instance, instance.adjacency());
        paths.add(centers);
        paths
    }

    /// Only those that prove a chance of `least`.
    pub fn proving(
        instance: &'a Instance,
        (hazards, least): (&'a Hazards, f64),
        centers: &[Node],
    ) -> Self {
        let mut paths = Self::empty(instance, instance.adjacency());
        (paths.hazards, paths.longest) = (Some(hazards), longest_for(least));
        paths.add(centers);
        paths
    }

    /// None yet of the same kind, along other steps.
    pub(crate) fn along(&self, adjacency: &'a Adjacency) -> Self {
        Self {
            hazards: self.hazards,
            longest: self.longest,
            ..Self::empty(self.instance, adjacency)
        }
    }

    fn empty(instance: &'a Instance, adjacency: &'a Adjacency) -> Self {
        let n = instance.graph.num_nodes();
        Self {
            instance,
            adjacency,
            hazards: None,
            longest: u64::MAX - 1,
            lengths: vec![u64::MAX; n],
            offered: vec![u64::MAX; n],
            center_of: vec![NO_NODE; n],
            spare: vec![0; n],
            most_spare: vec![0; n],
            reached: Vec::new(),
        }
    }

    /// Dijkstra's algorithm, as far as `centers` improve on the centers before them. Under a
    /// depth, a less probable path goes on too if it has more edges to spare.
    pub fn add(&mut self, centers: &[Node]) {
        let (spare, step_cost) =
            self.instance.depth.map_or((1, 0), |depth| (depth.saturating_add(1), 1));
        let own = |center| self.hazards.map_or(0, |hazards| hazards.of_node(center));
        let starts = centers.iter().map(|&center| Reverse((own(center), center, center, spare)));
        let mut heap: BinaryHeap<_> = starts.filter(|start| start.0.0 <= self.longest).collect();
        let mut taken = Vec::new();
        while let Some(Reverse((length, node, center, spare))) = heap.pop() {
            if !self.improves(node, length, spare) {
                continue;
            }
            let at = node as usize;
            self.reached.extend((self.center_of[at] == NO_NODE).then_some(node));
            if length < self.lengths[at] {
                (self.lengths[at], self.center_of[at], self.spare[at]) = (length, center, spare);
            }
            self.most_spare[at] = spare;
            taken.push(at);
            for &step @ (next, _) in
                self.adjacency.steps(node).iter().take_while(|_| spare > step_cost)
            {
                if !self.improves(next, length, spare - step_cost) {
                    continue;
                }
                let length = length.saturating_add(self.length_of(step)).min(u64::MAX - 1);
                let offered = &mut self.offered[next as usize];
                if length <= self.longest && (length <= *offered || step_cost > 0) {
                    *offered = length;
                    heap.push(Reverse((length, next, center, spare - step_cost)));
                }
            }
        }
        taken.into_iter().for_each(|at| self.most_spare[at] = 0);
    }

    fn length_of(&self, step: (Node, u32)) -> u64 {
        let drawn = || length_of(self.instance.graph.edges()[step.1 as usize].probability);
        self.hazards.map_or_else(drawn, |hazards| hazards.of_step(step))
    }

    fn improves(&self, node: Node, length: u64, spare: u32) -> bool {
        let at = node as usize;
        (length < self.lengths[at] || spare > self.spare[at]) && spare > self.most_spare[at]
    }

    /// Forgets all centers, and returns the nodes that they had a path to.
    pub(crate) fn clear(&mut self) -> Vec<Node> {
        for at in self.reached.iter().map(|&node| node as usize) {
            (self.lengths[at], self.offered[at]) = (u64::MAX, u64::MAX);
            (self.center_of[at], self.spare[at]) = (NO_NODE, 0);
        }
        std::mem::take(&mut self.reached)
    }

    /// `u64::MAX` if no center has a path to `node`.
    pub(crate) fn length(&self, node: Node) -> u64 {
        self.lengths[node as usize]
    }

    /// That of the path. With hazards, its center reaches `node` at least so often.
    pub fn chance(&self, node: Node) -> f64 {
        chance_of(self.length(node))
    }

    /// Where that path starts, or `NO_NODE`.
    pub fn center_of(&self, node: Node) -> Node {
        self.center_of[node as usize]
    }
}
