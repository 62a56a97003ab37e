//! Centers, and the center of each node.

use manyworlds_common::graph::{NO_NODE, Node, Weights};
use manyworlds_common::summary::Count;

use crate::instance::Instance;
use crate::links::{Counts, Link};

/// The best of many centers has this count by luck alone, so it says less than a path does. Where
/// links are faint, going by the paths up to here was measured to add 2% to the average.
const MOST_BY_LUCK: Count = 4;

/// A clustering, with its links as one estimator counts them.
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
    pub(crate) fn empty(num_nodes: usize) -> Self {
        Self {
            centers: Vec::new(),
            center_of: vec![NO_NODE; num_nodes],
            counts: vec![0; num_nodes],
        }
    }

    /// These `centers`, which have no other nodes yet.
    pub fn of_centers(num_nodes: usize, centers: Vec<Node>) -> Self {
        let mut assignment = Self::empty(num_nodes);
        centers.iter().for_each(|&center| assignment.center_of[center as usize] = center);
        Self { centers, ..assignment }
    }

    /// One center, which has every node that it ever reaches.
    pub fn around(center: Node, estimator: &(impl Counts + ?Sized)) -> Self {
        let n = estimator.num_nodes();
        let all = Self { centers: vec![center], center_of: vec![center; n], counts: vec![0; n] };
        let mut assignment = all.recounted(estimator);
        let unseen = assignment
            .center_of
            .iter_mut()
            .zip(&assignment.counts)
            .filter(|(_, count)| **count == 0);
        unseen.for_each(|(center, _)| *center = NO_NODE);
        assignment
    }

    /// New centers at even steps through the sites' order, and for each node the one with the most
    /// probable path. It takes no search, and is far better than one that has hardly begun.
    pub fn evenly_spread(instance: &Instance, estimator: &(impl Counts + ?Sized)) -> Self {
        let (sites, k) = (instance.roles.sites(), instance.num_new() as u64);
        let new = (0..k).map(|i| sites[((2 * i + 1) * sites.len() as u64 / (2 * k)) as usize]);
        let centers: Vec<Node> = instance.roles.existing().iter().copied().chain(new).collect();
        let mut assignment = Self::of_centers(instance.graph.num_nodes(), centers);
        assignment.place_unseen(instance);
        assignment.recounted(estimator)
    }

    /// Whether it was chosen.
    pub fn is_center(&self, node: Node) -> bool {
        self.center_of[node as usize] == node
    }

    /// The k-median objective, in weighted counts.
    pub fn sum(&self, weights: &Weights) -> u64 {
        weights.sum(self.counts.iter().copied())
    }

    /// The average link probability, if counts are out of `total`.
    pub fn average(&self, weights: &Weights, total: Count) -> f64 {
        self.sum(weights) as f64 / (f64::from(total) * weights.total() as f64)
    }

    /// The k-center objective: the least count of a node that has a weight.
    pub fn minimum(&self, weights: &Weights) -> Count {
        let counts = self.counts.iter().zip(0..).filter(|&(_, node)| weights.has(node));
        counts.map(|(&count, _)| count).min().unwrap_or(Count::MAX)
    }

    /// Those of the nodes that have a center.
    pub fn links(&self) -> impl Iterator<Item = Link> {
        self.center_of.iter().copied().zip(0..).filter(|&(center, _)| center != NO_NODE)
    }

    /// The same links, counted by another estimator.
    pub fn recounted(mut self, estimator: &(impl Counts + ?Sized)) -> Self {
        let links: Vec<Link> = self.links().collect();
        for (&(_, node), count) in links.iter().zip(estimator.counts(&links)) {
            self.counts[node as usize] = count;
        }
        self
    }

    /// Gives each node that no sampled world connects the center with the most probable path. Once
    /// those paths are known, they also place the nodes that are connected in very few.
    pub fn place_unseen(&mut self, instance: &Instance) {
        if self.center_of.contains(&NO_NODE) {
            let nearest = instance.nearest(&self.centers);
            for ((center, &count), node) in self.center_of.iter_mut().zip(&self.counts).zip(0..) {
                if *center != node && count <= MOST_BY_LUCK {
                    *center = nearest[node as usize];
                }
            }
        }
    }
}
