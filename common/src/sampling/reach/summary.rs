//! Builds a summary from a search for every node.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Routes;
use super::cascades::{Cascade, Cascades};
use super::chains::Chained;
use super::search::{Hubs, Terrain, Traversal};
use super::span_prices::SpanPrices;
use crate::graph::{Graph, Node};
use crate::sampling::Paths;
use crate::sampling::crew::Crew;
use crate::sampling::draws::BLOCK_EDGES;
use crate::sampling::plan::TRIAL;
use crate::sparse::{Strip, Strips};
use crate::stop::Halt;
use crate::summary::{Packing, Planes, Spans, Summary};
use crate::worlds::{Split, Unit, Width, WorldCounters, WorldSet};

/// The summary of paths of limited length. A short search costs about the same in few worlds as in
/// many, so a part has the whole batch, and searches only from its share of the strips.
pub(in crate::sampling) fn list_pairs(
    graph: &Graph,
    routes: &Routes,
    paths: Paths,
    unit: Unit,
    crew: &Crew,
) -> Result<Summary, Halt> {
    let (strips, num_shares) = (Strips::new(graph.num_nodes()), unit.split.num_parts());
    let present = crew.draw::<WorldSet>(graph, Unit { split: Split::Whole, part: 0, ..unit })?;
    let hubs = Hubs::NONE;
    let terrain = Terrain::new(routes, &present, paths.depth, &hubs);
    let (packing, num_pairs) = (Packing::new(strips), AtomicU64::new(0));
    // Strips differ, so a part may well have twice its even share.
    let max_pairs = paths.max_pairs / num_shares.div_ceil(2) as u64;

    let mut cells = vec![Vec::new(); strips.count()];
    let is_wanted = |(strip, _): &(Strip, _)| strip.index % num_shares == usize::from(unit.part);
    let tasks: Vec<_> = strips.iter().zip(&mut cells).filter(is_wanted).collect();
    crew.fold(
        tasks.into_iter(),
        || Traversal::new(graph.num_nodes()),
        |search, (strip, cells)| {
            for source in strip.nodes {
                crew.stop.check()?;
                search.run(crew.cpu, &terrain, source, WorldSet::ALL);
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
    let planes = Planes { num_planes: 0, words: vec![Vec::new(); strips.count()] };
    // Every part has the same worlds.
    let spans = if unit.part == 0 { spans(routes, &present, crew) } else { Spans::default() };
    Ok(Summary { planes, cells, row_sums: Vec::new(), spans })
}

/// The summary of directed paths of any length.
pub(in crate::sampling) fn sum_rows<W: Width>(
    graph: &Graph,
    routes: &Routes,
    unit: Unit,
    crew: &Crew,
) -> Result<Summary, Halt> {
    let (n, strips) = (graph.num_nodes(), Strips::new(graph.num_nodes()));
    let are_faint = are_faint(graph, routes, crew)?;
    let present = crew.draw::<W>(graph, unit)?;
    let hubs = Hubs::find(routes, &present, None, crew)?;
    let terrain = Terrain::new(routes, &present, None, &hubs);
    let entered = spans(routes, &present, crew);
    let (row_sums, spans) = if are_faint {
        let (row_sums, spans) = sum_world_by_world(&Cascades::new(&terrain, n), &hubs, crew)?;
        (row_sums, SpanPrices::completed(spans, entered))
    } else {
        (sum_source_by_source(&terrain, routes.chains(graph), crew)?, entered)
    };
    let words_of = |Strip { nodes, .. }| {
        let sides = &hubs.sides[nodes.start as usize..nodes.end as usize];
        Ok(sides.as_flattened().iter().flat_map(W::as_words).copied().collect())
    };
    Ok(Summary {
        planes: Planes { num_planes: 2, words: crew.map(strips.iter(), words_of)? },
        cells: vec![Vec::new(); strips.count()],
        row_sums,
        spans,
    })
}

/// The two ways give different spans, so the choice rests on trial worlds, and not on the unit.
fn are_faint(graph: &Graph, routes: &Routes, crew: &Crew) -> Result<bool, Halt> {
    if let Some(&are_faint) = routes.are_faint.get() {
        return Ok(are_faint);
    }
    let present = crew.draw::<u64>(graph, TRIAL)?;
    let hubs = Hubs::find(routes, &present, None, crew)?;
    let terrain = Terrain::new(routes, &present, None, &hubs);
    let are_faint = Cascades::are_faster(&terrain, graph.num_nodes(), crew.cpu);
    Ok(*routes.are_faint.get_or_init(|| are_faint))
}

fn sum_source_by_source<W: Width>(
    terrain: &Terrain<W>,
    chains: &[Chained],
    crew: &Crew,
) -> Result<Vec<u64>, Halt> {
    let (n, length) = (chains.len(), Strips::new(chains.len()).length());
    let sums: Vec<AtomicU64> = bytemuck::zeroed_vec(n);
    crew.fold(
        chains.chunks(length),
        || Traversal::new(n),
        |search, chains| {
            for (place, &(source, edge)) in chains.iter().enumerate() {
                crew.stop.check()?;
                let sum = crew.cpu.run(
                    #[inline(always)]
                    || search.count(terrain, source, edge.filter(|_| place > 0)),
                );
                sums[source as usize].store(sum, Ordering::Relaxed);
            }
            Ok(())
        },
    )?;
    Ok(sums.into_iter().map(AtomicU64::into_inner).collect())
}

/// The row sums, and the spans that the cascades give.
fn sum_world_by_world<W: Width>(
    cascades: &Cascades,
    hubs: &Hubs<W>,
    crew: &Crew,
) -> Result<(Vec<u64>, Spans), Halt> {
    let n = hubs.sides.len();
    let by_thread = crew.fold(
        0..64 * W::WORDS,
        || (Cascade::new(n), vec![0; n], SpanPrices::new(n), Spans::default()),
        |(cascade, sums, prices, spans), world| {
            let of_hub = (0..).zip(&hubs.sides).filter(|(_, sides)| sides[0].contains(world));
            of_hub.for_each(|(node, _)| prices.waive(node));
            crew.cpu.run(
                #[inline(always)]
                || {
                    for source in cascades.sources(world) {
                        crew.stop.check()?;
                        let reached = cascade.list(cascades, hubs, world, source);
                        sums[source as usize] += reached.len() as u64;
                        prices.add(source, reached);
                    }
                    Ok::<_, Halt>(())
                },
            )?;
            *spans = spans.with(prices.finish());
            Ok(())
        },
    )?;
    let add = |(mut sums, spans): (Vec<u64>, Spans), (more, theirs): (Vec<u64>, Spans)| {
        sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        (sums, spans.with(theirs))
    };
    let by_thread = by_thread.into_iter().map(|(_, sums, _, spans)| (sums, spans));
    Ok(by_thread.reduce(add).unwrap_or_default())
}

/// Only a node with an edge into it can be reached by another.
fn spans<W: Width>(routes: &Routes, present: &[Vec<W>], crew: &Crew) -> Spans {
    let backward = routes.backward.as_ref().unwrap_or(&routes.forward);
    let mut entered = WorldCounters::up_to(routes.num_nodes);
    crew.cpu.run(
        #[inline(always)]
        || {
            entered.add_many((0..routes.num_nodes as Node).map(|node| {
                let edges = backward.steps(node).iter().map(|&(_, edge)| edge as usize);
                edges.fold(W::NONE, |any, edge| {
                    any | present[edge / BLOCK_EDGES][edge % BLOCK_EDGES]
                })
            }));
        },
    );
    Spans::beside_centers(entered.most())
}
