use manyworlds_common::graph::{NO_NODE, Node, Shape};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::PathCover;
use crate::deadline::Deadline;
use crate::instance::{Hazards, Instance, ProbablePaths};
use crate::testing::*;

#[test]
fn no_path_proves_more_than_an_enumeration_gives() {
    let (never, mut num_raised) = (Deadline::never(), 0);
    for seed in 0..320 {
        let (directed, depth) = PATH_KINDS[seed as usize % PATH_KINDS.len()];
        let (graph, _) = modelled(&build_with(&tiny_rows(seed), directed), seed / 8 % 32, seed);
        let (truth, instance) =
            (enumerate(&graph, depth), Instance::new(&graph, 1, &never).with_depth(depth));
        let [single, with_detours] = [0.5, 0.999].map(|chance| Hazards::new(&instance, chance));
        for (center, truth) in (0..).zip(truth) {
            let [single, with_detours] = [&single, &with_detours]
                .map(|hazards| ProbablePaths::proving(&instance, (hazards, 1e-9), &[center]));
            for (node, truth) in (0..).zip(truth) {
                let [low, high] = [&single, &with_detours].map(|paths| paths.chance(node));
                assert!(
                    low <= high && high <= truth + 1e-14,
                    "seed {seed}: {low}, {high}, {truth}"
                );
                assert!(truth < 1e-6 || single.center_of(node) != NO_NODE);
                num_raised += usize::from(high > 1.01 * low);
            }
        }
    }
    assert!(num_raised > 500, "detours have raised only {num_raised} links");
}

#[test]
fn centers_that_come_one_by_one_have_the_paths_of_all_together() {
    let never = Deadline::never();
    for seed in 0..60 {
        let graph = build_with(&generated(Shape::Random, 60, seed), seed % 2 == 0);
        let instance = Instance::new(&graph, 1, &never).with_depth(Some(2 + seed as u32 % 3));
        let centers = Vec::from_iter((0..60).rev().step_by(7));
        let [together, mut in_turn] =
            [&centers[..], &[]].map(|centers| ProbablePaths::new(&instance, centers));
        centers.iter().for_each(|&center| in_turn.add(&[center]));
        assert!((0..60).all(|node| together.length(node) == in_turn.length(node)), "seed {seed}");
    }
}

#[test]
fn on_a_tree_no_cover_is_smaller_than_that_by_paths() {
    let (never, rng) = (Deadline::never(), &mut Xoshiro256PlusPlus::seed_from_u64(0));
    for threshold in [0.9, 0.81, 0.7].repeat(15) {
        let graph =
            build(&Vec::from_iter((1..11).map(|node| (rng.random_range(0..node), node, 0.9))));
        let (instance, truth) = (Instance::new(&graph, 1, &never), enumerate(&graph, None));
        let (hazards, nodes) = (Hazards::new(&instance, threshold), Vec::from_iter(0..11 as Node));
        let mut cover = PathCover::new(&instance, (&hazards, threshold), &[]);
        assert!(cover.serve(&nodes, usize::MAX));
        for node in nodes {
            let (center, chance) = cover.link(node).unwrap();
            assert!((threshold..=truth[center as usize][node as usize] + 1e-12).contains(&chance));
        }
        let fewer = cover.new_centers().len() - 1;
        assert!(fewer == 0 || brute_force(&truth, fewer).1 < threshold - 1e-9);
    }
}
