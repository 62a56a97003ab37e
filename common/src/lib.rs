//! Uncertain graphs, their readers and writers, and the kernels that sample their possible worlds.
//!
//! This crate is shared by the `manyworlds` coordinator and its workers. It needs no network and
//! knows nothing of the clustering algorithms.

pub mod community;
pub mod cpu;
pub mod graph;
pub mod heap;
pub mod order;
pub mod parallel;
pub mod read;
pub mod sampling;
pub mod sparse;
mod stop;
pub mod summary;
pub mod wire;
pub mod worlds;
pub mod write;
