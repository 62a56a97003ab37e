//! Finds strong links that run through large components, which no estimator lists.
//!
//! Near the percolation threshold such links are the ones that matter, and there are n² of them.
//! So only some well-spread candidates are tried. Each spreads along the graph's edges for as
//! long as it ranks among the best few of the nodes that it meets.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use foldhash::HashSet;
use manyworlds_common::graph::Node;
use manyworlds_common::summary::{Count, Entry};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::algorithms::Problem;
use crate::algorithms::assignment::has_room;
use crate::estimator::{Estimator, Link};

/// Links kept over all nodes, within the range for each node.
const MAX_LINKS: usize = 1 << 22;
const LINKS_PER_NODE: (usize, usize) = (8, 48);

/// Candidates are so many that a node's links include about this many of the final centers.
const CENTERS_IN_VIEW: usize = 4;

/// Candidates that spread at once. It is fixed, so that the thread count changes nothing.
const WAVE: usize = 16;

#[derive(Default)]
pub(super) struct WideLinks {
    /// For each node, its strongest links so far, with the weakest on top.
    best: Vec<BinaryHeap<Reverse<(Count, Node)>>>,
    /// The count that a further link must beat.
    bars: Vec<Count>,
}

impl WideLinks {
    /// Searches for the nodes that `floor` leaves well below their ceiling.
    pub(super) fn search(problem: &Problem, estimator: &dyn Estimator, floor: &[Count]) -> Self {
        let is_open: Vec<bool> = floor
            .iter()
            .zip(estimator.ceiling_into())
            .map(|(&floor, &ceiling)| has_room(floor, ceiling))
            .collect();
        let open: Vec<Node> =
            estimator.nodes().into_iter().filter(|&node| is_open[node as usize]).collect();
        if open.is_empty() {
            return Self::default();
        }
        let per_node = (MAX_LINKS / open.len()).clamp(LINKS_PER_NODE.0, LINKS_PER_NODE.1);
        let num_candidates = per_node * problem.k.div_ceil(CENTERS_IN_VIEW).max(2);
        let candidates = spread_out(problem, estimator, open, &is_open, num_candidates);

        let mut links = Self { best: vec![BinaryHeap::new(); floor.len()], bars: floor.to_vec() };
        for wave in candidates.chunks(WAVE.min(per_node)) {
            let spread = |&center: &Node| links.spread(problem, estimator, &is_open, center);
            let found: Vec<Vec<Entry>> = wave.par_iter().map(spread).collect();
            for (&center, entries) in wave.iter().zip(found) {
                entries.into_iter().for_each(|entry| links.offer(center, entry, per_node));
            }
        }
        links
    }

    fn spread(
        &self,
        problem: &Problem,
        estimator: &dyn Estimator,
        is_open: &[bool],
        center: Node,
    ) -> Vec<Entry> {
        let mut found = Vec::new();
        let mut seen = HashSet::from_iter([center]);
        let mut frontier = vec![center];
        while !frontier.is_empty() && !problem.deadline.has_passed() {
            let neighbours = frontier.drain(..).flat_map(|node| problem.adjacency().steps(node));
            let unseen =
                neighbours.filter(|&&(node, _)| is_open[node as usize] && seen.insert(node));
            let links: Vec<Link> = unseen.map(|&(node, _)| (center, node)).collect();
            for (&(_, node), count) in links.iter().zip(estimator.counts(&links)) {
                if count > self.bars[node as usize] {
                    found.push(Entry { node, count });
                    frontier.push(node);
                }
            }
        }
        found
    }

    fn offer(&mut self, center: Node, Entry { node, count }: Entry, capacity: usize) {
        let best = &mut self.best[node as usize];
        if best.len() < capacity {
            best.reserve_exact(capacity - best.len());
            best.push(Reverse((count, center)));
        } else if let Some(mut weakest) = best.peek_mut().filter(|weakest| count > weakest.0.0) {
            *weakest = Reverse((count, center));
        }
        if let Some(weakest) = best.peek().filter(|_| best.len() == capacity) {
            self.bars[node as usize] = weakest.0.0;
        }
    }

    pub(super) fn bar(&self, node: Node) -> Count {
        self.bars.get(node as usize).copied().unwrap_or(0)
    }

    /// The centers found for `node`.
    pub(super) fn entries(&self, node: Node) -> impl Iterator<Item = Entry> {
        self.best
            .get(node as usize)
            .into_iter()
            .flatten()
            .map(|&Reverse((count, node))| Entry { node, count })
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
