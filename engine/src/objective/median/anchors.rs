//! The least price of each node: the count up to which its other links are of no use.
//!
//! An *anchor* is a center that takes very many nodes to their ceilings, as one in a giant does. Any
//! of those nodes would do nearly as well in its place, and their n² links are of no use. Leaving
//! them out loosens the bound by what one more center would gain, so an anchor must be worth far more.

use foldhash::HashMap;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::served::{Served, sum_by};
use crate::instance::Roles;
use crate::links::Ceilings;

/// A share of the answer below one part in this many is too little for an anchor, and too little
/// to miss. So there are few anchors, and looking through them is cheap.
const NEGLIGIBLE: u64 = 64;

/// What makes a center an anchor.
#[derive(Clone, Copy)]
pub(super) struct Anchoring<'a> {
    /// An existing center hides weaker links as an anchor does, and at no cost to the bound.
    pub(super) roles: &'a Roles,
    /// What one more center would gain, as a sum of counts.
    pub(super) margin: u64,
    /// A count has met its ceiling if it is short by at most one part in this many.
    pub(super) near_ceiling: u32,
}

impl Anchoring<'_> {
    /// For swaps, to which a link matters only if it beats a node's second best.
    pub(super) fn least_prices(
        self,
        served: &Served,
        estimator: &(impl Ceilings + ?Sized),
    ) -> Vec<Count> {
        let mut prices = self.anchored_prices(served, estimator);
        parallel::update(&mut prices, |nodes, prices| {
            for (node, price) in nodes.zip(prices) {
                *price = served.best[node as usize][1].count.max(*price);
            }
        });
        prices
    }

    /// What each node has from an existing center, or from an anchor. That is rounded up to a
    /// ceiling that is near.
    pub(super) fn anchored_prices(
        self,
        served: &Served,
        estimator: &(impl Ceilings + ?Sized),
    ) -> Vec<Count> {
        let (ceilings, anchors) =
            (estimator.ceiling_into(), self.anchors(served, estimator.ceiling_into()));
        parallel::tabulate(served.best.len(), |node| {
            let (best, ceiling) = (served.best[node as usize], ceilings[node as usize]);
            let to_anchor = best.iter().find(|link| link.count > 0 && anchors.contains(&link.node));
            let given = best.iter().find(|link| self.roles.is_existing(link.node));
            to_anchor
                .map_or(0, |link| {
                    if self.meets(link, ceiling) { ceiling.max(link.count) } else { link.count }
                })
                .max(given.map_or(0, |link| link.count))
        })
    }

    fn anchors(self, served: &Served, ceilings: &[Count]) -> Vec<Node> {
        let Served { centers, best, .. } = served;
        let numbers: HashMap<Node, u32> = centers.iter().copied().zip(0..).collect();
        let worth = sum_by(served, centers.len(), &numbers, |node| {
            Some(best[node as usize][0]).filter(|link| self.meets(link, ceilings[node as usize]))
        });
        let least =
            self.margin.saturating_mul(self.near_ceiling.into()).max(1 + served.sum() / NEGLIGIBLE);
        centers
            .iter()
            .zip(worth)
            .filter(|&(_, worth)| worth >= least)
            .map(|(&center, _)| center)
            .collect()
    }

    fn meets(self, link: &Entry, ceiling: Count) -> bool {
        link.count >= ceiling - ceiling / self.near_ceiling
    }
}

/// Whether the centers already give nearly all that large components can.
pub(super) fn meets_ceilings(served: &Served, estimator: &(impl Ceilings + ?Sized)) -> bool {
    let ceilings = served.weights.sum(estimator.ceiling_into().iter().copied());
    ceilings > 0 && served.sum() >= ceilings - ceilings / NEGLIGIBLE
}
