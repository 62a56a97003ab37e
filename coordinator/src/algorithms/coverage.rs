//! The paper's F(C) and L(q, C): how well a growing set of centers serves each node.

use std::cmp::Reverse;

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::{Count, GROUPS};

use super::Assignment;
use super::greedy::Gains;
use crate::deadline::Deadline;
use crate::estimator::{Bars, Effort, Estimator};

/// Exact on its estimator until the deadline, after which it overlooks links up to the ceilings.
pub(super) struct Coverage<'a> {
    estimator: &'a dyn Estimator,
    deadline: &'a Deadline,
    /// Each node's best count.
    bars: Bars,
    centers: Vec<Node>,
    center_of: Vec<Node>,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(estimator: &'a dyn Estimator, deadline: &'a Deadline) -> Self {
        Self::capped(estimator, deadline, estimator.total())
    }

    /// Counts only up to `cap`, for each node.
    pub(super) fn capped(estimator: &'a dyn Estimator, deadline: &'a Deadline, cap: Count) -> Self {
        Self::above(
            estimator,
            deadline,
            Bars::capped(estimator, vec![0; estimator.num_nodes()], cap),
        )
    }

    /// As if each node already had the count of its bar.
    pub(super) fn above(estimator: &'a dyn Estimator, deadline: &'a Deadline, bars: Bars) -> Self {
        let center_of = vec![NO_NODE; estimator.num_nodes()];
        Self { estimator, deadline, bars, centers: Vec::new(), center_of }
    }

    pub(super) fn centers(&self) -> &[Node] {
        &self.centers
    }

    pub(super) fn is_center(&self, node: Node) -> bool {
        self.center_of[node as usize] == node
    }

    pub(super) fn count(&self, node: Node) -> Count {
        self.bars.of(node)
    }

    pub(super) fn minimum(&self) -> Count {
        self.bars.counts().iter().copied().min().unwrap_or(0)
    }

    pub(super) fn into_assignment(self) -> Assignment {
        Assignment {
            centers: self.centers,
            center_of: self.center_of,
            counts: self.bars.into_counts(),
        }
    }

    /// The best-connected go first, in growing lots, since the higher the bars the less is counted.
    pub(super) fn add_all(&mut self, centers: &[Node]) {
        let mut ranked = centers.to_vec();
        ranked.sort_by_key(|&center| Reverse(self.estimator.ceiling_from()[center as usize]));
        let (mut rest, mut length) = (&ranked[..], 1);
        while let Some(lot) = rest.split_off(..length.min(rest.len())).filter(|lot| !lot.is_empty())
        {
            self.serve_from(lot);
            length = (4 * length).max(GROUPS);
        }
        self.centers.extend(centers);
    }

    fn serve_from(&mut self, centers: &[Node]) {
        let links = self.estimator.links_above(centers, &self.bars, 1, Effort::full(self.deadline));
        let (center_of, cap) = (&mut self.center_of, self.bars.cap());
        self.bars.raise(self.estimator, |counts| {
            for ((center, node), count) in links.into_iter().flatten() {
                if count > counts[node as usize] {
                    (center_of[node as usize], counts[node as usize]) = (center, count);
                }
            }
            for &center in centers {
                (center_of[center as usize], counts[center as usize]) = (center, cap);
            }
        });
    }
}

impl Gains for Coverage<'_> {
    fn gains(&self, candidates: &[Node]) -> Vec<(Node, u64)> {
        self.estimator.surpluses(candidates, &self.bars, Effort::full(self.deadline)).by_center
    }

    fn add(&mut self, center: Node) {
        self.serve_from(&[center]);
        self.centers.push(center);
    }

    /// With many open nodes, a block of candidates takes little longer than a few.
    fn lot_size(&self) -> usize {
        if self.bars.open().len() > 4 * GROUPS { GROUPS } else { 1 }
    }

    fn is_hurried(&self) -> bool {
        self.deadline.has_passed()
    }
}
