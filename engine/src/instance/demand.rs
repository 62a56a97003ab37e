//! How much each node needs.
//!
//! Searches and tallies add up whole numbers, so amounts are rounded to *weights*. The bounds are
//! then widened by the most that this can have moved an average.

use std::sync::Arc;

use manyworlds_common::graph::{Node, Weights};

/// The weights add up to between half of this and this, before those that round to 0 are made 1.
const FINEST_TOTAL: f64 = (1u64 << 31) as f64;

/// Covers the rounding of the shares themselves.
const FLOAT_ERROR: f64 = 1e-12;

/// Clones share it.
#[derive(Clone, Debug)]
pub struct Demand {
    weights: Weights,
    /// They add up to 1. Empty if all nodes need the same.
    shares: Arc<[f64]>,
    num_needy: usize,
    rounding: f64,
}

impl Demand {
    /// All of `num_nodes` need the same.
    pub fn even(num_nodes: usize) -> Self {
        let (weights, shares) = (Weights::even(num_nodes), Arc::default());
        Self { weights, shares, num_needy: num_nodes, rounding: 0.0 }
    }

    /// `None` unless all `amounts` are finite and not negative, and some are positive.
    pub fn new(amounts: &[f64]) -> Option<Self> {
        let largest = amounts.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 || !amounts.iter().all(|amount| (0.0..=f64::MAX).contains(amount)) {
            return None;
        }
        if amounts.iter().all(|&amount| amount == largest) {
            return Some(Self::even(amounts.len()));
        }
        // Scaling by powers of two is exact, so whole amounts with a modest sum are not rounded.
        let scaled = |amount: f64| libm::scalbn(amount, -libm::ilogb(largest));
        let sum: f64 = amounts.iter().copied().map(scaled).sum();
        let digits = libm::ilogb(FINEST_TOTAL / sum);
        let weight = |&amount: &f64| {
            (libm::scalbn(scaled(amount), digits).round() as u32).max((amount > 0.0).into())
        };
        let weights = Weights::new(amounts.iter().map(weight).collect());
        let shares: Arc<[f64]> = amounts.iter().map(|&amount| scaled(amount) / sum).collect();
        let error = |(share, node): (&f64, Node)| {
            (share - weights.of(node) as f64 / weights.total() as f64).abs()
        };
        let rounding = shares.iter().zip(0..).map(error).sum::<f64>() / 2.0 + FLOAT_ERROR;
        let num_needy = amounts.iter().filter(|&&amount| amount > 0.0).count();
        Some(Self { weights, shares, num_needy, rounding })
    }

    /// What sums of counts are weighted by.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// A weight of 1 for each node that needs anything, out of `num_nodes`.
    pub fn marks(&self, num_nodes: usize) -> Weights {
        Weights::new((0..num_nodes as Node).map(|node| self.has(node).into()).collect())
    }

    /// Whether `node` needs anything.
    #[inline(always)]
    pub fn has(&self, node: Node) -> bool {
        self.weights.has(node)
    }

    /// The nodes that do.
    pub fn num_needy(&self) -> usize {
        self.num_needy
    }

    /// The share of all demand that `node` has.
    pub fn share(&self, node: Node) -> f64 {
        self.shares.get(node as usize).copied().unwrap_or(1.0 / self.num_needy as f64)
    }

    /// The most by which an average of values from 0 to 1 differs from that by the weights.
    pub fn rounding(&self) -> f64 {
        self.rounding
    }

    /// Of a value for each node.
    pub fn average(&self, values: &[f64]) -> f64 {
        if self.shares.is_empty() {
            return values.iter().sum::<f64>() / values.len() as f64;
        }
        values.iter().zip(&*self.shares).map(|(value, share)| value * share).sum::<f64>().min(1.0)
    }

    /// The values of the nodes that need anything.
    pub fn among<T: Copy>(&self, values: &[T]) -> impl Iterator<Item = T> {
        values.iter().zip(0..).filter(|&(_, node)| self.has(node)).map(|(&value, _)| value)
    }

    /// The least of those, up to 1.
    pub fn minimum(&self, values: &[f64]) -> f64 {
        self.among(values).fold(1.0, f64::min)
    }

    /// The share of the weights that no `count` nodes exceed.
    pub fn most_of(&self, count: u64) -> f64 {
        if count >= self.num_needy as u64 {
            return 1.0;
        }
        let mut weights = self.weights.listed().to_vec();
        let sum = match weights.len() {
            0 => count,
            _ => {
                let (largest, ..) = weights.select_nth_unstable_by(count as usize, |a, b| b.cmp(a));
                largest.iter().copied().map(u64::from).sum()
            }
        };
        sum as f64 / self.weights.total() as f64
    }

    /// The same, if only the nodes for which `is_kept` need anything. It may be none.
    pub(super) fn only(&self, num_nodes: usize, is_kept: impl Fn(Node) -> bool) -> Self {
        let mark = |node: Node| f64::from(u8::from(self.has(node) && is_kept(node)));
        let marks: Vec<f64> = (0..num_nodes as Node).map(mark).collect();
        let none = || Self { weights: Weights::new(vec![0; num_nodes]), ..Self::even(0) };
        Self::new(&marks).unwrap_or_else(none)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_of_any_size_keep_their_shares_and_never_vanish() {
        for amounts in [
            vec![1e-6, 1e12, 0.0, 3.3e11, 7.0],
            vec![f64::MAX, f64::MAX, 1.0],
            vec![5e-324, 1e-323, 0.0],
            (0..100_000).map(|node| f64::from(node % 7).powi(9) / 3.0).collect(),
        ] {
            let demand = Demand::new(&amounts).unwrap();
            let (weights, nodes) = (demand.weights(), 0..amounts.len() as Node);
            assert!(weights.total() <= Weights::MOST_TOTAL && demand.rounding() < 2e-5);
            assert!(nodes.clone().all(|node| demand.has(node) == (amounts[node as usize] > 0.0)));
            let excess =
                |node| demand.share(node) - weights.of(node) as f64 / weights.total() as f64;
            assert!(
                nodes.map(excess).map(|excess| excess.max(0.0)).sum::<f64>() <= demand.rounding()
            );
        }
        let whole = Demand::new(&[3.0, 0.0, 1.0, 4.0]).unwrap();
        assert_eq!(
            (whole.rounding(), whole.most_of(2), whole.most_of(3)),
            (FLOAT_ERROR, 0.875, 1.0)
        );
        for amounts in [[0.0, 0.0], [1.0, -1.0], [1.0, f64::NAN], [1.0, f64::INFINITY]] {
            assert!(Demand::new(&amounts).is_none());
        }
    }
}
