//! The algorithms of Kai Han, *Approximation Algorithms for Probabilistic Graphs*.
//! `docs/algorithms.md` lists where they depart from the paper, and why.

mod bicriteria;
mod farthest_first;
mod median;

pub use bicriteria::Bicriteria;
pub use farthest_first::FarthestFirst;
pub(super) use farthest_first::traverse;
pub(super) use median::top_row_sums;
pub use median::{GreedyMedian, TopK};
