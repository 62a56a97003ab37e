//! What the estimators without sampling error share.

use manyworlds_common::summary::Count;

use super::{AllQueries, Link};

/// An estimator without sampling error. Its counts are its values, rounded up.
pub trait Oracle: AllQueries {
    /// From 0 to 1, and not rounded to a count.
    fn value(&self, link: Link) -> f64;
}

/// What the counts of an [`Oracle`] are out of.
pub(super) const EXACT_TOTAL: Count = 1 << 30;

/// Rounds up, so that bounds on counts stay bounds. `ceil` would be a call on older processors.
#[inline(always)]
pub(super) fn exact_count(value: f64) -> Count {
    let scaled = value * f64::from(EXACT_TOTAL);
    let floor = scaled as i32;
    (floor + i32::from(f64::from(floor) < scaled)) as Count
}
