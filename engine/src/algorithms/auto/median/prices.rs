//! Prices for the nodes, by Lagrangian relaxation on a working set.
//!
//! Any k centers are worth at most the sum of the prices, plus the k largest surpluses over them.
//! That holds for any prices, so nothing here needs to be exact. Good ones give every present
//! center about the same surplus, and no other candidate more.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::candidates::keep_largest;
use super::nearest::Nearest;
use super::working_set::WorkingSet;
use crate::algorithms::Problem;

/// Links visited over all subgradient steps, within the range of steps.
const MOST_WORK: usize = 1 << 25;
const STEPS: (usize, usize) = (8, 100);

/// A bound this close to the sum in hand is far inside the sampling error.
const TIGHT: f64 = 1.0005;

/// Shorter steps than this gain next to nothing.
const LEAST_BOLDNESS: f64 = 0.1;

const LINKS_PER_TASK: usize = 1 << 15;

pub(super) struct Fit {
    pub(super) prices: Vec<Count>,
    /// What they give within the working set, and the k candidates that count in it.
    pub(super) bound: f64,
    pub(super) favoured: Vec<Node>,
}

/// Prices for an answer with this `sum`. They are at least `floors`.
pub(super) fn fit(
    set: &WorkingSet,
    nearest: &Nearest,
    mut floors: Vec<Count>,
    problem: &Problem,
    sum: u64,
    is_thorough: bool,
) -> Fit {
    parallel::update(&mut floors, |nodes, floors| {
        for (node, floor) in nodes.map(|node| node as usize).zip(floors) {
            *floor = set.floors[node].max(*floor);
        }
    });
    let live_floors: Vec<f64> = set.live.iter().map(|&node| floors[node as usize].into()).collect();
    let all_floors = floors.iter().map(|&floor| u64::from(floor)).sum::<u64>();
    let dormant =
        all_floors - set.live.iter().map(|&node| u64::from(floors[node as usize])).sum::<u64>();
    let mut market = Market { set, k: problem.k, prices: floors, dormant };

    let starts = starting_prices(set, nearest, &live_floors);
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
            || problem.deadline.has_passed()
        {
            break;
        }
        if stale_steps == 3 {
            (boldness, stale_steps) = (boldness / 2.0, 0);
        }
        // A node that several of the k centers profit from gets dearer, and an unwanted one cheaper.
        for entry in top.iter().flat_map(|&(_, center)| set.by_center.row(center)) {
            takers[entry.node as usize] +=
                u32::from(entry.count > market.prices[entry.node as usize]);
        }
        let demand = |((&node, price), floor): ((&Node, &f64), &f64)| {
            let demand = f64::from(std::mem::take(&mut takers[node as usize])) - 1.0;
            if price > floor { demand } else { demand.max(0.0) }
        };
        let demands: Vec<f64> =
            set.live.iter().zip(&prices).zip(&live_floors).map(demand).collect();
        let norm: f64 = demands.iter().map(|demand| demand * demand).sum();
        if norm == 0.0 {
            break;
        }
        let step = boldness * (bound - sum as f64) / norm;
        for ((price, demand), &floor) in prices.iter_mut().zip(demands).zip(&live_floors) {
            *price = (*price + step * demand).max(floor);
        }
    }
    let (bound, mut top) = market.rate(&best);
    // A center that dormant nodes depend on has no surplus from them, and is wanted all the same.
    top.retain(|&(_, center)| set.dormant[center as usize] == 0);
    top.extend(
        nearest
            .centers()
            .iter()
            .filter(|&&center| set.dormant[center as usize] > 0)
            .map(|&center| (u64::MAX, center)),
    );
    keep_largest(&mut top, problem.k);
    let favoured = top.into_iter().map(|(_, center)| set.candidates[center as usize]).collect();
    Fit { prices: market.prices, bound, favoured }
}

/// For the live nodes, prices that leave each center one of a few even surpluses. The higher a
/// price, the less it offers to the candidates that the working set lacks.
fn starting_prices(set: &WorkingSet, nearest: &Nearest, floors: &[f64]) -> Vec<Vec<f64>> {
    let links = || set.live.iter().map(|&node| nearest.best(node)[0]).zip(floors);
    let room = |(link, floor): (Entry, &f64)| (f64::from(link.count) - floor).max(0.0);
    let mut rooms = vec![0.0; set.candidates.len()];
    for link in links().filter(|link| link.0.count > 0) {
        rooms[link.0.node as usize] += room(link);
    }
    let mut of_centers: Vec<f64> =
        nearest.centers().iter().map(|&center| rooms[center as usize]).collect();
    of_centers.sort_unstable_by(f64::total_cmp);
    let low = of_centers[of_centers.len() / 10];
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
    k: usize,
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
            self.prices[node as usize] = (price + 0.5) as Count;
            sum += u64::from(self.prices[node as usize]);
        }
        sum
    }

    /// The bound within the working set at these prices, and the surpluses that it counts.
    fn rate(&mut self, live_prices: &[f64]) -> (f64, Vec<(u64, u32)>) {
        let sum = self.ask(live_prices);
        let mut top: Vec<_> = surpluses(self.set, &self.prices).into_iter().zip(0..).collect();
        keep_largest(&mut top, self.k);
        ((sum + top.iter().map(|top| top.0).sum::<u64>()) as f64, top)
    }
}

/// The surplus of each candidate, as far as the working set has its links.
pub(super) fn surpluses(set: &WorkingSet, prices: &[Count]) -> Vec<u64> {
    let mut surpluses = vec![0; set.candidates.len()];
    let length = (LINKS_PER_TASK * surpluses.len()).div_ceil(set.by_center.num_items().max(1));
    parallel::for_each(surpluses.chunks_mut(length).enumerate(), |(task, surpluses)| {
        let excess =
            |entry: &Entry| u64::from(entry.count.saturating_sub(prices[entry.node as usize]));
        for (center, surplus) in ((task * length) as u32..).zip(surpluses) {
            *surplus = set.by_center.row(center).iter().map(excess).sum();
        }
    });
    surpluses
}
