//! Who reaches whom in all worlds of a unit at once, when paths are directed or limited in length.
//!
//! Components no longer describe such a world, so each node gets a breadth-first search of its
//! own. Without a limit, a giant would make that quadratic. So each world first gets a *hub*:
//! whoever reaches it reaches all that it reaches, and searches leave those pairs out.

mod routes;
mod search;

use std::sync::atomic::{AtomicU64, Ordering};

pub(super) use routes::Routes;
use search::{Hubs, Search, Terrain};

use super::crew::Crew;
use super::hits::Hits;
use super::{Halt, Paths};
use crate::graph::{Graph, NO_NODE, Node};
use crate::sparse::{Rows, Strip, Strips};
use crate::summary::{Packing, Planes, Summary, Tally};
use crate::worlds::{Split, Unit, Width};

/// Under a depth, `W` is a whole batch, and a part searches only from its share of the strips.
pub(super) fn summarize<W: Width>(
    graph: &Graph,
    routes: &Routes,
    paths: Paths,
    unit: Unit,
    crew: &Crew,
) -> Result<Summary, Halt> {
    let strips = Strips::new(graph.num_nodes());
    let (worlds, num_shares) = match paths.depth {
        Some(_) => (Unit { split: Split::Whole, part: 0, ..unit }, unit.split.num_parts()),
        None => (unit, 1),
    };
    let present = crew.draw::<W>(graph, worlds)?;
    let hubs = Hubs::find(routes, &present, paths.depth, crew)?;
    let terrain =
        Terrain { adjacency: &routes.forward, present: &present, depth: paths.depth, hubs: &hubs };
    let (packing, num_pairs) = (Packing::new(strips), AtomicU64::new(0));
    // Strips differ, so a part may well have twice its even share.
    let max_pairs = paths.max_pairs / num_shares.div_ceil(2) as u64;

    let mut cells = vec![Vec::new(); strips.count()];
    let is_wanted =
        |(strip, _): &(Strip, _)| strip.index % num_shares == usize::from(unit.part) % num_shares;
    let tasks: Vec<_> = strips.iter().zip(&mut cells).filter(is_wanted).collect();
    crew.fold(
        tasks.into_iter(),
        || Search::new(graph.num_nodes()),
        |search, (strip, cells)| {
            for source in strip.nodes {
                crew.stop.check()?;
                search.run(crew.cpu, &terrain, source, W::ALL);
                let first = cells.len();
                crew.cpu.run(
                    #[inline(always)]
                    || {
                        for (node, worlds) in search.reached.iter() {
                            if node < source || (node > source && graph.is_directed()) {
                                cells.push(packing.pack(source, node, worlds.len()).1);
                            }
                        }
                    },
                );
                cells[first..].sort_unstable();
                let added = (cells.len() - first) as u64;
                if num_pairs.fetch_add(added, Ordering::Relaxed) + added > max_pairs {
                    return Err(Halt::TooManyPairs(paths.max_pairs));
                }
            }
            cells.shrink_to_fit();
            Ok(())
        },
    )?;

    let words_of = |Strip { nodes, .. }| {
        let sides = hubs.sides.get(nodes.start as usize..nodes.end as usize).unwrap_or_default();
        Ok(sides.as_flattened().iter().flat_map(W::as_words).copied().collect())
    };
    let num_planes = if hubs.sides.is_empty() { 0 } else { 2 };
    Ok(Summary { planes: Planes { num_planes, words: crew.map(strips.iter(), words_of)? }, cells })
}

pub(super) fn tally<W: Width>(
    graph: &Graph,
    routes: &Routes,
    paths: Paths,
    unit: Unit,
    centers: &[Node],
    crew: &Crew,
) -> Result<Tally, Halt> {
    let n = graph.num_nodes();
    let present = crew.draw::<W>(graph, unit)?;
    let hubs = Hubs::find(routes, &present, paths.depth, crew)?;
    let terrain =
        Terrain { adjacency: &routes.forward, present: &present, depth: paths.depth, hubs: &hubs };
    let links = centers.iter().copied().zip(0..).filter(|&(center, _)| center != NO_NODE);
    let clusters: Rows<Node> = Rows::from_cells(n, links);
    let tasks: Vec<Node> =
        (0..n as Node).filter(|&center| !clusters.row(center).is_empty()).collect();

    let found = crew.fold(
        tasks.chunks(tasks.len() / Strips::new(n).count() + 1),
        || (Search::new(n), Hits::new(n)),
        |(search, hits), centers| {
            for &center in centers {
                crew.stop.check()?;
                search.run(crew.cpu, &terrain, center, W::ALL);
                for &node in clusters.row(center) {
                    hits.add(node, search.reached.worlds_of(node) | hubs.connect(center, node));
                }
            }
            Ok(())
        },
    )?;
    let mut tally = Tally { by_node: vec![0; n], by_world: vec![0; unit.num_worlds()] };
    found.into_iter().for_each(|(_, hits)| hits.add_to(&mut tally));
    Ok(tally)
}
