//! The present centers, and each node's two best links to them.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;
use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::nearest::Nearest;
use super::working_set::WorkingSet;
use crate::algorithms::{Assignment, Problem};
use crate::estimator::{Bars, Effort, Estimator, Link};

pub(super) const NOBODY: Entry = Entry { node: NO_NODE, count: 0 };

/// A giant is worth at least one part in this many of the whole.
const LEAST_SHARE_OF_GIANT: u64 = 64;

pub(super) struct Served {
    /// What the counts are out of.
    total: Count,
    pub(super) centers: Vec<Node>,
    pub(super) best: Vec<[Entry; 2]>,
}

impl Served {
    pub(super) fn of(assignment: Assignment, estimator: &dyn Estimator) -> Self {
        let Assignment { centers, center_of, counts } = assignment;
        let link =
            |node: Node| Entry { node: center_of[node as usize], count: counts[node as usize] };
        let best = parallel::tabulate(counts.len(), |node| [link(node), NOBODY]);
        Self { total: estimator.total(), centers, best }
    }

    /// Counts the same links again if the estimator has grown, and returns whether it has.
    pub(super) fn recount(&mut self, estimator: &dyn Estimator) -> bool {
        if std::mem::replace(&mut self.total, estimator.total()) == estimator.total() {
            return false;
        }
        parallel::update(&mut self.best, |nodes, best| {
            let links =
                nodes.zip(&*best).flat_map(|(node, best)| best.map(|entry| (entry.node, node)));
            let links: Vec<Link> = links.filter(|&(center, _)| center != NO_NODE).collect();
            let entries = best.as_flattened_mut().iter_mut().filter(|entry| entry.node != NO_NODE);
            entries.zip(estimator.counts(&links)).for_each(|(entry, count)| entry.count = count);
            best.iter_mut()
                .filter(|best| best[0].count < best[1].count)
                .for_each(|best| best.swap(0, 1));
        });
        true
    }

    pub(super) fn sum(&self) -> u64 {
        let sum =
            |best: &[[Entry; 2]]| best.iter().map(|best| u64::from(best[0].count)).sum::<u64>();
        parallel::map(self.best.chunks(8 * parallel::ITEMS_PER_TASK), sum).into_iter().sum()
    }

    pub(super) fn assignment(&self) -> Assignment {
        let first = |node: Node| self.best[node as usize][0];
        let mut center_of = parallel::tabulate(self.best.len(), |node| first(node).node);
        let counts = parallel::tabulate(self.best.len(), |node| first(node).count);
        self.centers.iter().for_each(|&center| center_of[center as usize] = center);
        Assignment { centers: self.centers.clone(), center_of, counts }
    }

    /// For each node, the count up to which other links cannot matter to a swap.
    pub(super) fn floors(
        &self,
        estimator: &dyn Estimator,
        margin: u64,
        near_ceiling: u32,
    ) -> Vec<Count> {
        let mut floors = self.giants_floors(estimator, margin, near_ceiling);
        parallel::update(&mut floors, |nodes, floors| {
            nodes
                .zip(floors)
                .for_each(|(node, floor)| *floor = self.best[node as usize][1].count.max(*floor));
        });
        floors
    }

    /// What each node has from a center that lies in a giant, rounded up to a ceiling that is near.
    ///
    /// Any other node of the giant does nearly as well, and those n² links are of no use. Leaving
    /// them out loosens the bound by the `margin` of one center, so this one must be worth far more.
    pub(super) fn giants_floors(
        &self,
        estimator: &dyn Estimator,
        margin: u64,
        near_ceiling: u32,
    ) -> Vec<Count> {
        let ceilings = estimator.ceiling_into();
        let at_ceiling = |node: Node, link: &Entry| {
            let ceiling = ceilings[node as usize];
            link.count >= ceiling - ceiling / near_ceiling
        };
        let numbers: HashMap<Node, u32> = self.centers.iter().copied().zip(0..).collect();
        let worth = sum_by(self.best.len(), self.centers.len(), &numbers, |node| {
            Some(self.best[node as usize][0]).filter(|link| at_ceiling(node, link))
        });
        let least =
            margin.saturating_mul(near_ceiling.into()).max(1 + self.sum() / LEAST_SHARE_OF_GIANT);
        let of_giants: Vec<Node> = self
            .centers
            .iter()
            .zip(worth)
            .filter(|&(_, worth)| worth >= least)
            .map(|(&center, _)| center)
            .collect();
        parallel::tabulate(self.best.len(), |node| {
            let (best, ceiling) = (self.best[node as usize], ceilings[node as usize]);
            let to_giant =
                best.iter().find(|link| link.count > 0 && of_giants.contains(&link.node));
            to_giant.map_or(0, |link| if at_ceiling(node, link) { ceiling } else { link.count })
        })
    }

    /// Whether the centers already give nearly all that large components can.
    pub(super) fn has_giant(&self, estimator: &dyn Estimator) -> bool {
        let ceilings: u64 =
            estimator.ceiling_into().iter().map(|&ceiling| u64::from(ceiling)).sum();
        ceilings > 0 && self.sum() >= ceilings - ceilings / LEAST_SHARE_OF_GIANT
    }

    /// Takes over the centers of `nearest`.
    pub(super) fn follow(
        &mut self,
        set: &WorkingSet,
        nearest: &Nearest,
        problem: &Problem,
        estimator: &dyn Estimator,
    ) {
        self.centers =
            nearest.centers().iter().map(|&center| set.candidates[center as usize]).collect();
        let mut is_center = vec![false; self.best.len()];
        self.centers.iter().for_each(|&center| is_center[center as usize] = true);
        let named = |entry: Entry| Entry {
            node: set.candidates.get(entry.node as usize).copied().unwrap_or(NO_NODE),
            ..entry
        };
        let tasks =
            parallel::ranges(self.best.len()).zip(self.best.chunks_mut(parallel::ITEMS_PER_TASK));
        let orphans = parallel::map(tasks, |(nodes, best)| {
            let mut orphans = Vec::new();
            for (node, best) in nodes.zip(best) {
                let before = best[0].count;
                *best = if set.by_node.row(node).is_empty() {
                    staying(*best, |center| is_center.get(center as usize) == Some(&true))
                } else {
                    nearest.best(node).map(named)
                };
                orphans.extend(
                    (best[0].count < before.min(set.floors[node as usize])).then_some(node),
                );
            }
            orphans
        });
        self.rehouse(&orphans.concat(), problem, estimator);
    }

    /// Looks again for the best centers of nodes that have fallen below what the working set shows.
    fn rehouse(&mut self, orphans: &[Node], problem: &Problem, estimator: &dyn Estimator) {
        if orphans.is_empty() {
            return;
        }
        let mut bars = vec![self.total; self.best.len()];
        orphans.iter().for_each(|&node| bars[node as usize] = self.best[node as usize][0].count);
        let links = estimator.links_above(
            &self.centers,
            &Bars::new(estimator, bars),
            2,
            Effort::full(problem.deadline),
        );
        for ((center, node), count) in links.into_iter().flatten() {
            offer(&mut self.best[node as usize], Entry { node: center, count });
        }
    }
}

/// The links of `best` whose centers stay.
pub(super) fn staying(best: [Entry; 2], stays: impl Fn(Node) -> bool) -> [Entry; 2] {
    let mut links = best.into_iter().filter(|entry| stays(entry.node));
    [(); 2].map(|()| links.next().unwrap_or(NOBODY))
}

/// Keeps `new` if it is among the two best.
#[inline(always)]
pub(super) fn offer(best: &mut [Entry; 2], new: Entry) {
    if new.count > best[0].count {
        *best = [new, best[0]];
    } else if new.count > best[1].count {
        best[1] = new;
    }
}

/// For each center that has a number, the sum of the counts of the links that `link` gives to it.
pub(super) fn sum_by(
    num_nodes: usize,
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
    parallel::for_each(parallel::ranges(num_nodes), |nodes| {
        // Most nodes have the center of the node before them.
        let (mut center, mut sum) = (NO_NODE, 0);
        for entry in nodes.filter_map(&link).filter(|entry| entry.count > 0) {
            if entry.node != center {
                add(std::mem::replace(&mut center, entry.node), std::mem::take(&mut sum));
            }
            sum += u64::from(entry.count);
        }
        add(center, sum);
    });
    sums.into_iter().map(AtomicU64::into_inner).collect()
}
