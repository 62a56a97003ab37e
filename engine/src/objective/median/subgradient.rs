//! Prices for the nodes, by Lagrangian relaxation on a working set.
//!
//! Any k centers are worth at most the sum of the prices, plus their surpluses over them: those of
//! the existing centers, and the largest of the sites. That holds for any prices, so nothing here needs to be exact. Good ones give every present
//! center about the same surplus, and no other candidate more.
//!
//! This is the relaxation of Cornuéjols, Fisher and Nemhauser (1977), with Polyak's step length.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::swaps::Swaps;
use super::working_set::WorkingSet;
use crate::instance::Instance;
use crate::links::keep_largest;

/// Links visited over all subgradient steps, within the range of steps.
const MOST_WORK: usize = 1 << 25;
const STEPS: (usize, usize) = (8, 100);

/// A bound this close to the sum in hand is far inside the sampling error.
const TIGHT: f64 = 1.0005;

/// Steps are halved after this many without progress: one alone often overshoots.
const PATIENCE: u32 = 3;

/// Shorter steps than this gain next to nothing.
const LEAST_BOLDNESS: f64 = 0.1;

/// Links that are worth a task of their own.
const LINKS_PER_TASK: usize = 1 << 15;

pub(super) struct Fit {
    pub(super) prices: Vec<Count>,
    /// What they give within the working set, and the k candidates that count in it.
    pub(super) bound: f64,
    pub(super) favoured: Vec<Node>,
}

/// Prices for an answer with this `sum` of counts out of `total`. They are at least `least_prices`.
pub(super) fn fit(
    set: &WorkingSet,
    swaps: &Swaps,
    mut least_prices: Vec<Count>,
    instance: &Instance,
    (sum, total): (u64, Count),
    is_thorough: bool,
) -> Fit {
    parallel::update(&mut least_prices, |nodes, least_prices| {
        for (node, least) in nodes.map(|node| node as usize).zip(least_prices) {
            *least = set.least_prices[node].max(*least);
        }
    });
    let live_least: Vec<f64> =
        set.live.iter().map(|&node| least_prices[node as usize].into()).collect();
    let all_least = set.weights.sum(least_prices.iter().copied());
    let dormant = all_least
        - set.live.iter().map(|&node| set.weigh(node, least_prices[node as usize])).sum::<u64>();
    let mut market = Market { set, k: instance.num_new(), total, prices: least_prices, dormant };

    let starts = starting_prices(set, swaps, &live_least);
    let rated = starts.into_iter().map(|prices| (market.rate(&prices).0, prices));
    let (mut best_bound, mut prices) = rated.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    let (mut best, mut boldness, mut stale_steps) = (prices.clone(), 1.0, 0);
    let mut takers = vec![0u32; market.prices.len()];
    let affordable = if is_thorough { MOST_WORK / set.by_center.num_items().max(1) } else { 0 };
    for _ in 0..affordable.clamp(STEPS.0, STEPS.1) {
        let (bound, top) = market.rate(&prices);
        stale_steps = if bound < best_bound { 0 } else { stale_steps + 1 };
        if bound < best_bound {
            best_bound = bound;
            best.clone_from(&prices);
        }
        if best_bound <= TIGHT * sum as f64
            || boldness < LEAST_BOLDNESS
            || instance.deadline.has_passed()
        {
            break;
        }
        if stale_steps == PATIENCE {
            (boldness, stale_steps) = (boldness / 2.0, 0);
        }
        // A node that several of the k centers profit from gets dearer, and an unwanted one cheaper.
        for entry in top.iter().flat_map(|&(_, center)| set.by_center.row(center)) {
            takers[entry.node as usize] +=
                u32::from(entry.count > market.prices[entry.node as usize]);
        }
        let slope = |((&node, price), least): ((&Node, &f64), &f64)| {
            let slope = f64::from(std::mem::take(&mut takers[node as usize])) - 1.0;
            if price > least { slope } else { slope.max(0.0) }
        };
        let slopes: Vec<f64> = set.live.iter().zip(&prices).zip(&live_least).map(slope).collect();
        // Each slope is divided by its node's weight, so that light nodes move as fast as heavy ones.
        let squared = |(slope, &node): (&f64, &Node)| slope * slope * set.weights.of(node) as f64;
        let norm: f64 = slopes.iter().zip(&set.live).map(squared).sum();
        if norm == 0.0 {
            break;
        }
        let step = boldness * (bound - sum as f64) / norm;
        for ((price, slope), &least) in prices.iter_mut().zip(slopes).zip(&live_least) {
            *price = (*price + step * slope).max(least);
        }
    }
    let (bound, mut top) = market.rate(&best);
    // A center that dormant nodes depend on has no surplus from them, and is wanted all the same.
    let is_needed =
        |center: u32| set.dormant[center as usize] > 0 || set.is_existing[center as usize];
    top.retain(|&(_, center)| !is_needed(center));
    let needed = swaps.centers().iter().filter(|&&center| is_needed(center));
    top.extend(needed.map(|&center| (u64::MAX, center)));
    keep_largest(&mut top, instance.k);
    let favoured = top.into_iter().map(|(_, center)| set.candidates[center as usize]).collect();
    Fit { prices: market.prices, bound, favoured }
}

/// For the live nodes, prices that leave each center one of a few even surpluses. The higher a
/// price, the less it offers to the candidates that the working set lacks.
fn starting_prices(set: &WorkingSet, swaps: &Swaps, least_prices: &[f64]) -> Vec<Vec<f64>> {
    let links = || set.live.iter().map(|&node| swaps.best(node)[0]).zip(least_prices);
    let room = |(link, least): (Entry, &f64)| (f64::from(link.count) - least).max(0.0);
    let mut rooms = vec![0.0; set.candidates.len()];
    for (link, &node) in links().zip(&set.live).filter(|(link, _)| link.0.count > 0) {
        rooms[link.0.node as usize] += room(link) * set.weights.of(node) as f64;
    }
    let new = swaps.centers().iter().filter(|&&center| !set.is_existing[center as usize]);
    let mut of_centers: Vec<f64> = new.map(|&center| rooms[center as usize]).collect();
    of_centers.sort_unstable_by(f64::total_cmp);
    let low = of_centers.get(of_centers.len() / 10).copied().unwrap_or(0.0);
    let prices = |surplus: f64| {
        let price = |link: (Entry, &f64)| {
            let of_center = rooms.get(link.0.node as usize).filter(|&&room| room > surplus);
            link.1 + room(link) * of_center.map_or(0.0, |room| 1.0 - surplus / room)
        };
        links().map(price).collect()
    };
    [low / 2.0, low, 2.0 * low].map(prices).into()
}

struct Market<'a> {
    set: &'a WorkingSet,
    /// The new centers.
    k: usize,
    /// No price needs to be higher.
    total: Count,
    /// Of all nodes.
    prices: Vec<Count>,
    /// The sum of those that never move.
    dormant: u64,
}

impl Market<'_> {
    /// Takes the prices of the live nodes, and returns the sum of all.
    fn ask(&mut self, live_prices: &[f64]) -> u64 {
        let mut sum = self.dormant;
        for (&node, price) in self.set.live.iter().zip(live_prices) {
            self.prices[node as usize] = ((price + 0.5) as Count).min(self.total);
            sum += self.set.weigh(node, self.prices[node as usize]);
        }
        sum
    }

    /// The bound within the working set at these prices, and the surpluses that it counts.
    fn rate(&mut self, live_prices: &[f64]) -> (f64, Vec<(u64, u32)>) {
        let sum = self.ask(live_prices);
        let all = surpluses(self.set, &self.prices).into_iter().zip(0..);
        let (existing, mut top): (Vec<_>, Vec<_>) =
            all.partition(|&(_, center)| self.set.is_existing[center as usize]);
        keep_largest(&mut top, self.k);
        top.extend(existing);
        ((u128::from(sum) + top.iter().map(|top| u128::from(top.0)).sum::<u128>()) as f64, top)
    }
}

/// The surplus of each candidate, as far as the working set has its links.
pub(super) fn surpluses(set: &WorkingSet, prices: &[Count]) -> Vec<u64> {
    let mut surpluses = vec![0; set.candidates.len()];
    let length = (LINKS_PER_TASK * surpluses.len()).div_ceil(set.by_center.num_items().max(1));
    parallel::for_each(surpluses.chunks_mut(length).enumerate(), |(task, surpluses)| {
        let excess = |&Entry { node, count }: &Entry| {
            set.weigh(node, count.saturating_sub(prices[node as usize]))
        };
        for (center, surplus) in ((task * length) as u32..).zip(surpluses) {
            *surplus = set.by_center.row(center).iter().map(excess).sum();
        }
    });
    surpluses
}
