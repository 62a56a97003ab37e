//! Finds strong links that run through large components, which no estimator lists.
//!
//! Near the percolation threshold such links are the ones that matter, and there are n² of them.
//! So only some well-spread candidates are tried. Each spreads along the graph's edges for as
//! long as it ranks among the best few of the nodes that it meets.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::sparse::StripedRows;
use manyworlds_common::sparse::{Rows, Strips};
use manyworlds_common::summary::{Count, Entry};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::algorithms::Problem;
use crate::estimator::{Estimator, Link};

/// Links kept over all nodes, within the range for each node.
const MAX_LINKS: usize = 1 << 22;
const LINKS_PER_NODE: (usize, usize) = (8, 48);

/// Candidates are so many that a node's links include about this many of the final centers.
const CENTERS_IN_VIEW: usize = 4;

/// Candidates that spread at once. It is fixed, so that the thread count changes nothing.
const WAVE: usize = 16;

/// For each node, the centers that were found for it.
pub(super) struct WideLinks(StripedRows<Node>);

impl WideLinks {
    /// Searches for links into the open nodes, of which there must be one, that beat their `floor`.
    pub(super) fn search(
        problem: &Problem,
        estimator: &dyn Estimator,
        floor: &[Count],
        is_open: &[bool],
    ) -> Self {
        let strips = Strips::new(floor.len());
        if problem.deadline.has_passed() {
            return Self(StripedRows::empty(strips));
        }
        let open: Vec<Node> =
            estimator.nodes().into_iter().filter(|&node| is_open[node as usize]).collect();
        let per_node = links_per_node(open.len());
        let num_candidates = per_node * problem.k.div_ceil(CENTERS_IN_VIEW).max(2);
        let candidates = spread_out(problem, estimator, open, is_open, num_candidates);

        let mut rankings =
            Rankings { per_node, best: vec![BinaryHeap::new(); floor.len()], bars: floor.to_vec() };
        let mut unvisited = vec![is_open.to_vec(); WAVE.min(per_node)];
        for wave in
            candidates.chunks(unvisited.len()).take_while(|_| !problem.deadline.has_passed())
        {
            let spread = |(&center, unvisited): (&Node, &mut Vec<bool>)| {
                rankings.spread(problem, estimator, unvisited, center)
            };
            let found = parallel::map(wave.iter().zip(&mut unvisited), spread);
            for (&center, entries) in wave.iter().zip(found) {
                entries.into_iter().for_each(|entry| rankings.offer(center, entry));
            }
        }
        Self(StripedRows::build(strips, |strip| {
            let mut rows = Rows::with_capacity(strip.nodes.len(), strip.nodes.len() * per_node);
            for node in strip.nodes {
                rows.push_row(
                    rankings.best[node as usize].iter().map(|&Reverse((_, center))| center),
                );
            }
            rows.shrink_to_fit();
            rows
        }))
    }

    pub(super) fn centers(&self, node: Node) -> impl Iterator<Item = Node> {
        self.0.row(node).iter().copied()
    }
}

pub(super) fn links_per_node(num_open: usize) -> usize {
    (MAX_LINKS / num_open).clamp(LINKS_PER_NODE.0, LINKS_PER_NODE.1)
}

struct Rankings {
    per_node: usize,
    /// For each node, its strongest links so far, with the weakest on top.
    best: Vec<BinaryHeap<Reverse<(Count, Node)>>>,
    /// The count that a further link must beat.
    bars: Vec<Count>,
}

impl Rankings {
    /// `unvisited` marks the nodes to search, and is the same afterwards.
    fn spread(
        &self,
        problem: &Problem,
        estimator: &dyn Estimator,
        unvisited: &mut [bool],
        center: Node,
    ) -> Vec<Entry> {
        unvisited[center as usize] = false;
        let (mut found, mut links, mut frontier) =
            (Vec::new(), vec![(center, center)], vec![center]);
        while !frontier.is_empty() && !problem.deadline.has_passed() {
            let first_new = links.len();
            for &(node, _) in frontier.drain(..).flat_map(|node| problem.adjacency().steps(node)) {
                if std::mem::take(&mut unvisited[node as usize]) {
                    links.push((center, node));
                }
            }
            let new: &[Link] = &links[first_new..];
            for (&(_, node), count) in new.iter().zip(estimator.counts(new)) {
                if count > self.bars[node as usize] {
                    found.push(Entry { node, count });
                    frontier.push(node);
                }
            }
        }
        links.into_iter().for_each(|(_, node)| unvisited[node as usize] = true);
        found
    }

    fn offer(&mut self, center: Node, Entry { node, count }: Entry) {
        let best = &mut self.best[node as usize];
        if best.len() < self.per_node {
            best.reserve_exact(self.per_node - best.len());
            best.push(Reverse((count, center)));
        } else if let Some(mut weakest) = best.peek_mut().filter(|weakest| count > weakest.0.0) {
            *weakest = Reverse((count, center));
        }
        if let Some(weakest) = best.peek().filter(|_| best.len() == self.per_node) {
            self.bars[node as usize] = weakest.0.0;
        }
    }
}

/// Grows cells around random open nodes, and takes from each cell the node that is most often in
/// a large component. They come in random order, which keeps the later searches short.
fn spread_out(
    problem: &Problem,
    estimator: &dyn Estimator,
    mut open: Vec<Node>,
    is_open: &[bool],
    count: usize,
) -> Vec<Node> {
    open.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
    open.truncate(count);
    let mut best = open;
    let mut is_free = is_open.to_vec();
    best.iter().for_each(|&seed| is_free[seed as usize] = false);
    let mut queue: VecDeque<(Node, usize)> = best.iter().copied().zip(0..).collect();
    let strength = |node: Node| estimator.ceiling_from()[node as usize];
    while let Some((node, cell)) = queue.pop_front() {
        if strength(node) > strength(best[cell]) {
            best[cell] = node;
        }
        for &(next, _) in problem.adjacency().steps(node) {
            if std::mem::take(&mut is_free[next as usize]) {
                queue.push_back((next, cell));
            }
        }
    }
    best
}
