//! The OPT² algorithm for k-center: SearchKC_1 on a fixed sample, SamplingKC_1 on a growing one.

use anyhow::Result;

use crate::certificate::share_of_round;
use crate::instance::Instance;
use crate::objective::{AutoCenter, CenterQueries};
use crate::search::{Sample, Search, Selection, traverse};

/// Each next center is the node with the weakest link to those before it.
pub struct FarthestFirst {
    epsilon1: f64,
    epsilon2: f64,
    delta: f64,
    round: u32,
}

impl FarthestFirst {
    /// The paper's two errors, and its chance of failure.
    pub fn new(epsilon1: f64, epsilon2: f64, delta: f64) -> Self {
        Self { epsilon1, epsilon2, delta, round: 0 }
    }

    /// The worlds that are enough if the optimum is at least `2^-round`.
    fn worlds_for_round(&self, num_nodes: usize) -> f64 {
        let (e1, e2) = (self.epsilon1, self.epsilon2);
        let guess = 0.5f64.powi(self.round as i32);
        let underrating = 2.0 / (e1 * e1);
        let overrating = (2.0 * (1.0 - e1 - e2) + 2.0 * e2 / 3.0) / (e2 * e2);
        let events = 2.0 * (num_nodes as f64).powi(2) / share_of_round(self.delta, self.round);
        underrating.max(overrating) * libm::log(events) / (guess * guess)
    }
}

impl<E: CenterQueries + ?Sized> Search<E> for FarthestFirst {
    fn select(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<Selection> {
        self.round += 1;
        sample.grow_to(self.worlds_for_round(instance.graph.num_nodes()))?;
        Ok(traverse(instance, sample))
    }

    fn bound(&mut self, instance: &Instance, sample: &mut dyn Sample<E>) -> Result<()> {
        super::bound_by(AutoCenter::new(0.0), instance, sample)
    }
}
