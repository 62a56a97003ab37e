//! The paper's F(C) and L(q, C): how well a growing set of centers serves each node.

use std::sync::OnceLock;

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::order;
use manyworlds_common::summary::{Count, GROUPS};

use super::Assignment;
use super::greedy::Gains;
use crate::deadline::Deadline;
use crate::estimator::{Bars, Effort, Estimator, Reach};

/// Neighbours go stale together. So a block of them is evaluated in place of the best candidates
/// from all over the graph, if it is counted against this many times fewer nodes.
const LEAST_SAVING: usize = 2;

/// Exact on its estimator until the deadline, after which it overlooks links up to the ceilings.
pub(super) struct Coverage<'a> {
    estimator: &'a dyn Estimator,
    deadline: &'a Deadline,
    /// Each node's best count.
    bars: Bars,
    centers: Vec<Node>,
    center_of: Vec<Node>,
    /// Found when it is first needed, and anew as the bars rise.
    reach: OnceLock<Option<Reach>>,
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
        Self { estimator, deadline, bars, centers: Vec::new(), center_of, reach: OnceLock::new() }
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
        order::sort_by_key(&mut ranked, |center| !self.estimator.ceiling_from()[center as usize]);
        let (mut rest, mut length) = (&ranked[..], 1);
        while let Some(lot) = rest.split_off(..length.min(rest.len())).filter(|lot| !lot.is_empty())
        {
            self.serve_from(lot);
            length = (4 * length).max(GROUPS);
        }
        self.centers.extend(centers);
    }

    fn serve_from(&mut self, centers: &[Node]) {
        let reach = self.reach.get().and_then(Option::as_ref);
        let near = reach.map(|reach| self.bars.near(centers, reach));
        let bars = near.as_ref().unwrap_or(&self.bars);
        let links = self.estimator.links_above(centers, bars, 1, Effort::full(self.deadline));
        // It shares the counts, which would be copied to raise them.
        drop(near);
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

    fn gains_around(&self, candidate: Node) -> Option<Vec<(Node, u64)>> {
        let reach =
            self.reach.get_or_init(|| self.estimator.reach(&self.bars, self.deadline)).as_ref()?;
        let block = &self.estimator.nearby_order()[reach.block_of(candidate)];
        let bars = self.bars.near(block, reach);
        (LEAST_SAVING * bars.open().len() <= self.bars.open().len())
            .then(|| self.estimator.surpluses(block, &bars, Effort::full(self.deadline)).by_center)
    }

    fn add(&mut self, center: Node) {
        self.serve_from(&[center]);
        self.centers.push(center);
        // Four times for each doubling of the centers.
        let count = self.centers.len();
        if count.is_multiple_of((count.next_power_of_two() / 8).max(1)) {
            self.reach.take();
        }
    }

    /// With many open nodes, a block of candidates takes little longer than a few.
    fn lot_size(&self) -> usize {
        if self.bars.open().len() > 4 * GROUPS { GROUPS } else { 1 }
    }

    fn is_hurried(&self) -> bool {
        self.deadline.has_passed()
    }
}
