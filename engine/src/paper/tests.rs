use std::cmp::Reverse;

use manyworlds_common::graph::{Adjacency, Graph, NO_NODE, Node, Shape, Weights};
use manyworlds_common::summary::Count;

use super::*;
use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::instance::sources;
use crate::links::{AllQueries, Enumerated, Sampled, SurplusBounds};
use crate::objective::{AutoCenter, AutoMedian};
use crate::search::{Assignment, Coverage, Gains, top_row_sums};
use crate::testing::{
    Fixed, all_counts, brute_force, build, build_with, enumerate, generated, large_grid, passed,
    regimes, sampled, tiny_rows,
};

fn select<E: ?Sized>(
    mut algorithm: impl Search<E>,
    graph: &Graph,
    estimator: &E,
    k: usize,
) -> Assignment {
    let deadline = Deadline::never();
    algorithm
        .select(&Instance::new(graph, k, &deadline), &mut Fixed(estimator, Vec::new()))
        .unwrap()
        .assignment
}

fn served(counts: &[Vec<Count>], centers: &[Node]) -> Vec<Count> {
    (0..counts.len())
        .map(|node| centers.iter().map(|&center| counts[center as usize][node]).max().unwrap_or(0))
        .collect()
}

fn textbook_greedy(counts: &[Vec<Count>], k: usize) -> Vec<Node> {
    let mut centers = Vec::new();
    while centers.len() < k {
        let before = served(counts, &centers);
        let sum = |center: Node| {
            counts[center as usize]
                .iter()
                .zip(&before)
                .map(|(&a, &b)| u64::from(a.max(b)))
                .sum::<u64>()
        };
        let others = (0..counts.len() as Node).filter(|node| !centers.contains(node));
        centers.push(others.max_by_key(|&node| (sum(node), Reverse(node))).unwrap());
    }
    centers
}

#[test]
fn lazy_and_plain_greedy_pick_the_textbooks_centers() {
    let check = |graph: &Graph, estimator: &dyn AllQueries, k| {
        let counts = all_counts(estimator);
        for lazy in [true, false] {
            let assignment = select(GreedyMedian { lazy }, graph, estimator, k);
            assert_eq!(assignment.centers, textbook_greedy(&counts, k));
            assert_eq!(assignment.counts, served(&counts, &assignment.centers));
        }
    };
    for graph in regimes() {
        check(&graph, &sampled(&graph, 1), 12);
    }
    check(&large_grid(), &sampled(&large_grid(), 1), 5);
    for graph in (0..40).map(|seed| build(&tiny_rows(seed))) {
        check(&graph, &Enumerated::new(&graph, None).unwrap(), graph.num_nodes());
    }
}

#[test]
fn lazy_greedy_picks_the_same_centers_where_it_evaluates_block_by_block() {
    let rows = generated(Shape::Grid, 4900, 0).into_iter().map(|(a, b, p)| (a, b, 0.85 * p));
    let graph = build(&rows.collect::<Vec<_>>());
    let (sample, deadline) = (sampled(&graph, 1), Deadline::never());
    let [lazy, plain] =
        [true, false].map(|lazy| select(GreedyMedian { lazy }, &graph, &sample, 20));
    assert_eq!((&lazy.centers, &lazy.counts), (&plain.centers, &plain.counts));

    let mut coverage = Coverage::new(&sample, &deadline);
    coverage.add_all(&lazy.centers);
    let mut around = coverage.gains_around(0).unwrap();
    around.sort_unstable();
    let mut gains = coverage.gains(&around.iter().map(|&(node, _)| node).collect::<Vec<_>>());
    gains.sort_unstable();
    assert_eq!(around, gains);
}

#[test]
fn auto_keeps_up_with_the_papers_algorithms_in_every_regime() {
    for (i, graph) in regimes().iter().enumerate() {
        let (sample, even) = (sampled(graph, 2), &Weights::even(graph.num_nodes()));
        for k in [1, 2, 9, 40, 160, graph.num_nodes()] {
            let median = select(AutoMedian::new(0.1), graph, &sample, k);
            let greedy = select(GreedyMedian { lazy: true }, graph, &sample, k);
            assert!(
                median.sum(even) as f64 >= 0.99 * greedy.sum(even) as f64,
                "graph {i}, k = {k}: {} < {}",
                median.sum(even),
                greedy.sum(even)
            );

            let center = select(AutoCenter::new(0.1), graph, &sample, k);
            assert!(
                center.minimum(even)
                    >= select(FarthestFirst::new(0.05, 0.05, 0.01), graph, &sample, k)
                        .minimum(even)
            );
            for assignment in [median, center] {
                assert_is_valid(&assignment, &sample);
                assert_eq!(assignment.centers.len(), k);
            }
        }
    }
}

#[test]
fn without_a_giant_auto_beats_exact_greedy() {
    let graph = large_grid();
    let (sample, even) = (sampled(&graph, 1), &Weights::even(graph.num_nodes()));
    let median = select(AutoMedian::new(0.1), &graph, &sample, 30);
    assert_is_valid(&median, &sample);
    assert!(median.sum(even) > select(GreedyMedian { lazy: true }, &graph, &sample, 30).sum(even));
}

fn assert_is_valid(assignment: &Assignment, estimator: &dyn AllQueries) {
    let mut centers = assignment.centers.clone();
    centers.sort_unstable();
    assert_eq!(
        centers,
        estimator
            .nodes()
            .into_iter()
            .filter(|&node| assignment.is_center(node))
            .collect::<Vec<_>>()
    );
    assert!(assignment.links().all(|(center, _)| assignment.is_center(center)));
    assert_eq!(&assignment.clone().recounted(estimator), assignment);
}

#[test]
fn past_the_deadline_every_algorithm_gives_k_centers_and_claims_nothing_of_them() {
    for graph in regimes() {
        let sample = sampled(&graph, 1);
        let algorithms: [Box<dyn Search<Sampled>>; 7] = [
            Box::new(AutoMedian::new(0.1)),
            Box::new(AutoCenter::new(0.1)),
            Box::new(GreedyMedian { lazy: true }),
            Box::new(GreedyMedian { lazy: false }),
            Box::new(FarthestFirst::new(0.05, 0.05, 0.01)),
            Box::new(Bicriteria { epsilon1: 0.01, epsilon2: 0.01, epsilon3: 0.04, delta: 0.01 }),
            Box::new(TopK),
        ];
        for (i, mut algorithm) in algorithms.into_iter().enumerate() {
            let deadline = passed();
            let mut fixed = Fixed(&sample, Vec::new());
            let assignment = algorithm
                .select(&Instance::new(&graph, 7, &deadline), &mut fixed)
                .unwrap()
                .assignment;
            assert_is_valid(&assignment, &sample);
            assert_eq!(assignment.centers.len(), 7);
            // Only the bound from row sums does not depend on the search.
            let (_, bound) =
                top_row_sums(&sample.row_sum_bounds(), &Instance::new(&graph, 7, &deadline));
            assert_eq!(fixed.1.len(), usize::from([0, 6].contains(&i)));
            assert!(
                fixed
                    .1
                    .iter()
                    .all(|&evidence| matches!(evidence, Evidence::SumAtMost(sum) if sum >= bound))
            );
        }
    }
}

#[test]
fn a_search_that_never_began_still_spreads_its_centers() {
    let graph = large_grid();
    let (sample, deadline) = (sampled(&graph, 1), passed());
    let instance = Instance::new(&graph, 60, &deadline);
    let hurried =
        AutoMedian::new(0.1).select(&instance, &mut Fixed(&sample, Vec::new())).unwrap().assignment;
    assert!(
        hurried.sum(instance.weights()) as f64
            > 0.7
                * select(AutoMedian::new(0.1), &graph, &sample, 60).sum(instance.weights()) as f64
    );
}

#[test]
fn an_unseen_node_follows_the_most_probable_path_or_stays_alone() {
    let graph = build(&[(0, 1, 1e-9), (1, 2, 1e-5), (2, 3, 2e-5), (4, 4, 1.0)]);
    let edge = |p| graph.edges().iter().find(|edge| edge.probability == p).unwrap();
    let degree = |node: &Node| {
        graph.edges().iter().filter(|edge| edge.source == *node || edge.target == *node).count()
    };
    let mut assignment = Assignment::empty(5);
    assignment.centers = (0..5).filter(|node| degree(node) == 1).collect();
    assignment.place_unseen(&Instance::new(&graph, 2, &Deadline::never()));
    let center = |node: Node| assignment.center_of[node as usize];
    assert_eq!(center(edge(1e-9).source), center(edge(1e-9).target));
    assert_eq!(center(edge(2e-5).source), center(edge(2e-5).target));
    assert_eq!(center((0..5).find(|node| degree(node) == 0).unwrap()), NO_NODE);
}

#[test]
fn a_lucky_world_or_two_count_for_less_than_a_path() {
    let graph = build(&[(0, 1, 1e-3), (0, 2, 1e-5), (0, 3, 1e-9)]);
    let leaf = |p| graph.edges().iter().find(|edge| edge.probability == p).unwrap().target;
    let (near, far) = (leaf(1e-3), leaf(1e-5));
    for (count, expected) in [(2, near), (40, far)] {
        let mut assignment = Assignment { centers: vec![near, far], ..Assignment::empty(4) };
        (assignment.center_of[0], assignment.counts[0]) = (far, count);
        assignment.place_unseen(&Instance::new(&graph, 2, &Deadline::never()));
        assert_eq!(assignment.center_of[0], expected);
    }
}

#[test]
fn sources_reach_every_node_and_no_fewer_centers_do() {
    for graph in (0..200).map(|seed| build_with(&tiny_rows(seed), true)) {
        let probabilities = enumerate(&graph, None);
        let sources = sources(graph.num_nodes(), &Adjacency::forward(&graph));
        let is_reached =
            |node: usize| sources.iter().any(|&source| probabilities[source as usize][node] > 0.0);
        assert!((0..graph.num_nodes()).all(is_reached));
        assert_eq!(brute_force(&probabilities, sources.len() - 1).1, 0.0);
    }
}
