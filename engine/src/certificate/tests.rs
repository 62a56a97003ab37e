//! The bounds on the optimum, against enumeration.

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Node;
use manyworlds_common::sampling::Paths;
use manyworlds_common::summary::Spans;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::links::{Ceilings, NearbyOrder, Sampled};
use crate::testing::*;

/// Each block's bound is its exact optimum, which is the least that a rating can give.
#[test]
fn at_a_large_delta_the_bound_from_blocks_fails_no_more_often_than_it_says() {
    const TRIALS: u64 = 150;
    // In the first, all depends on one edge, so worlds differ as much as they can.
    let lopsided =
        [vec![(0, 1, 0.5)], (2..5).flat_map(|leaf| [(0, leaf, 1.0), (1, leaf + 3, 1.0)]).collect()]
            .concat();
    let graphs = [
        build(&lopsided),
        build(&[(0, 1, 0.02)]),
        build(&tiny_rows(1)),
        build_with(&tiny_rows(2), true),
    ];
    let (mut num_failures, mut num_tighter) = (0, 0);
    for (graph, num_blocks) in graphs.iter().flat_map(|graph| [(graph, 2), (graph, 8)]) {
        let (n, optimum) = (graph.num_nodes(), brute_force(&enumerate(graph, None), 1).0);
        let mut failures = 0;
        for trial in 0..TRIALS {
            let mut spans = Spans::default();
            let block = |batch| {
                let mut block = Sampled::new(&NearbyOrder::of(graph), Paths::ANY, 0, Cpu::best());
                block.add(summaries(graph, None, batch..batch + 1));
                spans = spans.with(block.spans());
                (block.total(), best_sum(&all_counts(&block), &block.nodes(), 1))
            };
            let blocks: Vec<_> =
                (trial * num_blocks..(trial + 1) * num_blocks).map(block).collect();
            let sum = blocks.iter().map(|block| block.1).sum();
            let drawn = Drawn {
                num_needy: n,
                weight: n as u64,
                tripled: (3.0 * spans.most_reached(1) as f64 / n as f64).min(1.0),
                total: 512 * num_blocks as u32,
                reached: [1.0 / n as f64, (spans.most_reached(1) as f64 / n as f64).min(1.0)],
                delta: 0.24,
                reserve: Reserve::Blocks,
            };
            let bound =
                drawn.in_truth(Evidence::InBlocks(Blocks::new(blocks.into_iter(), sum, None)));
            failures += u64::from(bound < optimum);
            num_tighter += u64::from(bound < drawn.in_truth(Evidence::SumAtMost(sum)));
        }
        // The blocks have a share of 0.2.
        assert!(
            failures as f64 <= 0.2 * TRIALS as f64,
            "{failures} of {num_blocks} blocks on {graph:?}"
        );
        num_failures += failures;
    }
    assert!(
        num_failures > 0 && num_tighter > TRIALS,
        "{num_failures} failed, and {num_tighter} were tighter"
    );
}

#[test]
fn a_bound_on_targets_fails_for_all_nodes_no_more_often_than_it_says() {
    let (n, weight, mut rng) = (4003, 8, Xoshiro256PlusPlus::seed_from_u64(0));
    let is_served = |node: Node| node % 8 < 3;
    let truth = (0..n).filter(|&node| is_served(node)).count() as f64 / f64::from(n);
    let drawn = Drawn {
        num_needy: n as usize,
        weight: n.into(),
        tripled: 1.0,
        total: 512,
        reached: [0.0, 1.0],
        delta: 0.4,
        reserve: Reserve::BlocksAndTargets,
    };
    let fails = |_: &u32| {
        let targets =
            (0..n).step_by(weight).map(|first| first + rng.random_range(0..weight as u32));
        let sum = 512.0 * targets.filter(|&node| node < n && is_served(node)).count() as f64;
        drawn.on_sample(Evidence::InBlocks(Blocks::new(
            [(512, sum)].into_iter(),
            sum,
            Some(weight as u64),
        ))) < truth
    };
    // Its share of δ is 0.05.
    assert!((1..=200).contains(&(0..4000).filter(fails).count()));
}

/// The step that rests on the van den Berg-Kesten inequality.
#[test]
fn reaching_three_times_as_many_nodes_is_as_rare_squared() {
    let faint = |rows: Rows| rows.into_iter().map(|(a, b, p)| (a, b, p / 2.0)).collect::<Rows>();
    let path = (0..9).map(|node| (node, node + 1, 0.9)).collect();
    let star = (1..10).map(|leaf| (0, leaf, 0.3)).collect();
    for rows in (0..6).map(tiny_rows).map(faint).chain([path, star]) {
        for ((directed, depth), k) in PATH_KINDS.into_iter().flat_map(|kind| [(kind, 1), (kind, 2)])
        {
            let worlds = enumerate_reach(&build_with(&rows, directed), depth, k);
            let above = |nodes| {
                worlds.iter().filter(|world| world.1 > nodes).map(|world| world.0).sum::<f64>()
            };
            assert!(
                (k..4).all(|nodes| above(3 * nodes) <= above(nodes).powi(2) + 1e-12),
                "{rows:?}"
            );
        }
    }
}
