use manyworlds_common::summary::Count;

use super::*;
use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::search::Search;
use crate::testing::{Fixed, all_counts, regimes, sampled};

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
        assert!(median.assignment.sum() as f64 >= 0.995 * f64::from(best_sum));
        assert!(f64::from(center.assignment.minimum()) >= 0.99 * f64::from(best_minimum));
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
                    assert_eq!(count, count.min(center.assignment.minimum()))
                }
            }
        }
    }
}
