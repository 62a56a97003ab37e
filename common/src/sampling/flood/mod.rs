//! Finds the components of all worlds of a unit at once.
//!
//! A flood starts at one node and crosses an edge in all worlds where it exists, with a few
//! bitwise operations. The first flood, from node 0, sweeps over the edge list and takes the giant
//! (`giant`). The few edges that it leaves are searched from their nodes (`rest`).

mod claims;
mod giant;
mod rest;
mod slots;
mod subset;
mod summary;
mod tally;

pub(super) use slots::Floodable;
pub(super) use summary::summarize;
pub(super) use tally::tally;
