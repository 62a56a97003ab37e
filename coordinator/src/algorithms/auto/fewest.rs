//! As few centers as we can find that give every node a count.

use manyworlds_common::summary::Count;

use super::Shortlist;
use super::cover::Cover;
use super::cover_search::CoverSearch;
use super::nearest::Nearest;
use crate::algorithms::{Assignment, Problem};

/// Local search first tries to save one in this many centers at a time.
const FIRST_SAVING: usize = 64;

/// `threshold` must be from 1 to the shortlist's total.
pub fn fewest_centers(problem: &Problem, shortlist: &Shortlist, threshold: Count) -> Assignment {
    let cover = Cover::new(shortlist, &shortlist.floor, threshold);
    let mut sets = cover.greedy();
    let needed = cover.sets_needed(sets.len());
    let mut saving = sets.len().div_ceil(FIRST_SAVING);
    while saving > 0 && sets.len() > needed && !problem.deadline.has_passed() {
        match CoverSearch::run(&cover, &sets, sets.len().saturating_sub(saving).max(needed)) {
            Some(fewer) => sets = fewer,
            None => saving /= 2,
        }
    }
    let centers: Vec<_> = shortlist
        .anchor
        .into_iter()
        .chain(sets.into_iter().map(|set| cover.centers[set]))
        .collect();
    Nearest::new(shortlist, &centers).assignment()
}
