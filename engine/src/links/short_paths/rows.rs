//! Works out rows of counts on demand, shares them among threads, and keeps those that are worth it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::Entry;

use super::measure::{Formula, Scratch, Side};
use crate::deadline::Deadline;
use crate::links::{EXACT_TOTAL, exact_count};

/// A fraction of a millisecond, which pays for a task and keeps the deadline in view.
const PATHS_PER_TASK: usize = 1 << 16;

/// A row is kept if it has this many paths for each of its links.
const PATHS_PER_KEPT_LINK: usize = 2;

/// After the deadline, only rows with up to this many paths for each edge are worked out. All of
/// those together take linear time.
const HURRIED_PATHS_PER_EDGE: usize = 64;

pub(super) struct LazyRows {
    pub(super) formula: Formula,
    /// Of each node's row.
    num_paths: Vec<usize>,
    kept: Vec<OnceLock<Box<[Entry]>>>,
    /// The links that may still be kept.
    room: AtomicUsize,
    idle: Mutex<Vec<(Scratch, Vec<Entry>)>>,
}

/// One task's access to the rows on one side.
pub(super) struct Reader<'a> {
    rows: &'a LazyRows,
    side: Side,
    is_hurried: bool,
    scratch: Scratch,
    row: Vec<Entry>,
}

impl LazyRows {
    pub(super) const BYTES_PER_NODE: usize = size_of::<(usize, OnceLock<Box<[Entry]>>)>();

    pub(super) fn new(formula: Formula, num_nodes: usize, kept_bytes: usize) -> Self {
        Self {
            num_paths: parallel::tabulate(num_nodes, |node| formula.num_paths(Side::From, node)),
            formula,
            kept: vec![OnceLock::new(); num_nodes],
            room: AtomicUsize::new(kept_bytes / size_of::<Entry>()),
            idle: Mutex::default(),
        }
    }

    pub(super) fn num_paths(&self, side: Side, node: Node) -> usize {
        match side {
            Side::From => self.num_paths[node as usize],
            Side::Into => self.formula.num_paths(side, node),
        }
    }

    /// Cuts `items` into runs that are worth about `paths` each.
    pub(super) fn runs<T>(items: &[T], paths: usize, worth: impl Fn(&T) -> usize) -> Vec<&[T]> {
        let mut sum = 0;
        let is_last = |item: &T| {
            sum += 1 + worth(item);
            sum >= paths && std::mem::take(&mut sum) > 0
        };
        items.split_inclusive(is_last).collect()
    }

    /// Gives runs of `items` to `work` on all cores. Each item needs the links of one node.
    pub(super) fn map<T: Sync, R: Send>(
        &self,
        side: Side,
        items: &[T],
        num_paths: impl Fn(&T) -> usize,
        deadline: &Deadline,
        work: impl Fn(&mut Reader, &[T]) -> R + Sync,
    ) -> Vec<R> {
        parallel::map(Self::runs(items, PATHS_PER_TASK, num_paths).into_iter(), |items| {
            let idle = lock(&self.idle).pop();
            let (scratch, row) =
                idle.unwrap_or_else(|| (Scratch::new(self.kept.len()), Vec::new()));
            let mut reader =
                Reader { rows: self, side, is_hurried: deadline.has_passed(), scratch, row };
            let result = work(&mut reader, items);
            lock(&self.idle).push((reader.scratch, reader.row));
            result
        })
    }
}

impl Reader<'_> {
    /// The links of `start` that have a count, with its own first and the others in a fixed order.
    /// After the deadline, it may be its own alone.
    pub(super) fn links(&mut self, start: Node) -> &[Entry] {
        let Self { rows, side, .. } = *self;
        let (num_paths, kept) = (rows.num_paths(side, start), &rows.kept[start as usize]);
        self.row.clear();
        self.row.push(Entry { node: start, count: EXACT_TOTAL });
        if self.is_hurried
            && num_paths > HURRIED_PATHS_PER_EDGE * rows.formula.steps(side, start).len()
        {
            return &self.row;
        }
        if let (Side::From, Some(row)) = (side, kept.get()) {
            return row;
        }
        rows.formula.visit(side, start, &mut self.scratch, |node, value| {
            self.row.push(Entry { node, count: exact_count(value) });
        });
        let length = self.row.len();
        let take_room = |room: usize| room.checked_sub(length);
        if side == Side::From
            && num_paths >= PATHS_PER_KEPT_LINK * length
            && rows.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take_room).is_ok()
        {
            kept.get_or_init(|| self.row[..].into());
        }
        &self.row
    }
}
