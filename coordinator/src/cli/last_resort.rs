//! Ends the command with a message, where the system would end it without one.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use bytesize::ByteSize;
use manyworlds_common::heap::{self, Gauge, Ledger, PROCESS_BYTES};
use manyworlds_common::sentry::Sentry;

use super::logging::LogFormat;
use crate::memory::{self, MOST_SHARE_OF_LIMIT};
use crate::output::remove_drafts;

/// What may be taken between two looks: this part of the limit, up to so many bytes.
const MARGIN: (u64, u64) = (32, 16 << 20);

/// Under a lower limit a small graph is still read, so that the refusal can say what the run needs. The
/// program's own code comes on top.
const LEAST_BYTES: u64 = 12 << 20;

static FORMAT: OnceLock<LogFormat> = OnceLock::new();

/// For memory that the system refuses. Call it before any thread is started.
pub(super) fn prepare(format: LogFormat) {
    FORMAT.get_or_init(|| format);
    if memory::is_address_space_limited() {
        heap::spare_address_space();
    }
    Ledger::on_refusal(|bytes| {
        give_up(|| {
            format!(
                "this run needs at least about {}, and the system has refused that; raise `ulimit -v` or \
                 `ulimit -d`, or lower --memory-limit or --threads",
                ByteSize(
                    heap::resident("VmSize:")
                        .unwrap_or_else(Ledger::held)
                        .saturating_add(bytes as u64)
                )
            )
        });
    });
}

/// Keeps the process to a `limit` that was set, and in any case to the memory that it has.
pub(super) fn guard(limit: Option<u64>) -> Sentry {
    let most = limit.map(|limit| (MOST_SHARE_OF_LIMIT * limit as f64) as u64);
    let (most, bound) = match most.filter(|&most| most < memory::share(8)).zip(limit) {
        Some((most, limit)) => (most, format!("its --memory-limit of {}", ByteSize(limit))),
        None => {
            (memory::share(8), format!("the {} that this process has", ByteSize(memory::share(8))))
        }
    };
    let level = most - (most / MARGIN.0).min(MARGIN.1);
    Sentry::post(Duration::ZERO, move || {
        let level = level.max(LEAST_BYTES + heap::resident("RssFile:").unwrap_or(PROCESS_BYTES));
        let taken = Gauge::Process.read(level);
        if taken > level {
            let needed = ByteSize(taken.max(most).max(Ledger::held()));
            give_up(|| {
                format!(
                    "this run needs at least {needed}, and perhaps much more, which is over {bound}"
                )
            });
        }
        Some(Gauge::pause_for(level.saturating_sub(taken)))
    })
}

fn give_up(message: impl FnOnce() -> String) {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // The message takes memory too, and another thread may be writing it.
    if IS_ENDING.swap(true, Relaxed) {
        std::thread::sleep(Duration::from_secs(1));
    } else {
        FORMAT.get().unwrap_or(&LogFormat::Text).report_fatal(&message());
    }
    remove_drafts();
    std::process::exit(2);
}
