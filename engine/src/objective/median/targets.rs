//! A random sample of the nodes that stands for all of them.
//!
//! Placing a few hundred centers does not take a million nodes. The nearby order is cut into *runs* of
//! equal demand, and one node of each is drawn by its demand: a *target*. A node with much demand is drawn
//! several times. The search then serves targets alone, from any candidate. Its bound carries over to all nodes, with a
//! sampling error of its own: see `docs/certificates.md`.

use std::borrow::Cow;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::deadline::{Deadline, Timed};
use crate::instance::Demand;
use crate::links::{
    Ceilings, Counts, FoundLinks, Link, LinksFrom, Prices, Rates, Rating, Regions, Scan, Terms,
};

/// With fewer targets for each center, the centers fit them and not the graph.
const TARGETS_PER_CENTER: usize = 128;

/// With fewer in all, the sampling error of a bound would rival that from the worlds.
const FEWEST_TARGETS: usize = 1 << 15;

/// With fewer for each world, so would that from dealing them to the shards.
const FEWEST_TO_DEAL_PER_WORLD: usize = 16;

/// Sets the draws apart from those of the worlds, which have the same seed.
const STREAM: u64 = 0x7461_7267_6574_7321;

/// Memory is planned for at least this many: where links are faint, many targets make one whole node.
const FEWEST_PLANNED: usize = 1 << 18;

/// About the most targets that have a full row of links, in a search for `k` centers. There are more
/// targets only if few nodes are at stake, and then most have few links.
pub(in crate::objective) fn likely_targets(k: usize) -> usize {
    FEWEST_PLANNED.max((4 * TARGETS_PER_CENTER).saturating_mul(k))
}

pub(super) struct Targets {
    /// How often each node was drawn, or else its demand.
    weights: Weights,
    /// The nodes with demand that a target stands for on average, and the demand of a run.
    weight: usize,
    run: u64,
    /// See [`Terms::deal`].
    deal: Option<u64>,
}

impl Targets {
    /// The weight to draw with, if `k` centers decide the links of about `num_at_stake` whole nodes.
    pub(super) fn weight_for(num_at_stake: usize, k: usize) -> usize {
        (num_at_stake / FEWEST_TARGETS.max(TARGETS_PER_CENTER * k)).max(1)
    }

    /// Every node, with its demand.
    pub(super) fn all(demand: &Demand) -> Self {
        Self { weights: demand.weights().clone(), weight: 1, run: 1, deal: None }
    }

    /// A weight of 1 gives all.
    pub(super) fn draw(
        estimator: &(impl Regions + ?Sized),
        demand: &Demand,
        weight: usize,
        seed: u64,
    ) -> Self {
        if weight == 1 {
            return Self::all(demand);
        }
        let (order, amounts) = (estimator.nearby_order(), demand.weights());
        let run = (amounts.total() * weight as u64).div_ceil(demand.num_needy() as u64);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed ^ STREAM ^ weight as u64);
        // A short last run may draw none, so that all demand has the same chance.
        let mut points = (0..).map(|index| index * run + rng.random_range(0..run)).peekable();
        let (mut times, mut end) = (vec![0; order.len()], 0);
        for &node in order {
            end += amounts.of(node);
            while points.next_if(|&point| point < end).is_some() {
                times[node as usize] += 1;
            }
        }
        Self { weights: Weights::new(times), weight, run, deal: None }
    }

    /// Lets ratings on `total` worlds deal them, if `num_at_stake` whole nodes make that worth its error.
    /// The bound on that error needs each to count once.
    pub(super) fn deal_if_many(&mut self, num_at_stake: usize, total: Count, seed: u64) {
        let count_once = self.weights.listed().iter().all(|&weight| weight <= 1);
        let are_many = num_at_stake / self.weight() >= FEWEST_TO_DEAL_PER_WORLD * total as usize;
        self.deal = (are_many && count_once).then_some(seed);
    }

    /// Whether they are a sample of the demand, and not all of it.
    pub(super) fn are_drawn(&self) -> bool {
        self.weight > 1
    }

    pub(super) fn weight(&self) -> usize {
        self.weight
    }

    pub(super) fn run(&self) -> u64 {
        self.run
    }

    pub(super) fn weights(&self) -> &Weights {
        &self.weights
    }

    /// `estimator`, as if no other node could be served.
    pub(super) fn view<'a, E: Ceilings + ?Sized>(&'a self, estimator: &'a E) -> OnTargets<'a, E> {
        let all = estimator.ceiling_into();
        let own = |node: Node| if self.weights.has(node) { all[node as usize] } else { 0 };
        let ceilings = if self.weights.are_even() {
            all.into()
        } else {
            parallel::tabulate(all.len(), own).into()
        };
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

    pub(super) fn run(&self) -> u64 {
        self.targets.run
    }

    pub(super) fn deal(&self) -> Option<u64> {
        self.targets.deal
    }

    /// Every other node gets a price that no link exceeds.
    fn closing_others<'a>(&self, prices: &'a Prices) -> Cow<'a, Prices> {
        let mut prices = Cow::Borrowed(prices);
        if !self.targets.weights.are_even() {
            prices.to_mut().raise(self, |counts| {
                let others = counts.iter_mut().zip(self.targets.weights.listed());
                others
                    .filter(|(_, weight)| **weight == 0)
                    .for_each(|(price, _)| *price = self.total());
            });
        }
        prices
    }
}

impl<E: Ceilings + ?Sized> Ceilings for OnTargets<'_, E> {
    fn total(&self) -> Count {
        self.estimator.total()
    }

    fn own_count(&self, node: Node) -> Count {
        self.estimator.own_count(node)
    }

    fn ceiling_from(&self) -> &[Count] {
        self.estimator.ceiling_from()
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceilings
    }

    fn is_elsewhere(&self) -> bool {
        self.estimator.is_elsewhere()
    }
}

/// A caller only ever learns of links into targets, so it asks for no others.
impl<E: Counts + ?Sized> Counts for OnTargets<'_, E> {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        debug_assert!(links.iter().all(|&(_, node)| self.targets.weights.has(node)));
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
        self.estimator.rate(&self.closing_others(prices), terms, deadline)
    }
}
