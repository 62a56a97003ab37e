//! Prices every node as a candidate: bounds its surplus, and counts it where it might be among the
//! k largest.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::candidates::{self, keep_largest};
use super::prices::surpluses;
use super::working_set::WorkingSet;
use crate::algorithms::Problem;
use crate::estimator::{Bars, Effort, Estimator};

/// What a costly pricing may leave out.
pub(super) struct Shortcuts {
    /// All but the most promising of this many neighbours,
    pub(super) thinning: usize,
    /// and candidates that could together add no more than this share to the bound.
    pub(super) slack: f64,
    /// The linear bounds, if they are known to rule out next to nobody.
    pub(super) skips_bounds: bool,
}

pub(super) struct Pricing {
    /// No k centers reach a higher sum of counts.
    pub(super) bound: f64,
    /// For the next pass: the best of the working set, in ascending order, and of all others.
    pub(super) kept: Vec<Node>,
    pub(super) new: Vec<Node>,
    pub(super) was_cheap: bool,
    pub(super) had_useless_bounds: bool,
}

pub(super) fn price(
    problem: &Problem,
    estimator: &dyn Estimator,
    set: WorkingSet,
    prices: Vec<Count>,
    effort: Effort,
    shortcuts: Shortcuts,
) -> Pricing {
    let (n, k) = (prices.len(), problem.k);
    let mut within: Vec<_> =
        surpluses(&set, &prices).into_iter().zip(set.candidates.iter().copied()).collect();
    let (present, kept) = (set.into_candidates(), candidates::kept(problem, within.clone()));
    keep_largest(&mut within, k);
    let cutoff = within.iter().map(|&(surplus, _)| surplus).min().unwrap_or(0);

    let sum_of_prices = prices.iter().map(|&price| u64::from(price)).sum::<u64>() as f64;
    let bars = Bars::new(estimator, prices);
    let most = n as u64 * u64::from(estimator.total());
    let mut bounds =
        if shortcuts.skips_bounds { vec![most; n] } else { estimator.surplus_bounds(&bars) };
    let doubtful =
        parallel::gather(n, |nodes| nodes.filter(|&node| bounds[node as usize] > cutoff).collect());
    // No other node exceeds the cutoff.
    let top_sum = |bounds: &[u64]| {
        let mut top =
            doubtful.iter().map(|&node| (bounds[node as usize].max(cutoff), node)).collect();
        keep_largest(&mut top, k);
        top.iter().map(|top| top.0 as f64).sum::<f64>() + (k - top.len()) as f64 * cutoff as f64
    };
    let mut above_prices = top_sum(&bounds);

    let had_useless_bounds = doubtful.len() > n - n / 10;
    let (was_cheap, mut tried) = (estimator.are_cheap(&doubtful, &bars), doubtful.clone());
    if !was_cheap {
        let slack = (shortcuts.slack * (sum_of_prices / k as f64 + cutoff as f64)) as u64;
        tried.retain(|&node| bounds[node as usize] > cutoff + slack);
        tried = candidates::thinned(problem, estimator, tried, &bounds, shortcuts.thinning);
    }
    let counted = estimator.surpluses(&tried, &bars, effort);
    if counted.is_complete {
        for (node, surplus) in counted.by_center {
            bounds[node as usize] = surplus.min(bounds[node as usize]);
        }
        above_prices = above_prices.min(top_sum(&bounds) + counted.raised as f64);
    }

    tried.retain(|node| bounds[*node as usize] > cutoff && present.binary_search(node).is_err());
    let new = candidates::new(problem, estimator, tried, &bounds, bars.open().len());
    // The factor covers the rounding of the sums, with room to spare.
    Pricing {
        bound: (sum_of_prices + above_prices) * (1.0 + 1e-7),
        kept,
        new,
        was_cheap,
        had_useless_bounds,
    }
}
