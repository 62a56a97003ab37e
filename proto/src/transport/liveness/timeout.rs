//! The one setting of liveness.

use std::time::Duration;

/// How long a peer may give no sign of life.
#[derive(Clone, Copy, Debug)]
pub struct PeerTimeout(Duration);

impl PeerTimeout {
    /// What to set HTTP/2's own timeout for pings to, since it cannot be turned off.
    pub const FOR_PINGS: Duration = Duration::from_secs(365 * 24 * 3600);

    /// Accepts a second to a day.
    pub fn new(timeout: Duration) -> Option<Self> {
        (1..=24 * 3600).contains(&timeout.as_secs()).then_some(Self(timeout))
    }

    /// The timeout itself.
    pub fn duration(self) -> Duration {
        self.0
    }

    /// The silence after which a peer is pinged.
    pub fn ping_interval(self) -> Duration {
        self.0 / 3
    }
}

impl Default for PeerTimeout {
    fn default() -> Self {
        Self(Duration::from_secs(9))
    }
}
