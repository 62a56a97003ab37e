//! Decides how long a silent peer is waited for.

use std::time::Duration;

use tokio::time::Instant;

/// 64 kbit/s.
const SLOWEST_BYTES_PER_SECOND: f64 = 8000.0;
const LONGEST_BACKLOG: Duration = Duration::from_secs(600);

pub(super) struct Patience {
    timeout: Duration,
    heard_at: Instant,
    /// How long after `heard_at` the slowest link would have delivered all that was sent.
    backlog: Duration,
}

impl Patience {
    pub(super) fn new(timeout: Duration, now: Instant) -> Self {
        Self { timeout, heard_at: now, backlog: Duration::ZERO }
    }

    pub(super) fn note_heard(&mut self, now: Instant) {
        self.backlog = self.backlog.saturating_sub(now - self.heard_at);
        self.heard_at = now;
    }

    pub(super) fn note_sent(&mut self, num_bytes: usize) {
        let delay = Duration::from_secs_f64(num_bytes as f64 / SLOWEST_BYTES_PER_SECOND);
        self.backlog = LONGEST_BACKLOG.min(self.backlog + delay);
    }

    /// For a peer that would have sent a receipt if anything had reached it.
    pub(super) fn strict_deadline(&self) -> Instant {
        self.heard_at + self.timeout
    }

    /// For a peer that says nothing until a ping reaches it, behind all that was sent before.
    pub(super) fn lenient_deadline(&self) -> Instant {
        self.strict_deadline() + self.backlog
    }

    pub(super) fn silence(&self) -> Duration {
        self.heard_at.elapsed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_backlog_grows_with_bytes_drains_with_time_and_has_a_limit() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        let deadlines = |of: &Patience| (of.strict_deadline(), of.lenient_deadline());
        let mut patience = Patience::new(Duration::from_secs(9), start);
        patience.note_sent(80_000);
        assert_eq!(deadlines(&patience), (at(9), at(19)));
        patience.note_heard(at(4));
        assert_eq!(deadlines(&patience), (at(13), at(19)));
        patience.note_heard(at(15));
        assert_eq!(deadlines(&patience), (at(24), at(24)));
        patience.note_sent(1 << 30);
        assert_eq!(deadlines(&patience), (at(24), at(624)));
    }
}
