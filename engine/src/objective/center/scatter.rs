//! A cover in a few dozen queries, for when the time is too short to find a small one.

use std::cmp::Reverse;

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Count;

use crate::instance::{Instance, ProbablePaths};
use crate::links::LinksFrom;
use crate::search::{Assignment, Coverage};

/// Each step adds one center for this many that there are, or else the fewest, and at most one for so
/// many nodes that are short. Larger steps put more of them where one would do.
const CENTERS_PER_NEW_ONE: usize = 3;
const FEWEST_NEW: usize = 8;
const SHORT_PER_NEW_ONE: usize = 4;

/// A node takes a better center until it exceeds the threshold by one part in this many.
const HEADROOM: Count = 4;

/// Adds to `start` the best-connected of each run of the nodes that are below `threshold`, until none is.
pub(super) fn scatter(
    instance: &Instance,
    estimator: &(impl LinksFrom + ?Sized),
    start: &[Node],
    threshold: Count,
) -> Assignment {
    let (roles, n) = (&instance.roles, estimator.num_nodes());
    let homes = (!roles.may_all_serve()).then(|| ProbablePaths::new(instance, &roles.sites()));
    let home = |node: Node| {
        homes.as_ref().filter(|_| !roles.is_site(node)).map_or(node, |homes| homes.center_of(node))
    };
    let enough = (threshold + threshold / HEADROOM).min(estimator.total());
    let mut coverage = Coverage::capped(estimator, instance.deadline, enough);
    let mut short = Vec::from_iter((0..n as Node).filter(|&node| roles.demand.has(node)));
    let (mut new, mut is_center, mut num_centers) = (start.to_vec(), vec![false; n], 0);
    loop {
        coverage.add_all(&new);
        new.iter().for_each(|&center| is_center[center as usize] = true);
        num_centers += new.len();
        short.retain(|&node| {
            coverage.count(node) < threshold
                && home(node) != NO_NODE
                && !is_center[home(node) as usize]
        });
        if short.is_empty() || instance.deadline.has_passed() {
            return coverage.into_assignment();
        }
        let count = (num_centers / CENTERS_PER_NEW_ONE)
            .max(FEWEST_NEW)
            .min(short.len().div_ceil(SHORT_PER_NEW_ONE));
        let best = |run: &[Node]| {
            run.iter()
                .copied()
                .max_by_key(|&node| (estimator.ceiling_from()[node as usize], Reverse(node)))
        };
        new = short.chunks(short.len().div_ceil(count)).filter_map(best).map(home).collect();
        new.sort_unstable();
        new.dedup();
    }
}
