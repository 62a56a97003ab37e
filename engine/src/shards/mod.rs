//! A sample that stays where it is drawn.
//!
//! It is cut into *shards* by the graph and its size alone. Whoever gets a [`Query`] for a shard answers from the
//! worlds that it holds, or draws them first. Answers add up in any order and any grouping, so who
//! holds what changes no result.
//!
//! | Query | How its answers add up |
//! |---|---|
//! | Ceilings, counts, short rows, row sums, linear bounds | As integers |
//! | All links above their price | Each shard *names* those above its share of the price, and then all count them |
//! | The strongest links | Each shard names those into its part of the nodes, and then all count them. A link that its one shard underrates is missed, which can cost quality, and never truth |
//! | A rating | Each shard gets a share of every price, bounds what any k centers reach in its own worlds, and lists its highest surpluses. The leaders are then counted again |

mod answer;
mod counts;
mod deal;
mod exact;
mod kept_rows;
mod layout;
mod link_list;
mod listing;
mod mending;
mod node_list;
mod offers;
mod query;
mod quotes;
mod rating;
mod recount;
mod row_adder;
mod row_list;
mod shard;
mod sharded;
mod shelf;
mod short_rows;
mod sums;
#[cfg(test)]
mod tests;
pub mod wire;

pub use answer::Answer;
pub use layout::{Layout, MOST_SHARDS, ShardSet};
pub use query::Query;
pub use sharded::{Holders, Sharded};
pub use shelf::{Request, Shelf, Supply};
