//! Sets of worlds, one bit each, and the units of work that they come in.

mod counters;
mod set;
mod slices;
mod unit;
mod width;

pub(crate) use counters::{WorldCounters, add_sixteen};
pub(crate) use set::{QuarterSet, WorldSet};
pub use slices::{Slice, Slices};
pub use unit::{Split, Stream, Unit};
pub(crate) use width::{Width, for_each_bit};

/// Worlds in a batch. One bit for each fills a cache line, and an AVX-512 register.
pub const BATCH_WORLDS: usize = 512;

/// The 64-bit words of a batch.
pub const WORDS: usize = BATCH_WORLDS / 64;
