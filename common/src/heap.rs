//! Returns freed memory to the system.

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
