//! Writes results as text, on all cores.

mod decimal;
pub mod figures;
pub mod graphml;
mod in_order;
mod listing;
pub mod tables;

use decimal::Decimal;
pub use listing::{Cluster, Link, Listing, Membership, Row};
