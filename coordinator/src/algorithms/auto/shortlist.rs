//! The links worth choosing from, with their exact counts, as a sparse matrix.
//!
//! With a giant component, its best-connected node (the *anchor*) serves every node about as
//! well as the giant allows. The shortlist is then the anchor's links, and the few that beat
//! them. Without one, it is each node's strongest links.

use std::cmp::Reverse;
use std::ops::Range;

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sparse::{Rows, Strips};
use manyworlds_common::summary::{Count, Entry, PairCounts};

use super::rivals::Rivals;
use super::wide_links::WideLinks;
use crate::algorithms::assignment::has_room;
use crate::algorithms::{Deadline, Problem};
use crate::estimator::{Estimator, Link};

/// Up to this many nodes, every link is kept.
const COMPLETE_NODES: usize = 256;

/// Within these limits, every center is tried for the nodes that no anchor serves well. Each keeps
/// enough links to have about `CENTERS_IN_VIEW` of the final centers among them.
const MAX_TRIED_PAIRS: u64 = 1 << 23;
const MAX_TRIED_PAIR_WORLDS: u64 = 1 << 37;
const CENTERS_IN_VIEW: usize = 8;

/// An anchor may miss one in this many of the connections that large components could give.
const ANCHOR_MISSES_ONE_IN: u64 = 256;

/// Listed links are thinned, node by node, if they could exceed this many in all.
const MAX_LISTED_LINKS: usize = 1 << 22;
const MIN_LISTED_PER_NODE: usize = 48;

/// Links that are proposed before they are counted.
const LINKS_AT_ONCE: usize = 1 << 12;

pub struct Shortlist {
    pub(super) total: Count,
    pub(super) anchor: Option<Node>,
    /// The anchor's count for each node, or 0 without an anchor.
    pub(super) floor: Vec<Count>,
    /// No link that is left out has a higher count than the ceiling of its node.
    pub(super) ceiling: Vec<Count>,
    /// For each node, its possible centers, strongest first.
    pub(super) by_node: PairCounts,
    /// For each center, its nodes.
    pub(super) by_center: PairCounts,
    /// For each center, all that its links exceed their nodes' floors by. Beside the anchor, it
    /// can gain no more.
    pub(super) potential: Vec<u64>,
}

impl Shortlist {
    pub fn new(problem: &Problem, estimator: &dyn Estimator) -> Self {
        Self::reusing(problem, estimator, &mut None)
    }

    /// Searching for wide links costs far more than counting them. So without an anchor, those
    /// that a smaller sample left in `wide` are only counted again.
    pub(super) fn reusing(
        problem: &Problem,
        estimator: &dyn Estimator,
        wide: &mut Option<WideLinks>,
    ) -> Self {
        let n = estimator.num_nodes();
        let complete = n <= COMPLETE_NODES;
        let (anchor, floor) = match if complete { None } else { find_anchor(estimator) } {
            Some((anchor, counts)) => (Some(anchor), counts),
            None => (None, vec![0; n]),
        };
        let into = estimator.ceiling_into();
        let is_open = parallel::tabulate(n, |node| {
            complete || has_room(floor[node as usize], into[node as usize])
        });
        let pairs = (is_open.iter().filter(|&&open| open).count() * n) as u64;
        let tries_all = complete
            || (pairs <= MAX_TRIED_PAIRS
                && pairs * u64::from(estimator.total()) <= MAX_TRIED_PAIR_WORLDS);
        if tries_all || anchor.is_some() {
            *wide = None;
        }
        if !tries_all && wide.is_none() {
            *wide = Some(WideLinks::search(problem, estimator, &floor, &is_open));
        }
        let most_kept =
            if complete { n } else { (CENTERS_IN_VIEW * n / problem.k).max(MIN_LISTED_PER_NODE) };
        let rivals = if tries_all && pairs > 0 {
            Rivals::new(estimator, anchor.filter(|_| problem.is_transitive()), &floor)
        } else {
            Rivals::default()
        };
        let exhaustive = if tries_all { &is_open[..] } else { &[] };
        let rows = RowMaker {
            estimator,
            deadline: problem.deadline,
            anchor,
            floor: &floor,
            wide: wide.as_ref(),
            exhaustive,
            rivals,
            most_kept,
        };

        let mut ceiling = vec![0; n];
        let strips = Strips::new(n);
        let tasks = strips.iter().zip(ceiling.chunks_mut(strips.length()));
        let by_node = PairCounts::from_strips(
            strips,
            parallel::map(tasks, |(strip, ceilings)| rows.make(strip.nodes, ceilings)),
        );
        wide.take_if(|_| anchor.is_some());
        let by_center = by_node.mirrored();
        let above_floor =
            |entry: &Entry| u64::from(entry.count.saturating_sub(floor[entry.node as usize]));
        let potential =
            parallel::tabulate(n, |center| by_center.row(center).iter().map(above_floor).sum());
        Self { total: estimator.total(), anchor, floor, ceiling, by_node, by_center, potential }
    }

    pub(super) fn num_nodes(&self) -> usize {
        self.floor.len()
    }
}

/// Counts and sorts each node's possible centers.
struct RowMaker<'a> {
    estimator: &'a dyn Estimator,
    deadline: &'a Deadline,
    anchor: Option<Node>,
    floor: &'a [Count],
    wide: Option<&'a WideLinks>,
    /// Marks the nodes for which every center is tried. Empty if there are none.
    exhaustive: &'a [bool],
    rivals: Rivals,
    /// The links that such a node keeps.
    most_kept: usize,
}

impl RowMaker<'_> {
    /// The rows of `nodes`. Fills in their `ceilings`.
    fn make(&self, mut nodes: Range<Node>, mut ceilings: &mut [Count]) -> Rows<Entry> {
        let (mut rows, mut links) = (Rows::with_capacity(nodes.len(), 3 * nodes.len()), Vec::new());
        while !nodes.is_empty() {
            let (first, is_hurried) = (nodes.start, self.deadline.has_passed());
            links.clear();
            while links.len() < LINKS_AT_ONCE
                && let Some(node) = nodes.next()
            {
                ceilings[(node - first) as usize] = self.propose(node, is_hurried, &mut links);
            }
            let done;
            (done, ceilings) = ceilings.split_at_mut((nodes.start - first) as usize);
            self.count(first..nodes.start, &links, done, &mut rows);
        }
        rows.shrink_to_fit();
        rows
    }

    /// Appends the rows of `nodes`, whose proposed links are `links`.
    fn count(
        &self,
        nodes: Range<Node>,
        links: &[Link],
        ceilings: &mut [Count],
        rows: &mut Rows<Entry>,
    ) {
        let mut counted = links.iter().zip(self.estimator.counts(links)).peekable();
        let mut row = Vec::new();
        for (node, ceiling) in nodes.zip(ceilings) {
            let floor = self.floor[node as usize];
            while let Some((&(center, _), count)) = counted.next_if(|(link, _)| link.1 == node) {
                row.extend((count > floor).then_some(Entry { node: center, count }));
            }
            row.push(Entry { node, count: self.estimator.total() });
            row.extend(self.anchor.filter(|_| floor > 0).map(|node| Entry { node, count: floor }));
            // A node's link to itself goes first, even among other certain links.
            row.sort_unstable_by_key(|entry| {
                (Reverse(entry.count), entry.node != node, entry.node)
            });
            row.dedup();
            if self.is_exhaustive(node) && row.len() > self.most_kept {
                *ceiling = row[self.most_kept].count.max(*ceiling);
                let dropped = row.split_off(self.most_kept);
                row.extend(dropped.into_iter().filter(|entry| Some(entry.node) == self.anchor));
            }
            rows.push_row(row.drain(..));
        }
    }

    /// Appends the links into `node` that are worth counting, and returns a bound on all others.
    fn propose(&self, node: Node, is_hurried: bool, links: &mut Vec<Link>) -> Count {
        let floor = self.floor[node as usize];
        if is_hurried {
            return self.estimator.total();
        }
        if self.is_exhaustive(node) {
            links
                .extend(self.rivals.centers_for(self.estimator, node).map(|center| (center, node)));
            return (floor + self.rivals.others_gain).min(self.estimator.total());
        }
        let wide = self.wide.into_iter().flat_map(|wide| wide.centers(node));
        links.extend(wide.map(|center| (center, node)));
        promising_links(self.estimator, node, floor, links).max(floor)
    }

    fn is_exhaustive(&self, node: Node) -> bool {
        self.exhaustive.get(node as usize) == Some(&true)
    }
}

/// The node that is most often in a large component, and its counts, if it can be the anchor.
fn find_anchor(estimator: &dyn Estimator) -> Option<(Node, Vec<Count>)> {
    let (n, anchor) = (estimator.num_nodes(), estimator.best_connected());
    let mut counts = vec![0; n];
    parallel::update(&mut counts, |nodes, counts| {
        counts.copy_from_slice(
            &estimator.counts(&nodes.map(|node| (anchor, node)).collect::<Vec<_>>()),
        );
    });
    let ceilings = estimator.ceiling_into().iter();
    let possible: u64 = ceilings.clone().map(|&ceiling| u64::from(ceiling)).sum();
    let missed: u64 = ceilings
        .zip(&counts)
        .map(|(ceiling, &count)| u64::from(ceiling.saturating_sub(count)))
        .sum();
    // A center is set aside for the anchor, which only a real giant deserves.
    let is_giant = 8 * possible > n as u64 * u64::from(estimator.total());
    (is_giant && missed * ANCHOR_MISSES_ONE_IN <= possible).then_some((anchor, counts))
}

/// Appends the listed links into `node` that could beat `floor`. Returns a bound on the count of
/// every other link that could.
fn promising_links(
    estimator: &dyn Estimator,
    node: Node,
    floor: Count,
    links: &mut Vec<Link>,
) -> Count {
    let (from, into) = (estimator.ceiling_from(), estimator.ceiling_into()[node as usize]);
    let at_most = |entry: &Entry| from[entry.node as usize].min(into) + entry.count;
    let promising = estimator.listed_into(node).iter().filter(|entry| at_most(entry) > floor);
    let limit = (MAX_LISTED_LINKS / from.len()).max(MIN_LISTED_PER_NODE);
    if estimator.listed_into(node).len() <= limit {
        links.extend(promising.map(|entry| (entry.node, node)));
        return into;
    }
    let mut promising: Vec<&Entry> = promising.collect();
    promising.sort_unstable_by_key(|entry| (Reverse(entry.count), entry.node));
    let (kept, dropped) = promising.split_at(limit.min(promising.len()));
    links.extend(kept.iter().map(|entry| (entry.node, node)));
    dropped.iter().map(|entry| at_most(entry)).fold(into, Count::max).min(estimator.total())
}
