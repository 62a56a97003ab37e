use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use super::*;
use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::links::Ceilings;
use crate::search::{Assignment, Search};
use crate::testing::*;

#[test]
fn bounds_hold_for_every_pair_of_centers() {
    for graph in regimes() {
        let (sample, deadline) = (sampled(&graph, 1), Deadline::never());
        let counts = all_counts(&sample);
        let (mut best_sum, mut best_minimum) = (0, 0);
        for (a, b) in (0..counts.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let served = counts[a].iter().zip(&counts[b]).map(|(&a, &b)| a.max(b));
            best_sum = best_sum.max(served.clone().sum::<Count>());
            best_minimum = best_minimum.max(served.min().unwrap());
        }
        let (instance, mut fixed) =
            (Instance::new(&graph, 2, &deadline), Fixed(&sample, Vec::new()));
        let median = AutoMedian::new(0.1).select(&instance, &mut fixed).unwrap();
        let mut algorithm = AutoCenter::new(0.1);
        let center = algorithm.select(&instance, &mut fixed).unwrap();
        algorithm.bound(&instance, &mut fixed).unwrap();
        assert!(median.assignment.sum(instance.weights()) as f64 >= 0.995 * f64::from(best_sum));
        assert!(
            f64::from(center.assignment.minimum(instance.weights()))
                >= 0.99 * f64::from(best_minimum)
        );
        assert!(fixed.1.len() >= 3);
        for evidence in fixed.1 {
            match evidence {
                Evidence::SumAtMost(sum) => assert!(
                    (1.0..1.05).contains(&(sum / f64::from(best_sum))),
                    "{sum} for {best_sum}"
                ),
                Evidence::InBlocks(_) => panic!("one sample is one block"),
                Evidence::MinimumAtMost(count) => assert!(count >= best_minimum),
                Evidence::Separated(count) => {
                    assert_eq!(count, count.min(center.assignment.minimum(instance.weights())))
                }
            }
        }
    }
}

#[test]
fn under_a_model_they_hold_for_every_pair_of_sites_on_shards_too() {
    let (graphs, deadline) = (regimes(), Deadline::never());
    for parts in 1..32 {
        let (graph, roles) = modelled(&graphs[parts as usize % graphs.len()], parts, parts);
        let depth = (parts % 5 == 0).then_some(6);
        let instance = Instance::new(&graph, 2, &deadline).with_depth(depth).with_roles(&roles);
        let (whole, weights) = (sampled_to_depth(&graph, depth, 2), instance.weights());
        let layout = if depth.is_some() { in_batches(2) } else { in_quarters(2) };
        let shards = sharded(&graph, depth, layout, 2, u64::MAX);
        let (counts, sites) = (all_counts(&whole), roles.sites());
        let from_existing = |node: Node| {
            roles.existing().iter().map(|&center| counts[center as usize][node as usize]).max()
        };
        let given: Vec<Count> =
            whole.nodes().into_iter().map(|node| from_existing(node).unwrap_or(0)).collect();
        let (mut best_sum, mut best_minimum) = (0, 0);
        for (a, b) in (0..sites.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let new = counts[sites[a] as usize].iter().zip(&counts[sites[b] as usize]);
            let served: Vec<Count> =
                new.zip(&given).map(|((&a, &b), &given)| a.max(b).max(given)).collect();
            best_sum = best_sum.max(weights.sum(served.iter().copied()));
            best_minimum = best_minimum.max(roles.demand.among(&served).min().unwrap());
        }
        let mut evidence = Vec::new();
        for estimator in [&whole as &dyn MedianQueries, &shards] {
            let mut fixed = Fixed(estimator, evidence);
            let found = AutoMedian::new(0.1).select(&instance, &mut fixed).unwrap().assignment;
            assert!(
                found.centers.len() == instance.k
                    && found.centers.iter().all(|&center| roles.may_serve(center))
            );
            // Shards can overlook a node's best center, where it is seldom reached.
            let reassigned = Assignment::to_best(&instance, &whole, &found.centers);
            let shares = [found, reassigned].map(|own| own.sum(weights) as f64 / best_sum as f64);
            assert!(
                shares[0] >= 0.98 && (0.999..=1.0).contains(&shares[1]),
                "parts {parts}: {shares:?}"
            );
            evidence = fixed.1;
        }
        for estimator in [&whole as &dyn CenterQueries, &shards] {
            let (mut fixed, mut search) = (Fixed(estimator, evidence), AutoCenter::new(0.1));
            let found = search.select(&instance, &mut fixed).unwrap().assignment;
            search.bound(&instance, &mut fixed).unwrap();
            assert!(
                found.centers.len() == instance.k
                    && found.centers.iter().all(|&center| roles.may_serve(center))
            );
            assert!(
                f64::from(found.minimum(weights)) >= 0.95 * f64::from(best_minimum),
                "parts {parts}"
            );
            evidence = fixed.1;
        }
        let (weight, total) = (weights.total(), whole.total());
        let mut least_average = 1.0f64;
        for evidence in evidence {
            match evidence {
                Evidence::MinimumAtMost(count) => assert!(count >= best_minimum, "parts {parts}"),
                Evidence::Separated(_) => assert!(roles.is_choice_free()),
                _ => least_average = least_average.min(evidence.exact_bound(weight, total)),
            }
        }
        let gap = least_average * weight as f64 * f64::from(total) / best_sum as f64;
        assert!((1.0 - 1e-12..1.05).contains(&gap), "parts {parts}: {gap}");
    }
}
