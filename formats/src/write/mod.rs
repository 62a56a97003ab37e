//! Writes a clustering as text, on all cores.

pub mod graphml;
mod in_order;
mod listing;
pub mod tables;

pub use listing::{Cluster, Link, Listing, Membership, Row};

/// Six decimals, or an exponent for what they would show as 0.
struct Decimal(f64);

impl std::fmt::Display for Decimal {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.0 > 0.0 && self.0 < 1e-6 {
            write!(f, "{:.3e}", self.0)
        } else {
            write!(f, "{:.6}", self.0)
        }
    }
}
