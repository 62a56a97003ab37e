//! Our own algorithms, which return exactly k centers. They search a [`Shortlist`] of the links
//! that matter, and so never scan all pairs.

mod center;
mod cost;
mod cover;
mod cover_search;
mod fewest;
mod median;
mod median_bound;
mod nearest;
mod rivals;
mod shortlist;
#[cfg(test)]
mod tests;
mod wide_links;

pub use center::{AutoCenter, bound_minimum};
pub use cost::{finishing_time, working_bytes};
pub use fewest::fewest_centers;
pub use median::AutoMedian;
pub use median_bound::bound_sum;
pub use shortlist::Shortlist;
