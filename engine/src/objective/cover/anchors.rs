//! Finds the centers that keep a giant from being listed again and again.
//!
//! An *anchor* is a center for good. Later censuses have it as a source, and so only count the
//! catchments that it serves. The bound takes it as given, and loses what one further center would add.

use manyworlds_common::summary::Catch;

use super::catchments::{Candidate, Catchments};

/// Shorter lists than this, on average, are not worth a looser bound.
const LEAST_MEAN_LENGTH: usize = 48;

/// A gain of this many searches can be luck.
pub(super) const LUCK: u64 = 2;

/// Of `ranked` centers, as many of the first as each lie in most of what the others leave listed, and
/// no more than `most`. There were `num_draws` worlds or searches.
pub(super) fn num_anchors(
    sets: &Catchments,
    ranked: &[Candidate],
    num_draws: u64,
    most: usize,
) -> usize {
    let mut lengths = sets.lengths.clone();
    let mut left: usize = lengths.iter().map(|&length| length as usize).sum();
    let is_worthwhile = |&&center: &&Candidate| {
        let take = |set: usize| lengths.get_mut(set).map_or(0, std::mem::take) as usize;
        let (spared, before) = (sets.of(center).map(take).sum::<usize>(), left);
        left -= spared;
        before >= LEAST_MEAN_LENGTH * num_draws as usize
            && 2 * spared >= before
            && sets.num_of(center) as u64 > LUCK
    };
    ranked.iter().take(most).take_while(is_worthwhile).count()
}

/// Credits the catchments that have any of the `anchors`.
pub(super) fn credit(catch: &Catch, anchors: &[Candidate]) -> Catch {
    let (mut rest, mut served) = (Catch::default(), catch.served());
    for (weight, members) in catch.sets() {
        match anchors.iter().any(|anchor| members.contains(anchor)) {
            true => served += weight,
            false => rest.push(weight, members),
        }
    }
    Catch { by_source: vec![served], widest: catch.widest, ..rest }
}
