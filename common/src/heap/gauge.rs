//! Measures the memory that a limit applies to.

use std::time::Duration;

use super::{Ledger, release_freed};

/// The program itself, its threads and its small blocks.
pub const PROCESS_BYTES: u64 = 8 << 20;

/// About the most that all cores of a large machine fill.
const BYTES_PER_SECOND: f64 = 2e10;
const PAUSE: (Duration, Duration) = (Duration::from_micros(500), Duration::from_millis(50));

/// Whose memory counts.
#[derive(Clone, Copy, Debug)]
pub enum Gauge {
    /// That of the whole process.
    Process,
    /// What the [`Ledger`] has beyond this, for a call in somebody else's program.
    Beyond(u64),
}

impl Gauge {
    /// What is in use now. Above `level`, freed memory is first returned to the system.
    pub fn read(self, level: u64) -> u64 {
        let Self::Beyond(others) = self else {
            let read = || resident("VmRSS:").unwrap_or_else(|| PROCESS_BYTES + Ledger::held());
            return Some(read()).filter(|&bytes| bytes <= level).unwrap_or_else(|| {
                release_freed();
                read()
            });
        };
        Ledger::held().saturating_sub(others)
    }

    /// A time in which so many more bytes will hardly be taken.
    pub fn pause_for(room: u64) -> Duration {
        Duration::from_secs_f64(room as f64 / BYTES_PER_SECOND).clamp(PAUSE.0, PAUSE.1)
    }
}

/// What the program takes beyond [`PROCESS_BYTES`], as it does in an interpreter, or with more code.
pub fn unforeseen() -> u64 {
    // About half as much code again is still to be run.
    let program = Gauge::Process.read(0).saturating_sub(Ledger::held())
        + resident("RssFile:").unwrap_or(0) / 2;
    program.saturating_sub(PROCESS_BYTES)
}

/// The bytes that Linux gives for this process under a `label`, such as `VmHWM:` for their peak.
pub fn resident(label: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let figure = status.lines().find_map(|line| line.strip_prefix(label))?;
    Some(figure.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
