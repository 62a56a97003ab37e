//! Turns facts about the selection sample into an upper bound on the true optimum.
//!
//! Fix an optimal clustering. It does not depend on the sample, so on the sample it does about as
//! well as in truth, and it can do no better there than the facts allow.

use std::ops::RangeInclusive;

use manyworlds_common::summary::Count;

use super::tails;

/// Something that a search has proved about the counts of one estimator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// With any k centers, the nodes' counts add up to no more than this.
    SumAtMost(f64),
    /// Any k centers leave some node with no more than this count.
    MinimumAtMost(Count),
    /// Among some k + 1 nodes, no pair has more than this count. Two of them share an optimal
    /// center, so they are connected with probability at least OPT².
    Separated(Count),
}

impl Evidence {
    /// The bound if `total` were free of sampling error.
    pub fn exact_bound(self, num_nodes: usize, total: Count) -> f64 {
        let total = f64::from(total);
        match self {
            Self::SumAtMost(sum) => (sum / (num_nodes as f64 * total)).min(1.0),
            Self::MinimumAtMost(count) => f64::from(count) / total,
            Self::Separated(count) => (f64::from(count) / total).sqrt(),
        }
    }

    /// The bound from `total` worlds. All bounds from those worlds, for one objective, hold
    /// together with probability at least `1 - delta`: they rest on at most two events.
    /// In each of the worlds, any k centers reach a share of the nodes that is within `reached`.
    pub fn sampled_bound(
        self,
        num_nodes: usize,
        total: Count,
        reached: RangeInclusive<f64>,
        delta: f64,
    ) -> f64 {
        let (n, worlds) = (num_nodes as f64, u64::from(total));
        match self {
            Self::SumAtMost(_) => {
                mean_upper(self.exact_bound(num_nodes, total), reached, worlds, delta / 2.0)
            }
            // Any of the optimum's links may be the one that the sample underrates.
            Self::MinimumAtMost(count) => {
                tails::binomial_upper(count.into(), worlds, delta / 2.0 / n)
            }
            // So may any of the fewer than n²/2 pairs within its clusters.
            Self::Separated(count) => {
                tails::binomial_upper(count.into(), worlds, delta / (n * n)).sqrt()
            }
        }
    }
}

/// Chernoff's bound within the range that the worlds have shown, plus what the worlds beyond it
/// could add, given that none was drawn. Each part is wrong with probability at most `delta`.
fn mean_upper(mean: f64, range: RangeInclusive<f64>, worlds: u64, delta: f64) -> f64 {
    let (least, most) = (*range.start(), range.end().max(*range.start()));
    let share = if mean < most { ((mean - least) / (most - least)).max(0.0) } else { 1.0 };
    let within = least + (most - least) * tails::chernoff_upper(share, worlds, delta);
    (within + (1.0 - most) * tails::chernoff_upper(0.0, worlds, delta)).min(1.0)
}
