//! Most probable single paths. They rank links too weak for any sampled world to show, and prove
//! those that are too strong.

use std::time::Duration;

use manyworlds_common::cpu::prefetch;
use manyworlds_common::graph::{Adjacency, Graph, NO_NODE, Node};

use super::Instance;
use super::frontier::{Frontier, Path};
use super::hazards::{Hazards, chance_of, length_of, longest_for};

/// The most probable path to each node from any of some centers.
pub struct ProbablePaths<'a> {
    instance: &'a Instance<'a>,
    adjacency: &'a Adjacency,
    /// Without them, only the edges' own draws count.
    hazards: Option<&'a Hazards>,
    /// Longer paths are left out. Without a limit, the longest all have this length.
    longest: u64,
    by_node: Vec<Known>,
    reached: Vec<Node>,
    frontier: Frontier,
}

/// What is known of the paths to one node. A step reads all of it, so it shares a cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Known {
    length: u64,
    /// The length of the latest path that has been queued. It spares queueing longer ones.
    offered: u64,
    center: Node,
    /// The edges that the shortest path has to spare, plus one; 0 before the first.
    spare: u32,
    /// The most of any path that the present call of [`ProbablePaths::add`] has taken, which are all
    /// shorter than its next.
    most_spare: u32,
}

impl Known {
    const NOTHING: Self =
        Self { length: u64::MAX, offered: u64::MAX, center: NO_NODE, spare: 0, most_spare: 0 };

    fn is_improved_by(&self, length: u64, spare: u32) -> bool {
        (length < self.length || spare > self.spare) && spare > self.most_spare
    }
}

impl<'a> ProbablePaths<'a> {
    /// All of them.
    pub fn new(instance: &'a Instance, centers: &[Node]) -> Self {
        let mut paths = Self::empty(instance, instance.adjacency());
        paths.add(centers);
        paths
    }

    /// What finding them all may take, with the lists of neighbours.
    pub(crate) fn generous_time(graph: &Graph) -> Duration {
        Duration::from_nanos(500).mul_f64((graph.num_nodes() + graph.edges().len()) as f64)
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
            by_node: vec![Known::NOTHING; n],
            frontier: Frontier::default(),
            reached: Vec::new(),
        }
    }

    /// Dijkstra's algorithm, as far as `centers` improve on the centers before them. Under a
    /// depth, a less probable path goes on too if it has more edges to spare.
    pub fn add(&mut self, centers: &[Node]) {
        let (spare, step_cost) =
            self.instance.depth.map_or((1, 0), |depth| (depth.saturating_add(1), 1));
        for &center in centers {
            let length = self.hazards.map_or(0, |hazards| hazards.of_node(center));
            if length <= self.longest {
                self.frontier.push(Path { length, node: center, center, spare });
            }
        }
        let mut taken = Vec::new();
        while let Some(Path { length, node, center, spare }) = self.frontier.pop() {
            if let Some(next) = self.frontier.peek() {
                prefetch(&self.by_node, next.node as usize);
                prefetch(self.adjacency.steps(next.node), 0);
            }
            let known = &mut self.by_node[node as usize];
            if !known.is_improved_by(length, spare) {
                continue;
            }
            self.reached.extend((known.center == NO_NODE).then_some(node));
            if length < known.length {
                (known.length, known.center, known.spare) = (length, center, spare);
            }
            known.most_spare = spare;
            taken.push(node);
            if spare > step_cost {
                self.extend(Path { length, node, center, spare: spare - step_cost });
            }
        }
        taken.into_iter().for_each(|node| self.by_node[node as usize].most_spare = 0);
    }

    /// Queues the steps from the end of a `path`, which has paid for one.
    fn extend(&mut self, path: Path) {
        let steps = self.adjacency.steps(path.node);
        for &(next, edge) in steps {
            prefetch(&self.by_node, next as usize);
            prefetch(self.instance.graph.edges(), edge as usize);
        }
        for &step @ (node, _) in steps {
            if !self.by_node[node as usize].is_improved_by(path.length, path.spare) {
                continue;
            }
            let length = path.length.saturating_add(self.length_of(step)).min(u64::MAX - 1);
            let offered = &mut self.by_node[node as usize].offered;
            if length <= self.longest && (length <= *offered || self.instance.depth.is_some()) {
                *offered = length;
                self.frontier.push(Path { length, node, ..path });
            }
        }
    }

    fn length_of(&self, step: (Node, u32)) -> u64 {
        let drawn = || length_of(self.instance.graph.edges()[step.1 as usize].probability);
        self.hazards.map_or_else(drawn, |hazards| hazards.of_step(step))
    }

    /// Forgets all centers, and returns the nodes that they had a path to.
    pub(crate) fn clear(&mut self) -> Vec<Node> {
        self.reached.iter().for_each(|&node| self.by_node[node as usize] = Known::NOTHING);
        std::mem::take(&mut self.reached)
    }

    /// `u64::MAX` if no center has a path to `node`.
    pub(crate) fn length(&self, node: Node) -> u64 {
        self.by_node[node as usize].length
    }

    /// That of the path. With hazards, its center reaches `node` at least so often.
    pub fn chance(&self, node: Node) -> f64 {
        chance_of(self.length(node))
    }

    /// Where that path starts, or `NO_NODE`.
    pub fn center_of(&self, node: Node) -> Node {
        self.by_node[node as usize].center
    }
}
