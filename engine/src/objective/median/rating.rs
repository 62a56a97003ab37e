//! Rates every node as a candidate: bounds its surplus, and counts it where it might be among the
//! k largest.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::candidates::{self, keep_largest};
use super::subgradient::surpluses;
use super::working_set::WorkingSet;
use crate::instance::Instance;
use crate::links::{Prices, Regions, Scan, SurplusBounds, Surpluses};

/// What a costly rating may leave out.
pub(super) struct Shortcuts {
    /// All but the most promising of this many neighbours,
    pub(super) thinning: usize,
    /// and candidates that could together add no more than this share to the bound.
    pub(super) slack: f64,
    /// The linear bounds, if they are known to rule out next to nobody.
    pub(super) skips_bounds: bool,
    /// See [`Scan::regions_per_node`].
    pub(super) regions_per_node: usize,
}

pub(super) struct Rating {
    /// No k centers reach a higher sum of counts.
    pub(super) bound: f64,
    /// For the next pass: the best of the working set, in ascending order, and of all others.
    pub(super) kept: Vec<Node>,
    pub(super) new: Vec<Node>,
    pub(super) was_cheap: bool,
    pub(super) had_useless_bounds: bool,
}

pub(super) fn rate(
    instance: &Instance,
    estimator: &(impl Surpluses + SurplusBounds + Regions + ?Sized),
    set: WorkingSet,
    prices: Vec<Count>,
    shortcuts: Shortcuts,
) -> Rating {
    let (n, k) = (prices.len(), instance.k);
    let mut within: Vec<_> =
        surpluses(&set, &prices).into_iter().zip(set.candidates.iter().copied()).collect();
    let (present, kept) = (set.into_candidates(), candidates::kept(instance, within.clone()));
    keep_largest(&mut within, k);
    let cutoff = within.iter().map(|&(surplus, _)| surplus).min().unwrap_or(0);

    let sum_of_prices = prices.iter().map(|&price| u64::from(price)).sum::<u64>() as f64;
    let prices = Prices::new(estimator, prices);
    let most = n as u64 * u64::from(estimator.total());
    let mut bounds =
        if shortcuts.skips_bounds { vec![most; n] } else { estimator.surplus_bounds(&prices) };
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
    let (was_cheap, mut tried) =
        (estimator.are_cheap(Scan::full(&doubtful, &prices)), doubtful.clone());
    if !was_cheap {
        let slack = (shortcuts.slack * (sum_of_prices / k as f64 + cutoff as f64)) as u64;
        tried.retain(|&node| bounds[node as usize] > cutoff + slack);
        tried = candidates::thinned(instance, estimator, tried, &bounds, shortcuts.thinning);
    }
    let scan =
        Scan { centers: &tried, prices: &prices, regions_per_node: shortcuts.regions_per_node };
    if let Some(counted) = estimator.surpluses(scan, instance.deadline).whole() {
        for (node, surplus) in counted.by_center {
            bounds[node as usize] = surplus.min(bounds[node as usize]);
        }
        above_prices = above_prices.min(top_sum(&bounds) + counted.raised as f64);
    }

    tried.retain(|node| bounds[*node as usize] > cutoff && present.binary_search(node).is_err());
    let new = candidates::new(instance, estimator, tried, &bounds, prices.open().len());
    // The factor covers the rounding of the sums, with room to spare.
    Rating {
        bound: (sum_of_prices + above_prices) * (1.0 + 1e-7),
        kept,
        new,
        was_cheap,
        had_useless_bounds,
    }
}
