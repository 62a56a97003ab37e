//! One search backward from a target, which the sources' own searches come to meet.
//!
//! An edge is drawn when either of its ends is *expanded*, and only its first draw counts. If that
//! had found it, the two searches would have met. So each side ignores the nodes that the other has expanded.

use foldhash::HashMap;
use rand::Rng;

use super::ways::Ways;
use crate::cpu::prefetch;
use crate::graph::Node;
use crate::sampling::Census;

/// Most searches end sooner than this, and never need the other side.
const HEAD_START: usize = 24;

/// What a node is to the latest search, added to its stamp. A lower mark is of an earlier one.
const FOUND: u32 = 0;
const EXPANDED: u32 = 1;
const AHEAD: u32 = 2;
const EXPANDED_AHEAD: u32 = 3;
const NUM_STATES: u32 = 4;

pub(super) struct Search<'a> {
    ways: &'a Ways,
    depth: Option<u32>,
    census: &'a Census,
    /// A bit for each node that is a source, and the first place of each.
    is_source: Vec<u64>,
    ranks: HashMap<Node, usize>,
    marks: Vec<u32>,
    stamp: u32,
    /// The nodes that reach the target, and those that the sources reach, as far as they are known.
    found: Vec<Node>,
    ahead: Vec<Node>,
}

/// How far the sources have come.
#[derive(Default)]
struct Advance {
    /// The sources that have been started. All but the last have been followed to their end.
    num_started: usize,
    num_expanded: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(ways: &'a Ways, depth: Option<u32>, census: &'a Census) -> Self {
        let n = ways.graph.num_nodes();
        let mut is_source = vec![0; n.div_ceil(64)];
        census.sources.iter().for_each(|&node| is_source[node as usize / 64] |= 1 << (node % 64));
        let ranks =
            census.sources.iter().enumerate().rev().map(|(rank, &node)| (node, rank)).collect();
        let (found, ahead) = Default::default();
        Self { ways, depth, census, is_source, ranks, marks: vec![0; n], stamp: 0, found, ahead }
    }

    /// After a search that no source serves, all nodes that reach its target. That one is first.
    pub(super) fn found(&self) -> &[Node] {
        &self.found
    }

    /// The place of the source that serves `target`, in a new world whose failures have this `key`.
    pub(super) fn run(&mut self, target: Node, key: u64, rng: &mut impl Rng) -> Option<usize> {
        self.forget();
        if !self.is_usable(key, target, None) {
            return None;
        }
        let Census { sources, ranks, meets, .. } = self.census;
        // Halves of paths have no common depth, and an undirected edge has no first end to be drawn from.
        let can_meet =
            *meets && !sources.is_empty() && self.depth.is_none() && self.ways.graph.is_directed();
        let (mut advance, mut best) = (Advance::default(), usize::MAX);
        let (mut num_expanded, mut level_end, mut steps_left) =
            (0, 1, self.depth.unwrap_or(u32::MAX));
        self.find(target, &mut best);
        loop {
            // No earlier source can serve it.
            if best < sources.len() && (!ranks || best <= advance.num_started.saturating_sub(1)) {
                return Some(best);
            }
            if num_expanded == level_end {
                (level_end, steps_left) = (self.found.len(), steps_left - 1);
            }
            if num_expanded == self.found.len() || steps_left == 0 {
                return (best < sources.len()).then_some(best);
            }
            let is_behind = HEAD_START + advance.num_started + self.ahead.len() < self.found.len();
            let has_more =
                advance.num_expanded < self.ahead.len() || advance.num_started < sources.len();
            let have_met = if can_meet && is_behind && has_more {
                self.advance(&mut advance, key, rng)
            } else {
                num_expanded += 1;
                self.expand(self.found[num_expanded - 1], &mut best, key, rng)
            };
            if have_met {
                return Some(advance.num_started - 1);
            }
        }
    }

    /// Asks for what a search from `target` will read first.
    #[inline(always)]
    pub(super) fn prefetch(&self, target: Node) {
        self.ways.backward.prefetch(target);
        prefetch(&self.marks, target as usize);
    }

    fn forget(&mut self) {
        if self.stamp > u32::MAX - 2 * NUM_STATES {
            self.marks.fill(0);
            self.stamp = 0;
        }
        self.stamp += NUM_STATES;
        self.found.clear();
        self.ahead.clear();
    }

    #[inline(always)]
    fn state(&self, node: Node) -> Option<u32> {
        self.marks[node as usize].checked_sub(self.stamp)
    }

    #[inline(always)]
    fn mark(&mut self, node: Node, state: u32) {
        self.marks[node as usize] = self.stamp + state;
    }

    #[inline(always)]
    fn is_usable(&self, key: u64, node: Node, edge: Option<u32>) -> bool {
        let Ways { graph, fate, .. } = self.ways;
        graph.failures().is_empty() || fate.spares(graph, key, node, edge)
    }

    /// `best` is the first source so far.
    #[inline(always)]
    fn find(&mut self, node: Node, best: &mut usize) {
        self.mark(node, FOUND);
        self.found.push(node);
        self.ways.backward.prefetch(node);
        if self.is_source[node as usize / 64] >> (node % 64) & 1 == 1 {
            *best = self.ranks[&node].min(*best);
        }
    }

    /// Draws the edges into `node`. Returns whether one comes from the other side.
    #[inline(always)]
    fn expand(&mut self, node: Node, best: &mut usize, key: u64, rng: &mut impl Rng) -> bool {
        let mut have_met = false;
        self.mark(node, EXPANDED);
        self.ways.backward.draw(node, rng, |before, edge| {
            match self.state(before) {
                None if self.is_usable(key, before, edge) => self.find(before, best),
                Some(AHEAD) => have_met = self.is_usable(key, before, edge),
                _ => {}
            }
            !have_met
        });
        have_met
    }

    /// Takes one step from the sources. Returns whether that meets the other side.
    fn advance(&mut self, advance: &mut Advance, key: u64, rng: &mut impl Rng) -> bool {
        let Some(&node) = self.ahead.get(advance.num_expanded) else {
            advance.num_started += 1;
            return self.arrive(self.census.sources[advance.num_started - 1], None, key);
        };
        let mut have_met = false;
        advance.num_expanded += 1;
        self.mark(node, EXPANDED_AHEAD);
        self.ways.forward().draw(node, rng, |next, edge| {
            have_met = self.arrive(next, edge, key);
            !have_met
        });
        have_met
    }

    /// A source that has been found is known to the caller already.
    #[inline(always)]
    fn arrive(&mut self, node: Node, edge: Option<u32>, key: u64) -> bool {
        match self.state(node) {
            None if self.is_usable(key, node, edge) => {
                self.mark(node, AHEAD);
                self.ahead.push(node);
                false
            }
            Some(FOUND) => self.is_usable(key, node, edge),
            _ => false,
        }
    }
}
