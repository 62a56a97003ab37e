//! Writes results: as text, on all cores, or as Parquet.

mod decimal;
pub mod figures;
pub mod graphml;
mod in_order;
mod listing;
mod parquet;
pub mod tables;

use decimal::Decimal;
pub use listing::{Cluster, Link, Listing, Membership, Row};
pub use parquet::write_parquet;
