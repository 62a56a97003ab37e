//! Decides whether a run with a certificate in hand should go on, and how.

use super::settings::{Objective, Settings};

/// Worlds are cheap while the sample has no more nodes and edges than this, over all of them.
const CHEAP_SAMPLE_SIZE: f64 = (1 << 28) as f64;

/// One step multiplies the worlds by a factor in this range.
const GROWTH: (f64, f64) = (2.0, 8.0);

/// Where a run stands. Its figures are objectives, from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    pub(super) worlds: f64,
    /// Of the answer, on the sample that chose it.
    pub(super) on_sample: f64,
    /// No k centers do better on that sample.
    pub(super) sample_upper: f64,
    /// The certificate. Before validation, `lower` is what can be hoped for at best.
    pub(super) lower: f64,
    pub(super) upper: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Need {
    Nothing,
    /// Sampling error is in the way, until there are about this many worlds.
    Worlds(f64),
    /// The answer and the bound are too far apart on the sample itself.
    Effort,
}

impl Standing {
    /// The ratio that would be certified without sampling error.
    pub(super) fn sample_ratio(self) -> f64 {
        if self.sample_upper > 0.0 { self.on_sample / self.sample_upper } else { 1.0 }
    }

    /// What it takes to prove the guarantee, and the ratio of `--certify`.
    pub(super) fn need(self, settings: &Settings) -> Need {
        match settings.certify.map(|ratio| self.need_for(ratio)) {
            None | Some(Need::Nothing) => self.need_for_guarantee(settings),
            Some(need) => need,
        }
    }

    /// More worlds than the run must have, if they cost little and take it towards a ratio of 1 - ε.
    /// k-center has its own rule, since a minimum is far noisier.
    pub(super) fn cheap_worlds(self, settings: &Settings, graph_size: usize) -> Option<f64> {
        let is_wanted = settings.objective != Objective::KCenter
            && matches!(self.need_for(1.0 - settings.epsilon), Need::Worlds(_));
        let doubled = 2.0 * self.worlds;
        (is_wanted && doubled * graph_size as f64 <= CHEAP_SAMPLE_SIZE).then_some(doubled)
    }

    pub(super) fn proves_guarantee(self, settings: &Settings) -> bool {
        // An exact run can meet its theorem with equality, while the oracle's counts are rounded up.
        let rounding = match settings.threshold {
            Some(_) => 1e-12,
            None if settings.is_exact() => 1e-6,
            None => 0.0,
        };
        self.lower >= settings.promise(self.upper) * (1.0 - rounding)
    }

    fn need_for_guarantee(self, settings: &Settings) -> Need {
        if self.proves_guarantee(settings) {
            Need::Nothing
        } else if self.on_sample
            >= settings.promise(self.sample_upper) * (1.0 + settings.epsilon / 2.0)
        {
            Need::Worlds(2.0 * self.worlds)
        } else {
            Need::Effort
        }
    }

    pub(super) fn need_for(self, wanted: f64) -> Need {
        let (ratio, sample_ratio) = (self.lower / self.upper, self.sample_ratio());
        // The error falls with the root of the worlds. While it is large, so is the noise in the gap.
        let (error, room) = (sample_ratio - ratio, sample_ratio - wanted);
        if self.lower >= wanted * self.upper {
            Need::Nothing
        } else if room + error / 4.0 <= 0.0 {
            Need::Effort
        } else {
            let growth = if room > 0.0 { (error / room).powi(2) } else { 0.0 };
            // Sizes double, so this rounds to about the nearest.
            Need::Worlds(self.worlds * (0.75 * growth).clamp(GROWTH.0, GROWTH.1))
        }
    }
}
