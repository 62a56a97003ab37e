//! A random sample of the nodes that stands for all of them.
//!
//! Placing a few hundred centers does not take a million nodes. The nearby order is cut into runs of
//! one length, and one node of each is drawn: a *target*, whose *weight* is that length. The search
//! then serves targets alone, from any candidate. Its bound carries over to all nodes, with a
//! sampling error of its own: see `docs/certificates.md`.

use std::borrow::Cow;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::deadline::{Deadline, Timed};
use crate::links::{
    Ceilings, Counts, FoundLinks, Link, LinksFrom, Prices, Rates, Rating, Regions, Scan, Terms,
};

/// With fewer targets for each center, the centers fit them and not the graph.
const TARGETS_PER_CENTER: usize = 128;

/// With fewer in all, a first search would take no less time,
const FEWEST_TO_SEARCH: usize = 1 << 14;
/// and the sampling error of a bound would rival that from the worlds.
const FEWEST_TO_BOUND: usize = 1 << 16;

/// With fewer for each world, so would that from dealing them to the shards.
const FEWEST_TO_DEAL_PER_WORLD: usize = 16;

/// Sets the draws apart from those of the worlds, which have the same seed.
const STREAM: u64 = 0x7461_7267_6574_7321;

/// About the most targets that have a full row of links, in a search for `k` centers. There are more
/// targets only if few nodes are at stake, and then most have few links.
pub(in crate::objective) fn likely_targets(k: usize) -> usize {
    4 * FEWEST_TO_BOUND.max(TARGETS_PER_CENTER.saturating_mul(k))
}

#[derive(Default)]
pub(super) struct Targets {
    /// Empty if every node is one.
    is_target: Vec<bool>,
    weight: usize,
    /// See [`Terms::deal`].
    deal: Option<u64>,
}

impl Targets {
    /// The weights for a first search and for a bound, if `k` centers decide the links of about
    /// `num_at_stake` whole nodes.
    pub(super) fn weights(num_at_stake: usize, k: usize) -> [usize; 2] {
        [FEWEST_TO_SEARCH, FEWEST_TO_BOUND]
            .map(|fewest| (num_at_stake / fewest.max(TARGETS_PER_CENTER * k)).max(1))
    }

    /// A weight of 1 gives all nodes.
    pub(super) fn draw(estimator: &(impl Regions + ?Sized), weight: usize, seed: u64) -> Self {
        if weight == 1 {
            return Self::default();
        }
        let order = estimator.nearby_order();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed ^ STREAM ^ weight as u64);
        let mut is_target = vec![false; order.len()];
        for run in order.chunks(weight) {
            // A short last run may draw none, so that every node has the same chance.
            if let Some(&node) = run.get(rng.random_range(0..weight)) {
                is_target[node as usize] = true;
            }
        }
        Self { is_target, weight, deal: None }
    }

    /// Lets ratings on `total` worlds deal them, if `num_at_stake` whole nodes make that worth its error.
    pub(super) fn deal_if_many(&mut self, num_at_stake: usize, total: Count, seed: u64) {
        let are_many = num_at_stake / self.weight() >= FEWEST_TO_DEAL_PER_WORLD * total as usize;
        self.deal = are_many.then_some(seed);
    }

    pub(super) fn are_all(&self) -> bool {
        self.is_target.is_empty()
    }

    pub(super) fn weight(&self) -> usize {
        self.weight.max(1)
    }

    pub(super) fn contains(&self, node: Node) -> bool {
        self.is_target.get(node as usize).is_none_or(|&is_target| is_target)
    }

    /// `estimator`, as if no other node could be served.
    pub(super) fn view<'a, E: Ceilings + ?Sized>(&'a self, estimator: &'a E) -> OnTargets<'a, E> {
        let all = estimator.ceiling_into();
        let own = |node: Node| if self.contains(node) { all[node as usize] } else { 0 };
        let ceilings =
            if self.are_all() { all.into() } else { parallel::tabulate(all.len(), own).into() };
        OnTargets { targets: self, estimator, ceilings }
    }
}

pub(super) struct OnTargets<'a, E: ?Sized> {
    targets: &'a Targets,
    estimator: &'a E,
    ceilings: Cow<'a, [Count]>,
}

impl<E: Ceilings + ?Sized> OnTargets<'_, E> {
    pub(super) fn weight(&self) -> usize {
        self.targets.weight()
    }

    pub(super) fn deal(&self) -> Option<u64> {
        self.targets.deal
    }

    /// Every other node gets a price that no link exceeds.
    fn closing_others<'a>(&self, prices: &'a Prices) -> Cow<'a, Prices> {
        let mut prices = Cow::Borrowed(prices);
        if !self.targets.are_all() {
            prices.to_mut().raise(self, |counts| {
                let others = counts
                    .iter_mut()
                    .zip(&self.targets.is_target)
                    .filter(|(_, is_target)| !**is_target);
                others.for_each(|(price, _)| *price = self.total());
            });
        }
        prices
    }
}

impl<E: Ceilings + ?Sized> Ceilings for OnTargets<'_, E> {
    fn total(&self) -> Count {
        self.estimator.total()
    }

    fn ceiling_from(&self) -> &[Count] {
        self.estimator.ceiling_from()
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceilings
    }
}

/// A caller only ever learns of links into targets, so it asks for no others.
impl<E: Counts + ?Sized> Counts for OnTargets<'_, E> {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        debug_assert!(links.iter().all(|&(_, node)| self.targets.contains(node)));
        self.estimator.counts(links)
    }
}

impl<E: LinksFrom + ?Sized> LinksFrom for OnTargets<'_, E> {
    fn links_from(&self, scan: Scan, per_node: usize, deadline: &Deadline) -> Timed<FoundLinks> {
        let prices = self.closing_others(scan.prices);
        self.estimator.links_from(Scan { prices: &prices, ..scan }, per_node, deadline)
    }
}

impl<E: Rates + ?Sized> Rates for OnTargets<'_, E> {
    fn rate(&self, prices: &Prices, terms: &Terms, deadline: &Deadline) -> Rating {
        let mut rating = self.estimator.rate(&self.closing_others(prices), terms, deadline);
        let num_others = self.targets.is_target.iter().filter(|&&is_target| !is_target).count();
        rating.bound -= num_others as f64 * f64::from(self.total());
        for block in &mut rating.blocks {
            block.bound -= num_others as f64 * f64::from(block.total);
        }
        rating
    }
}
