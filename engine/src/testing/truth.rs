//! Slow but obviously right answers for tiny graphs.

use manyworlds_common::graph::{Edge, Graph, Node, Risk};
use manyworlds_common::summary::Count;

#[derive(Clone)]
struct World {
    chance: f64,
    /// A bit for each node that is up,
    nodes: u64,
    /// and for each edge that is drawn and meets no risk.
    edges: u64,
}

/// `graph` gives the failures of `edges`.
fn all_worlds(graph: &Graph, edges: &[Edge]) -> Vec<World> {
    let bits = |places: &[u32]| places.iter().fold(0u64, |bits, place| bits | 1 << place);
    let failures = graph.failures();
    // The chances that an event strikes and that it does not, and the nodes and edges that it takes.
    let of_edge = |(edge, place): (&Edge, u32)| {
        ([1.0 - edge.probability, edge.probability], 0, bits(&[place]))
    };
    let of_node = |(&up, node): (&f64, Node)| ([1.0 - up, up], bits(&[node]), 0);
    let of_risk = |risk: &Risk| {
        ([risk.probability, 1.0 - risk.probability], bits(&risk.nodes), bits(&risk.edges))
    };
    let mut events: Vec<_> = edges.iter().zip(0..).map(of_edge).collect();
    events.extend(failures.survival().iter().zip(0..).map(of_node));
    events.extend(failures.risks().iter().map(of_risk));
    let mut worlds = vec![World { chance: 1.0, nodes: u64::MAX, edges: u64::MAX }];
    for ([strikes, spares], nodes, edges) in events {
        let both = |world: World| {
            let struck = World {
                chance: world.chance * strikes,
                nodes: world.nodes & !nodes,
                edges: world.edges & !edges,
            };
            [struck, World { chance: world.chance * spares, ..world }]
        };
        worlds = worlds.into_iter().flat_map(both).filter(|world| world.chance > 0.0).collect();
    }
    worlds
}

/// A bit for each node that those with a bit in `starts` reach along at most `depth` edges.
fn reached(edges: &[Edge], directed: bool, world: &World, starts: u64, depth: Option<u32>) -> u64 {
    let mut reached = starts & world.nodes;
    for _ in 0..depth.unwrap_or(u32::MAX) {
        let before = reached;
        for (edge, _) in edges.iter().zip(0..).filter(|(_, place)| world.edges >> place & 1 == 1) {
            reached |= (before >> edge.source & 1) << edge.target;
            reached |= (before >> edge.target & u64::from(!directed)) << edge.source;
        }
        reached &= world.nodes;
        if reached == before {
            break;
        }
    }
    reached
}

/// Each node's chance of being reached from any of `sources`, if the edges had the probabilities of `edges`.
pub fn enumerate_from(
    graph: &Graph,
    edges: &[Edge],
    sources: &[Node],
    depth: Option<u32>,
) -> Vec<f64> {
    let starts = sources.iter().fold(0, |bits, source| bits | 1 << source);
    let mut chances = vec![0.0; graph.num_nodes()];
    for world in all_worlds(graph, edges) {
        let reached = reached(edges, graph.is_directed(), &world, starts, depth);
        chances
            .iter_mut()
            .zip(0..)
            .for_each(|(sum, node)| *sum += world.chance * (reached >> node & 1) as f64);
    }
    chances
}

/// `[center][node]`: the chance that a path of at most `depth` edges joins them, from every world.
pub fn enumerate(graph: &Graph, depth: Option<u32>) -> Vec<Vec<f64>> {
    let row = |center| enumerate_from(graph, graph.edges(), &[center], depth);
    (0..graph.num_nodes() as Node).map(row).collect()
}

/// For each world, its chance, and the most nodes that any `k` centers reach in it.
pub fn enumerate_reach(graph: &Graph, depth: Option<u32>, k: u32) -> Vec<(f64, u32)> {
    let most = |world: &World| {
        let choices = (0..1u64 << graph.num_nodes()).filter(|centers| centers.count_ones() == k);
        choices
            .map(|centers| {
                reached(graph.edges(), graph.is_directed(), world, centers, depth).count_ones()
            })
            .max()
    };
    all_worlds(graph, graph.edges())
        .iter()
        .map(|world| (world.chance, most(world).unwrap_or(0)))
        .collect()
}

/// The highest sum of counts into `nodes` that any `k` centers of a tiny graph have.
pub fn best_sum(counts: &[Vec<Count>], nodes: &[Node], k: usize) -> f64 {
    let kept = |row: &Vec<Count>| {
        (0..)
            .zip(row)
            .map(|(node, &count)| f64::from(count * u32::from(nodes.contains(&node))))
            .collect()
    };
    brute_force(&counts.iter().map(kept).collect::<Vec<_>>(), k).0 * counts.len() as f64
}

/// `[u][v]`: the expected number of neighbours that both have, over the number that either has.
pub fn enumerate_similarities(graph: &Graph) -> Vec<Vec<f64>> {
    let n = graph.num_nodes();
    let mut sums = vec![vec![(0.0, 0.0); n]; n];
    for world @ World { chance, .. } in all_worlds(graph, graph.edges()) {
        let around: Vec<u64> =
            (0..n).map(|node| reached(graph.edges(), false, &world, 1 << node, Some(1))).collect();
        for (row, own) in sums.iter_mut().zip(&around) {
            for ((both, either), other) in row.iter_mut().zip(&around) {
                *both += chance * f64::from((own & other).count_ones());
                *either += chance * f64::from((own | other).count_ones());
            }
        }
    }
    sums.iter().map(|row| row.iter().map(|(both, either)| both / either).collect()).collect()
}

/// The best average and the best minimum that any `k` centers reach.
pub fn brute_force(probabilities: &[Vec<f64>], k: usize) -> (f64, f64) {
    let n = probabilities.len();
    let value = |centers: u32| {
        let link = |node: usize| {
            (0..n)
                .filter(|center| centers >> center & 1 == 1)
                .map(|center| probabilities[center][node])
                .fold(0.0, f64::max)
        };
        ((0..n).map(link).sum::<f64>() / n as f64, (0..n).map(link).fold(1.0, f64::min))
    };
    let choices = (0..1u32 << n).filter(|centers| centers.count_ones() as usize == k);
    choices.map(value).fold((0.0, 0.0), |best, value| (value.0.max(best.0), value.1.max(best.1)))
}
