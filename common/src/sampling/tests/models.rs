//! The same where nodes fail, risks are shared, and nodes have weights.

use super::*;
use crate::graph::{Failures, Risk};

const PATH_KINDS: [(bool, Option<u32>); 5] =
    [(false, None), (false, Some(1)), (false, Some(4)), (true, None), (true, Some(3))];

pub(super) fn with_failures(graph: &Graph, rng: &mut Xoshiro256PlusPlus) -> Arc<Graph> {
    let (n, m) = (graph.num_nodes() as u32, graph.edges().len() as u32);
    let survival =
        (0..n).map(|_| [1.0, 1.0, 0.99, 0.9, rng.random()][rng.random_range(0..5)]).collect();
    let risk = |_| Risk {
        probability: rng.random_range(0.0..0.4),
        nodes: (0..rng.random_range(0..3)).map(|_| rng.random_range(0..n)).collect(),
        edges: (0..m.min(8)).map(|_| rng.random_range(0..m)).collect(),
    };
    let risks = (0..6).map(risk).collect();
    Arc::new(graph.with_failures(Failures::new(graph, survival, risks).unwrap()))
}

pub(super) fn random_weights(n: usize, rng: &mut Xoshiro256PlusPlus) -> Weights {
    let most = (Weights::MOST_TOTAL / n as u64) as u32;
    let weight =
        |node| [0, 1, rng.random_range(1..most)][rng.random_range(usize::from(node == 0)..3)];
    Weights::new((0..n).map(weight).collect())
}

fn random_sources(n: usize, rng: &mut Xoshiro256PlusPlus) -> Vec<Node> {
    (0..n as Node).filter(|&node| node == 0 || rng.random_range(0..n) < 2).collect()
}

/// Whether each node is served in one world of `drawn`.
fn served(
    drawn: &Drawn,
    up: &Outages<WorldSet>,
    world: usize,
    service: &Service,
    depth: Option<u32>,
) -> Vec<bool> {
    let from = |source: Node| {
        let mut names = vec![NO_NODE; drawn.num_nodes];
        if source != NO_NODE && up.up(source).contains(world) {
            drawn.search(world, source, depth, &mut names);
        }
        names
    };
    let nodes = 0..drawn.num_nodes;
    match service {
        Service::OwnCenter(centers) => {
            nodes.map(|node| from(centers[node])[node] != NO_NODE).collect()
        }
        Service::AnySource(sources) | Service::AnySourceByEdge(sources) => {
            let each: Vec<_> = sources.iter().map(|&source| from(source)).collect();
            nodes.map(|node| each.iter().any(|names| names[node] != NO_NODE)).collect()
        }
        Service::Census(_) => unreachable!("a census serves no single nodes"),
    }
}

/// It finds the worth of an edge by searching each world with it and without.
fn plain_survey(graph: &Graph, unit: Unit, survey: &Survey, depth: Option<u32>) -> Tally {
    let (mut drawn, outages) = (Drawn::new(graph, unit), Outages::draw(graph, unit, Cpu::best()));
    let weight =
        |served: &[bool]| survey.weights.sum(served.iter().map(|&is_served| is_served.into()));
    let all = |drawn: &Drawn| -> Vec<_> {
        (0..BATCH_WORLDS)
            .map(|world| served(drawn, &outages, world, &survey.service, depth))
            .collect()
    };
    let worlds = all(&drawn);
    let mut usable = outages.usable(0, graph.edges());
    usable.resize(graph.edges().len(), WorldSet::ALL);
    let worth = |edge: usize| {
        let [with, without] = [usable[edge], WorldSet::NONE].map(|present| {
            let before = std::mem::replace(&mut drawn.present[edge], present);
            let sum: u64 = all(&drawn).iter().map(|world| weight(world)).sum();
            drawn.present[edge] = before;
            sum
        });
        with - without
    };
    Tally {
        catch: Default::default(),
        by_node: (0..graph.num_nodes())
            .map(|node| worlds.iter().filter(|world| world[node]).count() as u16)
            .collect(),
        by_world: worlds.iter().map(|world| weight(world) as u32).collect(),
        by_edge: (0..if survey.is_by_edge() { graph.edges().len() } else { 0 })
            .map(worth)
            .collect(),
    }
}

#[test]
fn surveys_match_a_plain_search() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for (i, rows) in awkward_graphs().iter().enumerate() {
        let (directed, depth) = PATH_KINDS[i % 2 * (1 + i / 2 % 4)];
        let graph = with_failures(&build_with(rows, directed), rng);
        let n = graph.num_nodes();
        for service in
            [Service::OwnCenter(random_centers(n)), Service::AnySource(random_sources(n, rng))]
        {
            let survey = Survey { service, weights: random_weights(n, rng) };
            let expected = plain_survey(&graph, batch(i), &survey, depth);
            for (sampler, split) in every_sampler(&graph, &[3])
                .iter()
                .flat_map(|sampler| Split::ALL.map(|split| (sampler, split)))
            {
                let tally =
                    surveyed(sampler, batch(i), Paths { depth, ..Paths::ANY }, &survey, split);
                assert!(tally == expected, "graph {i}, {:?}, {split:?}", sampler.plan);
            }
        }
    }
}

#[test]
fn worths_are_what_each_edge_changes() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(2);
    for (i, (directed, depth)) in PATH_KINDS.into_iter().cycle().take(40).enumerate() {
        let likely = |(a, b, p): (u32, u32, f64)| (a, b, (p + (i % 3) as f64 / 3.0).min(1.0));
        let (num_nodes, num_edges) = (rng.random_range(4..24), rng.random_range(10..50));
        let mut graph = build_with(
            &random_rows(rng, 0..num_nodes, num_edges).into_iter().map(likely).collect(),
            directed,
        );
        if i % 2 == 0 {
            graph = with_failures(&graph, rng);
        }
        let (n, mut sampler) = (graph.num_nodes(), Sampler::new(graph.clone(), Cpu::best()));
        let survey = Survey {
            service: Service::AnySourceByEdge(random_sources(n, rng)),
            weights: random_weights(n, rng),
        };
        let expected = plain_survey(&graph, batch(i), &survey, depth);
        for (split, crew) in [(Split::Whole, 1), (Split::Eighths, 3)] {
            sampler.fixed_crew = Some(crew);
            let tally = surveyed(&sampler, batch(i), Paths { depth, ..Paths::ANY }, &survey, split);
            assert_eq!(tally, expected, "graph {i}");
        }
    }
}

#[test]
fn summaries_see_the_same_failures() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    for rows in awkward_graphs().into_iter().chain([large_rows()]) {
        let graph = with_failures(&build(&rows), rng);
        let worlds = Drawn::new(&graph, batch(0)).components();
        for sampler in every_sampler(&graph, &[3]) {
            let Summed { large, pairs, .. } =
                summed(&sampler, batch(0), Paths::ANY, Split::Quarters);
            for (u, v) in graph.edges().iter().map(|edge| (edge.target, edge.source)) {
                assert_eq!(shared(&large, u, v) + pairs.get(u, v), together(&worlds, u, v));
            }
        }
    }
}

#[test]
fn failures_cross_the_wire_and_change_the_digest() {
    let plain = build(&large_rows());
    let graph = with_failures(&plain, &mut Xoshiro256PlusPlus::seed_from_u64(4));
    let (digest, blocks) = wire::encode_graph(&graph, PLAN);
    assert!(
        receive(wire::GraphHeading::of(&graph, PLAN), &blocks) == Ok(((*graph).clone(), digest))
    );
    assert_ne!(digest, wire::encode_graph(&plain, PLAN).0);
}
