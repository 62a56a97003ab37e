//! A node's best link and its second best: what it has, and what it keeps if its center goes.

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Entry;

pub(super) const NOBODY: Entry = Entry { node: NO_NODE, count: 0 };

/// The links of `best` whose centers stay.
pub(super) fn staying(best: [Entry; 2], stays: impl Fn(Node) -> bool) -> [Entry; 2] {
    let mut links = best.into_iter().filter(|entry| stays(entry.node));
    [(); 2].map(|()| links.next().unwrap_or(NOBODY))
}

/// Keeps `new` if it is among the two best.
#[inline(always)]
pub(super) fn offer(best: &mut [Entry; 2], new: Entry) {
    if new.count > best[0].count {
        *best = [new, best[0]];
    } else if new.count > best[1].count {
        best[1] = new;
    }
}
