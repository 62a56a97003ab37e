//! The threads that do network I/O and nothing else.

use std::sync::Mutex;

use anyhow::Result;
use manyworlds_common::parallel::lock;
use tokio::runtime::{Builder, Runtime};

/// They only move bytes, and these many fill a fast link.
const MOST_THREADS: usize = 8;

/// With the process that started it, since a forked one has none of its threads.
static RUNTIME: Mutex<Option<(u32, &'static Runtime)>> = Mutex::new(None);

/// It lasts as long as the process, so that exiting never waits for a name lookup.
pub fn runtime() -> Result<&'static Runtime> {
    let (mut known, process) = (lock(&RUNTIME), std::process::id());
    if let Some((_, runtime)) = known.filter(|&(starter, _)| starter == process) {
        return Ok(runtime);
    }
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
    Ok(known.insert((process, Box::leak(Box::new(runtime)))).1)
}
