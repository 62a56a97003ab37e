//! The paper's F(C) and L(q, C): how well a growing set of centers serves each node.

use std::sync::OnceLock;

use manyworlds_common::graph::{NO_NODE, Node, Weights};
use manyworlds_common::order;
use manyworlds_common::summary::{Count, GROUPS};

use super::Assignment;
use super::greedy::Gains;
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::links::{LinksFrom, Prices, Regions, Scan, Surpluses, Vicinity};

/// Neighbours go stale together. So a block of them is evaluated in place of the best candidates
/// from all over the graph, if it is counted against this many times fewer nodes.
const LEAST_SAVING: usize = 2;

/// What greedy steps ask.
pub trait GreedyQueries: LinksFrom + Surpluses + Regions {}

impl<E: LinksFrom + Surpluses + Regions + ?Sized> GreedyQueries for E {}

impl Assignment {
    /// Each node goes to the center with the highest count, if any has one.
    pub fn to_best(
        instance: &Instance,
        estimator: &(impl LinksFrom + ?Sized),
        centers: &[Node],
    ) -> Self {
        let mut coverage = Coverage::new(estimator, instance.deadline);
        coverage.add_all(centers);
        coverage.into_assignment()
    }
}

/// Exact on its estimator until the deadline, after which it overlooks links up to the ceilings.
pub(crate) struct Coverage<'a, E: ?Sized> {
    estimator: &'a E,
    deadline: &'a Deadline,
    /// Each node's best count.
    prices: Prices,
    centers: Vec<Node>,
    center_of: Vec<Node>,
    /// Found when it is first needed, and anew as the prices rise.
    vicinity: OnceLock<Option<Vicinity>>,
}

impl<'a, E: LinksFrom + ?Sized> Coverage<'a, E> {
    pub(crate) fn new(estimator: &'a E, deadline: &'a Deadline) -> Self {
        Self::capped(estimator, deadline, estimator.total())
    }

    /// Counts only up to `cap`, for each node.
    pub(crate) fn capped(estimator: &'a E, deadline: &'a Deadline, cap: Count) -> Self {
        Self::above(
            estimator,
            deadline,
            Prices::capped(estimator, vec![0; estimator.num_nodes()], cap),
        )
    }

    /// As if each node already had a link as strong as its price.
    pub(crate) fn above(estimator: &'a E, deadline: &'a Deadline, prices: Prices) -> Self {
        let center_of = vec![NO_NODE; estimator.num_nodes()];
        Self {
            estimator,
            deadline,
            prices,
            centers: Vec::new(),
            center_of,
            vicinity: OnceLock::new(),
        }
    }

    /// Goes on from `assignment`.
    pub(crate) fn from(estimator: &'a E, deadline: &'a Deadline, assignment: Assignment) -> Self {
        let Assignment { centers, center_of, counts } = assignment;
        let prices = Prices::new(estimator, counts);
        Self { estimator, deadline, prices, centers, center_of, vicinity: OnceLock::new() }
    }

    /// Gains then count that many times.
    pub(crate) fn weighted(self, weights: &Weights) -> Self {
        Self { prices: self.prices.weighted(weights), ..self }
    }

    /// That of the best counts so far.
    pub(crate) fn sum(&self) -> u64 {
        self.prices.weights().sum(self.prices.counts().iter().copied())
    }

    pub(crate) fn count(&self, node: Node) -> Count {
        self.prices.of(node)
    }

    pub(crate) fn into_assignment(self) -> Assignment {
        Assignment {
            centers: self.centers,
            center_of: self.center_of,
            counts: self.prices.into_counts(),
        }
    }

    pub(crate) fn add_all(&mut self, centers: &[Node]) {
        self.serve_from_all(centers);
        self.centers.extend(centers);
    }

    /// The best-connected go first, in growing lots, since the higher the prices the less is counted
    /// against open nodes.
    pub(crate) fn serve_from_all(&mut self, centers: &[Node]) {
        let mut ranked = centers.to_vec();
        order::sort_by_key(&mut ranked, |center| !self.estimator.ceiling_from()[center as usize]);
        let (mut rest, mut length) = (&ranked[..], 1);
        while !rest.is_empty() {
            let are_few_open = self.prices.open().len() <= GROUPS;
            let (lot, later) =
                rest.split_at(if are_few_open { rest.len() } else { length.min(rest.len()) });
            self.serve_from(lot);
            (rest, length) = (later, (4 * length).max(GROUPS));
        }
    }

    fn serve_from(&mut self, centers: &[Node]) {
        let vicinity = self.vicinity.get().and_then(Option::as_ref);
        let near = vicinity.map(|vicinity| self.prices.near(centers, vicinity));
        let prices = near.as_ref().unwrap_or(&self.prices);
        let links =
            self.estimator.links_from(Scan::full(centers, prices), 1, self.deadline).so_far();
        // It shares the counts, which would be copied to raise them.
        drop(near);
        let (estimator, center_of, cap) = (self.estimator, &mut self.center_of, self.prices.cap());
        self.prices.raise(self.estimator, |counts| {
            for ((center, node), count) in links.into_iter().flatten() {
                if count > counts[node as usize] {
                    (center_of[node as usize], counts[node as usize]) = (center, count);
                }
            }
            for &center in centers {
                let own = cap.min(estimator.own_count(center)).max(counts[center as usize]);
                (center_of[center as usize], counts[center as usize]) = (center, own);
            }
        });
    }
}

impl<E: Surpluses + ?Sized> Coverage<'_, E> {
    fn surpluses(&self, centers: &[Node], prices: &Prices) -> Vec<(Node, u64)> {
        self.estimator.surpluses(Scan::full(centers, prices), self.deadline).so_far().by_center
    }
}

impl<E: GreedyQueries + ?Sized> Gains for Coverage<'_, E> {
    fn gains(&self, candidates: &[Node]) -> Vec<(Node, u64)> {
        self.surpluses(candidates, &self.prices)
    }

    fn gains_around(&self, candidate: Node) -> Option<Vec<(Node, u64)>> {
        let vicinity = self
            .vicinity
            .get_or_init(|| self.estimator.vicinity(&self.prices, self.deadline))
            .as_ref()?;
        let block = &self.estimator.nearby_order()[vicinity.block_of(candidate)];
        let prices = self.prices.near(block, vicinity);
        (LEAST_SAVING * prices.open().len() <= self.prices.open().len())
            .then(|| self.surpluses(block, &prices))
    }

    fn add(&mut self, center: Node) {
        self.serve_from(&[center]);
        self.centers.push(center);
        // Four times for each doubling of the centers.
        let count = self.centers.len();
        if count.is_multiple_of((count.next_power_of_two() / 8).max(1)) {
            self.vicinity.take();
        }
    }

    /// With many open nodes, a block of candidates takes little longer than a few.
    fn lot_size(&self) -> usize {
        if self.prices.open().len() > 4 * GROUPS { GROUPS } else { 1 }
    }

    fn is_hurried(&self) -> bool {
        self.deadline.has_passed()
    }
}
