//! Finds centers that give every node a threshold: covers the demands, checks all other nodes, and
//! adds those that were overlooked to the demands.

use foldhash::HashSet;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::cover::Cover;
use super::cover_search::CoverSearch;
use super::demands::Demands;
use crate::algorithms::coverage::Coverage;
use crate::algorithms::{Assignment, Problem};
use crate::estimator::{Bars, Estimator};

/// The nodes that are checked first. Only a cover that serves them is tried on more.
const FIRST_CHECKED: usize = 1 << 13;

/// A node that exceeds the threshold by less than one part in this many may well be overlooked next.
const NARROWLY: Count = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Greedy,
    /// From the present centers.
    LocalSearch,
}

pub(super) struct Covering<'a> {
    problem: &'a Problem<'a>,
    estimator: &'a dyn Estimator,
    demands: &'a mut Demands,
    patience: usize,
    centers: Vec<Node>,
    /// A center that every cover is to have, and its count for each node.
    kept: Option<Node>,
    given: Vec<Count>,
}

impl<'a> Covering<'a> {
    /// `patience` multiplies the length of a local search.
    pub(super) fn new(
        problem: &'a Problem,
        estimator: &'a dyn Estimator,
        demands: &'a mut Demands,
        centers: &[Node],
        patience: usize,
    ) -> Self {
        let (centers, given) = (centers.to_vec(), vec![0; estimator.num_nodes()]);
        Self { problem, estimator, demands, patience, centers, kept: None, given }
    }

    /// Those of the latest attempt that succeeded.
    pub(super) fn centers(&self) -> &[Node] {
        &self.centers
    }

    pub(super) fn reached(&self) -> Count {
        self.demands.reached()
    }

    pub(super) fn keep(&mut self, center: Option<Node>) {
        self.kept = center;
        self.given = Assignment::to_best(self.problem, self.estimator, center.as_slice()).counts;
    }

    /// Tries to give every node `threshold` with at most `limit` centers, and notes it as reached.
    pub(super) fn attempt(&mut self, threshold: Count, limit: usize, method: Method) -> bool {
        let is_met = self.find(threshold, limit, method);
        if is_met {
            self.demands.note_reached(threshold);
        }
        is_met
    }

    /// The same, for a threshold that is to be asked for again.
    pub(super) fn find(&mut self, threshold: Count, limit: usize, method: Method) -> bool {
        let Some(limit) = limit.checked_sub(usize::from(self.kept.is_some())) else { return false };
        let mut centers = self.centers.clone();
        while !self.problem.deadline.has_passed() {
            let cover =
                self.demands.cover(self.estimator, threshold, &self.given, self.problem.deadline);
            let Some(sets) = self.solve(&cover, &centers, limit, method) else { break };
            let found = sets
                .into_iter()
                .map(|set| cover.centers[set])
                .filter(|&center| Some(center) != self.kept);
            centers = self.kept.into_iter().chain(found).collect();
            let mut overlooked = self.overlooked(&centers, threshold);
            if overlooked.is_empty() {
                self.centers = centers;
                return true;
            }
            overlooked.truncate(self.demands.witnesses_wanted());
            if overlooked.is_empty() || self.problem.deadline.has_passed() {
                break;
            }
            self.demands.add_witnesses(self.estimator, &overlooked, self.problem.deadline);
        }
        false
    }

    fn solve(
        &self,
        cover: &Cover,
        centers: &[Node],
        limit: usize,
        method: Method,
    ) -> Option<Vec<usize>> {
        if method == Method::Greedy {
            return Some(cover.greedy()).filter(|sets| sets.len() <= limit);
        }
        let present: HashSet<Node> = centers.iter().copied().collect();
        let start: Vec<usize> =
            (0..cover.centers.len()).filter(|&set| present.contains(&cover.centers[set])).collect();
        CoverSearch::run(cover, &start, limit, self.patience, self.problem.deadline)
    }

    /// Nothing if `centers` give `threshold` to all nodes. Else some that they serve worst, in order.
    fn overlooked(&self, centers: &[Node], threshold: Count) -> Vec<Node> {
        let (estimator, ceilings) = (self.estimator, self.estimator.ceiling_into());
        let is_unchecked = |&node: &Node| {
            (self.given[node as usize] + 1..=ceilings[node as usize]).contains(&threshold)
                && !self.demands.is_witness(node)
        };
        let mut unchecked =
            parallel::gather(ceilings.len(), |nodes| nodes.filter(is_unchecked).collect());
        let (enough, mut count) =
            ((threshold + threshold / NARROWLY).min(estimator.total()), FIRST_CHECKED);
        while !unchecked.is_empty() {
            if count < unchecked.len() {
                unchecked
                    .select_nth_unstable_by_key(count, |&node| (ceilings[node as usize], node));
            }
            let mut nodes: Vec<Node> = unchecked.drain(..count.min(unchecked.len())).collect();
            let mut bars = vec![enough; ceilings.len()];
            nodes.iter().for_each(|&node| {
                bars[node as usize] = self.given[node as usize].max(threshold / 2)
            });
            let mut coverage = Coverage::above(
                estimator,
                self.problem.deadline,
                Bars::capped(estimator, bars, enough),
            );
            coverage.add_all(centers);
            nodes.retain(|&node| coverage.count(node) < enough);
            if nodes.iter().any(|&node| coverage.count(node) < threshold) {
                nodes.sort_unstable_by_key(|&node| {
                    (coverage.count(node), ceilings[node as usize], node)
                });
                return nodes;
            }
            count *= 4;
        }
        Vec::new()
    }
}
