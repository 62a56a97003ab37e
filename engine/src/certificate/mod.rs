//! The bounds that make up a certificate. `docs/certificates.md` derives them.

mod blocks;
mod measurement;
mod optimum;
pub mod tails;
#[cfg(test)]
mod tests;

pub use blocks::Blocks;
pub use measurement::{Interval, Measurement};
pub use optimum::{Drawn, Evidence, Reserve};

/// The part of `delta` that round `round` of an open-ended sequence gets, counting from 1.
/// The parts add up to `delta`.
pub fn share_of_round(delta: f64, round: u32) -> f64 {
    6.0 * delta / (std::f64::consts::PI * f64::from(round)).powi(2)
}
