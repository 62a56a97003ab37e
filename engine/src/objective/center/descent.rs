//! Shrinks a greedy cover to a given number of sets, a few at a time as `--threshold` does.
//!
//! On a regular graph, such a search stalls until it chances on a good pattern, which then spreads
//! quickly. `--threshold` may have had that luck, so a descent that stalls close to its limit insists.

use super::cover::Cover;
use super::cover_search::CoverSearch;
use crate::deadline::Deadline;

/// A descent first tries to save one in this many sets at a time.
pub(super) const FIRST_SAVING: usize = 64;

/// Local search saves no more than one set for this many that remain.
const KEPT_PER_SAVED: usize = 3;

/// A descent grows more patient while its patience times its excess of sets is within this many roots
/// of the limit.
const CLOSE_ROOTS: usize = 16;
const MORE_PATIENT_BY: usize = 4;
const MOST_PATIENCE: usize = 256;

/// What a descent does when it stalls close to its limit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Temper {
    /// It gives up.
    Steady,
    /// It grows more patient.
    Insistent,
}

/// The largest cover from which a descent might get to `limit`.
pub(super) fn largest_start(limit: usize) -> usize {
    limit.saturating_add(limit / KEPT_PER_SAVED + 1)
}

/// A cover of at most `limit` sets, if one is found from the cover `sets`.
pub(super) fn descend(
    cover: &Cover,
    mut sets: Vec<usize>,
    limit: usize,
    (mut patience, temper): (usize, Temper),
    deadline: &Deadline,
) -> Option<Vec<usize>> {
    let mut saving = sets.len().div_ceil(FIRST_SAVING);
    while let Some(excess @ 1..) = sets.len().checked_sub(limit) {
        if sets.len() > largest_start(limit) || deadline.has_passed() {
            return None;
        }
        saving = saving.min(excess);
        let is_close = patience * excess <= CLOSE_ROOTS * limit.isqrt();
        match CoverSearch::run(cover, &sets, sets.len() - saving, patience, deadline) {
            Some(fewer) => sets = fewer,
            None if saving > 1 => saving /= 2,
            None if temper == Temper::Insistent && is_close && patience < MOST_PATIENCE => {
                patience *= MORE_PATIENT_BY
            }
            None => return None,
        }
    }
    Some(sets)
}
