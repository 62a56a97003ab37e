//! Each node's worlds during a sweep, for one thread or for several.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::worlds::Width;

/// A set of worlds that only grows.
pub(super) trait Slot<W> {
    fn get(&self) -> W;

    /// `old` is what `get` has just returned.
    fn add(&self, old: W, worlds: W);
}

impl<W: Width> Slot<W> for Cell<W> {
    #[inline(always)]
    fn get(&self) -> W {
        Cell::get(self)
    }

    #[inline(always)]
    fn add(&self, old: W, worlds: W) {
        self.set(old | worlds);
    }
}

impl Slot<u64> for AtomicU64 {
    #[inline(always)]
    fn get(&self) -> u64 {
        self.load(Relaxed)
    }

    #[inline(always)]
    fn add(&self, old: u64, worlds: u64) {
        if worlds & !old != 0 {
            self.fetch_or(worlds, Relaxed);
        }
    }
}
