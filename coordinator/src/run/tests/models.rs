//! The same with every part of the model.

use manyworlds_common::graph::{Edge, Model};
use manyworlds_engine::testing::{enumerate_from, random_model};

use super::*;
use crate::run::reach::reach;

const ALL_PARTS: u64 = 31;

struct Case {
    network: Network,
    labels: Labels,
    depth: Option<u32>,
    /// `[center][node]`.
    links: Vec<Vec<f64>>,
}

impl Case {
    fn new(seed: u64, parts: u64) -> Self {
        let (directed, depth) = PATH_KINDS[[0, 0, 0, 1, 2, 3, 4][seed as usize % 7]];
        let graph = build_with(&tiny_rows(seed), directed);
        let network = Network::new(&graph, random_model(&graph, parts, seed)).unwrap();
        let labels = unnamed(&network);
        Self { links: enumerate(&network.graph, depth), network, labels, depth }
    }

    fn nodes(&self) -> std::ops::Range<Node> {
        0..self.links.len() as Node
    }

    /// The average and the least of a chance for each node, from the amounts as they were given.
    fn value(&self, chance: impl Fn(usize) -> f64) -> (f64, f64) {
        let needy = || {
            self.nodes()
                .map(|node| (self.network.amount(node), chance(node as usize)))
                .filter(|own| own.0 > 0.0)
        };
        let total: f64 = needy().map(|own| own.0).sum();
        (
            needy().map(|own| own.0 * own.1).sum::<f64>() / total,
            needy().map(|own| own.1).fold(1.0, f64::min),
        )
    }

    /// The best of each with `k` new centers.
    fn best(&self, k: usize) -> (f64, f64) {
        let model = self.network.model.as_deref().cloned().unwrap_or_default();
        let bits = |nodes: &[Node]| nodes.iter().fold(0u32, |bits, node| bits | 1 << node);
        let existing = bits(&model.existing);
        let sites = model.sites.as_deref().map_or(u32::MAX, bits) & !existing;
        let value = |new: u32| {
            let centers = || self.nodes().filter(|center| (new | existing) >> center & 1 == 1);
            self.value(|node| {
                centers().map(|center| self.links[center as usize][node]).fold(0.0, f64::max)
            })
        };
        let choices = (0..1u32 << self.links.len())
            .filter(|new| new & !sites == 0 && new.count_ones() as usize == k);
        choices
            .map(value)
            .fold((0.0, 0.0), |best, value| (value.0.max(best.0), value.1.max(best.1)))
    }

    /// The summary, the true objective and the true optimum, unless the run is refused.
    fn run(&self, settings: &Settings) -> Option<(Summary, f64, f64)> {
        let settings = Settings { depth: self.depth, ..settings.clone() };
        let Outcome { center_of, summary, .. } = checked(&self.network, &settings).ok()?;
        let roles = &self.network.roles;
        let centers: Vec<Node> =
            self.nodes().filter(|&node| center_of[node as usize] == node).collect();
        assert!(centers.iter().all(|&center| roles.may_serve(center)));
        assert!(roles.existing().iter().all(|center| centers.contains(center)));
        assert!(center_of.iter().all(|center| *center == NO_NODE || centers.contains(center)));
        assert!(
            settings.algorithm == Algorithm::Bicriteria
                || centers.len() == summary.k + roles.existing().len()
        );
        let value = self
            .value(|node| self.links.get(center_of[node] as usize).map_or(0.0, |row| row[node]));
        let pick = |(average, least)| {
            if settings.objective == Objective::KMedian { average } else { least }
        };
        let optimum = pick(self.best(summary.k));
        Some((summary, pick(value), optimum))
    }
}

fn threshold(threshold: f64, sampling: Sampling) -> Settings {
    let is_wanted = |settings: &Settings| {
        (settings.objective, settings.algorithm) == (Objective::KCenter, Algorithm::Auto)
    };
    Settings {
        threshold: Some(threshold),
        ..every_algorithm(0, sampling).into_iter().find(is_wanted).unwrap()
    }
}

#[test]
fn every_combination_of_parts_gives_a_valid_answer_and_certificate() {
    let mut num_runs = 0;
    for (seed, case) in (0..7 * 32).map(|seed| (seed, Case::new(seed, seed % 32))) {
        let k = (1 + seed as usize / 32 % 2) * usize::from(seed % 32 != 12);
        for sampling in [Sampling::Exact, Sampling::Fixed(2048)] {
            for base in every_algorithm(k, sampling) {
                let settings = Settings { seed, delta: 1e-5, ..base };
                let about = format!("case {seed}, {settings:?}");
                let Some((summary, value, optimum)) = case.run(&settings) else {
                    let has_no_meaning =
                        [Algorithm::FarthestFirst, Algorithm::TopK].contains(&settings.algorithm);
                    assert!(
                        has_no_meaning
                            || (settings.objective == Objective::KCenter && case.best(k).1 == 0.0),
                        "{about}"
                    );
                    continue;
                };
                assert!(
                    summary.objective.lower <= value + 1e-12
                        && summary.optimum_upper >= optimum - 1e-12,
                    "{about}"
                );
                assert!(
                    !summary.guarantee_met || value >= settings.promise(optimum) - 1e-8,
                    "{about}"
                );
                let error = if sampling == Sampling::Exact { 1e-9 } else { 0.06 };
                assert!((summary.objective.estimate - value).abs() < error, "{about}");
                if (sampling, settings.objective, settings.algorithm)
                    == (Sampling::Exact, Objective::KMedian, Algorithm::Auto)
                {
                    assert!(value >= 0.99 * optimum, "{about}");
                }
                num_runs += 1;
            }
        }
    }
    assert!(num_runs > 2000, "{num_runs}");
}

#[test]
fn a_threshold_is_met_whenever_the_sites_allow_it() {
    let (mut num_met, mut num_missed) = (0, 0);
    for (seed, case) in (0..7 * 32).map(|seed| (seed, Case::new(seed, seed % 32))) {
        let possible = case.best(case.network.roles.num_sites()).1;
        for sampling in [Sampling::Exact, Sampling::Fixed(8192)] {
            let settings = Settings { seed, delta: 1e-5, ..threshold(0.4, sampling) };
            match case.run(&settings) {
                Some((summary, value, optimum)) => {
                    assert!(
                        summary.objective.lower <= value + 1e-12
                            && summary.optimum_upper >= optimum - 1e-12,
                        "case {seed}"
                    );
                    assert!(
                        if summary.guarantee_met { value >= 0.4 } else { possible < 0.45 },
                        "case {seed}"
                    );
                    let fewer = summary.k.checked_sub(1).map_or(0.0, |k| case.best(k).1);
                    assert!(
                        !summary.guarantee_met || fewer < 0.5,
                        "case {seed}: fewer centers would do"
                    );
                    *(if summary.guarantee_met { &mut num_met } else { &mut num_missed }) += 1;
                }
                None => assert!(possible < 0.4, "case {seed}"),
            }
        }
    }
    assert!(num_met > 200 && num_missed > 10, "{num_met} and {num_missed}");
}

#[test]
fn certificates_are_wrong_in_at_most_a_delta_share_of_runs() {
    const RUNS: u64 = 210;
    let cases: Vec<Case> = (0..21).map(|seed| Case::new(seed, ALL_PARTS)).collect();
    let mut all = every_algorithm(1, Sampling::Fixed(512));
    all.retain(|base| ![Algorithm::FarthestFirst, Algorithm::TopK].contains(&base.algorithm));
    let auto = every_algorithm(1, Sampling::Adaptive)
        .into_iter()
        .filter(|base| base.algorithm == Algorithm::Auto);
    let budgets = Budgets { max_worlds: 1 << 14, ..Budgets::default() };
    all.extend(auto.flat_map(|base| {
        [None, Some(0.98)].map(|certify| Settings { certify, budgets, ..base.clone() })
    }));
    all.push(Settings { budgets, ..threshold(0.2, Sampling::Adaptive) });
    let mut num_wrong_in_all = 0;
    for base in all {
        let run = |seed: u64| {
            let settings = Settings { seed, delta: 0.4, epsilon: 0.3, ..base.clone() };
            let (summary, value, optimum) = cases[seed as usize % cases.len()].run(&settings)?;
            Some(
                summary.objective.lower > value + 1e-12
                    || summary.optimum_upper < optimum - 1e-12
                    || (summary.guarantee_met && value < settings.promise(optimum)),
            )
        };
        let runs: Vec<bool> = (0..RUNS).filter_map(run).collect();
        let num_wrong = runs.iter().filter(|&&is_wrong| is_wrong).count();
        println!(
            "{:?} {} {:?} {:?} {:?}: wrong in {num_wrong} of {}",
            base.objective,
            base.algorithm,
            base.sampling,
            base.certify,
            base.threshold,
            runs.len()
        );
        assert!(runs.len() >= 80 && num_wrong as f64 <= 0.4 * runs.len() as f64);
        num_wrong_in_all += num_wrong;
    }
    assert!(
        num_wrong_in_all > 0,
        "at this δ, bounds that are never wrong would be needlessly loose"
    );
}

fn measuring(case: &Case, seed: u64, worlds: u64, delta: f64) -> ScoreSettings {
    ScoreSettings {
        seed,
        depth: case.depth,
        worlds: Some(worlds),
        delta,
        budgets: Budgets::default(),
    }
}

#[test]
fn reach_and_the_worth_of_each_link_agree_with_enumeration() {
    for (seed, case) in
        (0..42).map(|seed| (seed, Case::new(seed, if seed < 21 { ALL_PARTS } else { seed })))
    {
        let Case { network, labels, depth, .. } = &case;
        let reached = reach(
            (network, labels),
            &[1],
            true,
            &measuring(&case, seed, 1 << 16, 1e-5),
            &context(),
        )
        .unwrap();
        let (graph, sources) = (&network.graph, [&[1], network.roles.existing()].concat());
        let chances = enumerate_from(graph, graph.edges(), &sources, *depth);
        for (interval, &chance) in reached.chances.iter().zip(&chances) {
            assert!(
                (interval.lower - 1e-12..interval.upper + 1e-12).contains(&chance),
                "case {seed}"
            );
            assert!(
                interval.upper - interval.lower < 0.03 && (interval.estimate - chance).abs() < 0.01
            );
        }
        for (place, worth) in reached.worths.unwrap().into_iter().enumerate() {
            let [lost, certain] = [0.0, 1.0].map(|probability| {
                let mut edges = graph.edges().to_vec();
                edges[place] = Edge { probability, ..edges[place] };
                let chances = enumerate_from(graph, &edges, &sources, *depth);
                case.value(|node| chances[node]).0
            });
            assert!((certain - lost - worth).abs() < 0.01, "case {seed}, edge {place}");
        }
    }
}

#[test]
fn the_bounds_of_reach_fail_together_in_at_most_a_delta_share_of_runs() {
    let mut num_wrong = 0;
    for case in (0..21).map(|seed| Case::new(seed, ALL_PARTS)) {
        let Case { network, labels, depth, .. } = &case;
        let sources = [&[0], network.roles.existing()].concat();
        let chances = enumerate_from(&network.graph, network.graph.edges(), &sources, *depth);
        let (average, least) = case.value(|node| chances[node]);
        let is_wrong = |&seed: &u64| {
            let reached = reach(
                (network, labels),
                &[0],
                false,
                &measuring(&case, seed, 512, 0.4),
                &context(),
            )
            .unwrap();
            let summary = reached.summary;
            let of_summary = [
                (summary.average_lower, average, summary.average_upper),
                (summary.minimum_lower, least, summary.minimum_upper),
            ];
            let of_nodes = reached
                .chances
                .iter()
                .zip(&chances)
                .map(|(bounds, &chance)| (bounds.lower, chance, bounds.upper));
            of_nodes
                .chain(of_summary)
                .any(|(lower, truth, upper)| truth < lower - 1e-12 || truth > upper + 1e-12)
        };
        num_wrong += (0..20).filter(is_wrong).count();
    }
    println!("reach: wrong in {num_wrong} of 420");
    assert!((1..=168).contains(&num_wrong));
}

#[test]
fn scores_agree_with_a_full_enumeration() {
    for (seed, case) in (0..64).map(|seed| (seed, Case::new(seed, seed % 32))) {
        let existing = case.network.roles.existing();
        let center = case.network.roles.sites()[0];
        let others = case.nodes().filter(|node| !existing.contains(node));
        let clusters = [Cluster { center: Some(center), members: others.collect() }];
        let settings = measuring(&case, seed, 16_384, 1e-5);
        let given = score(&case.network, &clusters, &settings, &context()).unwrap();
        let center_of =
            |node: usize| if existing.contains(&(node as Node)) { node } else { center as usize };
        let (average, least) = case.value(|node| case.links[center_of(node)][node]);
        assert!(
            (given.average_lower - 1e-12..given.average_upper + 1e-12).contains(&average),
            "case {seed}"
        );
        assert!(
            given.minimum_lower <= least + 1e-12 && (given.average - average).abs() < 0.015,
            "case {seed}"
        );
        if !existing.is_empty() {
            let alone = score(&case.network, &[], &settings, &context()).unwrap();
            assert!((alone.average - case.best(0).0).abs() < 0.015, "case {seed}");
        }
    }
}

#[test]
fn on_a_forest_kcenter_is_exact_and_optimal() {
    let (mut num_for_k, mut num_for_thresholds) = (0, 0);
    for seed in 0..400 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut row = |node: u32| {
            let parent = if node == 4 && seed % 3 == 0 { node } else { rng.random_range(0..node) };
            (parent, node, [0.3, 0.5, 0.5, 0.9, 1.0][rng.random_range(0..5)])
        };
        let graph = build(&Vec::from_iter((1..8).map(&mut row)));
        let model = Model { risks: Vec::new(), ..random_model(&graph, seed % 32, seed) };
        let network = Network::new(&graph, model).unwrap();
        let (links, labels) = (enumerate(&network.graph, None), unnamed(&network));
        let case = Case { links, network, labels, depth: None };

        let asked = threshold([0.1, 0.25, 0.45][seed as usize % 3], Sampling::Adaptive);
        let for_k = Settings { k: 1 + seed as usize / 32 % 3, threshold: None, ..asked.clone() };
        for settings in [for_k, asked] {
            let least = settings.threshold.unwrap_or(f64::MIN_POSITIVE) * (1.0 - 1e-12);
            let Some((summary, value, optimum)) = case.run(&settings) else { continue };
            if optimum < least {
                assert!(settings.is_for_k() || case.best(case.network.roles.num_sites()).1 < least);
                continue;
            }
            assert!(summary.exact && summary.guarantee_met, "case {seed}");
            for figure in [value, summary.objective.lower, summary.optimum_upper] {
                assert!((figure - optimum).abs() < 1e-9, "case {seed}: {figure} for {optimum}");
            }
            if settings.is_for_k() {
                let curve = summary.curve.unwrap().objective;
                assert!(curve.len() == summary.k && curve.is_sorted(), "case {seed}");
                assert!(curve[summary.k - 1] <= optimum + 1e-6, "case {seed}");
                num_for_k += 1;
            } else {
                assert!(summary.k == 0 || case.best(summary.k - 1).1 < least, "case {seed}");
                num_for_thresholds += 1;
            }
        }
    }
    assert!(num_for_k > 200 && num_for_thresholds > 200, "{num_for_k}, {num_for_thresholds}");
}
