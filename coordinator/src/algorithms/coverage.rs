//! The paper's F(C) and L(q, C): how well a growing set of centers serves each node.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::greedy::Gains;
use super::{Assignment, Deadline};
use crate::estimator::{Estimator, Link};

const OPEN_NODES_PER_TASK: usize = 1 << 12;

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
        let ceilings = estimator.ceiling_into();
        let open = parallel::gather(ceilings.len(), |nodes| {
            nodes.filter(|&node| ceilings[node as usize] > 0).collect()
        });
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

    /// The links from `center` that beat their node's present one, in several lists. Only those
    /// that the estimator's ceilings do not rule out are counted.
    fn improvements(&self, center: Node) -> Vec<Vec<Entry>> {
        let (from_center, present) =
            (self.estimator.ceiling_from()[center as usize], &self.assignment.counts);
        let into = self.estimator.ceiling_into();
        let could_improve = |node: Node, listed: Count| {
            let most = from_center.min(into[node as usize]) + listed;
            node != center && most.min(self.cap) > present[node as usize]
        };
        let improving = |links: Vec<Link>| {
            let counted = links.iter().zip(self.estimator.counts(&links));
            let entries = counted.map(|(&(_, node), count)| Entry { node, count });
            entries.filter(|entry| entry.count > present[entry.node as usize]).collect()
        };
        let tries_open = from_center > 0 && !self.open.is_empty() && !self.deadline.has_passed();
        let listed = self.estimator.listed_from(center).iter().filter(|entry| {
            could_improve(entry.node, entry.count) && !(tries_open && could_improve(entry.node, 0))
        });
        let nodes = listed.map(|entry| entry.node).chain([center]);
        let mut lists = vec![improving(nodes.map(|node| (center, node)).collect())];
        if tries_open {
            lists.extend(parallel::map(self.open.chunks(OPEN_NODES_PER_TASK), |nodes| {
                improving(
                    nodes
                        .iter()
                        .filter(|&&node| could_improve(node, 0))
                        .map(|&node| (center, node))
                        .collect(),
                )
            }));
        }
        lists
    }
}

impl Gains for Coverage<'_> {
    fn gain(&self, candidate: Node) -> u64 {
        let gain = |&Entry { node, count }: &Entry| {
            u64::from(count.min(self.cap).saturating_sub(self.assignment.counts[node as usize]))
        };
        self.improvements(candidate).iter().flatten().map(gain).sum()
    }

    fn add(&mut self, center: Node) {
        let improvements = self.improvements(center);
        let Assignment { centers, center_of, counts } = &mut self.assignment;
        for &Entry { node, count } in improvements.iter().flatten() {
            (center_of[node as usize], counts[node as usize]) = (center, count);
        }
        center_of[center as usize] = center;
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
