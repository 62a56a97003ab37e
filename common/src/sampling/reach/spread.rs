//! One search from all sources together.

use super::Routes;
use super::search::{Hubs, Terrain, Traversal};
use crate::graph::{Graph, Node};
use crate::sampling::crew::Crew;
use crate::stop::Halt;
use crate::worlds::{Unit, Width};

/// The worlds in which each node is reached from any of `sources`, which come with their own.
pub(in crate::sampling) fn spread<W: Width>(
    graph: &Graph,
    (routes, depth): (&Routes, Option<u32>),
    unit: Unit,
    sources: &[(Node, W)],
    crew: &Crew,
) -> Result<Vec<W>, Halt> {
    let (present, hubs) = (crew.draw::<W>(graph, unit)?, Hubs::NONE);
    let (terrain, mut search) =
        (Terrain::new(routes, &present, depth, &hubs), Traversal::new(graph.num_nodes()));
    crew.cpu.run(
        #[inline(always)]
        || search.spread_from(&terrain, sources, W::NONE, 0),
    );
    Ok((0..graph.num_nodes() as Node).map(|node| search.reached.worlds_of(node)).collect())
}
