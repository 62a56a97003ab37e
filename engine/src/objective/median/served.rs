//! The present centers, and each node's two best links to them.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
use manyworlds_common::graph::{NO_NODE, Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::two_best::{NOBODY, offer};
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::links::{Ceilings, Counts, Link, LinksFrom, Prices, Scan};
use crate::search::Assignment;

#[derive(Clone)]
pub(super) struct Served {
    /// What the counts are out of.
    total: Count,
    /// Those of the nodes that are served.
    pub(super) weights: Weights,
    pub(super) centers: Vec<Node>,
    /// Shared with the prices that are pegged to them.
    pub(super) best: Arc<Vec<[Entry; 2]>>,
}

impl Served {
    pub(super) fn of(
        assignment: Assignment,
        weights: &Weights,
        estimator: &(impl Ceilings + ?Sized),
    ) -> Self {
        let Assignment { centers, center_of, counts } = assignment;
        let link =
            |node: Node| Entry { node: center_of[node as usize], count: counts[node as usize] };
        let best = parallel::tabulate(counts.len(), |node| [link(node), NOBODY]);
        Self { total: estimator.total(), weights: weights.clone(), centers, best: Arc::new(best) }
    }

    /// Counts the same links again if the estimator has grown, and returns whether it has.
    pub(super) fn recount(&mut self, estimator: &(impl Counts + ?Sized)) -> bool {
        if std::mem::replace(&mut self.total, estimator.total()) == estimator.total() {
            return false;
        }
        let links: Vec<Link> = parallel::gather(self.best.len(), |nodes| {
            let links =
                nodes.flat_map(|node| self.best[node as usize].map(|entry| (entry.node, node)));
            links.filter(|&(center, _)| center != NO_NODE).collect()
        });
        let best = self.best_mut();
        let entries = best.as_flattened_mut().iter_mut().filter(|entry| entry.node != NO_NODE);
        entries.zip(estimator.counts(&links)).for_each(|(entry, count)| entry.count = count);
        best.iter_mut()
            .filter(|best| best[0].count < best[1].count)
            .for_each(|best| best.swap(0, 1));
        true
    }

    pub(super) fn best_mut(&mut self) -> &mut [[Entry; 2]] {
        &mut Arc::make_mut(&mut self.best)[..]
    }

    /// Takes other weights, and forgets the links into the nodes that have none.
    pub(super) fn retain(&mut self, weights: &Weights) {
        self.weights = weights.clone();
        parallel::update(self.best_mut(), |nodes, best| {
            let others = nodes.zip(best).filter(|&(node, _)| !weights.has(node));
            others.for_each(|(_, best)| *best = [NOBODY; 2]);
        });
    }

    /// What `centers` give to all nodes.
    pub(super) fn by(
        centers: &[Node],
        weights: &Weights,
        estimator: &(impl LinksFrom + ?Sized),
    ) -> Self {
        let (n, total) = (estimator.num_nodes(), estimator.total());
        let (prices, mut best) = (Prices::new(estimator, vec![0; n]), vec![[NOBODY; 2]; n]);
        let links = estimator.links_from(Scan::full(centers, &prices), 1, &Deadline::never());
        for ((center, node), count) in links.so_far().into_iter().flatten() {
            offer(&mut best[node as usize], Entry { node: center, count });
        }
        Self { total, weights: weights.clone(), centers: centers.to_vec(), best: Arc::new(best) }
    }

    pub(super) fn sum(&self) -> u64 {
        let count =
            |node: Node| self.weights.of(node) * u64::from(self.best[node as usize][0].count);
        parallel::map(parallel::ranges(self.best.len()), |nodes| nodes.map(count).sum::<u64>())
            .into_iter()
            .sum()
    }

    /// Whether a node that has a weight is without a center.
    pub(super) fn has_unseen(&self) -> bool {
        self.best
            .iter()
            .zip(0..)
            .any(|(best, node)| best[0].node == NO_NODE && self.weights.has(node))
    }

    pub(super) fn assignment(&self) -> Assignment {
        let first = |node: Node| self.best[node as usize][0];
        let mut center_of = parallel::tabulate(self.best.len(), |node| first(node).node);
        let counts = parallel::tabulate(self.best.len(), |node| first(node).count);
        self.centers.iter().for_each(|&center| center_of[center as usize] = center);
        Assignment { centers: self.centers.clone(), center_of, counts }
    }

    /// Looks again for the best centers of nodes that have fallen below what the working set shows.
    pub(super) fn rehouse(
        &mut self,
        orphans: &[Node],
        instance: &Instance,
        estimator: &(impl LinksFrom + ?Sized),
    ) {
        if orphans.is_empty() {
            return;
        }
        let mut prices = vec![self.total; self.best.len()];
        orphans.iter().for_each(|&node| prices[node as usize] = self.best[node as usize][0].count);
        let prices = Prices::new(estimator, prices).pegged_to(&self.best);
        let links =
            estimator.links_from(Scan::full(&self.centers, &prices), 2, instance.deadline).so_far();
        drop(prices);
        let best = self.best_mut();
        for ((center, node), count) in links.into_iter().flatten() {
            offer(&mut best[node as usize], Entry { node: center, count });
        }
    }
}

/// For each center that has a number, the weighted sum of the links that `link` gives to it.
pub(super) fn sum_by(
    served: &Served,
    num_centers: usize,
    numbers: &HashMap<Node, u32>,
    link: impl Fn(Node) -> Option<Entry> + Sync,
) -> Vec<u64> {
    let sums: Vec<AtomicU64> = bytemuck::zeroed_vec(num_centers);
    let add = |center: Node, sum: u64| {
        if let Some(&number) = numbers.get(&center) {
            sums[number as usize].fetch_add(sum, Relaxed);
        }
    };
    parallel::for_each(parallel::ranges(served.best.len()), |nodes| {
        // Most nodes have the center of the node before them.
        let (mut center, mut sum) = (NO_NODE, 0);
        for (node, entry) in
            nodes.filter_map(|node| Some((node, link(node).filter(|entry| entry.count > 0)?)))
        {
            if entry.node != center {
                add(std::mem::replace(&mut center, entry.node), std::mem::take(&mut sum));
            }
            sum += served.weights.of(node) * u64::from(entry.count);
        }
        add(center, sum);
    });
    sums.into_iter().map(AtomicU64::into_inner).collect()
}
