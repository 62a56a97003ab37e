//! k-cover, against the true optimum of tiny graphs and a plain greedy search on larger ones.

use manyworlds_common::graph::{Model, Shape};
use manyworlds_engine::testing::{enumerate_from, generated, random_model, regimes};

use super::*;
use crate::run::cover::{Covering, cover};
use crate::run::reach::reach;

fn settings(k: usize, seed: u64, depth: Option<u32>) -> Settings {
    let base = every_algorithm(k, Sampling::Adaptive).remove(0);
    Settings { objective: Objective::KCover, seed, depth, delta: 1e-5, ..base }
}

fn run(network: &Network, settings: &Settings) -> anyhow::Result<Covering> {
    let labels = unnamed(network);
    feasibility::check(settings, network, &labels)?;
    cover((network, &labels), settings, &context())
}

struct Case {
    network: Network,
    depth: Option<u32>,
    /// Each set of new centers, with its true average and least chance.
    choices: Vec<(Vec<Node>, f64, f64)>,
}

impl Case {
    fn new(seed: u64, parts: u64) -> Self {
        let (directed, depth) = PATH_KINDS[[0, 3, 0, 4, 2, 3, 1][seed as usize % 7]];
        let graph = build_with(&tiny_rows(seed), directed);
        let network = Network::new(&graph, random_model(&graph, parts, seed)).unwrap();
        let (sites, mut case) =
            (network.roles.sites(), Self { network, depth, choices: Vec::new() });
        for bits in 0..1u32 << sites.len() {
            let new = Vec::from_iter(
                (0..).zip(&sites).filter(|(place, _)| bits >> place & 1 == 1).map(|own| *own.1),
            );
            let (average, least) = case.value(&[case.network.roles.existing(), &new].concat());
            case.choices.push((new, average, least));
        }
        case
    }

    fn value(&self, centers: &[Node]) -> (f64, f64) {
        let Network { graph, roles, .. } = &self.network;
        let chances = enumerate_from(graph, graph.edges(), centers, self.depth);
        (roles.demand.average(&chances), roles.demand.minimum(&chances))
    }

    fn best(&self, k: usize) -> f64 {
        self.choices
            .iter()
            .filter(|choice| choice.0.len() == k)
            .map(|choice| choice.1)
            .fold(0.0, f64::max)
    }

    /// The fewest new centers whose average and least chance are enough.
    fn fewest(&self, is_enough: impl Fn(f64, f64) -> bool) -> Option<usize> {
        self.choices
            .iter()
            .filter(|choice| is_enough(choice.1, choice.2))
            .map(|choice| choice.0.len())
            .min()
    }
}

#[test]
fn every_combination_of_parts_gives_nearly_the_best_centers_with_their_true_gains() {
    for (seed, case) in (0..64).map(|seed| (seed, Case::new(seed, seed % 32))) {
        let (k, roles) =
            ((1 + seed as usize / 32) * usize::from(seed % 32 != 12), &case.network.roles);
        let Covering { centers, running_totals, summary } =
            run(&case.network, &settings(k, seed, case.depth)).unwrap();
        let (existing, new) = centers.split_at(roles.existing().len());
        assert!(
            existing == roles.existing()
                && new.len() == k
                && new.iter().all(|&center| roles.is_site(center))
        );
        assert!(new.first() != new.get(1) || k == 0);
        for (count, total) in (1..).zip(&running_totals) {
            let (truth, worlds) =
                (case.value(&centers[..count]).0, summary.worlds.validation as f64);
            assert!(
                (total - truth).abs() <= 4.5 * (truth * (1.0 - truth) / worlds).abs().sqrt() + 1e-6,
                "case {seed}"
            );
        }
        let (value, best) = (case.value(&centers).0, case.best(k));
        assert!(
            summary.objective.lower <= value && best <= summary.optimum_upper + 1e-12,
            "case {seed}"
        );
        assert!(
            value >= 0.97 * best && (summary.guarantee_met || best < 1e-4),
            "case {seed}: {value} of {best}"
        );
    }
}

#[test]
fn existing_centers_alone_have_a_true_bound_and_need_no_more() {
    for leaves in [4, 600] {
        let star = build(&Vec::from_iter((1..=leaves).map(|leaf| (0, leaf, 0.9))));
        let network = Network::new(&star, Model { existing: vec![0], ..Model::default() }).unwrap();
        let truth = (1.0 + 0.9 * f64::from(leaves)) / f64::from(leaves + 1);
        for target in [None, Some(0.5)] {
            let summary =
                run(&network, &Settings { target, ..settings(0, 0, None) }).unwrap().summary;
            assert!((truth..truth + 0.05).contains(&summary.optimum_upper), "{summary:?}");
            assert_eq!((summary.k, summary.centers_needed), (0, target.map(|_| 0)));
        }
    }
}

#[test]
fn certificates_fail_no_more_often_than_delta_says() {
    const TRIALS: u64 = 300;
    for (seed, parts) in [(0, 0), (1, 0), (2, 31), (5, 31), (3, 9), (4, 17)] {
        let (case, mut failures) = (Case::new(seed, parts), [0; 2]);
        for trial in 0..TRIALS {
            let settings = Settings {
                delta: 0.6,
                sampling: Sampling::Fixed(512),
                ..settings(1, trial, case.depth)
            };
            let Covering { centers, summary, .. } = run(&case.network, &settings).unwrap();
            failures[0] += u64::from(summary.objective.lower > case.value(&centers).0);
            failures[1] += u64::from(summary.optimum_upper < case.best(1) - 1e-12);
        }
        println!("case {seed}: of {TRIALS} runs, {failures:?} had a wrong lower and upper bound");
        // The first validation has 0.18, and one size of the sample 0.01. Both get three deviations.
        assert!(failures[0] <= 74 && failures[1] <= 8, "case {seed}: {failures:?}");
        assert!(failures[0] > 0 || case.network.graph.is_transitive(case.depth), "case {seed}");
    }
}

#[test]
fn targets_and_thresholds_are_reached_with_few_centers_or_refused() {
    let mut num_refused = 0;
    for (seed, case) in (0..48).map(|seed| (seed, Case::new(seed, seed * 5 % 32))) {
        let (asked, is_target) = ([0.55, 0.7, 0.85][seed as usize % 3], seed % 2 == 0);
        let figure = |average, least| if is_target { average } else { least };
        let fewest =
            |margin: f64| case.fewest(|average, least| figure(average, least) >= asked + margin);
        let (target, threshold) = (is_target.then_some(asked), (!is_target).then_some(asked));
        let budgets = Budgets { max_worlds: 1 << 14, ..Budgets::default() };
        match run(
            &case.network,
            &Settings { target, threshold, budgets, ..settings(0, seed, case.depth) },
        ) {
            Err(refusal) => {
                assert!(
                    crate::failure::is_usage(&refusal) && fewest(0.02).is_none(),
                    "case {seed}: {refusal}"
                );
                num_refused += 1;
            }
            Ok(Covering { centers, summary, .. }) => {
                let (average, least) = case.value(&centers);
                assert!(summary.objective.lower <= figure(average, least) + 1e-12, "case {seed}");
                assert!(summary.guarantee_met == (summary.objective.lower >= asked), "case {seed}");
                assert!(
                    fewest(0.0).is_none_or(|fewest| summary.centers_needed.unwrap() <= fewest),
                    "case {seed}"
                );
                let is_few = |fewest: usize| {
                    summary.guarantee_met && summary.k <= fewest + usize::from(!is_target)
                };
                assert!(fewest(0.04).is_none_or(is_few), "case {seed}: {summary:?}");
            }
        }
    }
    assert!((3..30).contains(&num_refused), "{num_refused}");
}

/// The bound from a pool must cover every site, and anchors must cost next to nothing.
#[test]
fn pools_and_anchors_lose_nothing_against_other_centers() {
    let giant = build_with(&generated(Shape::Random, 3000, 1), true);
    let mut graphs = vec![
        build(&generated(Shape::Grid, 1600, 1)),
        build(&generated(Shape::Communities, 1500, 1)),
        giant,
    ];
    graphs.extend(regimes().into_iter().skip(5));
    for (place, graph) in graphs.iter().enumerate() {
        let model = if place % 2 == 0 { Model::default() } else { random_model(graph, 9, 1) };
        let network = Network::new(graph, model).unwrap();
        let measure = |centers: &[Node]| {
            let settings = ScoreSettings {
                seed: 9,
                depth: None,
                worlds: Some(8192),
                delta: 1e-5,
                budgets: Budgets::default(),
            };
            reach((&network, &unnamed(&network)), centers, false, &settings, &context())
                .unwrap()
                .summary
        };
        let Covering { centers, summary, .. } =
            run(&network, &Settings { delta: 0.01, ..settings(12, 0, None) }).unwrap();
        let median =
            checked(&network, &every_algorithm(12, Sampling::Fixed(2048))[0]).unwrap().center_of;
        let others = Vec::from_iter(
            (0..).zip(median).filter(|(node, center)| node == center).map(|own| own.0),
        );
        let (own, rival) = (measure(&centers), measure(&others));
        assert!(
            own.average >= 0.997 * rival.average,
            "graph {place}: {} against {}",
            own.average,
            rival.average
        );
        assert!(
            summary.objective.lower <= own.average_upper
                && own.average_lower <= summary.optimum_upper,
            "graph {place}"
        );
        assert!(summary.certified_ratio > 0.88, "graph {place}: {}", summary.certified_ratio);
    }
}
