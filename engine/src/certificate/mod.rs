//! The bounds that make up a certificate. `docs/certificates.md` derives them.

mod measurement;
mod optimum;
pub mod tails;

pub use measurement::{Interval, Measurement};
pub use optimum::Evidence;

/// The part of `delta` that round `round` of an open-ended sequence gets, counting from 1.
/// The parts add up to `delta`.
pub fn share_of_round(delta: f64, round: u32) -> f64 {
    6.0 * delta / (std::f64::consts::PI * f64::from(round)).powi(2)
}
