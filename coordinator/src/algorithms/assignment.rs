//! Centers, and the center of each node.

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;

use super::Problem;
use super::paths::ProbablePaths;
use crate::estimator::{Estimator, Link};

const STEPS_PER_TASK: usize = 1 << 13;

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

    /// `k` centers at even steps through the nodes' order, and for each node the one with the most
    /// probable path. It takes no search, and is far better than one that has hardly begun.
    pub fn evenly_spread(problem: &Problem, estimator: &dyn Estimator) -> Self {
        let (n, k) = (problem.graph.num_nodes() as u64, problem.k as u64);
        let centers: Vec<Node> = (0..k).map(|i| ((2 * i + 1) * n / (2 * k)) as Node).collect();
        let mut assignment = Self::empty(n as usize);
        centers.iter().for_each(|&center| assignment.center_of[center as usize] = center);
        assignment.centers = centers;
        assignment.place_unseen(problem);
        assignment.recounted(estimator)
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
        parallel::update(&mut self.counts, |nodes, counts| {
            let links = nodes.clone().map(|node| (self.center_of[node as usize], node));
            let links: Vec<Link> = links.filter(|&(center, _)| center != NO_NODE).collect();
            for (&(_, node), count) in links.iter().zip(estimator.counts(&links)) {
                counts[(node - nodes.start) as usize] = count;
            }
        });
        self
    }

    /// Lets nodes take over a neighbour's center where that serves them better. This mends what
    /// a shortlist, or a search that ran out of time, did not look at.
    pub fn adopt_from_neighbours(&mut self, problem: &Problem, estimator: &dyn Estimator) {
        let ceiling = estimator.ceiling_into();
        let is_open = parallel::tabulate(ceiling.len(), |node| {
            has_room(self.counts[node as usize], ceiling[node as usize])
        });
        if !is_open.contains(&true) {
            return;
        }
        // Every node makes its offers once, which needs no neighbour lists.
        let both_ways = !problem.graph.is_directed();
        let mut better = parallel::map(problem.graph.edges().chunks(STEPS_PER_TASK), |edges| {
            let steps = edges.iter().flat_map(|edge| {
                [(edge.source, edge.target), (edge.target, edge.source)]
                    .into_iter()
                    .take(1 + usize::from(both_ways))
            });
            self.better_offers(
                problem,
                estimator,
                steps.filter(|&(_, next)| is_open[next as usize]),
            )
        });
        loop {
            let mut changed = Vec::new();
            for ((center, node), count) in better.into_iter().flatten() {
                if count > self.counts[node as usize] {
                    (self.center_of[node as usize], self.counts[node as usize]) = (center, count);
                    changed.push(node);
                }
            }
            if changed.is_empty() || problem.deadline.has_passed() {
                return;
            }
            changed.dedup();
            let adjacency = problem.adjacency();
            better = parallel::map(changed.chunks(STEPS_PER_TASK / 8), |nodes| {
                let steps = nodes
                    .iter()
                    .flat_map(|&node| adjacency.steps(node).iter().map(move |step| (node, step.0)));
                self.better_offers(
                    problem,
                    estimator,
                    steps.filter(|&(_, next)| is_open[next as usize]),
                )
            });
        }
    }

    /// Along each step, the first node offers its center to the second. Returns the better offers.
    fn better_offers(
        &self,
        problem: &Problem,
        estimator: &dyn Estimator,
        steps: impl Iterator<Item = (Node, Node)>,
    ) -> Vec<(Link, Count)> {
        if problem.deadline.has_passed() {
            return Vec::new();
        }
        let offers = steps.map(|(node, next)| (self.center_of[node as usize], next));
        let mut offers: Vec<Link> = offers
            .filter(|&(center, next)| center != NO_NODE && center != self.center_of[next as usize])
            .collect();
        offers.sort_unstable_by_key(|&(center, node)| (node, center));
        offers.dedup();
        let counted = offers.iter().copied().zip(estimator.counts(&offers));
        counted.filter(|&((_, node), count)| count > self.counts[node as usize]).collect()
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
