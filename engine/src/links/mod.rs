//! How likely a center is to reach a node: the queries that searches ask, and the *estimators* that
//! answer them.
//!
//! | Estimator | Its counts |
//! |---|---|
//! | [`Sampled`] | Worlds of a sample |
//! | [`ShortPaths`] | Exact, from paths of up to two edges |
//! | [`Enumerated`] | Exact, from all worlds of a tiny graph |

mod ceilings;
mod enumerated;
mod leaders;
mod meanwhile;
mod oracle;
mod prices;
mod queries;
mod rating;
mod sampled;
mod short_paths;
mod strongest;
#[cfg(test)]
mod tests;
mod vicinity;

pub use ceilings::Ceilings;
pub use enumerated::{Enumerated, TooManyEdges};
pub use leaders::Wanted;
pub(crate) use leaders::{keep_largest, spread_along, spread_out};
use manyworlds_common::graph::Node;
pub(crate) use meanwhile::meanwhile;
pub use oracle::Oracle;
use oracle::{EXACT_TOTAL, exact_count};
pub use prices::Prices;
pub use queries::{
    AllQueries, Counts, FoundLinks, LinksFrom, LinksInto, Priced, Regions, RowSums, Scan,
    SurplusBounds, Surpluses, Thrift,
};
pub use rating::{Block, Rates, Rating, Terms};
pub(crate) use rating::{Part, Surplus, rate_as_part, rounded_up};
pub use sampled::{NearbyOrder, SampleSize, Sampled};
pub use short_paths::{Groups, Measure, ShortPaths};
pub use vicinity::Vicinity;

/// A center, and a node that it may reach.
pub type Link = (Node, Node);
