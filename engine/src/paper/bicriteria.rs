//! k-center with extra centers: SearchKC on a fixed sample, SearchKC+ on a growing one.

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use crate::certificate::{Evidence, share_of_round};
use crate::instance::Instance;
use crate::links::SurplusBounds;
use crate::objective::{AutoCenter, CenterQueries};
use crate::search::{
    Assignment, Coverage, Greedy, GreedyQueries, Sample, Search, Selection, traverse,
};

/// A binary search for the threshold that few enough greedy centers reach.
pub struct Bicriteria {
    /// The share of one threshold that all nodes together may fall short by.
    pub epsilon1: f64,
    /// The relative width at which the binary search ends.
    pub epsilon2: f64,
    /// The relative error allowed to the estimates; 0 if they are exact.
    pub epsilon3: f64,
    /// The chance that the estimates may be worse than that.
    pub delta: f64,
}

impl Bicriteria {
    fn max_new_centers(&self, instance: &Instance) -> usize {
        let factor = libm::log(instance.roles.demand.num_needy() as f64 / self.epsilon1).ceil();
        (factor as usize).saturating_mul(instance.num_new())
    }

    /// The worlds that keep every link near `threshold` within `epsilon3` of its probability.
    fn worlds_for(&self, threshold: f64, round: u32, num_nodes: usize) -> f64 {
        let e3 = self.epsilon3;
        let share = (1.0 - self.epsilon1) * (1.0 - self.epsilon2) * (1.0 - e3) / (1.0 + e3);
        let events = (num_nodes as f64).powi(2) / share_of_round(self.delta, round);
        (2.0 + 2.0 * e3 / 3.0) * libm::log(events) / (e3 * e3 * share * threshold)
    }

    /// Greedy on L(cap, ·). Returns its centers, and whether they came close enough to `n · cap`.
    fn cover(
        &self,
        instance: &Instance,
        estimator: &(impl GreedyQueries + ?Sized),
        row_sums: &[u64],
        cap: Count,
    ) -> (Vec<Node>, bool) {
        let (roles, needy) = (&instance.roles, instance.roles.demand.marks(estimator.num_nodes()));
        let mut coverage = Coverage::capped(estimator, instance.deadline, cap).weighted(&needy);
        coverage.add_all(roles.existing());
        // GetFirstNode_1: a gain without the cap bounds the gain with it.
        let mut shortfall = needy.total() * u64::from(cap) - coverage.sum();
        let mut greedy = Greedy::lazy(row_sums.len(), |node| {
            roles.is_site(node).then_some(row_sums[node as usize].min(shortfall))
        });
        let is_close = |shortfall: u64| shortfall as f64 <= self.epsilon1 * f64::from(cap);
        for _ in 0..self.max_new_centers(instance) {
            if is_close(shortfall) {
                break;
            }
            let Some(gain) = greedy.step(&mut coverage) else { break };
            shortfall = shortfall.saturating_sub(gain);
        }
        (coverage.into_assignment().centers, is_close(shortfall))
    }
}

impl<E: GreedyQueries + SurplusBounds + CenterQueries + ?Sized> Search<E> for Bicriteria {
    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        let (mut low, mut high) = (0.0, 1.0);
        let mut best = None;
        let (mut row_sums, mut summed_at) = (Vec::new(), 0);
        // Sixty halvings exhaust a float, however small `epsilon2` is.
        for round in 1..=60 {
            let threshold = (low + high) / 2.0;
            sample.grow_to(self.worlds_for(threshold, round, instance.graph.num_nodes()))?;
            let estimator = sample.estimator();
            if summed_at != estimator.total() {
                (row_sums, summed_at) = (estimator.row_sum_bounds(), estimator.total());
            }
            let cap =
                ((1.0 - self.epsilon3) * threshold * f64::from(estimator.total())).ceil() as Count;
            let (centers, covered) = self.cover(instance, estimator, &row_sums, cap);
            if instance.deadline.was_hit() {
                break;
            } else if covered {
                (low, best) = (threshold, Some(centers));
            } else {
                high = threshold;
                sample.record(Evidence::MinimumAtMost(cap - 1));
            }
            if low >= (1.0 - self.epsilon2) * high || (!covered && cap == 1) {
                break;
            }
        }
        Ok(match best {
            Some(centers) => Assignment::to_best(instance, sample.estimator(), &centers).into(),
            // No threshold that this sample can resolve is in reach.
            None => traverse(instance, sample),
        })
    }

    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        super::bound_by(AutoCenter::new(0.0), instance, sample)
    }
}
