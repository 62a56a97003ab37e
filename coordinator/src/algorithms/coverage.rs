//! The paper's F(C) and L(q, C): how well a growing set of centers serves each node.

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use super::greedy::Gains;
use super::{Assignment, Deadline};
use crate::estimator::{Estimator, Link};

/// Exact on its estimator until the deadline, after which it looks at listed links only.
pub(super) struct Coverage<'a> {
    estimator: &'a dyn Estimator,
    deadline: &'a Deadline,
    /// Gains count only up to this, for each node.
    cap: Count,
    assignment: Assignment,
    /// The nodes that an unlisted link could still improve. One center in a giant component
    /// empties this list, and from then on a step costs only its listed links.
    open: Vec<Node>,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(estimator: &'a dyn Estimator, deadline: &'a Deadline) -> Self {
        Self::capped(estimator, deadline, estimator.total())
    }

    pub(super) fn capped(estimator: &'a dyn Estimator, deadline: &'a Deadline, cap: Count) -> Self {
        let assignment = Assignment::empty(estimator.num_nodes());
        let open = estimator
            .nodes()
            .into_iter()
            .filter(|&node| estimator.ceiling_into()[node as usize] > 0)
            .collect();
        Self { estimator, deadline, cap, assignment, open }
    }

    pub(super) fn of(
        estimator: &'a dyn Estimator,
        deadline: &'a Deadline,
        centers: &[Node],
    ) -> Self {
        let mut coverage = Self::new(estimator, deadline);
        centers.iter().for_each(|&center| coverage.add(center));
        coverage
    }

    pub(super) fn assignment(&self) -> &Assignment {
        &self.assignment
    }

    pub(super) fn into_assignment(self) -> Assignment {
        self.assignment
    }

    /// Every link from `center` that the estimator's ceilings do not rule out as an improvement.
    fn promising_links(&self, center: Node) -> Vec<Link> {
        let from_center = self.estimator.ceiling_from()[center as usize];
        let into = self.estimator.ceiling_into();
        let could_improve = |node: Node, listed: Count| {
            let most = from_center.min(into[node as usize]) + listed;
            node != center && most.min(self.cap) > self.assignment.counts[node as usize]
        };
        let listed = self
            .estimator
            .listed_from(center)
            .iter()
            .filter(|entry| could_improve(entry.node, entry.count));
        let mut nodes: Vec<Node> = listed.map(|entry| entry.node).collect();
        if from_center > 0 && !self.open.is_empty() && !self.deadline.has_passed() {
            nodes.retain(|&node| !could_improve(node, 0));
            nodes.extend(self.open.iter().filter(|&&node| could_improve(node, 0)));
        }
        nodes.into_iter().chain([center]).map(|node| (center, node)).collect()
    }
}

impl Gains for Coverage<'_> {
    fn gain(&self, candidate: Node) -> u64 {
        let links = self.promising_links(candidate);
        let gain = |(&(_, node), count): (&Link, Count)| {
            u64::from(count.min(self.cap).saturating_sub(self.assignment.counts[node as usize]))
        };
        links.iter().zip(self.estimator.counts(&links)).map(gain).sum()
    }

    fn add(&mut self, center: Node) {
        let links = self.promising_links(center);
        let Assignment { centers, center_of, counts } = &mut self.assignment;
        for (&(_, node), count) in links.iter().zip(self.estimator.counts(&links)) {
            if count > counts[node as usize] || node == center {
                (center_of[node as usize], counts[node as usize]) = (center, count);
            }
        }
        centers.push(center);
        if self.deadline.has_passed() {
            self.open.clear();
        }
        let into = self.estimator.ceiling_into();
        self.open.retain(|&node| counts[node as usize] < into[node as usize].min(self.cap));
    }

    fn is_hurried(&self) -> bool {
        self.deadline.has_passed()
    }
}
