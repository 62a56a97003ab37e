//! The one place that knows how much memory is in use.

mod gauge;
mod ledger;

pub use gauge::{Gauge, PROCESS_BYTES, resident, unforeseen};
pub use ledger::Ledger;

/// The GNU allocator sets aside 64 MiB of address space for each thread, which `ulimit -v` counts.
/// This has all threads share, at some cost in time. Call it before any is started.
#[allow(unsafe_code)]
pub fn spare_address_space() {
    // SAFETY: the call takes no pointer, and only sets a parameter.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// The GNU allocator may hold back 64 MiB for each of `threads`, which not even [`release_freed`]
/// returns. If that is much of a `limit`, this has it return large blocks at once, at some cost in time.
#[allow(unsafe_code)]
pub fn keep_within(limit: u64, threads: usize) {
    const HELD_BACK: u64 = 64 << 20;
    if limit < 16 * HELD_BACK * threads as u64 {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        for parameter in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
            let bytes = (limit / 64 / threads as u64).max(1 << 17);
            // SAFETY: the call takes no pointer, and only sets a parameter.
            unsafe { libc::mallopt(parameter, bytes as i32) };
        }
    }
}

/// The GNU allocator keeps what a thread has freed for that thread. The next phase of a run has
/// other threads and other sizes, so without this, the peak was a third higher.
#[allow(unsafe_code)]
pub fn release_freed() {
    // SAFETY: the call takes no pointer, and touches only memory that the allocator has free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}
