//! Greedy steps and swaps within a working set.
//!
//! The swaps are those of FasterPAM (Schubert and Rousseeuw, *Fast and Eager k-Medoids Clustering*,
//! 2021). Each node knows its two best centers, and each center what its nodes would lose without
//! it. One pass over a candidate's links then finds the best center for it to replace, and a swap is
//! made as soon as it pays.

use std::cmp::Reverse;

use manyworlds_common::cpu::prefetch;
use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_common::summary::Entry;

use super::served::Served;
use super::two_best::{NOBODY, offer, staying};
use super::working_set::WorkingSet;
use crate::deadline::Deadline;
use crate::instance::Instance;
use crate::links::LinksFrom;
use crate::search::{Gains, Greedy};

/// A round screens the candidates in waves, each on the centers that the waves before it left.
const WAVES: usize = 8;

/// Links that are worth a task of their own.
const LINKS_PER_TASK: usize = 1 << 14;

/// How many links ahead a node is fetched.
const LOOK_AHEAD: usize = 16;

/// Centers go by their place among the candidates.
pub(super) struct Swaps<'a> {
    set: &'a WorkingSet,
    centers: Vec<u32>,
    is_center: Vec<bool>,
    /// Of use only for the nodes that have a row.
    best: Vec<[Entry; 2]>,
    /// For each center, what the sum of counts would lose without it.
    losses: Vec<u64>,
}

impl<'a> Swaps<'a> {
    /// `centers` must be candidates of `set`.
    pub(super) fn new(set: &'a WorkingSet, centers: &[Node]) -> Self {
        let number = |center| set.candidates.partition_point(|candidate| candidate < center) as u32;
        let centers: Vec<u32> = centers.iter().map(number).collect();
        let mut is_center = vec![false; set.candidates.len()];
        centers.iter().for_each(|&center| is_center[center as usize] = true);
        let mut best = bytemuck::zeroed_vec(set.least_prices.len());
        parallel::update(&mut best, |nodes, best| {
            for (node, best) in
                nodes.zip(best).filter(|&(node, _)| !set.by_node.row(node).is_empty())
            {
                *best = two_best(set, &is_center, node);
            }
        });
        let mut losses = set.dormant.clone();
        for &node in &set.live {
            let [first, second]: [Entry; 2] = best[node as usize];
            if let Some(loss) = losses.get_mut(first.node as usize) {
                *loss += set.weigh(node, first.count - second.count);
            }
        }
        Self { set, centers, is_center, best, losses }
    }

    pub(super) fn centers(&self) -> &[u32] {
        &self.centers
    }

    pub(super) fn best(&self, node: Node) -> [Entry; 2] {
        self.best[node as usize]
    }

    /// Adds greedily until there are `k` centers, and returns the total gain after each step.
    pub(super) fn fill(&mut self, k: usize) -> Vec<u64> {
        if self.centers.len() >= k {
            return Vec::new();
        }
        let candidates: Vec<u32> = (0..self.is_center.len() as u32).collect();
        let gains = self.gains(&candidates);
        let greedy = Greedy::lazy(gains.len(), |candidate| {
            (!self.is_center[candidate as usize]).then_some(gains[candidate as usize].1)
        });
        greedy.run(self, k - self.centers.len())
    }

    /// The sum of counts, apart from what no choice of centers changes.
    pub(super) fn worth(&self) -> u64 {
        let live = self.set.live.iter().map(|&node| self.set.weigh(node, self.best(node)[0].count));
        live.chain(self.centers.iter().map(|&center| self.set.dormant[center as usize])).sum()
    }

    /// About what one more center would gain.
    pub(super) fn margin(&self) -> u64 {
        let candidates: Vec<u32> = (0..self.is_center.len() as u32).collect();
        self.gains(&candidates).into_iter().map(|(_, gain)| gain).max().unwrap_or(0)
    }

    /// Swaps a center for another candidate that `is_allowed`, wherever that raises the sum of counts.
    pub(super) fn swap_while_better(
        &mut self,
        is_allowed: impl Fn(Node) -> bool,
        most_rounds: usize,
        deadline: &Deadline,
    ) {
        let allowed = self.set.candidates.iter().zip(0..).filter(|&(&node, _)| is_allowed(node));
        let (allowed, mut refunds): (Vec<u32>, _) =
            (allowed.map(|(_, place)| place).collect(), Refunds::default());
        // Neighbours compete for the same swap, so they are in different waves.
        let waves: Vec<Vec<u32>> = (0..WAVES)
            .map(|wave| allowed.iter().copied().skip(wave).step_by(WAVES).collect())
            .collect();
        for _ in 0..most_rounds {
            let mut cheapest = std::mem::take(&mut self.centers);
            cheapest
                .sort_unstable_by_key(|&center| Reverse((self.losses[center as usize], center)));
            let mut kept = cheapest.clone();
            cheapest.retain(|&center| !self.set.is_existing[center as usize]);
            for wave in waves.iter().take_while(|_| !deadline.has_passed()) {
                for (_, candidate) in self.screen(wave, cheapest.last().copied()) {
                    if let Some((_, leaving)) =
                        self.best_swap(candidate, cheapest.last().copied(), &mut refunds)
                    {
                        self.add(candidate);
                        self.remove(leaving);
                        while cheapest.pop_if(|center| !self.is_center[*center as usize]).is_some()
                        {
                        }
                    }
                }
            }
            let has_swapped = !self.centers.is_empty();
            kept.append(&mut self.centers);
            kept.retain(|&center| self.is_center[center as usize]);
            kept.sort_unstable();
            kept.dedup();
            self.centers = kept;
            if !has_swapped || deadline.has_passed() {
                break;
            }
        }
    }

    /// Makes these centers those of `served`.
    pub(super) fn hand_over(
        &self,
        served: &mut Served,
        instance: &Instance,
        estimator: &(impl LinksFrom + ?Sized),
    ) {
        let set = self.set;
        served.centers =
            self.centers().iter().map(|&center| set.candidates[center as usize]).collect();
        let mut is_center = vec![false; served.best.len()];
        served.centers.iter().for_each(|&center| is_center[center as usize] = true);
        let named = |entry: Entry| Entry {
            node: set.candidates.get(entry.node as usize).copied().unwrap_or(NO_NODE),
            ..entry
        };
        let tasks = parallel::ranges(served.best.len())
            .zip(served.best_mut().chunks_mut(parallel::ITEMS_PER_TASK));
        let orphans = parallel::map(tasks, |(nodes, best)| {
            let mut orphans = Vec::new();
            for (node, best) in nodes.zip(best) {
                let before = best[0].count;
                *best = if set.by_node.row(node).is_empty() {
                    staying(*best, |center| is_center.get(center as usize) == Some(&true))
                } else {
                    self.best(node).map(named)
                };
                orphans.extend(
                    (best[0].count < before.min(set.least_prices[node as usize])).then_some(node),
                );
            }
            orphans
        });
        served.rehouse(&orphans.concat(), instance, estimator);
    }

    /// The candidates that would make a profitable swap just now, best first. Few do, and only
    /// those need to be tried one after another.
    fn screen(&self, candidates: &[u32], cheapest: Option<u32>) -> Vec<(Reverse<u64>, u32)> {
        let profitable = |candidates: &[u32]| {
            let mut refunds = Refunds::default();
            let others =
                candidates.iter().filter(|&&candidate| !self.is_center[candidate as usize]);
            let profit = |&candidate: &u32| {
                Some((Reverse(self.best_swap(candidate, cheapest, &mut refunds)?.0), candidate))
            };
            others.filter_map(profit).collect::<Vec<_>>()
        };
        let mut found =
            parallel::map(candidates.chunks(self.candidates_per_task()), profitable).concat();
        found.sort_unstable();
        found
    }

    fn candidates_per_task(&self) -> usize {
        (LINKS_PER_TASK * self.is_center.len()).div_ceil(self.set.by_center.num_items().max(1))
    }

    /// The most profit that `candidate` makes, and the center that it replaces for that: `cheapest`,
    /// or one whose nodes it can serve.
    fn best_swap(
        &self,
        candidate: u32,
        cheapest: Option<u32>,
        refunds: &mut Refunds,
    ) -> Option<(u64, u32)> {
        let Refunds { by_center, centers } = refunds;
        // The last place is for the nodes without a center, which refund nothing.
        let nobody = self.is_center.len();
        by_center.resize(nobody + 1, 0);
        centers.resize(nobody + 2, 0);
        centers[0] = cheapest.unwrap_or(0);
        let (row, mut gain) = (self.set.by_center.row(candidate), 0);
        let mut num_centers = usize::from(cheapest.is_some());
        for (place, &Entry { node, count }) in row.iter().enumerate() {
            prefetch(&self.best, row[(place + LOOK_AHEAD).min(row.len() - 1)].node as usize);
            let [first, second] = self.best[node as usize];
            gain += self.set.weigh(node, count.saturating_sub(first.count));
            let refund = self.set.weigh(node, count.min(first.count).saturating_sub(second.count));
            // Whether a center is new cannot be predicted, so nothing branches on it.
            let sum = &mut by_center[nobody.min(first.node as usize)];
            centers[num_centers] = first.node;
            num_centers += usize::from((*sum == 0) & (refund > 0));
            *sum += refund;
        }
        let cost = |&center: &u32| {
            let refund = std::mem::take(&mut by_center[center as usize]);
            (self.losses[center as usize] - refund, center)
        };
        let (cost, center) = centers[..num_centers]
            .iter()
            .map(cost)
            .filter(|&(_, center)| !self.set.is_existing[center as usize])
            .min()?;
        (cost < gain).then(|| (gain - cost, center))
    }

    /// Leaves `center` in `self.centers`, which the caller tidies once for many removals.
    fn remove(&mut self, center: u32) {
        self.is_center[center as usize] = false;
        for entry in self.set.by_center.row(center) {
            if self.best[entry.node as usize].iter().any(|best| best.node == center) {
                self.set_best(entry.node, two_best(self.set, &self.is_center, entry.node));
            }
        }
    }

    fn set_best(&mut self, node: Node, new: [Entry; 2]) {
        let old = std::mem::replace(&mut self.best[node as usize], new);
        if let Some(loss) = self.losses.get_mut(old[0].node as usize) {
            *loss -= self.set.weigh(node, old[0].count - old[1].count);
        }
        if let Some(loss) = self.losses.get_mut(new[0].node as usize) {
            *loss += self.set.weigh(node, new[0].count - new[1].count);
        }
    }

    fn gain(&self, candidate: u32) -> u64 {
        let gain = |&Entry { node, count }: &Entry| {
            self.set.weigh(node, count.saturating_sub(self.best[node as usize][0].count))
        };
        self.set.by_center.row(candidate).iter().map(gain).sum()
    }
}

/// Scratch space: what a candidate would give back of each center's loss.
#[derive(Default)]
struct Refunds {
    /// All 0 between candidates.
    by_center: Vec<u64>,
    /// Starts with those that have a refund.
    centers: Vec<u32>,
}

fn two_best(set: &WorkingSet, is_center: &[bool], node: Node) -> [Entry; 2] {
    let mut centers = set.by_node.row(node).iter().filter(|entry| is_center[entry.node as usize]);
    [(); 2].map(|()| centers.next().copied().unwrap_or(NOBODY))
}

impl Gains for Swaps<'_> {
    fn gains(&self, candidates: &[u32]) -> Vec<(u32, u64)> {
        let gains = |candidates: &[u32]| {
            candidates
                .iter()
                .map(|&candidate| (candidate, self.gain(candidate)))
                .collect::<Vec<_>>()
        };
        match candidates {
            [_] => gains(candidates),
            _ => parallel::map(candidates.chunks(self.candidates_per_task()), gains).concat(),
        }
    }

    fn add(&mut self, center: u32) {
        self.centers.push(center);
        self.is_center[center as usize] = true;
        for &Entry { node, count } in self.set.by_center.row(center) {
            let mut best = self.best[node as usize];
            if count > best[1].count {
                offer(&mut best, Entry { node: center, count });
                self.set_best(node, best);
            }
        }
    }
}
