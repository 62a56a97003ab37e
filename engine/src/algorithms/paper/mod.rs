//! The algorithms of Kai Han, *Approximation Algorithms for Probabilistic Graphs*.
//! `docs/algorithms.md` lists where they depart from the paper, and why.

mod bicriteria;
mod farthest_first;
mod median;

use anyhow::Result;
pub use bicriteria::Bicriteria;
pub use farthest_first::FarthestFirst;
pub(super) use farthest_first::{traverse, traverse_from};
pub(super) use median::top_row_sums;
pub use median::{GreedyMedian, TopK};

use super::{Algorithm, Problem, Sample};

/// The paper's own bounds are loose, so its answers are held to those that `search` proves.
fn bound_by(mut search: impl Algorithm, problem: &Problem, sample: &mut dyn Sample) -> Result<()> {
    if problem.deadline.has_passed() {
        return Ok(());
    }
    search.select(problem, sample)?;
    search.bound(problem, sample)
}
