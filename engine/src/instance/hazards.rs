//! Lengths of edges and nodes, such that a path's length proves a chance of connection.
//!
//! A *length* is `-log2` of a probability, rounded up. All that a path needs are increasing events, so
//! they hold together with at least the product of their chances (Harris 1960), whatever they share.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f64::consts::LN_2;

use foldhash::HashMap;
use manyworlds_common::graph::{Adjacency, Edge, Node};
use manyworlds_common::parallel;

use super::Instance;

/// Lengths are in these fractions of 1, so an edge's is too long by less than 2·10⁻¹³ of its chance.
const UNIT: f64 = (1u64 << 42) as f64;

/// Below this chance, samples prove more than detours do.
const DETOURS_FROM: f64 = 0.99;

/// The steps that the searches for detours take: over all edges, or for each if that is more.
const STEPS: usize = 1 << 24;
const STEPS_PER_EDGE: usize = 128;

const EDGES_PER_TASK: usize = 1 << 8;

/// `libm` gives the same bits on every system, which the system's own logarithm need not.
pub(super) fn length_of(chance: f64) -> u64 {
    (-libm::log2(chance) * UNIT).ceil() as u64
}

pub(super) fn chance_of(length: u64) -> f64 {
    libm::exp2(-(length as f64) / UNIT)
}

/// The longest path that proves `chance`, but for a rounding error of 10⁻¹² of it.
pub(super) fn longest_for(chance: f64) -> u64 {
    let length = length_of(chance);
    length.saturating_add((length >> 20).min(6)).min(u64::MAX - 1)
}

/// What can cut a path.
pub struct Hazards {
    by_edge: Vec<u64>,
    /// Empty if no node can fail.
    by_node: Vec<u64>,
}

impl Hazards {
    /// For proofs of about this `chance`. Near 1, an edge is shorter if its ends have other ways to
    /// each other. Those would be too long for a depth.
    pub fn new(instance: &Instance, chance: f64) -> Self {
        let (graph, failures) = (instance.graph, instance.graph.failures());
        let (edges, up) = (graph.edges(), failures.chances_of_being_up(graph.num_nodes()));
        let drawn = |edge: u32| length_of(edges[edge as usize].probability);
        let mut hazards = Self {
            by_edge: parallel::tabulate(edges.len(), drawn),
            by_node: up
                .into_iter()
                .filter(|_| failures.has_failing_nodes())
                .map(length_of)
                .collect(),
        };
        hazards.add_risks(instance);
        if DETOURS_FROM < chance && chance < 1.0 && instance.depth.is_none() {
            hazards.by_edge = hazards.with_detours(instance);
            hazards.add_risks(instance);
        }
        hazards
    }

    pub(super) fn of_node(&self, node: Node) -> u64 {
        self.by_node.get(node as usize).copied().unwrap_or(0)
    }

    /// Of an edge, and of the node that it leads to.
    pub(super) fn of_step(&self, (next, edge): (Node, u32)) -> u64 {
        self.by_edge[edge as usize].saturating_add(self.of_node(next))
    }

    fn add_risks(&mut self, instance: &Instance) {
        for risk in instance.graph.failures().risks() {
            for &edge in &risk.edges {
                let length = &mut self.by_edge[edge as usize];
                *length = length.saturating_add(length_of(1.0 - risk.probability));
            }
        }
    }

    /// For each edge, the length of the chance that it is drawn or one of its detours exists.
    fn with_detours(&self, instance: &Instance) -> Vec<u64> {
        let (edges, adjacency) = (instance.graph.edges(), instance.adjacency());
        let most_steps = (STEPS / edges.len().max(1)).max(STEPS_PER_EDGE);
        // Detours without a common edge can share a node or a risk, and then are not independent.
        let most = if instance.graph.failures().is_empty() { usize::MAX } else { 1 };
        let tasks = edges.chunks(EDGES_PER_TASK).enumerate();
        parallel::concatenate(parallel::map(tasks, |(task, edges)| {
            let (mut search, is_late) = (Detours::default(), instance.deadline.has_passed());
            let length = |(edge, number): (&Edge, u32)| {
                (search.taken, search.steps_left) =
                    (vec![number], if is_late { 0 } else { most_steps });
                let mut failure = 1.0 - edge.probability;
                while failure * UNIT > 1.0
                    && search.taken.len() <= most
                    && let Some(detour) = search.next(edge, adjacency, self)
                {
                    failure *= -libm::expm1(-(detour as f64) / UNIT * LN_2);
                }
                let length = (-libm::log1p(-failure) / LN_2 * UNIT).ceil() as u64;
                length.min(length_of(edge.probability))
            };
            edges.iter().zip((task * EDGES_PER_TASK) as u32..).map(length).collect()
        }))
    }
}

/// The paths between the ends of one edge, no two of which share an edge.
#[derive(Default)]
struct Detours {
    /// That edge, and those of the paths so far, in ascending order.
    taken: Vec<u32>,
    steps_left: usize,
    /// The length of the way to each node that has been seen, and the node and edge before it.
    ways: HashMap<Node, (u64, Node, u32)>,
    heap: BinaryHeap<Reverse<(u64, Node)>>,
}

impl Detours {
    /// Its length. The search is Dijkstra's, but content with the first way that it sees.
    fn next(&mut self, edge: &Edge, adjacency: &Adjacency, hazards: &Hazards) -> Option<u64> {
        self.ways.clear();
        self.heap.clear();
        self.ways.insert(edge.source, (0, edge.source, 0));
        self.heap.push(Reverse((0, edge.source)));
        while let Some(Reverse((length, node))) = self.heap.pop() {
            for &step @ (next, by) in adjacency.steps(node) {
                self.steps_left = self.steps_left.checked_sub(1)?;
                let length = length.saturating_add(hazards.of_step(step));
                if self.ways.get(&next).is_some_and(|known| known.0 <= length)
                    || self.taken.binary_search(&by).is_ok()
                {
                    continue;
                }
                self.ways.insert(next, (length, node, by));
                if next == edge.target {
                    self.take_way(edge);
                    return Some(length);
                }
                self.heap.push(Reverse((length, next)));
            }
        }
        None
    }

    fn take_way(&mut self, edge: &Edge) {
        let mut node = edge.target;
        while node != edge.source {
            let (_, before, by) = self.ways[&node];
            self.taken.push(by);
            node = before;
        }
        self.taken.sort_unstable();
    }
}
