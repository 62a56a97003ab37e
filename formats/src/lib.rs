//! Reads graphs and clusterings from the files that people have, and writes results for their tools.
//!
//! It knows nothing of sampling or of the algorithms, and a worker does not link it.

mod loaded;
pub mod prepared;
pub mod read;
mod report;
pub mod write;
