use super::nearest::Nearest;
use super::served::Served;
use super::working_set::WorkingSet;
use super::*;
use crate::algorithms::Assignment;
use crate::deadline::Deadline;
use crate::estimator::{Effort, Estimator};
use crate::testing::{Fixed, large_grid, regimes, sampled};

#[test]
fn swaps_keep_their_books_and_end_above_greedy() {
    let mut num_improved = 0;
    for graph in regimes() {
        let (sample, deadline) = (sampled(&graph, 1), Deadline::never());
        let problem = Problem::new(&graph, 15, &deadline);
        let mut served = Served::of(Assignment::to_best(&problem, &sample, &[0]), &sample);
        let floors = served.floors(&sample, 0, 128);
        let set =
            WorkingSet::new(&sample, sample.nodes(), &served, floors, 15, Effort::full(&deadline));
        let mut nearest = Nearest::new(&set, &served.centers);
        let greedy_sum = served.sum() + nearest.fill(15).last().unwrap();
        nearest.swap_while_better(|_| true, 8, &deadline);
        served.follow(&set, &nearest, &problem, &sample);
        let afresh = Nearest::new(&set, &served.centers);
        assert!(
            set.live.iter().all(|&node| nearest.best(node)[0].count == afresh.best(node)[0].count)
        );
        assert!(served.centers.len() == 15 && served.sum() >= greedy_sum);
        num_improved += usize::from(served.sum() > greedy_sum);
    }
    assert!(num_improved >= 3);
}

#[test]
fn without_a_giant_the_bound_is_close_and_each_node_has_its_best_center() {
    let graph = large_grid();
    let (sample, deadline) = (sampled(&graph, 2), Deadline::never());
    for k in [1, 3, 40, 700] {
        let (problem, mut fixed) = (Problem::new(&graph, k, &deadline), Fixed(&sample, Vec::new()));
        let found = AutoMedian::new(0.1).select(&problem, &mut fixed).unwrap().assignment;
        let [Evidence::SumAtMost(bound)] = fixed.1[..] else { panic!("{:?}", fixed.1) };
        assert!(
            (1.0..1.02).contains(&(bound / found.sum() as f64)),
            "k = {k}: {bound} for {}",
            found.sum()
        );
        assert!(
            found.sum() as f64
                >= 0.9999 * Assignment::to_best(&problem, &sample, &found.centers).sum() as f64
        );
    }
}
