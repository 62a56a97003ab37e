//! Decides when a unit is late enough to be given to another worker as well.

use std::collections::VecDeque;
use std::time::Duration;

/// Covers the jitter of networks and schedulers.
const SLACK: Duration = Duration::from_millis(250);

/// Before any answer, the network's speed is unknown too.
const SLACK_WITHOUT_ANSWERS: Duration = Duration::from_secs(10);

/// The usual time is the median of this many latest answers.
const ANSWERS_KEPT: usize = 32;

/// The units of a round are alike, so those that were answered show how long one should take.
pub(super) struct Yardstick {
    generous_guess: Duration,
    /// What another worker would lose before it could start on a unit.
    head_start: Duration,
    latest: VecDeque<Duration>,
}

impl Yardstick {
    /// `generous_guess` is far more than a unit should take.
    pub(super) fn new(generous_guess: Duration, head_start: Duration) -> Self {
        Self { generous_guess, head_start, latest: VecDeque::new() }
    }

    /// Notes the time from a request to its answer.
    pub(super) fn note(&mut self, took: Duration) {
        if self.latest.len() == ANSWERS_KEPT {
            self.latest.pop_front();
        }
        self.latest.push_back(took);
    }

    /// How long a worker may answer nothing before its unit is repeated. It doubles with each
    /// attempt that the unit already has, so a wrong yardstick wastes little.
    pub(super) fn patience(&self, num_attempts: usize) -> Duration {
        let mut times = Vec::from(self.latest.clone());
        times.sort_unstable();
        let usual = times.get(times.len() / 2);
        let first = usual
            .map_or(SLACK_WITHOUT_ANSWERS.saturating_add(self.generous_guess), |&usual| {
                SLACK + 3 * usual
            });
        first.saturating_add(self.head_start).saturating_mul(1 << (num_attempts - 1).min(16))
    }
}
