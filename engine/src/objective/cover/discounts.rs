//! Prices for the catchments of a sample, which bound what any k candidates serve.
//!
//! Whatever the prices, k candidates serve at most what those fall short of the weights by, plus the k
//! largest of the candidates' *bills*: the sums of the prices of their catchments. Good prices leave
//! no bill above some *level*, and are as high as that allows.
//!
//! They follow from a *discount* for each of a few candidates: see [`Pricing`]. So they are little to send, and
//! apply to catchments that were never listed. The discounts are the multipliers of "no bill above the
//! level", and are fitted one at a time.

use manyworlds_common::parallel;
use manyworlds_common::sampling::Pricing;

use super::catchments::{Candidate, Catchments};
use super::choice::Choice;
use crate::deadline::Deadline;
use crate::links::keep_largest;

/// Each level gets this many sweeps over the candidates whose bills are near it.
const SWEEPS: usize = 3;
const NEAR_LEVEL: f64 = 0.9;

/// From one level to the next, at first. It shrinks whenever the bound does not.
const FIRST_STEP: f64 = 1.15;

/// The largest bill that is worked out is this share of the level. Lower ones count as that.
const LEAST_SHARE_OF_LEVEL: f64 = 0.5;

#[derive(Clone)]
pub(super) struct Fit {
    pub(super) discounts: Vec<(Candidate, u32)>,
    /// What the sources serve, and what the prices fall short of the weights by.
    pub(super) base: f64,
    /// Rounded up. Any other candidate's is at most `rest`.
    pub(super) bills: Vec<(u64, Candidate)>,
    pub(super) rest: u64,
    pub(super) level: f64,
}

impl Fit {
    /// Tries up to `num_levels` for `k` centers, from the least that one of `choice` serves alone. It
    /// ends early with a bound of `enough`.
    pub(super) fn new(
        sets: &Catchments,
        choice: &Choice,
        k: usize,
        (num_levels, enough): (usize, f64),
        deadline: &Deadline,
    ) -> Self {
        let losses = choice.losses.iter().copied();
        // Centers that leave nothing to serve have no rivals.
        let is_complete = choice.value == sets.served + sets.servable;
        let level = if is_complete {
            0
        } else {
            losses.clone().min().unwrap_or(sets.totals.iter().copied().max().unwrap_or(0))
        };
        let mut market = Market {
            sets,
            discounts: vec![0; sets.totals.len()],
            sums: vec![0; sets.weights.len()],
            level: level as f64,
        };
        for (&center, loss) in choice.centers.iter().zip(losses) {
            let share = u128::from(Pricing::WHOLE) * u128::from(level) / u128::from(loss.max(1));
            market.set(center, Pricing::FREE - share as u32);
        }
        let mut latest = market.fit();
        let (mut best, mut step) = (latest.clone(), 1.0);
        let mut bound_before = f64::INFINITY;
        for tried in 0..num_levels {
            if best.bound(k) <= enough.max(choice.value as f64) || deadline.has_passed() {
                break;
            }
            market.level *= step;
            latest = market.settle(&latest);
            if latest.bound(k) < best.bound(k) {
                best = latest.clone();
            }
            step = match tried {
                0 => 1.0 / FIRST_STEP,
                _ if latest.bound(k) < bound_before => step,
                _ => 1.0 / step.sqrt(),
            };
            bound_before = latest.bound(k);
        }
        best
    }

    pub(super) fn bound(&self, k: usize) -> f64 {
        let mut top = self.bills.clone();
        keep_largest(&mut top, k);
        let listed: f64 = top.iter().map(|&(bill, _)| bill.max(self.rest) as f64).sum();
        self.base + listed + (k - top.len()) as f64 * self.rest as f64
    }
}

struct Market<'a> {
    sets: &'a Catchments,
    /// Of each candidate, and their sum in each catchment.
    discounts: Vec<u32>,
    sums: Vec<u32>,
    level: f64,
}

impl Market<'_> {
    fn set(&mut self, candidate: Candidate, discount: u32) {
        let before = std::mem::replace(&mut self.discounts[candidate as usize], discount);
        if discount != before {
            let change = discount.wrapping_sub(before);
            self.sets
                .of(candidate)
                .for_each(|set| self.sums[set] = self.sums[set].wrapping_add(change));
        }
    }

    /// Fits the discounts to the level, from where `latest` has left them.
    fn settle(&mut self, latest: &Fit) -> Fit {
        let is_near = |&&(bill, candidate): &&(u64, Candidate)| {
            bill as f64 > NEAR_LEVEL * self.level || self.discounts[candidate as usize] > 0
        };
        let mut near: Vec<_> = latest.bills.iter().filter(is_near).copied().collect();
        // A discount for the highest bill lowers those of its neighbours too.
        near.sort_unstable_by(|a, b| b.cmp(a));
        for _ in 0..SWEEPS {
            near.retain(|&(_, candidate)| self.adjust(candidate));
        }
        self.fit()
    }

    /// Moves a bill towards the level, and never past it. Returns whether it is still near.
    fn adjust(&mut self, candidate: Candidate) -> bool {
        let (own, mut bill, mut pliant) = (self.discounts[candidate as usize], 0, 0);
        for set in self.sets.of(candidate) {
            let (weight, sum) = (self.sets.weights[set], self.sums[set]);
            bill += weight * u64::from(Pricing::share(sum));
            pliant += weight * u64::from(sum - own < Pricing::FREE);
        }
        let level = self.level * f64::from(Pricing::WHOLE);
        let change = ((bill as f64 - level) / pliant.max(1) as f64).ceil();
        let discount = (f64::from(own) + change).clamp(0.0, Pricing::FREE.into()) as u32;
        self.set(candidate, discount);
        discount > 0 || bill as f64 > NEAR_LEVEL * level
    }

    fn fit(&self) -> Fit {
        let (sets, whole) = (self.sets, u64::from(Pricing::WHOLE));
        let price = |(&weight, &sum): (&u64, &u32)| weight * u64::from(Pricing::share(sum));
        let prices: Vec<u64> = sets.weights.iter().zip(&self.sums).map(price).collect();
        let waived = sets.servable * whole - prices.iter().sum::<u64>();
        let rest = (LEAST_SHARE_OF_LEVEL * self.level) as u64;
        let bill = |&candidate: &Candidate| {
            (sets.of(candidate).map(|set| prices[set]).sum::<u64>().div_ceil(whole), candidate)
        };
        let bills = parallel::map(sets.above(rest).chunks(256), |candidates| {
            Vec::from_iter(candidates.iter().map(bill))
        });
        let discounts =
            (0..).zip(self.discounts.iter().copied()).filter(|&(_, discount)| discount > 0);
        Fit {
            discounts: discounts.collect(),
            base: (sets.served + waived.div_ceil(whole)) as f64,
            bills: bills.concat(),
            rest,
            level: self.level,
        }
    }
}
