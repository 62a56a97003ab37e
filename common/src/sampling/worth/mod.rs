//! What each edge is worth to some sources.
//!
//! In one world, an edge's *worth* is the weight that is reached if the edge is drawn, and not
//! otherwise. It does not depend on the edge's own draw, so every world shows it: as a `gain` where
//! the edge is absent, and as a loss where it exists. Edges that nearly always exist are thus
//! measured as well as any.
//!
//! Without a depth, only `bridges` have a loss, or with direction the edges into `dominators`. Under one, an edge has a loss if its `detours` are
//! too long.

mod bridges;
mod detours;
mod dominators;
mod gain;
mod world;

use bridges::Bridges;
use detours::Detours;
use dominators::Dominators;
use gain::Gains;
use world::{Ways, World};

use super::crew::Crew;
use super::draws::BLOCK_EDGES;
use super::outages::Outages;
use super::reach::Routes;
use crate::graph::{Graph, Node, Weights};
use crate::stop::Halt;
use crate::summary::Tally;
use crate::worlds::Unit;

/// One thread's memory, and its share of the tally.
struct Searcher {
    bridges: Bridges,
    dominators: Dominators,
    detours: Detours,
    gains: Gains,
    by_node: Vec<u16>,
    by_edge: Vec<u64>,
}

pub(super) fn tally(
    graph: &Graph,
    (routes, depth): (&Routes, Option<u32>),
    unit: Unit,
    (sources, weights): (&[Node], &Weights),
    crew: &Crew,
) -> Result<Tally, Halt> {
    let (n, m) = (graph.num_nodes(), graph.edges().len());
    let mut tally = Tally { by_edge: vec![0; m], ..Tally::empty(n, unit) };
    for (word, by_world) in unit.words().zip(tally.by_world.chunks_mut(64)) {
        let outages = Outages::<u64>::draw(graph, unit.word(word), crew.cpu);
        let (mut present, mut usable) = (Vec::with_capacity(m), Vec::with_capacity(m));
        for (block, edges) in graph.edges().chunks(BLOCK_EDGES).enumerate() {
            present.extend(outages.present(block, edges));
            usable.extend(outages.usable(block, edges));
            usable.resize(present.len(), u64::MAX);
        }
        let forward = Ways::new(n, &routes.forward, &present);
        let backward = routes.backward.as_ref().map(|steps| Ways::new(n, steps, &present));
        let new_searcher = || Searcher {
            bridges: Bridges::default(),
            dominators: Dominators::default(),
            detours: Detours::default(),
            gains: Gains::new(n),
            by_node: vec![0; n],
            by_edge: vec![0; m],
        };
        let searchers =
            crew.fold(by_world.iter_mut().zip(0..64), new_searcher, |own, (served, bit)| {
                let is_up = |source: &Node| outages.up(*source) >> bit & 1 == 1;
                let sources: Vec<Node> = sources.iter().copied().filter(is_up).collect();
                let (forward, backward) = (&forward, backward.as_ref());
                let world = World {
                    forward,
                    backward,
                    usable: &usable,
                    bit,
                    sources: &sources,
                    weights,
                    depth,
                };
                let Searcher { bridges, dominators, detours, gains, by_node, by_edge } = own;
                let (reached, distances) = match depth {
                    None if graph.is_directed() => dominators.add_losses(&world, by_edge),
                    None => bridges.add_losses(&world, by_edge),
                    Some(depth) => detours.add_losses(&world, depth, by_edge),
                };
                gains.add(&world, reached, distances, by_edge);
                for &node in reached {
                    by_node[node as usize] += 1;
                    *served += weights.of(node) as u32;
                }
                Ok(())
            })?;
        for Searcher { by_node, by_edge, .. } in searchers {
            tally.by_node.iter_mut().zip(by_node).for_each(|(sum, hits)| *sum += hits);
            tally.by_edge.iter_mut().zip(by_edge).for_each(|(sum, worth)| *sum += worth);
        }
    }
    Ok(tally)
}
