//! Who reaches whom in 512 worlds at once, when paths are directed or limited in length.
//!
//! Components no longer describe such a world, so each node gets a breadth-first search of its
//! own. Without a limit, a giant would make that quadratic. So each world first gets a *hub*:
//! whoever reaches it reaches all that it reaches, and searches leave those pairs out.

use super::draws::EdgeDraws;
use super::group::Group;
use super::{Halt, Paths, Stop};
use crate::graph::{Adjacency, Graph, NO_NODE, Node};
use crate::summary::{Entry, LargeComponents, PairCounts, Summary, Tally};
use crate::worlds::{BATCH_WORLDS, WorldCounters, WorldSet};

/// Nodes that are tried as hubs, until each world has one in its giant.
const HUBS_TRIED: usize = 8;

/// What searches need of a graph, beyond its edges.
pub(super) struct Routes {
    forward: Adjacency,
    backward: Adjacency,
    hubs: Vec<Node>,
}

impl Routes {
    pub(super) fn new(graph: &Graph) -> Self {
        let forward = Adjacency::forward(graph);
        if !graph.is_directed() {
            return Self { forward, backward: Adjacency::default(), hubs: Vec::new() };
        }
        let backward = Adjacency::backward(graph);
        let strength = |steps: &[(Node, u32)]| {
            steps.iter().map(|step| graph.edges()[step.1 as usize].probability).sum::<f64>()
        };
        let rank = |node| {
            (!strength(forward.steps(node)).min(strength(backward.steps(node))).to_bits(), node)
        };
        let mut ranked: Vec<_> = (0..graph.num_nodes() as Node).map(rank).collect();
        ranked.sort_unstable();
        Self {
            hubs: ranked.iter().take(HUBS_TRIED).map(|&(_, node)| node).collect(),
            forward,
            backward,
        }
    }
}

/// Working memory, kept from batch to batch.
#[derive(Default)]
pub(super) struct Reach {
    present: Vec<WorldSet>,
    reached: Group,
    /// The nodes of the next level, and the worlds in which each is new.
    next: Group,
    level: Vec<(Node, WorldSet)>,
}

impl Reach {
    #[inline(always)]
    pub(super) fn summarize(
        &mut self,
        graph: &Graph,
        routes: &Routes,
        paths: Paths,
        draws: impl EdgeDraws,
        stop: &Stop,
    ) -> Result<Summary, Halt> {
        let large = self.prepare(graph, routes, paths, draws);
        let (mut pairs, mut row) = (PairCounts::default(), Vec::new());
        for source in 0..graph.num_nodes() as Node {
            stop.check()?;
            self.search(&routes.forward, source, WorldSet::ALL, paths.depth, &large);
            for (&node, worlds) in self.reached.members.iter().zip(&self.reached.worlds) {
                if node < source || (node > source && graph.is_directed()) {
                    row.push(Entry { node, count: worlds.len() });
                }
            }
            row.sort_unstable_by_key(|entry| entry.node);
            pairs.push_row(row.drain(..));
            if pairs.num_entries() as u64 > paths.max_pairs {
                return Err(Halt::TooManyPairs(paths.max_pairs));
            }
        }
        Ok(Summary { large, pairs })
    }

    #[inline(always)]
    pub(super) fn tally(
        &mut self,
        graph: &Graph,
        routes: &Routes,
        paths: Paths,
        draws: impl EdgeDraws,
        centers: &[Node],
        stop: &Stop,
    ) -> Result<Tally, Halt> {
        let large = self.prepare(graph, routes, paths, draws);
        let mut links: Vec<(Node, Node)> =
            centers.iter().copied().zip(0..).filter(|link| link.0 != NO_NODE).collect();
        links.sort_unstable();
        let (mut by_node, mut by_world) =
            (vec![0; centers.len()], WorldCounters::up_to(centers.len()));
        for cluster in links.chunk_by(|a, b| a.0 == b.0) {
            stop.check()?;
            self.search(&routes.forward, cluster[0].0, WorldSet::ALL, paths.depth, &large);
            for &(center, node) in cluster {
                let linked = self.reached.worlds_of(node) | large.shared_worlds(center, node);
                by_node[node as usize] = linked.len() as u16;
                by_world.increment(linked);
            }
        }
        Ok(Tally {
            by_node,
            by_world: (0..BATCH_WORLDS).map(|world| by_world.get(world)).collect(),
        })
    }

    /// Draws the edges, and finds the pairs that hubs connect.
    #[inline(always)]
    fn prepare(
        &mut self,
        graph: &Graph,
        routes: &Routes,
        paths: Paths,
        mut draws: impl EdgeDraws,
    ) -> LargeComponents {
        let n = graph.num_nodes();
        self.present.clear();
        self.present.reserve_exact(graph.edges().len());
        for edge in graph.edges() {
            self.present.push(draws.edge(edge.probability));
        }
        self.reached.reset(n);
        self.next.reset(n);
        if paths.depth.is_some() {
            return LargeComponents::default();
        }

        let mut sides = [vec![WorldSet::NONE; n], vec![WorldSet::NONE; n]];
        let mut hubless = WorldSet::ALL;
        for &hub in &routes.hubs {
            let mut in_giant = hubless;
            for (side, adjacency) in sides.iter_mut().zip([&routes.forward, &routes.backward]) {
                self.search(adjacency, hub, hubless, None, &LargeComponents::default());
                let (mut sizes, mut large) = (WorldCounters::up_to(n / 32), WorldSet::NONE);
                for (worlds, node) in side.iter_mut().zip(0..) {
                    *worlds = *worlds & !hubless | self.reached.worlds_of(node);
                    large |= sizes.increment(*worlds);
                }
                in_giant &= large;
            }
            hubless &= !in_giant;
        }
        let [members, senders] = sides;
        LargeComponents { planes: vec![members], senders }
    }

    /// Fills `self.reached`, leaving out the worlds in which `known` already connects a node.
    #[inline(always)]
    fn search(
        &mut self,
        adjacency: &Adjacency,
        source: Node,
        worlds: WorldSet,
        depth: Option<u32>,
        known: &LargeComponents,
    ) {
        self.reached.clear();
        self.reached.add(source, worlds);
        self.next.add(source, worlds);
        for _ in 0..depth.unwrap_or(u32::MAX) {
            self.level.clear();
            self.level
                .extend(self.next.members.iter().copied().zip(self.next.worlds.iter().copied()));
            self.next.clear();
            if self.level.is_empty() {
                break;
            }
            for &(node, here) in &self.level {
                for &(neighbour, edge) in adjacency.steps(node) {
                    let old =
                        self.reached.worlds_of(neighbour) | known.shared_worlds(source, neighbour);
                    let new = here & self.present[edge as usize] & !old;
                    if !new.is_empty() {
                        self.reached.add(neighbour, new);
                        self.next.add(neighbour, new);
                    }
                }
            }
        }
        self.next.clear();
    }
}
