//! Centers, and the center of each node.

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Count;

use super::Problem;
use super::paths::ProbablePaths;
use crate::estimator::{Estimator, Link};

#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    /// In the order in which they were chosen.
    pub centers: Vec<Node>,
    /// Each node's center, or `NO_NODE`. A center is its own.
    pub center_of: Vec<Node>,
    /// The count of each node's link to its center.
    pub counts: Vec<Count>,
}

impl Assignment {
    pub fn empty(num_nodes: usize) -> Self {
        Self {
            centers: Vec::new(),
            center_of: vec![NO_NODE; num_nodes],
            counts: vec![0; num_nodes],
        }
    }

    pub fn is_center(&self, node: Node) -> bool {
        self.center_of[node as usize] == node
    }

    pub fn sum(&self) -> u64 {
        self.counts.iter().map(|&count| u64::from(count)).sum()
    }

    /// The average link probability, if counts are out of `total`.
    pub fn average(&self, total: Count) -> f64 {
        self.sum() as f64 / (f64::from(total) * self.counts.len() as f64)
    }

    pub fn minimum(&self) -> Count {
        self.counts.iter().copied().min().unwrap_or(0)
    }

    pub fn links(&self) -> impl Iterator<Item = Link> {
        self.center_of.iter().copied().zip(0..).filter(|&(center, _)| center != NO_NODE)
    }

    /// The same links, counted by another estimator.
    pub fn recounted(mut self, estimator: &dyn Estimator) -> Self {
        let links: Vec<Link> = self.links().collect();
        for (&(_, node), count) in links.iter().zip(estimator.counts(&links)) {
            self.counts[node as usize] = count;
        }
        self
    }

    /// Lets nodes take over a neighbour's center where that serves them better. This mends what
    /// a shortlist, or a search that ran out of time, did not look at.
    pub fn adopt_from_neighbours(&mut self, problem: &Problem, estimator: &dyn Estimator) {
        let ceiling = estimator.ceiling_into();
        let is_open =
            |counts: &[Count], node: Node| has_room(counts[node as usize], ceiling[node as usize]);
        let mut changed = estimator.nodes();
        if !changed.iter().any(|&node| is_open(&self.counts, node)) {
            return;
        }
        while !changed.is_empty() && !problem.deadline.has_passed() {
            let mut offers: Vec<Link> = Vec::new();
            for node in changed.drain(..) {
                let center = self.center_of[node as usize];
                for &(next, _) in problem.adjacency().steps(node) {
                    if center != NO_NODE
                        && center != self.center_of[next as usize]
                        && is_open(&self.counts, next)
                    {
                        offers.push((center, next));
                    }
                }
            }
            offers.sort_unstable_by_key(|&(center, node)| (node, center));
            offers.dedup();
            for (&(center, node), count) in offers.iter().zip(estimator.counts(&offers)) {
                if count > self.counts[node as usize] {
                    (self.center_of[node as usize], self.counts[node as usize]) = (center, count);
                    changed.push(node);
                }
            }
            changed.dedup();
        }
    }

    /// Gives each node that no sampled world connects the center with the most probable path.
    pub fn place_unseen(&mut self, problem: &Problem) {
        if self.center_of.contains(&NO_NODE) {
            let paths = ProbablePaths::new(problem, &self.centers);
            for (center, node) in self.center_of.iter_mut().zip(0..) {
                if *center == NO_NODE {
                    *center = paths.center_of(node);
                }
            }
        }
    }
}

/// Whether a link that no estimator lists could beat `count` by enough to be worth a search.
pub(super) fn has_room(count: Count, ceiling: Count) -> bool {
    count < ceiling - ceiling / 64
}
