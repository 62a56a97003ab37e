//! What selection stands on: exact links, or sampled worlds in one of two keepings.

use anyhow::Result;
use manyworlds_engine::certificate::{Blocks, Reserve};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::links::{Ceilings, Oracle, Prices, Terms};

use super::worlds::Worlds;

pub(super) enum Kind<'s, 'a> {
    /// With what the run said at its start that it needs, beyond its memory limit.
    Exact(&'s dyn Oracle, Option<&'s String>),
    Sampled(&'s Worlds<'a>),
}

pub(super) trait Ground<'a> {
    type Estimator: Ceilings + ?Sized;

    fn estimator(&self) -> &Self::Estimator;

    fn kind(&self) -> Kind<'_, 'a>;

    /// Those that the memory limit leaves a search.
    fn most_links(&self) -> usize;

    /// `None` if the links are exact.
    fn worlds_mut(&mut self) -> Option<&mut Worlds<'a>>;

    /// Draws the first sample: as large as was planned if the budgets allow, and of one batch at least.
    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    /// Grows the sample towards `num_worlds`.
    fn grow_to(&mut self, num_worlds: f64) -> Result<()>;

    /// Gives up a step that was begun early, to free those who draw it.
    fn stop_growing(&mut self) {}

    /// Fails if an answer of the estimator has not been a true one.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Whether that would fail.
    fn has_failed(&self) -> bool {
        false
    }

    /// Which rating in blocks a k-median search on a sample of the present size ends with.
    fn reserve(&self) -> Reserve {
        Reserve::Nothing
    }

    /// That rating, unless the estimator's own ratings are such.
    fn rate_in_blocks(&self, _: &Prices, _: &Terms, _: &Deadline) -> Result<Option<Blocks>> {
        Ok(None)
    }
}
