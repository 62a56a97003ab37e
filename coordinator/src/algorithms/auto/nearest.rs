//! Each node's two best centers on a shortlist: the state behind greedy steps and swaps.

use std::ops::Range;

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_common::summary::Entry;

use super::Shortlist;
use crate::algorithms::greedy::{Gains, Greedy};
use crate::algorithms::{Assignment, Deadline};

const NOBODY: Entry = Entry { node: NO_NODE, count: 0 };

/// Later passes over the candidates find next to nothing.
const MAX_SWAP_PASSES: usize = 8;

/// A pass screens the candidates in waves, each on the centers that the waves before it left.
const WAVES: usize = 8;
const TASKS_PER_WAVE: usize = 64;
const SHORTEST_WAVE: usize = 256;

pub(super) struct Nearest<'a> {
    shortlist: &'a Shortlist,
    centers: Vec<Node>,
    is_center: Vec<bool>,
    best: Vec<[Entry; 2]>,
    /// For each center, what the sum of counts would lose without it.
    losses: Vec<u64>,
}

impl<'a> Nearest<'a> {
    pub(super) fn new(shortlist: &'a Shortlist, centers: &[Node]) -> Self {
        let n = shortlist.num_nodes();
        let mut is_center = vec![false; n];
        centers.iter().for_each(|&center| is_center[center as usize] = true);
        let best = parallel::tabulate(n, |node| two_best(shortlist, &is_center, node));
        let mut losses = vec![0; n];
        for [first, second] in best.iter().filter(|[first, _]| first.node != NO_NODE) {
            losses[first.node as usize] += u64::from(first.count - second.count);
        }
        Self { shortlist, centers: centers.to_vec(), is_center, best, losses }
    }

    /// Adds greedily until there are `k` centers, and returns the total gain after each step.
    pub(super) fn fill(&mut self, k: usize) -> Vec<u64> {
        let mut curve = Vec::new();
        // Most of every other bound would go stale at once if the anchor came later.
        if let Some(anchor) = self.shortlist.anchor.filter(|_| self.centers.is_empty()) {
            curve.push(self.gain(anchor));
            self.add(anchor);
        }
        if self.centers.len() < k {
            // Only then is a center's potential its gain.
            let is_fresh = self.centers == self.shortlist.anchor.as_slice();
            let gain = |node: Node| {
                if is_fresh { self.shortlist.potential[node as usize] } else { self.gain(node) }
            };
            let greedy = Greedy::lazy(self.best.len(), |node| {
                (!self.is_center[node as usize]).then(|| gain(node))
            });
            let before = curve.last().copied().unwrap_or(0);
            curve.extend(
                greedy.run(self, k - self.centers.len()).into_iter().map(|gain| before + gain),
            );
        }
        curve
    }

    /// Swaps a center for another node wherever that raises the sum of counts.
    pub(super) fn swap_while_better(&mut self, deadline: &Deadline) {
        let (n, mut refunds) = (self.best.len(), Vec::new());
        let wave_length = (n / WAVES).max(SHORTEST_WAVE);
        for _ in 0..MAX_SWAP_PASSES {
            let mut cheapest = std::mem::take(&mut self.centers);
            cheapest.sort_unstable_by_key(|&center| {
                std::cmp::Reverse((self.losses[center as usize], center))
            });
            let mut kept = cheapest.clone();
            for first in (0..n).step_by(wave_length).take_while(|_| !deadline.has_passed()) {
                let wave = first as Node..n.min(first + wave_length) as Node;
                for candidate in self.screen(wave, cheapest.last().copied()) {
                    if let Some(leaving) =
                        self.center_to_replace(candidate, cheapest.last().copied(), &mut refunds)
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

    /// The candidates that would make a profitable swap just now, found on all cores. Few do, and
    /// only those need to be tried one after another.
    fn screen(&self, candidates: Range<Node>, cheapest: Option<Node>) -> Vec<Node> {
        let least_loss = cheapest.map_or(0, |center| self.losses[center as usize]);
        let task_length = candidates.len().div_ceil(TASKS_PER_WAVE).max(SHORTEST_WAVE);
        let profitable = |first: Node| {
            let mut refunds = Vec::new();
            let is_profitable = |&node: &Node| {
                self.shortlist.potential[node as usize] > least_loss
                    && !self.is_center[node as usize]
                    && self.center_to_replace(node, cheapest, &mut refunds).is_some()
            };
            (first..candidates.end).take(task_length).filter(is_profitable).collect::<Vec<_>>()
        };
        parallel::map(candidates.clone().step_by(task_length), profitable).concat()
    }

    /// The center that `candidate` replaces with most profit, among `cheapest` and those whose
    /// nodes it can serve. `refunds` is scratch space.
    fn center_to_replace(
        &self,
        candidate: Node,
        cheapest: Option<Node>,
        refunds: &mut Vec<(Node, u64)>,
    ) -> Option<Node> {
        refunds.clear();
        refunds.extend(cheapest.map(|center| (center, 0)));
        let mut gain = 0;
        for &Entry { node, count } in self.shortlist.by_center.row(candidate) {
            let [first, second] = self.best[node as usize];
            gain += u64::from(count.saturating_sub(first.count));
            let refund = u64::from(count.min(first.count).saturating_sub(second.count));
            match refunds.last_mut() {
                Some((center, sum)) if *center == first.node => *sum += refund,
                _ if refund > 0 => refunds.push((first.node, refund)),
                _ => {}
            }
        }
        refunds.sort_unstable_by_key(|&(center, _)| center);
        let cost = |refunds: &[(Node, u64)]| {
            let (center, refund) =
                (refunds[0].0, refunds.iter().map(|refund| refund.1).sum::<u64>());
            (self.losses[center as usize] - refund, center)
        };
        let least = refunds.chunk_by(|a, b| a.0 == b.0).map(cost).min();
        least.filter(|&(cost, _)| cost < gain).map(|(_, center)| center)
    }

    /// Leaves `center` in `self.centers`, which the caller tidies once for many removals.
    fn remove(&mut self, center: Node) {
        self.is_center[center as usize] = false;
        for entry in self.shortlist.by_center.row(center) {
            if self.best[entry.node as usize].iter().any(|best| best.node == center) {
                self.set_best(entry.node, two_best(self.shortlist, &self.is_center, entry.node));
            }
        }
    }

    fn set_best(&mut self, node: Node, new: [Entry; 2]) {
        let old = std::mem::replace(&mut self.best[node as usize], new);
        if let Some(loss) = self.losses.get_mut(old[0].node as usize) {
            *loss -= u64::from(old[0].count - old[1].count);
        }
        if let Some(loss) = self.losses.get_mut(new[0].node as usize) {
            *loss += u64::from(new[0].count - new[1].count);
        }
    }

    pub(super) fn assignment(&self) -> Assignment {
        let first = |node: Node| self.best[node as usize][0];
        let mut center_of = parallel::tabulate(self.best.len(), |node| first(node).node);
        let counts = parallel::tabulate(self.best.len(), |node| first(node).count);
        self.centers.iter().for_each(|&center| center_of[center as usize] = center);
        Assignment { centers: self.centers.clone(), center_of, counts }
    }
}

pub(super) fn two_best(shortlist: &Shortlist, is_center: &[bool], node: Node) -> [Entry; 2] {
    let mut centers =
        shortlist.by_node.row(node).iter().filter(|entry| is_center[entry.node as usize]);
    [(); 2].map(|()| centers.next().copied().unwrap_or(NOBODY))
}

impl Gains for Nearest<'_> {
    fn gain(&self, candidate: Node) -> u64 {
        let gain = |entry: &Entry| {
            u64::from(entry.count.saturating_sub(self.best[entry.node as usize][0].count))
        };
        self.shortlist.by_center.row(candidate).iter().map(gain).sum()
    }

    fn add(&mut self, center: Node) {
        self.centers.push(center);
        self.is_center[center as usize] = true;
        for &Entry { node, count } in self.shortlist.by_center.row(center) {
            let ([first, second], new) = (self.best[node as usize], Entry { node: center, count });
            if count > first.count {
                self.set_best(node, [new, first]);
            } else if count > second.count {
                self.set_best(node, [first, new]);
            }
        }
    }
}
