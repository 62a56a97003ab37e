//! Our own search for each objective.
//!
//! Those for k-median and k-center return exactly k centers. Both solve a small part of the problem, ask the estimator for all that the solution overlooks,
//! and add that to the part. For k-median the part is a working set of candidates, and for k-center
//! one of nodes to be served. Neither ever holds all pairs, and both end with a bound that does
//! cover them all. The search for k-cover does the same with a pool of candidates, and needs no pairs.

mod center;
pub mod communities;
mod cost;
pub mod cover;
mod median;
#[cfg(test)]
mod tests;

pub use center::{AutoCenter, CenterQueries, Fewest, Forest, Placement};
pub use cost::{Load, finishing_time, queries_per_round};
pub use median::{AutoMedian, MedianQueries, improve};
