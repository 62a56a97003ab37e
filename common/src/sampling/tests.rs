//! Holds every kernel to a plain search over the same edge draws.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::graph::{Adjacency, BuildOptions, GraphBuilder, NO_NODE};
use crate::wire;
use crate::worlds::BATCH_WORLDS;

type Rows = Vec<(u32, u32, f64)>;

fn build(rows: &Rows) -> Arc<Graph> {
    build_with(rows, false)
}

fn build_with(rows: &Rows, directed: bool) -> Arc<Graph> {
    let mut builder = GraphBuilder::default();
    for &(a, b, p) in rows {
        builder.labelled_edge(&a.to_string(), &b.to_string(), p).unwrap();
    }
    Arc::new(builder.build(&BuildOptions { directed, ..BuildOptions::default() }).unwrap().0.graph)
}

fn random_rows(rng: &mut Xoshiro256PlusPlus, nodes: std::ops::Range<u32>, num_edges: u32) -> Rows {
    let mut end = || rng.random_range(nodes.clone());
    let ends: Vec<_> = (0..num_edges).map(|_| (end(), end())).collect();
    ends.into_iter().map(|(a, b)| (a, b, rng.random())).collect()
}

fn awkward_graphs() -> Vec<Rows> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(5);
    let path = |p| (0..150).map(|i| (i, i + 1, p)).collect::<Rows>();
    let two_giants = [random_rows(rng, 0..60, 200), random_rows(rng, 60..120, 200)].concat();
    let mut graphs = vec![
        vec![(0, 0, 1.0)],
        vec![(0, 1, 0.5)],
        random_rows(rng, 0..60, 1500),
        path(1.0),
        path(0.98),
        path(0.5),
        path(1e-9),
        (1..100).map(|leaf| (0, leaf, 0.3)).collect(),
        (0..144).flat_map(|i| [(i, i + 12, 0.5), (i, i + u32::from(i % 12 < 11), 0.5)]).collect(),
        [two_giants.clone(), vec![(0, 60, 0.05)]].concat(),
        two_giants,
    ];
    for _ in 0..12 {
        let num_nodes = rng.random_range(2..130);
        let num_edges = rng.random_range(1..3 * num_nodes);
        graphs.push(random_rows(rng, 0..num_nodes, num_edges));
    }
    graphs
}

/// Draws even the edges that a kernel skips, so that all kernels and searches see the same worlds.
fn every_edge(batch: BatchId) -> impl EdgeDraws {
    struct EveryEdge(Draws);

    impl EdgeDraws for EveryEdge {
        fn edge(&mut self, probability: f64) -> WorldSet {
            self.0.edge(probability)
        }

        fn skip(&mut self, probability: f64) {
            self.0.edge(probability);
        }
    }
    EveryEdge(Draws::new(batch))
}

/// For each world, a name for each node's component.
fn components_by_search(graph: &Graph, batch: BatchId) -> Vec<Vec<Node>> {
    let mut draws = Draws::new(batch);
    let present: Vec<_> = graph.edges().iter().map(|edge| draws.edge(edge.probability)).collect();
    let adjacency = Adjacency::forward(graph);
    let search = |world| {
        let mut names = vec![NO_NODE; graph.num_nodes()];
        for start in 0..graph.num_nodes() as Node {
            let mut queue = std::collections::VecDeque::from([start]);
            while let Some(node) = queue.pop_front() {
                if names[node as usize] == NO_NODE {
                    names[node as usize] = start;
                    let steps = adjacency.steps(node).iter();
                    queue.extend(
                        steps
                            .filter(|step| present[step.1 as usize].contains(world))
                            .map(|step| step.0),
                    );
                }
            }
        }
        names
    };
    (0..BATCH_WORLDS).map(search).collect()
}

fn every_sampler(graph: &Arc<Graph>) -> Vec<Sampler> {
    let mut plans = vec![Plan::new(graph)];
    for method in [Method::Flood, Method::UnionFind] {
        plans.extend([1, 3, 10].map(|large_log2| Plan { method, large_log2 }));
    }
    plans
        .into_iter()
        .map(|plan| Sampler { plan, ..Sampler::new(graph.clone(), Cpu::best()) })
        .collect()
}

fn batch(index: usize) -> BatchId {
    BatchId { seed: 11, stream: Stream::Selection, index: index as u64 }
}

#[test]
fn summaries_match_a_plain_search() {
    for (i, rows) in awkward_graphs().iter().enumerate() {
        let graph = build(rows);
        let nodes: Vec<Node> = (0..graph.num_nodes() as Node).collect();
        let worlds = components_by_search(&graph, batch(i));
        let together = |u: Node, v: Node| {
            worlds.iter().filter(|names| names[u as usize] == names[v as usize]).count()
        };
        let expected: Vec<Vec<_>> =
            nodes.iter().map(|&u| (0..u).map(|v| together(u, v) as u32).collect()).collect();
        for sampler in every_sampler(&graph) {
            let Summary { large, pairs } = sampler
                .summarize_draws(every_edge(batch(i)), Paths::ANY, &Stop::default())
                .unwrap();
            let mut sums = vec![0; nodes.len()];
            large.add_shared_among(&nodes, &mut sums);
            for &u in &nodes {
                let row: Vec<_> = (0..u).map(|v| large.shared(u, v) + pairs.get(u, v)).collect();
                assert_eq!(row, expected[u as usize], "graph {i}, {:?}", sampler.plan);
                let others = nodes.iter().filter(|&&v| v != u);
                assert_eq!(sums[u as usize], others.map(|&v| u64::from(large.shared(u, v))).sum());
            }
        }
    }
}

#[test]
fn tallies_match_a_plain_search() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(6);
    for (i, rows) in awkward_graphs().iter().enumerate() {
        let graph = build(rows);
        let n = graph.num_nodes() as Node;
        let choose =
            |node: Node| [node, NO_NODE, 0, node / 2, (node + 1) % n][rng.random_range(0..5)];
        let centers: Vec<Node> = (0..n).map(choose).collect();
        let worlds = components_by_search(&graph, batch(i));
        let linked = |names: &[Node], v: usize| names.get(centers[v] as usize) == Some(&names[v]);
        let expected = Tally {
            by_node: (0..n as usize)
                .map(|v| worlds.iter().filter(|names| linked(names, v)).count() as u16)
                .collect(),
            by_world: worlds
                .iter()
                .map(|names| (0..n as usize).filter(|&v| linked(names, v)).count() as u32)
                .collect(),
        };
        for sampler in every_sampler(&graph) {
            let tally = sampler
                .tally_draws(every_edge(batch(i)), Paths::ANY, &centers, &Stop::default())
                .unwrap();
            assert_eq!(tally, expected, "graph {i}, {:?}", sampler.plan);
            assert_eq!(wire::decode_tally(&wire::encode_tally(&tally), &graph), Ok(tally));
        }
    }
}

#[test]
fn every_cpu_path_and_the_wire_keep_each_bit() {
    for (i, rows) in awkward_graphs().iter().enumerate() {
        let graph = build(rows);
        assert_eq!(wire::decode_graph(&wire::encode_graph(&graph)).as_ref(), Ok(&*graph));
        for mut sampler in every_sampler(&graph) {
            let expected = sampler.summarize(batch(i), Paths::ANY, &Stop::default()).unwrap();
            for cpu in Cpu::available() {
                sampler.cpu = cpu;
                assert!(
                    sampler.summarize(batch(i), Paths::ANY, &Stop::default()).unwrap() == expected
                );
            }
            assert!(wire::decode_summary(&wire::encode_summary(&expected), &graph) == Ok(expected));
        }
    }
}

#[test]
fn a_raised_flag_stops_the_batch_and_spoils_no_later_one() {
    let raised = Stop::default();
    raised.raise();
    for sampler in every_sampler(&build(&awkward_graphs()[3])) {
        let expected = sampler.summarize(batch(0), Paths::ANY, &Stop::default());
        assert_eq!(sampler.summarize(batch(1), Paths::ANY, &raised), Err(Halt::Cancelled));
        assert!(sampler.summarize(batch(0), Paths::ANY, &Stop::default()) == expected);
    }
}

#[test]
fn a_mangled_payload_is_refused_or_is_safe_to_use() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(7);
    let graph = build(&random_rows(rng, 0..12, 14));
    let (n, sampler) = (graph.num_nodes(), Sampler::new(graph.clone(), Cpu::best()));
    let summary =
        wire::encode_summary(&sampler.summarize(batch(0), Paths::ANY, &Stop::default()).unwrap());
    let mut num_refused = 0;
    for _ in 0..2000 {
        let [encoded, summary] = [wire::encode_graph(&graph), summary.clone()].map(|mut bytes| {
            let place = rng.random_range(1..bytes.len());
            bytes[place] = rng.random();
            bytes.truncate(bytes.len() - usize::from(rng.random_bool(0.1)));
            bytes
        });
        if let Some(graph) =
            wire::decode_graph(&encoded).ok().filter(|graph| graph.num_nodes() == n)
        {
            Sampler::new(Arc::new(graph), Cpu::best())
                .summarize(batch(0), Paths::ANY, &Stop::default())
                .unwrap();
        }
        match wire::decode_summary(&summary, &graph) {
            Ok(summary) => assert!(
                summary
                    .pairs
                    .cells()
                    .all(|(row, entry)| (row as usize) < n && (entry.node as usize) < n)
            ),
            Err(_) => num_refused += 1,
        }
    }
    assert!(num_refused >= 150);
}

/// `[source][node]`: the worlds in which a path of at most `depth` edges joins them.
fn reach_by_search(graph: &Graph, batch: BatchId, depth: Option<u32>) -> Vec<Vec<Vec<usize>>> {
    let mut draws = Draws::new(batch);
    let present: Vec<_> = graph.edges().iter().map(|edge| draws.edge(edge.probability)).collect();
    let (n, adjacency) = (graph.num_nodes(), Adjacency::forward(graph));
    let from = |source| {
        let mut worlds = vec![Vec::new(); n];
        for world in 0..BATCH_WORLDS {
            let mut queue = std::collections::VecDeque::from([(source, 0)]);
            while let Some((node, distance)) = queue.pop_front() {
                if worlds[node as usize].last() != Some(&world)
                    && distance <= depth.unwrap_or(u32::MAX)
                {
                    worlds[node as usize].push(world);
                    let steps = adjacency
                        .steps(node)
                        .iter()
                        .filter(|step| present[step.1 as usize].contains(world));
                    queue.extend(steps.map(|step| (step.0, distance + 1)));
                }
            }
        }
        worlds
    };
    (0..n as Node).map(from).collect()
}

#[test]
fn directed_and_limited_paths_match_a_plain_search() {
    for (i, rows) in awkward_graphs().iter().enumerate().filter(|(_, rows)| rows.len() < 250) {
        for (directed, depth) in [(false, Some(1)), (false, Some(3)), (true, Some(2)), (true, None)]
        {
            let (graph, paths) = (build_with(rows, directed), Paths { depth, ..Paths::ANY });
            let expected = reach_by_search(&graph, batch(i), depth);
            let nodes: Vec<Node> = (0..graph.num_nodes() as Node).collect();
            let centers: Vec<Node> = nodes.iter().map(|node| node / 3).collect();
            let linked = |v: usize| &expected[v / 3][v];
            for cpu in Cpu::available() {
                let sampler = Sampler::new(graph.clone(), cpu);
                let bytes = wire::encode_summary(
                    &sampler.summarize(batch(i), paths, &Stop::default()).unwrap(),
                );
                let Summary { large, pairs } = wire::decode_summary(&bytes, &graph).unwrap();
                for (&u, &v) in nodes.iter().flat_map(|u| nodes.iter().map(move |v| (u, v))) {
                    if v < u || (directed && v > u) {
                        assert_eq!(
                            (large.shared(u, v) + pairs.get(u, v)) as usize,
                            expected[u as usize][v as usize].len()
                        );
                    }
                }
                let tally = sampler.tally(batch(i), paths, &centers, &Stop::default()).unwrap();
                assert!((0..nodes.len()).all(|v| usize::from(tally.by_node[v]) == linked(v).len()));
                assert_eq!(
                    tally.by_world[7] as usize,
                    (0..nodes.len()).filter(|&v| linked(v).contains(&7)).count()
                );
            }
        }
    }
}

#[test]
fn a_depth_of_n_is_no_limit() {
    for graph in awkward_graphs().iter().map(build) {
        let (sampler, n) = (Sampler::new(graph.clone(), Cpu::best()), graph.num_nodes() as Node);
        let [limited, free] = [Some(n), None].map(|depth| {
            sampler
                .summarize_draws(
                    every_edge(batch(0)),
                    Paths { depth, ..Paths::ANY },
                    &Stop::default(),
                )
                .unwrap()
        });
        for (u, v) in (0..n).flat_map(|u| (0..u).map(move |v| (u, v))) {
            assert_eq!(limited.pairs.get(u, v), free.large.shared(u, v) + free.pairs.get(u, v));
        }
    }
}
