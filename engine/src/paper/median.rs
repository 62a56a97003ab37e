//! The paper's k-median algorithms. Run again on a doubling sample, they are SamplingKM.

use anyhow::Result;

use crate::certificate::Evidence;
use crate::instance::Instance;
use crate::links::{Prices, RowSums, Scan, Surpluses};
use crate::objective::{AutoMedian, MedianQueries};
use crate::search::{
    Assignment, Coverage, Greedy, GreedyQueries, Sample, Search, Selection, as_averages,
    top_row_sums,
};

/// Greedy and SearchKM; lazily, SearchKM+.
pub struct GreedyMedian {
    /// Whether a gain is counted again only when it might be the best.
    pub lazy: bool,
}

impl<E: GreedyQueries + MedianQueries + ?Sized> Search<E> for GreedyMedian {
    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let estimator = sample.estimator();
        let (roles, k) = (&instance.roles, instance.num_new());
        let greedy = if self.lazy {
            // GetFirstNode: component sizes give every first gain without visiting a pair.
            let sums = estimator.weighted_row_sum_bounds(instance.weights());
            Greedy::lazy(sums.len(), |node| roles.is_site(node).then_some(sums[node as usize]))
        } else {
            Greedy::Plain(roles.sites())
        };
        let mut coverage = Coverage::new(estimator, instance.deadline).weighted(instance.weights());
        coverage.add_all(roles.existing());
        let before = coverage.sum();
        let sums = greedy.run(&mut coverage, k).into_iter().map(|gain| (before + gain) as f64);
        let mut curve = as_averages(sums, instance, estimator);
        let assignment = coverage.into_assignment();
        if instance.deadline.was_hit() {
            curve.clear();
        } else {
            // Greedy's share of the optimum, which falls towards 1 - 1/e as k grows.
            let share = 1.0 - (1.0 - 1.0 / k.max(1) as f64).powi(k.max(1) as i32);
            let gain = (assignment.sum(instance.weights()) - before) as f64;
            sample.record(Evidence::SumAtMost(before as f64 + gain / share));
        }
        Ok(Selection { curve, ..assignment.into() })
    }

    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        super::bound_by(AutoMedian::settled(), instance, sample)
    }
}

/// KMD2: the k sites that are best as a single center. It has no place for existing ones.
pub struct TopK;

impl<E: RowSums + Surpluses + MedianQueries + ?Sized> Search<E> for TopK {
    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let estimator = sample.estimator();
        let sums = if instance.weights().are_even() {
            estimator.row_sums(&estimator.nodes(), instance.deadline)
        } else {
            let (mut sums, sites) = (vec![0; estimator.num_nodes()], instance.roles.sites());
            let prices = Prices::new(estimator, vec![0; sums.len()]).weighted(instance.weights());
            estimator.surpluses(Scan::full(&sites, &prices), instance.deadline).map(|priced| {
                priced.by_center.into_iter().for_each(|(site, sum)| sums[site as usize] = sum);
                sums
            })
        };
        let are_whole = sums.is_whole();
        let (centers, bound) = top_row_sums(&sums.so_far(), instance);
        let assignment = Assignment::to_best(instance, estimator, &centers);
        if are_whole {
            sample.record(Evidence::SumAtMost(bound));
        }
        Ok(assignment.into())
    }

    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        super::bound_by(AutoMedian::settled(), instance, sample)
    }
}
