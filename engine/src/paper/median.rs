//! The paper's k-median algorithms. Run again on a doubling sample, they are SamplingKM.

use anyhow::Result;

use crate::certificate::Evidence;
use crate::instance::Instance;
use crate::links::RowSums;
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
        let greedy = if self.lazy {
            // GetFirstNode: component sizes give every first gain without visiting a pair.
            let sums = estimator.row_sum_bounds();
            Greedy::lazy(sums.len(), |node| Some(sums[node as usize]))
        } else {
            Greedy::Plain(estimator.nodes())
        };
        let mut coverage = Coverage::new(estimator, instance.deadline);
        let mut curve = as_averages(greedy.run(&mut coverage, instance.k).into_iter(), estimator);
        let assignment = coverage.into_assignment();
        if instance.deadline.was_hit() {
            curve.clear();
        } else {
            // Greedy's share of the optimum, which falls towards 1 - 1/e as k grows.
            let share = 1.0 - (1.0 - 1.0 / instance.k as f64).powi(instance.k as i32);
            sample.record(Evidence::SumAtMost(assignment.sum() as f64 / share));
        }
        Ok(Selection { curve, ..assignment.into() })
    }

    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        super::bound_by(AutoMedian::settled(), instance, sample)
    }
}

/// KMD2: the k nodes that are best as a single center.
pub struct TopK;

impl<E: RowSums + MedianQueries + ?Sized> Search<E> for TopK {
    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let estimator = sample.estimator();
        let sums = estimator.row_sums(&estimator.nodes(), instance.deadline);
        let are_whole = sums.is_whole();
        let (centers, bound) = top_row_sums(&sums.so_far(), instance.k);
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
