//! Turns the values of edges into probabilities.
//!
//! One value seldom shows what it means. So a `Piece` keeps the numbers as they come and notes
//! what it has `Seen`, and the `Conversion` is settled when the whole file has been read.

mod conversion;
mod piece;
mod seen;

pub(super) use conversion::{Conversion, ValueName};
pub(super) use piece::Piece;
pub(super) use seen::Seen;
