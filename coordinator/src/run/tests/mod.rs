//! Whole runs on tiny graphs, against the true optimum.

mod closed_forms;
mod communities;
mod cover;
mod models;

use std::sync::Arc;

use manyworlds_common::graph::{Graph, Labels, NO_NODE, Node};
use manyworlds_engine::testing::{
    PATH_KINDS, brute_force, build, build_with, enumerate, tiny_rows,
};
use manyworlds_formats::read::Cluster;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cluster::cluster;
use super::score::{ScoreSettings, score};
use super::settings::{Algorithm, Budgets, Objective, Sampling, Settings};
use super::*;
use crate::progress::Silent;

fn context() -> Context<'static> {
    Context {
        job: "test",
        start: Instant::now(),
        cpu: Cpu::best(),
        #[cfg(feature = "remote")]
        workers: None,
        progress: &Silent,
        stop: Stop::default(),
        full: Stop::default(),
        memory: CallerMemory::default(),
    }
}

fn plain(graph: &Arc<Graph>) -> Network {
    Network::plain(graph.clone())
}

/// A run, after the checks that may refuse it.
fn checked(network: &Network, settings: &Settings) -> anyhow::Result<Outcome> {
    feasibility::check(settings, network, &unnamed(network))?;
    Ok(cluster(network, settings, &context()).unwrap())
}

fn unnamed(network: &Network) -> Labels {
    std::iter::repeat_n("", network.graph.num_nodes()).collect()
}

fn every_algorithm(k: usize, sampling: Sampling) -> Vec<Settings> {
    let settings = |objective, algorithm| Settings {
        objective,
        algorithm,
        k,
        threshold: None,
        target: None,
        certify: None,
        depth: None,
        has_failures: false,
        seed: 0,
        epsilon: 0.1,
        epsilon_parts: [None; 3],
        delta: 0.2,
        sampling,
        budgets: Budgets::default(),
    };
    let of = |objective: Objective| {
        objective.algorithms().iter().map(move |&algorithm| settings(objective, algorithm))
    };
    of(Objective::KMedian).chain(of(Objective::KCenter)).collect()
}

/// The true objective of a run's answer, and the true optimum.
fn truth(probabilities: &[Vec<f64>], settings: &Settings, outcome: &Outcome) -> (f64, f64) {
    let link = |(node, &center): (usize, &Node)| {
        if center == NO_NODE { 0.0 } else { probabilities[center as usize][node] }
    };
    let links = outcome.center_of.iter().enumerate().map(link);
    let (best_average, best_minimum) = brute_force(probabilities, outcome.summary.k);
    match settings.objective {
        Objective::KMedian | Objective::KCover => {
            (links.sum::<f64>() / probabilities.len() as f64, best_average)
        }
        Objective::KCenter => (links.fold(1.0, f64::min), best_minimum),
    }
}

#[test]
fn with_the_oracle_each_algorithm_meets_its_theorem() {
    for graph in (0..60).map(|seed| build(&tiny_rows(seed))) {
        let probabilities = enumerate(&graph, None);
        for settings in (1..=4).flat_map(|k| every_algorithm(k, Sampling::Exact)) {
            let outcome = cluster(&plain(&graph), &settings, &context()).unwrap();
            let (summary, k) = (&outcome.summary, settings.k);
            let (value, optimum) = truth(&probabilities, &settings, &outcome);
            let promised = match (settings.objective, settings.algorithm) {
                (_, Algorithm::TopK) => optimum / k as f64,
                (Objective::KMedian | Objective::KCover, _) => (1.0 - (-1.0f64).exp()) * optimum,
                (_, Algorithm::Bicriteria) => 0.9 * optimum,
                (Objective::KCenter, _) => optimum * optimum,
            };
            assert!(value >= promised - 1e-8, "{settings:?} on {graph:?}");
            assert!(
                (summary.objective.lower - value).abs() < 1e-12
                    && summary.optimum_upper >= optimum - 1e-12
            );
            assert!(summary.guarantee_met, "{settings:?} on {graph:?}");
            if settings.algorithm == Algorithm::Bicriteria {
                let factor =
                    (graph.num_nodes() as f64 / settings.split_epsilon().unwrap()[0]).ln().ceil();
                assert!(summary.clusters <= factor as usize * k);
            } else {
                assert_eq!(summary.clusters, k);
            }
        }
    }
}

#[test]
fn bicriteria_meets_its_theorem_where_its_limit_binds() {
    let graph =
        build(&(1..12).map(|leaf| (0, leaf, 0.3 + f64::from(leaf) / 20.0)).collect::<Vec<_>>());
    let base = every_algorithm(1, Sampling::Exact).pop().unwrap();
    let settings = Settings { epsilon: 0.3, epsilon_parts: [Some(0.25), None, None], ..base };
    let outcome = cluster(&plain(&graph), &settings, &context()).unwrap();
    let (value, optimum) = truth(&enumerate(&graph, None), &settings, &outcome);
    assert!(value >= 0.7 * optimum && value < 0.9);
    assert_eq!(outcome.summary.clusters, 4, "⌈ln(12 / 0.25)⌉");
}

#[test]
fn certificates_are_wrong_in_at_most_a_delta_share_of_runs() {
    const RUNS: u64 = 200;
    let graphs: Vec<_> = (0..10)
        .map(|seed| build(&tiny_rows(seed)))
        .map(|graph| (enumerate(&graph, None), graph))
        .collect();
    let mut num_wrong_in_all = 0;
    let all =
        [Sampling::Fixed(512), Sampling::Adaptive].map(|sampling| every_algorithm(2, sampling));
    let certified = all[1].iter().filter(|base| base.algorithm == Algorithm::Auto).map(|base| {
        let budgets = Budgets { max_worlds: 1 << 15, ..base.budgets };
        Settings { certify: Some(0.98), budgets, ..base.clone() }
    });
    for base in all.concat().into_iter().chain(certified) {
        let is_wrong = |seed: u64| {
            let (probabilities, graph) = &graphs[seed as usize % graphs.len()];
            let settings = Settings { seed, epsilon: 0.3, ..base.clone() };
            let outcome = cluster(&plain(graph), &settings, &context()).unwrap();
            let (value, optimum) = truth(probabilities, &settings, &outcome);
            let summary = &outcome.summary;
            assert!(
                summary.guarantee_met || settings.sampling != Sampling::Adaptive,
                "{settings:?}"
            );
            summary.objective.lower > value + 1e-12
                || summary.optimum_upper < optimum - 1e-12
                || (summary.guarantee_met && value < settings.promise(optimum))
        };
        let num_wrong = (0..RUNS).filter(|&seed| is_wrong(seed)).count();
        println!(
            "{:?} {} {:?} {:?}: wrong in {num_wrong} of {RUNS}",
            base.objective, base.algorithm, base.sampling, base.certify
        );
        assert!(num_wrong as f64 <= base.delta * RUNS as f64);
        num_wrong_in_all += num_wrong;
    }
    assert!(
        num_wrong_in_all > 0,
        "at this δ, bounds that are never wrong would be needlessly loose"
    );
}

#[test]
fn scores_agree_with_a_full_enumeration() {
    for seed in 0..10 {
        let graph = build(&tiny_rows(seed));
        let (p, n) = (enumerate(&graph, None), graph.num_nodes());
        let members = |parity| (0..n as Node).filter(|node| node % 2 == parity).collect();
        let clusters = [
            Cluster { center: Some(0), members: members(0) },
            Cluster { center: None, members: members(1) },
        ];
        let settings = ScoreSettings {
            seed,
            depth: None,
            worlds: Some(16_384),
            delta: 1e-4,
            budgets: Budgets::default(),
        };
        let score = score(&plain(&graph), &clusters, &settings, &context()).unwrap();

        let worth =
            |center: usize| (center % 2..n).step_by(2).map(|node| p[center][node]).sum::<f64>();
        let average = (worth(0) + (1..n).step_by(2).map(worth).fold(0.0, f64::max)) / n as f64;
        assert!(score.average_lower <= average && (score.average - average).abs() < 0.015);
        assert!(
            score.minimum_lower
                <= (0..n).step_by(2).map(|node| p[0][node]).fold(1.0, f64::min) + 1e-12
        );
        for (same, figure) in [(true, score.within_clusters), (false, score.between_clusters)] {
            let pairs = (0..n)
                .flat_map(|u| (0..u).map(move |v| (u, v)))
                .filter(|(u, v)| (u % 2 == v % 2) == same);
            let mean = pairs.clone().map(|(u, v)| p[u][v]).sum::<f64>() / pairs.count() as f64;
            assert!((figure.unwrap() - mean).abs() < 0.03);
        }
    }
}

#[test]
fn scores_of_short_paths_are_exact() {
    for (seed, depth, directed) in (0..20).map(|seed| (seed, 1 + seed as u32 % 2, seed % 4 < 2)) {
        let graph = build_with(&tiny_rows(seed), directed);
        let (p, n) = (enumerate(&graph, Some(depth)), graph.num_nodes());
        let members = |parity| (0..n as Node).filter(|node| node % 2 == parity).collect();
        let clusters =
            [0, 1].map(|center| Cluster { center: Some(center), members: members(center) });
        let budgets = Budgets::default();
        let settings =
            ScoreSettings { seed, depth: Some(depth), worlds: None, delta: 0.5, budgets };
        let score = score(&plain(&graph), &clusters, &settings, &context()).unwrap();

        let links = || (0..n).map(|node| p[node % 2][node]);
        let mean_of_pairs = |same: bool| {
            let pairs = (0..n).flat_map(|u| (0..n).map(move |v| (u, v)));
            let pairs = pairs.filter(|(u, v)| u != v && (u % 2 == v % 2) == same);
            pairs.clone().map(|(u, v)| p[u][v]).sum::<f64>() / pairs.count() as f64
        };
        assert!(score.exact && score.worlds == 0 && score.average_lower == score.average_upper);
        for (figure, truth) in [
            (score.average, links().sum::<f64>() / n as f64),
            (score.minimum, links().fold(1.0, f64::min)),
            (score.within_clusters.unwrap(), mean_of_pairs(true)),
            (score.between_clusters.unwrap(), mean_of_pairs(false)),
        ] {
            assert!((figure - truth).abs() < 1e-8, "{figure} is not {truth} with seed {seed}");
        }
    }
}

#[test]
fn the_default_parts_of_epsilon_use_it_up_exactly() {
    let parts = |algorithm, sampling, given| {
        let base = every_algorithm(1, sampling).pop().unwrap();
        Settings { algorithm, epsilon_parts: given, ..base }.split_epsilon()
    };
    for given in [[None; 3], [Some(0.02), None, None]] {
        let [e1, e2, e3] = parts(Algorithm::Bicriteria, Sampling::Adaptive, given).unwrap();
        assert!((0.9 * (1.0 + e3) - (1.0 - e1) * (1.0 - e2) * (1.0 - e3)).abs() < 1e-12);
        let [e1, e2, e3] = parts(Algorithm::Bicriteria, Sampling::Exact, given).unwrap();
        assert!((0.9 - (1.0 - e1) * (1.0 - e2)).abs() < 1e-12 && e3 == 0.0);
        let [e1, e2, _] = parts(Algorithm::FarthestFirst, Sampling::Adaptive, given).unwrap();
        assert!((e1 + e2 - 0.1).abs() < 1e-12);
    }
    assert!(
        parts(Algorithm::FarthestFirst, Sampling::Adaptive, [Some(0.06), Some(0.06), None])
            .is_err()
    );
    assert!(parts(Algorithm::Auto, Sampling::Adaptive, [Some(0.01), None, None]).is_err());
}

#[test]
fn certificates_hold_under_a_depth_a_direction_or_a_threshold() {
    let (mut num_runs, mut num_refused) = (0, 0);
    for (seed, (directed, depth)) in (0..12).flat_map(|seed| PATH_KINDS.map(|kind| (seed, kind))) {
        let graph = build_with(&tiny_rows(seed), directed);
        let probabilities = enumerate(&graph, depth);
        let mut all = [Sampling::Exact, Sampling::Fixed(2048)]
            .map(|sampling| every_algorithm(2, sampling))
            .concat();
        all.retain(|settings| settings.algorithm != Algorithm::FarthestFirst);
        let auto_center = |settings: &&Settings| {
            (settings.objective, settings.algorithm) == (Objective::KCenter, Algorithm::Auto)
        };
        all.extend(all.clone().iter().filter(auto_center).map(|base| Settings {
            k: 0,
            threshold: Some(0.45),
            ..base.clone()
        }));
        for settings in all.into_iter().map(|base| Settings { seed, depth, delta: 1e-4, ..base }) {
            let Ok(outcome) = checked(&plain(&graph), &settings) else {
                assert_eq!(
                    brute_force(&probabilities, settings.k).1,
                    0.0,
                    "only a hopeless k may be refused"
                );
                num_refused += 1;
                continue;
            };
            let (summary, (value, optimum)) =
                (&outcome.summary, truth(&probabilities, &settings, &outcome));
            assert!(
                summary.objective.lower <= value + 1e-12
                    && summary.optimum_upper >= optimum - 1e-12,
                "{settings:?} on {graph:?}"
            );
            if settings.sampling == Sampling::Exact || settings.threshold.is_some() {
                assert!(value >= settings.promise(optimum) - 1e-8, "{settings:?} on {graph:?}");
            }
            if settings.sampling == Sampling::Exact && settings.threshold.is_some() {
                assert!(
                    brute_force(&probabilities, summary.k - 1).1 < 0.45,
                    "fewer centers would do"
                );
            }
            num_runs += 1;
        }
    }
    assert!(num_runs > 700 && num_refused > 0);
}

#[test]
fn k_center_is_still_optimised_where_k_barely_reaches_every_node() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for _ in 0..300 {
        let rows: Vec<_> = (0..22)
            .map(|i| (i % 12, rng.random_range(0..12), rng.random_range(0.1..0.9)))
            .collect();
        let graph = build(&rows);
        let mut direct = vec![vec![0.0; 12]; 12];
        (0..12).for_each(|node| direct[node][node] = 1.0);
        for edge in graph.edges() {
            let (a, b) = (edge.source as usize, edge.target as usize);
            (direct[a][b], direct[b][a]) = (edge.probability, edge.probability);
        }
        let optimum = brute_force(&direct, 3).1;
        let settings =
            Settings { depth: Some(1), ..every_algorithm(3, Sampling::Exact).swap_remove(4) };
        if optimum > 0.0 {
            assert!(
                cluster(&plain(&graph), &settings, &context()).unwrap().summary.objective.lower
                    > 0.99 * optimum
            );
        }
    }
}
