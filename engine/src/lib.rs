//! The mathematics of manyworlds: it estimates connection probabilities, chooses centers, and
//! bounds the optimum.
//!
//! It reads no file, needs no network, and does not know who samples its worlds.

pub mod algorithms;
pub mod certificate;
pub mod deadline;
pub mod estimator;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
