//! The allocator of our programs: the system's, with an account of all large blocks.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Smaller blocks are too many to count, and hold little.
const LARGE_BYTES: usize = 1 << 12;

static HELD: AtomicUsize = AtomicUsize::new(0);
static ON_REFUSAL: OnceLock<fn(usize)> = OnceLock::new();

/// For `#[global_allocator]`.
pub struct Ledger;

impl Ledger {
    /// The bytes of all large blocks. It stays 0 in a program that has another allocator.
    pub fn held() -> u64 {
        HELD.load(Relaxed) as u64
    }

    /// `give_up` is told the size of a block that the system refuses. It must not panic. If it
    /// returns, Rust aborts the process.
    pub fn on_refusal(give_up: fn(usize)) {
        ON_REFUSAL.get_or_init(|| give_up);
    }
}

/// Books a `block` of `new` bytes, in place of one of `old`.
#[inline(always)]
fn book(block: *mut u8, old: usize, new: usize) -> *mut u8 {
    let large = |bytes| if bytes < LARGE_BYTES { 0 } else { bytes };
    if block.is_null() {
        ON_REFUSAL.get().into_iter().for_each(|give_up| give_up(new));
    } else if old.max(new) >= LARGE_BYTES {
        HELD.fetch_add(large(new).wrapping_sub(large(old)), Relaxed);
    }
    block
}

// SAFETY: each call goes to `System` with the caller's own arguments, so its contract carries over.
// `book` only looks at the pointer's address, and does not unwind.
#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
unsafe impl GlobalAlloc for Ledger {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        book(unsafe { System.alloc(layout) }, 0, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        book(unsafe { System.alloc_zeroed(layout) }, 0, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        book(unsafe { System.realloc(block, layout, size) }, layout.size(), size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(book(block, layout.size(), 0), layout) }
    }
}
