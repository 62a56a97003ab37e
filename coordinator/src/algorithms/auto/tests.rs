use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use super::cover::Cover;
use super::cover_search::CoverSearch;
use super::nearest::Nearest;
use super::*;
use crate::algorithms::{Algorithm, Problem};
use crate::certificate::Evidence;
use crate::estimator::{Estimator, Exact};
use crate::testing::{
    Fixed, all_counts, build, no_deadline, regimes, sampled, tiny_rows, too_large_to_try_all_pairs,
};

#[test]
fn a_shortlist_is_exact_and_leaves_out_nothing_above_its_ceilings() {
    let mut num_anchored = 0;
    for graph in regimes().into_iter().chain([too_large_to_try_all_pairs()]) {
        let sample = sampled(&graph, 1);
        let shortlist = Shortlist::new(&Problem::new(&graph, 20, &no_deadline()), &sample);
        num_anchored += usize::from(shortlist.anchor.is_some());
        for (row, center) in all_counts(&sample).into_iter().zip(0..) {
            for (count, node) in row.into_iter().zip(0..) {
                match shortlist.by_center.get(center, node) {
                    0 => assert!(count <= shortlist.ceiling[node as usize]),
                    listed => assert_eq!(listed, count),
                }
            }
        }
    }
    assert!((2..6).contains(&num_anchored), "both kinds of shortlist must be tried");
}

#[test]
fn swaps_keep_their_books_and_end_above_greedy() {
    let mut num_improved = 0;
    for graph in regimes() {
        let deadline = no_deadline();
        let shortlist = Shortlist::new(&Problem::new(&graph, 15, &deadline), &sampled(&graph, 1));
        let mut nearest = Nearest::new(&shortlist, &[]);
        let greedy_sum = *nearest.fill(15).last().unwrap();
        nearest.swap_while_better(&deadline);
        let swapped = nearest.assignment();
        assert_eq!(swapped.counts, Nearest::new(&shortlist, &swapped.centers).assignment().counts);
        assert!(swapped.centers.len() == 15 && swapped.sum() >= greedy_sum);
        num_improved += usize::from(swapped.sum() > greedy_sum);
    }
    assert!(num_improved >= 3);
}

#[test]
fn bounds_hold_for_every_pair_of_centers() {
    for graph in regimes() {
        let (sample, deadline) = (sampled(&graph, 1), no_deadline());
        let counts = all_counts(&sample);
        let (mut best_sum, mut best_minimum) = (0, 0);
        for (a, b) in (0..counts.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let served = counts[a].iter().zip(&counts[b]).map(|(&a, &b)| a.max(b));
            best_sum = best_sum.max(served.clone().sum::<Count>());
            best_minimum = best_minimum.max(served.min().unwrap());
        }
        let (problem, mut fixed) = (Problem::new(&graph, 2, &deadline), Fixed(&sample, Vec::new()));
        let median = AutoMedian::new(0.1).select(&problem, &mut fixed).unwrap();
        bound_sum(&problem, &mut fixed, &median.shortlist.unwrap(), &median.assignment).unwrap();
        let center = AutoCenter::new(0.1).select(&problem, &mut fixed).unwrap();
        bound_minimum(&problem, &mut fixed, &center.shortlist.unwrap(), &center.assignment);
        assert!(fixed.1.len() >= 3);
        for evidence in fixed.1 {
            match evidence {
                Evidence::SumAtMost(sum) => assert!(sum >= f64::from(best_sum)),
                Evidence::MinimumAtMost(count) => assert!(count >= best_minimum),
                Evidence::Separated(count) => {
                    assert_eq!(count, count.min(center.assignment.minimum()))
                }
            }
        }
    }
}

#[test]
fn covers_lie_between_their_bound_and_greedy() {
    for graph in (0..60).map(|seed| build(&tiny_rows(seed))) {
        let exact = Exact::new(&graph, None).unwrap();
        let shortlist = Shortlist::new(&Problem::new(&graph, 1, &no_deadline()), &exact);
        for tenths in 1..=10 {
            let cover = Cover::new(&shortlist, &shortlist.floor, exact.total() / 10 * tenths);
            let covers = |sets: &[usize]| {
                (0..cover.num_elements())
                    .all(|element| cover.sets_of(element).any(|set| sets.contains(&set)))
            };
            let subset = |bits: Node| {
                (0..cover.centers.len()).filter(|set| bits >> set & 1 == 1).collect::<Vec<_>>()
            };
            let fewest = (0..1 << cover.centers.len())
                .map(subset)
                .filter(|sets| covers(sets))
                .map(|sets| sets.len())
                .min()
                .unwrap();

            assert!(covers(&cover.greedy()));
            assert!((1..=fewest).contains(&cover.sets_needed(usize::MAX)));
            assert!(
                CoverSearch::run(&cover, &[], fewest)
                    .is_some_and(|sets| covers(&sets) && sets.len() == fewest)
            );
        }
    }
}
