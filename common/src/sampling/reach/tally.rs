//! Builds a tally from one search for each center.

use super::Routes;
use super::search::{Hubs, Terrain, Traversal};
use crate::graph::{Graph, NO_NODE, Node, Weights};
use crate::sampling::Paths;
use crate::sampling::crew::Crew;
use crate::sampling::hits::Hits;
use crate::sparse::{Rows, Strips};
use crate::stop::Halt;
use crate::summary::Tally;
use crate::worlds::{Unit, Width};

pub(in crate::sampling) fn tally<W: Width>(
    graph: &Graph,
    routes: &Routes,
    paths: Paths,
    unit: Unit,
    (centers, weights): (&[Node], &Weights),
    crew: &Crew,
) -> Result<Tally, Halt> {
    let n = graph.num_nodes();
    let present = crew.draw::<W>(graph, unit)?;
    let hubs = Hubs::find(routes, &present, paths.depth, crew)?;
    let terrain = Terrain::new(routes, &present, paths.depth, &hubs);
    let links = centers.iter().copied().zip(0..).filter(|&(center, _)| center != NO_NODE);
    let clusters: Rows<Node> = Rows::from_cells(n, links);
    let tasks: Vec<Node> =
        (0..n as Node).filter(|&center| !clusters.row(center).is_empty()).collect();

    let found = crew.fold(
        tasks.chunks(tasks.len() / Strips::new(n).count() + 1),
        || (Traversal::new(n), Hits::new(weights)),
        |(search, hits), centers| {
            for &center in centers {
                crew.stop.check()?;
                if clusters.row(center) == [center] {
                    hits.add(center, W::ALL);
                    continue;
                }
                search.run(crew.cpu, &terrain, center, W::ALL);
                for &node in clusters.row(center) {
                    hits.add(node, search.reached.worlds_of(node) | hubs.connect(center, node));
                }
            }
            Ok(())
        },
    )?;
    let mut tally = Tally::empty(n, unit);
    found.into_iter().for_each(|(_, hits)| hits.add_to(&mut tally));
    Ok(tally)
}
