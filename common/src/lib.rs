//! Uncertain graphs, and the kernels that sample their possible worlds.
//!
//! This crate is shared by the `manyworlds` coordinator and its workers. It reads no file, needs
//! no network, and knows nothing of the clustering algorithms.

pub mod community;
pub mod cpu;
pub mod graph;
pub mod heap;
pub mod order;
pub mod parallel;
pub mod sampling;
pub mod sentry;
pub mod sparse;
pub mod stop;
pub mod summary;
pub mod wire;
pub mod worlds;
