//! A bound on a mean from the highest of some independent blocks.
//!
//! Chernoff's bound must allow for worlds that differ as much as they can. But a block's mean is
//! hardly more likely to fall below the true one than above it, however much they differ. So it is
//! unlikely that all blocks do, and the highest block is nearly a bound by itself.

use std::f64::consts::SQRT_2;

use manyworlds_common::summary::Count;

/// The constant of the Berry-Esseen inequality for identical distributions (Shevtsova 2011).
const BERRY_ESSEEN: f64 = 0.4748;

/// The deviations are checked in this many intervals, each at its worst. More gain next to nothing.
const INTERVALS: i32 = 64;

/// What no k centers exceed in each of some blocks, which together are the sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Blocks {
    pub(super) count: u32,
    /// Of the smallest block and the largest. There is no size between.
    pub(super) worlds: [Count; 2],
    /// Of targets that are served in an average world: of all blocks, and of the highest.
    pub(super) mean: f64,
    pub(super) highest: f64,
    /// The demand that a target stands for, if targets were drawn or dealt.
    pub(super) run: Option<u64>,
}

impl Blocks {
    /// From the worlds of each block, and its bound on the sum of the targets' counts; and from
    /// such a bound for all of them together.
    pub fn new(
        blocks: impl Iterator<Item = (Count, f64)> + Clone,
        of_all: f64,
        run: Option<u64>,
    ) -> Self {
        let sizes = blocks.clone().map(|(worlds, _)| worlds);
        let total: f64 = sizes.clone().map(f64::from).sum();
        Self {
            count: sizes.clone().count() as u32,
            worlds: [sizes.clone().min(), sizes.max()].map(|worlds| worlds.unwrap_or(1)),
            mean: of_all / total,
            highest: blocks.map(|(worlds, bound)| bound / f64::from(worlds)).fold(0.0, f64::max),
            run,
        }
    }
}

/// A margin by which the mean of `worlds` independent values falls short of their expectation with
/// probability at most `chance`. They lie in a range of this `width`, and have at most this `deviation`.
pub(super) fn margin(worlds: Count, width: f64, deviation: f64, chance: f64) -> f64 {
    let root = f64::from(worlds).sqrt();
    // Cantelli's inequality alone gives this one.
    let odds = (1.0 / chance - 1.0).sqrt();
    let (mut too_small, mut enough) = (0.0, deviation * odds / root);
    let is_enough = |margin: f64| {
        // Cantelli covers all smaller deviations, and one of the two must cover each interval above.
        let least = margin * root / odds;
        let end = |interval: i32| {
            least * libm::pow(deviation / least, f64::from(interval) / f64::from(INTERVALS))
        };
        (0..INTERVALS).all(|interval| {
            let normal = libm::erfc(margin * root / end(interval + 1) / SQRT_2) / 2.0;
            normal + BERRY_ESSEEN * width / (end(interval) * root) <= chance
        })
    };
    for _ in 0..20 {
        let middle = (too_small + enough) / 2.0;
        *if middle > 0.0 && is_enough(middle) { &mut enough } else { &mut too_small } = middle;
    }
    enough
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF};

    use super::*;

    /// Values of 0 or 1 are the most lopsided that a range allows.
    #[test]
    fn margins_hold_against_exact_binomial_tails_and_are_not_idle() {
        for (worlds, chance) in
            [(512, 0.03), (512, 0.18), (512, 0.42), (512, 0.65), (4096, 0.65), (64, 0.5)]
        {
            let mut worst: f64 = 0.0;
            for p in (1..4000).map(|step| f64::from(step) / 4000.0) {
                let short_of = p - margin(worlds, 1.0, (p * (1.0 - p)).sqrt(), chance);
                let Some(most) = ((short_of * f64::from(worlds)).ceil() as u64).checked_sub(1)
                else {
                    continue;
                };
                worst = worst.max(Binomial::new(p, worlds.into()).unwrap().cdf(most));
            }
            // A small chance takes Cantelli's inequality, which is far from tight for a mean.
            assert!(
                worst <= chance && (chance < 0.4 || worst > chance / 2.0),
                "{worst} for {chance}"
            );
        }
        assert!(margin(512, 1.0, 0.5, 0.65) < 1.0 / 512.0);
    }
}
