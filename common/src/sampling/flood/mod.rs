//! Finds the components of all worlds of a unit at once.
//!
//! A flood starts at one node and crosses an edge in all worlds where it exists, with a few
//! bitwise operations. The first flood, as a rule from node 0, sweeps over the edge list and takes the giant
//! (`sweep`). The few edges that it leaves are searched from their nodes (`rest`).

mod claims;
mod numbering;
mod rest;
mod slots;
mod summary;
mod sweep;
mod tally;

pub(super) use summary::summarize;
pub(super) use sweep::{Floodable, flood_from};
pub(super) use tally::tally;

/// How many edges ahead of their use the ends are fetched.
const LOOK_AHEAD: usize = 24;
