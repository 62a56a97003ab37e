//! Finds components by union-find, in 16 worlds at a time: one in each lane of a vector.
//!
//! Nodes come in order. Each takes the parent of its first earlier neighbour that is present, by a
//! masked move. Only where a further edge leads to another parent does a world need a real union,
//! and near the percolation threshold that is about one edge in ten.
//!
//! Both kinds of join are recorded. Played again, they add up each component's size at its root,
//! and hand the root's number to its members, with no further search.

mod census;
mod forest;
mod spread;
mod summary;
mod tally;

pub(super) use census::census;
pub(super) use forest::MOST_NODES;
pub(super) use spread::spread;
pub(super) use summary::summarize;
pub(super) use tally::tally;
