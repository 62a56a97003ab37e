//! The algorithms of Kai Han, *Approximation Algorithms for Probabilistic Graphs*.
//! `docs/algorithms.md` lists where they depart from the paper, and why.

mod bicriteria;
mod farthest_first;
mod median;
#[cfg(test)]
mod tests;

use anyhow::Result;
pub use bicriteria::Bicriteria;
pub use farthest_first::FarthestFirst;
pub use median::{GreedyMedian, TopK};

use crate::instance::Instance;
use crate::search::{Sample, Search};

/// The paper's own bounds are loose, so its answers are held to those that `search` proves.
fn bound_by<E: ?Sized>(
    mut search: impl Search<E>,
    instance: &Instance,
    sample: &mut dyn Sample<E>,
) -> Result<()> {
    if instance.deadline.has_passed() {
        return Ok(());
    }
    search.select(instance, sample)?;
    search.bound(instance, sample)
}
