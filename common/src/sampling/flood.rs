//! Finds the components of 512 worlds at once.
//!
//! A flood starts at one node and crosses an edge in all worlds where it exists, with a few
//! bitwise operations. Crossing uses the edge up in those worlds. The first flood, from node 0,
//! sweeps over the edge list and takes the giant. Each further node then floods the worlds in
//! which it still has an edge, so every component of two or more nodes is found exactly once.

use std::collections::VecDeque;

use super::draws::EdgeDraws;
use super::group::Group;
use super::{Halt, Stop};
use crate::cpu::prefetch;
use crate::graph::{Adjacency, Graph, Node};
use crate::worlds::WorldSet;

/// Sweeping goes on while at least one in this many remaining edges carries the flood further.
const SWEEP_WHILE_ONE_IN: usize = 8;

/// How many edges, or nodes, ahead of its use memory is fetched.
const LOOK_AHEAD: usize = 12;

/// Takes the group of each flood: in each world, the members that have it are one component.
pub(super) trait GroupSink {
    fn add(&mut self, group: &Group);
}

/// Working memory, kept from batch to batch.
#[derive(Default)]
pub(super) struct Flood {
    group: Group,
    /// The edges that are not yet used up, and the worlds in which they are not.
    ends: Vec<(Node, Node)>,
    unused: Vec<WorldSet>,
    adjacency: Adjacency,
    queue: VecDeque<Node>,
    is_queued: Vec<bool>,
}

impl Flood {
    /// Passes `sink` the group of each flood. Single nodes are left out, except node 0.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        graph: &Graph,
        draws: impl EdgeDraws,
        stop: &Stop,
        sink: &mut impl GroupSink,
    ) -> Result<(), Halt> {
        self.reset(graph);
        self.draw_and_sweep(graph, draws);
        loop {
            stop.check()?;
            self.sweep_backward();
            if self.sweep_forward() * SWEEP_WHILE_ONE_IN <= self.ends.len() {
                break;
            }
        }
        self.adjacency.rebuild(graph.num_nodes(), self.ends.iter().copied(), true);
        self.queue.extend(
            (0..).zip(&self.is_queued).filter_map(|(node, &queued)| queued.then_some(node)),
        );

        for start in 0..graph.num_nodes() as Node {
            if start > 0 {
                let later = (start as usize + LOOK_AHEAD).min(graph.num_nodes() - 1) as Node;
                for &(neighbour, edge) in self.adjacency.steps(later) {
                    prefetch(&self.unused[edge as usize]);
                    self.adjacency.prefetch_bounds(neighbour);
                }
                let mut worlds = WorldSet::NONE;
                for &(neighbour, edge) in self.adjacency.steps(start) {
                    if neighbour > start {
                        worlds |= self.unused[edge as usize];
                    }
                }
                if worlds.is_empty() {
                    continue;
                }
                self.group.add(start, worlds);
                self.queue.push_back(start);
            }
            stop.check()?;
            self.spread(start);
            sink.add(&self.group);
            self.group.clear();
        }
        Ok(())
    }

    /// The first flood may reach anyone, so its group starts with every node in its own place.
    fn reset(&mut self, graph: &Graph) {
        let n = graph.num_nodes();
        self.group.admit_all(n);
        self.group.worlds[0] = WorldSet::ALL;
        self.ends.clear();
        self.unused.clear();
        // Growing would copy; pages that are reserved and never written cost nothing.
        self.unused.reserve_exact(graph.edges().len());
        self.queue.clear();
        self.is_queued.resize(n, false);
    }

    /// Draws each node's edges to earlier nodes, and floods across them while they are in cache.
    #[inline(always)]
    fn draw_and_sweep(&mut self, graph: &Graph, mut draws: impl EdgeDraws) {
        let reached = &mut self.group.worlds[..];
        let mut upcoming = graph.edges().iter().skip(LOOK_AHEAD);
        for edges in graph.edges().chunk_by(|a, b| a.target == b.target) {
            let (target, first) = (edges[0].target, self.unused.len());
            let mut at_target = WorldSet::NONE;
            for edge in edges {
                // Drawing takes so long that the processor would not get to this load early.
                if let Some(later) = upcoming.next() {
                    prefetch(&reached[later.source as usize]);
                }
                let at_source = reached[edge.source as usize];
                let present = if at_source & at_target == WorldSet::ALL {
                    draws.skip(edge.probability);
                    WorldSet::NONE
                } else {
                    draws.edge(edge.probability)
                };
                at_target |= present & at_source;
                self.unused.push(present);
            }
            reached[target as usize] = at_target;
            let mut kept = first;
            for (i, edge) in edges.iter().enumerate() {
                let present = self.unused[first + i];
                reached[edge.source as usize] |= present & at_target;
                let unused = present & !at_target;
                if !unused.is_empty() {
                    self.unused[kept] = unused;
                    self.ends.push((edge.source, target));
                    kept += 1;
                }
            }
            self.unused.truncate(kept);
        }
    }

    #[inline(always)]
    fn sweep_backward(&mut self) {
        let reached = &mut self.group.worlds[..];
        for (&(u, v), &unused) in self.ends.iter().zip(&self.unused).rev() {
            let crossing = (reached[u as usize] | reached[v as usize]) & unused;
            reached[u as usize] |= crossing;
            reached[v as usize] |= crossing;
        }
    }

    /// Also drops edges that are used up, and marks the nodes that the flood must go on from.
    /// Returns how many edges carried it further.
    #[inline(always)]
    fn sweep_forward(&mut self) -> usize {
        let reached = &mut self.group.worlds[..];
        self.is_queued.fill(false);
        let (mut kept, mut num_useful) = (0, 0);
        for i in 0..self.ends.len() {
            if let Some(&(later, _)) = self.ends.get(i + LOOK_AHEAD) {
                prefetch(&reached[later as usize]);
            }
            let ((u, v), present) = (self.ends[i], self.unused[i]);
            let (at_u, at_v) = (reached[u as usize], reached[v as usize]);
            let crossing = (at_u | at_v) & present;
            reached[u as usize] = at_u | crossing;
            reached[v as usize] = at_v | crossing;
            let (u_grew, v_grew) = (!(crossing & !at_u).is_empty(), !(crossing & !at_v).is_empty());
            self.is_queued[u as usize] |= u_grew;
            self.is_queued[v as usize] |= v_grew;
            num_useful += usize::from(u_grew | v_grew);

            let unused = present & !crossing;
            (self.ends[kept], self.unused[kept]) = ((u, v), unused);
            kept += usize::from(!unused.is_empty());
        }
        self.ends.truncate(kept);
        self.unused.truncate(kept);
        num_useful
    }

    /// Floods from the queued nodes until nothing changes. Nodes before `start` have no edges left.
    #[inline(always)]
    fn spread(&mut self, start: Node) {
        while let Some(node) = self.queue.pop_front() {
            self.is_queued[node as usize] = false;
            let here = self.group.worlds_of(node);
            for &(neighbour, edge) in self.adjacency.steps(node) {
                if neighbour < start {
                    continue;
                }
                let crossing = here & self.unused[edge as usize];
                if crossing.is_empty() {
                    continue;
                }
                self.unused[edge as usize] ^= crossing;
                self.group.add(neighbour, crossing);
                if !std::mem::replace(&mut self.is_queued[neighbour as usize], true) {
                    self.queue.push_back(neighbour);
                }
            }
        }
    }
}
