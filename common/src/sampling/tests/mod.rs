//! Holds every kernel to a plain search over the same edge draws.

mod census;
mod models;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::draws::BLOCK_EDGES;
use super::outages::Outages;
use super::*;
use crate::graph::{Adjacency, BuildOptions, GraphBuilder, NO_NODE, Node, Weights};
use crate::summary::{Entry, LargeComponents, SummarySum, Summed, Tally};
use crate::wire;
use crate::worlds::{BATCH_WORLDS, Slice, Slices, Split, Stream, Width};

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

/// It has many blocks of edges and many strips, and two giants with much around them.
fn large_rows() -> Rows {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(8);
    [random_rows(rng, 0..6000, 11_500), random_rows(rng, 6000..9000, 5_500), vec![(0, 6000, 0.3)]]
        .concat()
}

fn batch(index: usize) -> Unit {
    Unit { seed: 11, stream: Stream::Selection, batch: index as u64, split: Split::Whole, part: 0 }
}

fn units(batch: Unit, split: Split) -> impl Iterator<Item = Unit> {
    Slices::batches([batch.batch]).units(batch.seed, batch.stream, split).into_iter()
}

/// The edges of a batch, for plain searches.
struct Drawn {
    adjacency: Adjacency,
    present: Vec<WorldSet>,
    num_nodes: usize,
}

impl Drawn {
    fn new(graph: &Graph, batch: Unit) -> Self {
        let blocks = graph.edges().chunks(BLOCK_EDGES).enumerate();
        let outages = Outages::draw(graph, batch, Cpu::best());
        let present = blocks.flat_map(|(block, edges)| outages.present(block, edges)).collect();
        Self { adjacency: Adjacency::forward(graph), present, num_nodes: graph.num_nodes() }
    }

    /// Names after `source` each unnamed node that a path of at most `depth` edges leads to.
    fn search(&self, world: usize, source: Node, depth: Option<u32>, names: &mut [Node]) {
        let mut queue = std::collections::VecDeque::from([(source, 0)]);
        while let Some((node, distance)) = queue.pop_front() {
            if names[node as usize] == NO_NODE && distance <= depth.unwrap_or(u32::MAX) {
                names[node as usize] = source;
                let steps = self.adjacency.steps(node).iter();
                let present = steps.filter(|step| self.present[step.1 as usize].contains(world));
                queue.extend(present.map(|step| (step.0, distance + 1)));
            }
        }
    }

    /// For each world, a name for each node's component.
    fn components(&self) -> Vec<Vec<Node>> {
        let of_world = |world| {
            let mut names = vec![NO_NODE; self.num_nodes];
            (0..self.num_nodes as Node)
                .for_each(|start| self.search(world, start, None, &mut names));
            names
        };
        (0..BATCH_WORLDS).map(of_world).collect()
    }

    /// For each node, the worlds in which `source` reaches it.
    fn reach(&self, source: Node, depth: Option<u32>) -> Vec<Vec<usize>> {
        let mut worlds = vec![Vec::new(); self.num_nodes];
        for world in 0..BATCH_WORLDS {
            let mut names = vec![NO_NODE; self.num_nodes];
            self.search(world, source, depth, &mut names);
            (0..names.len())
                .filter(|&node| names[node] == source)
                .for_each(|node| worlds[node].push(world));
        }
        worlds
    }
}

fn every_sampler(graph: &Arc<Graph>, large_log2s: &[u32]) -> Vec<Sampler> {
    let own = Plan::new(graph, Cpu::best());
    let mut plans = vec![own];
    for kernel in [Kernel::Flood, Kernel::Lanes] {
        plans.extend(large_log2s.iter().map(|&large_log2| Plan { kernel, large_log2, ..own }));
    }
    plans
        .into_iter()
        .map(|plan| Sampler { plan, ..Sampler::new(graph.clone(), Cpu::best()) })
        .collect()
}

/// The sum of a batch's summaries, each of which has been over the wire.
fn summed(sampler: &Sampler, batch: Unit, paths: Paths, split: Split) -> Summed {
    let mut sum = SummarySum::new(sampler.graph(), Slice::Batch);
    for unit in units(batch, split) {
        let summary = sampler.summarize(unit, paths, &Stop::default()).unwrap();
        let received =
            wire::decode_summary(&wire::encode_summary(summary.clone()), sampler.graph(), unit)
                .unwrap();
        assert!(received == summary);
        sum.add(unit, received);
    }
    sum.finish()
}

/// The same for tallies.
fn surveyed(sampler: &Sampler, batch: Unit, paths: Paths, survey: &Survey, split: Split) -> Tally {
    let graph = sampler.graph();
    assert_eq!(
        wire::decode_survey(&wire::encode_survey(survey).unwrap(), graph).as_ref(),
        Ok(survey)
    );
    let mut sum = Tally { by_node: vec![0; graph.num_nodes()], ..Tally::default() };
    for unit in units(batch, split) {
        let sent =
            wire::encode_tally(&sampler.tally(unit, paths, survey, &Stop::default()).unwrap());
        let tally = wire::decode_tally(&sent.unwrap(), graph, survey, unit.num_worlds()).unwrap();
        sum.by_edge.resize(tally.by_edge.len(), 0);
        sum.add(tally);
    }
    sum
}

fn tallied(sampler: &Sampler, batch: Unit, paths: Paths, centers: &[Node], split: Split) -> Tally {
    let survey = Survey {
        service: Service::OwnCenter(centers.to_vec()),
        weights: Weights::even(centers.len()),
    };
    surveyed(sampler, batch, paths, &survey, split)
}

fn random_centers(num_nodes: usize) -> Vec<Node> {
    let (mut rng, n) = (Xoshiro256PlusPlus::seed_from_u64(6), num_nodes as Node);
    (0..n)
        .map(|node| [node, NO_NODE, 0, node / 2, (node + 1) % n][rng.random_range(0..5)])
        .collect()
}

fn plain_tally(worlds: &[Vec<Node>], centers: &[Node]) -> Tally {
    let linked = |names: &[Node], v: usize| names.get(centers[v] as usize) == Some(&names[v]);
    let nodes = || 0..centers.len();
    Tally {
        by_node: nodes()
            .map(|v| worlds.iter().filter(|names| linked(names, v)).count() as u16)
            .collect(),
        by_world: worlds
            .iter()
            .map(|names| nodes().filter(|&v| linked(names, v)).count() as u32)
            .collect(),
        ..Tally::default()
    }
}

fn shared(large: &[LargeComponents], u: Node, v: Node) -> u32 {
    LargeComponents::shared(large, u, v)
}

/// The most nodes that `k` components of any of `worlds` hold.
fn most_reached(worlds: &[Vec<Node>], k: usize) -> u64 {
    let in_world = |names: &Vec<Node>| {
        let mut sizes = vec![0; names.len()];
        names.iter().for_each(|&name| sizes[name as usize] += 1);
        sizes.sort_unstable();
        sizes.iter().rev().take(k).sum()
    };
    worlds.iter().map(in_world).max().unwrap()
}

fn together(worlds: &[Vec<Node>], u: Node, v: Node) -> u32 {
    worlds.iter().filter(|names| names[u as usize] == names[v as usize]).count() as u32
}

#[test]
fn summaries_and_tallies_match_a_plain_search() {
    for (i, rows) in awkward_graphs().iter().enumerate() {
        let graph = build(rows);
        let nodes: Vec<Node> = (0..graph.num_nodes() as Node).collect();
        let (worlds, centers) =
            (Drawn::new(&graph, batch(i)).components(), random_centers(nodes.len()));
        let expected: Vec<Vec<_>> =
            nodes.iter().map(|&u| (0..u).map(|v| together(&worlds, u, v)).collect()).collect();
        let most = [1, 2, 9].map(|k| most_reached(&worlds, k));
        for sampler in every_sampler(&graph, &[1, 3, 10]) {
            let Summed { large, pairs, spans, .. } =
                summed(&sampler, batch(i), Paths::ANY, Split::Whole);
            for (k, most) in [1, 2, 9].into_iter().zip(most) {
                assert!(spans.most_reached(k) >= most, "graph {i}, {:?}", sampler.plan);
                let is_tight = sampler.plan.kernel == Kernel::Lanes && sampler.plan.large_log2 == 1;
                assert!(!is_tight || spans.most_reached(k) <= 2 * most + k as u64, "graph {i}");
            }
            for &u in &nodes {
                let row: Vec<_> = (0..u).map(|v| shared(&large, u, v) + pairs.get(u, v)).collect();
                assert_eq!(row, expected[u as usize], "graph {i}, {:?}", sampler.plan);
            }
            let tally = tallied(&sampler, batch(i), Paths::ANY, &centers, Split::Whole);
            assert_eq!(tally, plain_tally(&worlds, &centers), "graph {i}, {:?}", sampler.plan);
        }
    }
}

#[test]
fn so_do_those_of_a_graph_with_many_blocks() {
    let graph = build(&large_rows());
    let (worlds, centers) =
        (Drawn::new(&graph, batch(0)).components(), random_centers(graph.num_nodes()));
    for sampler in every_sampler(&graph, &[3]) {
        let Summed { large, pairs, .. } = summed(&sampler, batch(0), Paths::ANY, Split::Eighths);
        let neighbours = graph.edges().iter().map(|edge| (edge.target, edge.source));
        for (u, v) in neighbours.chain((1..graph.num_nodes() as Node).map(|u| (u, u * 7 / 8))) {
            assert_eq!(shared(&large, u, v) + pairs.get(u, v), together(&worlds, u, v));
        }
        assert!(
            tallied(&sampler, batch(0), Paths::ANY, &centers, Split::Eighths)
                == plain_tally(&worlds, &centers)
        );
    }
}

#[test]
fn parts_threads_and_cpu_paths_change_no_bit() {
    let check = |sampler: &mut Sampler, depth| {
        let (paths, centers) =
            (Paths { depth, ..Paths::ANY }, random_centers(sampler.graph.num_nodes()));
        let results = |sampler: &Sampler, split| {
            (
                summed(sampler, batch(0), paths, split),
                tallied(sampler, batch(0), paths, &centers, split),
            )
        };
        sampler.fixed_crew = Some(1);
        let expected = results(sampler, Split::Whole);
        for (cpu, size) in Cpu::available().into_iter().zip([1, 5, 2]) {
            (sampler.cpu, sampler.fixed_crew) = (cpu, Some(size));
            assert!(
                Split::ALL.into_iter().all(|split| results(sampler, split) == expected),
                "{:?}",
                sampler.plan
            );
        }
    };
    for rows in awkward_graphs().into_iter().chain([large_rows()]) {
        every_sampler(&build(&rows), &[1, 3]).iter_mut().for_each(|sampler| check(sampler, None));
        check(&mut Sampler::new(build(&rows), Cpu::best()), Some(2));
        // Near its threshold, a large directed graph connects too many pairs for a quick test.
        let faint = rows
            .iter()
            .map(|&(a, b, p)| (a, b, if rows.len() > 2000 { p / 3.0 } else { p }))
            .collect();
        check(&mut Sampler::new(build_with(&faint, true), Cpu::best()), None);
    }
}

#[test]
fn threads_number_the_many_large_components_of_a_long_path_alike() {
    let graph = build(&(0..20_000).map(|node| (node, node + 1, 0.9995)).collect());
    let plan = Plan { kernel: Kernel::Flood, large_log2: 3, num_large: 10, num_pairs: 0 };
    let [alone, shared] = [1, 3].map(|size| {
        let sampler = Sampler {
            fixed_crew: Some(size),
            ..Sampler::following(graph.clone(), plan, Cpu::best())
        };
        summed(&sampler, batch(0), Paths::ANY, Split::Whole)
    });
    assert!(alone == shared && alone.large[0].num_planes() > 4);
}

#[test]
fn a_raised_flag_stops_the_unit_and_spoils_no_later_one() {
    let raised = Stop::default();
    raised.raise();
    for sampler in every_sampler(&build(&awkward_graphs()[3]), &[3]) {
        let expected = sampler.summarize(batch(0), Paths::ANY, &Stop::default());
        assert_eq!(sampler.summarize(batch(1), Paths::ANY, &raised), Err(Halt::Cancelled));
        assert!(sampler.summarize(batch(0), Paths::ANY, &Stop::default()) == expected);
    }
}

const PLAN: Plan = Plan { kernel: Kernel::Flood, large_log2: 1, num_large: 0, num_pairs: 0 };

fn receive(
    heading: wire::GraphHeading,
    blocks: &[Vec<u8>],
) -> Result<(Graph, wire::Digest), wire::Malformed> {
    let mut decoder = wire::GraphDecoder::new(heading).unwrap();
    blocks.iter().try_for_each(|block| decoder.add(block))?;
    decoder.finish()
}

#[test]
fn a_graph_crosses_the_wire_unchanged() {
    let rounded = |(a, b, p): (u32, u32, f64)| {
        (a, b, if a % 2 == 0 { (p * 1000.0).ceil() / 1000.0 } else { p })
    };
    let rows = random_rows(&mut Xoshiro256PlusPlus::seed_from_u64(9), 0..30_000, 80_000)
        .into_iter()
        .map(rounded)
        .collect();
    for graph in [
        build(&rows),
        build_with(&rows, true),
        build(&awkward_graphs()[0]),
        build(&awkward_graphs()[6]),
    ] {
        let (digest, blocks) = wire::encode_graph(&graph, PLAN);
        assert!(
            receive(wire::GraphHeading::of(&graph, PLAN), &blocks)
                == Ok(((*graph).clone(), digest))
        );
    }
}

#[test]
fn a_mangled_payload_is_refused_or_is_safe_to_use() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(7);
    let graph = build(&random_rows(rng, 0..12, 14));
    let (n, sampler) = (graph.num_nodes() as Node, Sampler::new(graph.clone(), Cpu::best()));
    let unit = batch(0).word(2);
    let summary =
        wire::encode_summary(sampler.summarize(unit, Paths::ANY, &Stop::default()).unwrap());
    let mut num_refused = 0;
    for _ in 0..2000 {
        let [block, summary] =
            [wire::encode_graph(&graph, PLAN).1.concat(), summary.clone()].map(|mut bytes| {
                let place = rng.random_range(0..bytes.len());
                bytes[place] = rng.random();
                bytes.truncate(bytes.len() - usize::from(rng.random_bool(0.1)));
                bytes
            });
        if let Ok((graph, _)) = receive(wire::GraphHeading::of(&graph, PLAN), &[block]) {
            Sampler::new(Arc::new(graph), Cpu::best())
                .summarize(unit, Paths::ANY, &Stop::default())
                .unwrap();
        }
        match wire::decode_summary(&summary, &graph, unit) {
            Ok(summary) => {
                let mut sum = SummarySum::new(&graph, Slice::Batch);
                units(unit, Split::Eighths).for_each(|unit| sum.add(unit, summary.clone()));
                let pairs = sum.finish().pairs;
                assert!((0..n).all(|row| pairs.row(row).iter().all(|entry| entry.node < row)));
            }
            Err(_) => num_refused += 1,
        }
    }
    assert!(num_refused >= 150);
}

#[test]
fn directed_and_limited_paths_match_a_plain_search() {
    let faint = |rows: &Rows| rows.iter().map(|&(a, b, p)| (a, b, p / 100.0)).collect();
    let faint = [faint(&awkward_graphs()[2]), (1..150).map(|leaf| (0, leaf, 0.002)).collect()];
    let mut kernels = [0; 2];
    for rows in awkward_graphs().iter().filter(|rows| rows.len() < 250).chain(&faint) {
        for (directed, depth) in [(false, Some(1)), (false, Some(3)), (true, Some(2)), (true, None)]
        {
            let (graph, paths) = (build_with(rows, directed), Paths { depth, ..Paths::ANY });
            let (drawn, nodes) = (Drawn::new(&graph, batch(0)), 0..graph.num_nodes() as Node);
            let expected: Vec<_> = nodes.clone().map(|source| drawn.reach(source, depth)).collect();
            let sampler = Sampler::new(graph.clone(), Cpu::best());
            let Summed { slices: batches, large, pairs, row_sums, spans } =
                summed(&sampler, batch(0), paths, Split::Whole);
            let mut searches = Searches::new(graph.clone(), batch(0).seed, Cpu::best());
            searches.add(
                if depth.is_none() { &batches } else { &[] },
                if depth.is_none() { &large } else { &[] },
            );
            let rows = searches.rows(&nodes.clone().map(|u| (u, 0, &[][..])).collect::<Vec<_>>());
            let columns: Vec<_> = nodes.clone().map(|v| searches.column(v)).collect();
            let find = |entries: &[Entry], node| {
                entries.iter().find(|entry| entry.node == node).map_or(0, |entry| entry.count)
            };
            for (u, v) in nodes.clone().flat_map(|u| nodes.clone().map(move |v| (u, v))) {
                let searched = find(&rows[u as usize], v);
                assert_eq!(searched, find(&columns[v as usize], u));
                if v < u || (directed && v > u) {
                    assert_eq!(
                        (shared(&large, u, v) + pairs.get(u, v) + searched) as usize,
                        expected[u as usize][v as usize].len()
                    );
                }
            }
            if depth.is_none() {
                let sum =
                    |row: &Vec<Entry>| row.iter().map(|entry| u64::from(entry.count)).sum::<u64>();
                assert_eq!(row_sums, rows.iter().map(sum).collect::<Vec<_>>());
                kernels[usize::from(searches.goes_world_by_world())] += 1;
            }
            let reached =
                |row: &Vec<Vec<usize>>| row.iter().filter(|worlds| worlds.contains(&7)).count();
            assert!(expected.iter().all(|row| reached(row) as u64 <= spans.most_reached(1)));
            let centers: Vec<Node> = nodes.map(|node| node / 3).collect();
            let (tally, linked) =
                (tallied(&sampler, batch(0), paths, &centers, Split::Whole), |v: usize| {
                    &expected[v / 3][v]
                });
            assert!((0..centers.len()).all(|v| usize::from(tally.by_node[v]) == linked(v).len()));
            assert_eq!(
                tally.by_world[7] as usize,
                (0..centers.len()).filter(|&v| linked(v).contains(&7)).count()
            );
        }
    }
    assert!(
        kernels.iter().all(|&count| count >= 2),
        "both kinds of search must be tried: {kernels:?}"
    );
}

#[test]
fn sources_and_sinks_do_not_displace_the_hubs() {
    let mut rows: Rows =
        (0..400).flat_map(|node| [1, 7, 31].map(|step| (node, (node + step) % 400, 1.0))).collect();
    rows.extend((0..10).flat_map(|i| [(1000 + i, i, 1.0), (i, 2000 + i, 1.0)]));
    let summary = Sampler::new(build_with(&rows, true), Cpu::best()).summarize(
        batch(0),
        Paths::ANY,
        &Stop::default(),
    );
    assert_eq!(summary.unwrap().row_sums, [0; 420]);
}

#[test]
fn a_depth_of_n_is_no_limit() {
    for graph in awkward_graphs().iter().map(build) {
        let (sampler, n) = (Sampler::new(graph.clone(), Cpu::best()), graph.num_nodes() as Node);
        let [limited, free] = [Some(n), None]
            .map(|depth| summed(&sampler, batch(0), Paths { depth, ..Paths::ANY }, Split::Whole));
        for (u, v) in (0..n).flat_map(|u| (0..u).map(move |v| (u, v))) {
            assert_eq!(limited.pairs.get(u, v), shared(&free.large, u, v) + free.pairs.get(u, v));
        }
    }
}

#[test]
fn a_unit_under_a_depth_needs_only_what_the_first_one_took() {
    let sampler = Sampler::new(build(&large_rows()), Cpu::best());
    let bytes = |max_pairs| {
        sampler.unit_bytes(Paths { depth: Some(2), max_pairs }, Stream::Selection, Split::Whole, 32)
    };
    assert!(bytes(1 << 26) > 10 * bytes(1 << 20));
    sampler.summarize(batch(0), Paths { depth: Some(2), ..Paths::ANY }, &Stop::default()).unwrap();
    assert!(bytes(1 << 26) == bytes(1 << 20) && bytes(1 << 26) < 4 << 20);
}

#[test]
fn a_plan_crosses_the_wire_and_an_impossible_one_is_refused() {
    for graph in awkward_graphs().iter().chain([&large_rows()]).map(build) {
        let plan = Sampler::new(graph.clone(), Cpu::best()).plan();
        let received = |plan| {
            Sampler::with_plan(graph.clone(), plan, Cpu::best()).map(|sampler| sampler.plan())
        };
        assert_eq!(received(plan), Some(plan));
        for wrong in [
            Plan { large_log2: 0, ..plan },
            Plan { large_log2: u32::MAX, ..plan },
            Plan { num_large: u64::MAX, ..plan },
            Plan { num_pairs: u64::MAX, ..plan },
        ] {
            assert_ne!(wire::encode_graph(&graph, plan).0, wire::encode_graph(&graph, wrong).0);
            assert_eq!(received(wrong), None);
        }
    }
}

#[test]
fn the_quarters_of_a_batch_add_up_to_it_however_they_are_drawn() {
    for graph in awkward_graphs().iter().map(build) {
        let (sampler, n) = (Sampler::new(graph.clone(), Cpu::best()), graph.num_nodes() as Node);
        let whole = summed(&sampler, batch(0), Paths::ANY, Split::Whole);
        for split in [Split::Quarters, Split::Eighths] {
            let mut sum = SummarySum::new(&graph, Slice::Quarter);
            let quarters = Slices { slice: Slice::Quarter, numbers: vec![3, 1, 0, 2] };
            for unit in quarters.units(batch(0).seed, Stream::Selection, split) {
                sum.add(unit, sampler.summarize(unit, Paths::ANY, &Stop::default()).unwrap());
            }
            let Summed { slices, large, pairs, .. } = sum.finish();
            assert!(slices == [0, 1, 2, 3] && pairs == whole.pairs);
            for (u, v) in (0..n).map(|node| (node, node * 7 % n)) {
                assert_eq!(
                    LargeComponents::shared(&large, u, v),
                    LargeComponents::shared(&whole.large, u, v)
                );
            }
        }
    }
}
