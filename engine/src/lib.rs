//! The mathematics of manyworlds: it estimates connection probabilities, chooses centers, and
//! bounds the optimum.
//!
//! | Step | Module |
//! |---|---|
//! | What is asked | [`instance`] |
//! | How likely each link is | [`links`] |
//! | The same, from parts of a sample that stay where they are drawn | [`shards`] |
//! | What all searches for centers share | [`search`] |
//! | Our search for each objective | [`objective`] |
//! | The paper's searches | [`paper`] |
//! | What can be proved of an answer | [`certificate`] |
//!
//! It reads no file, needs no network, and does not know who samples its worlds.

pub mod certificate;
pub mod deadline;
pub mod instance;
pub mod links;
pub mod objective;
pub mod paper;
pub mod search;
pub mod shards;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
