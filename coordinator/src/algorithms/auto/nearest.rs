//! Each node's two best centers on a shortlist: the state behind greedy steps and swaps.

use manyworlds_common::graph::{NO_NODE, Node};
use manyworlds_common::summary::Entry;

use super::Shortlist;
use crate::algorithms::greedy::{Gains, Greedy};
use crate::algorithms::{Assignment, Deadline};

const NOBODY: Entry = Entry { node: NO_NODE, count: 0 };

/// Later passes over the candidates find next to nothing.
const MAX_SWAP_PASSES: usize = 8;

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
        let mut nearest = Self {
            shortlist,
            centers: Vec::new(),
            is_center: vec![false; n],
            best: vec![[NOBODY; 2]; n],
            losses: vec![0; n],
        };
        centers.iter().for_each(|&center| nearest.add(center));
        nearest
    }

    /// Adds greedily until there are `k` centers, and returns the total gain after each step.
    pub(super) fn fill(&mut self, k: usize) -> Vec<u64> {
        let mut curve = Vec::new();
        // Most of every other bound would go stale at once if the anchor came later.
        if let Some(anchor) = self.shortlist.anchor.filter(|_| self.centers.is_empty()) {
            curve.push(self.gain(anchor));
            self.add(anchor);
        }
        let candidates =
            (0..self.is_center.len() as Node).filter(|&node| !self.is_center[node as usize]);
        let greedy = Greedy::lazy(candidates.map(|node| (node, self.gain(node))));
        let before = curve.last().copied().unwrap_or(0);
        curve
            .extend(greedy.run(self, k - self.centers.len()).into_iter().map(|gain| before + gain));
        curve
    }

    /// Swaps a center for another node wherever that raises the sum of counts.
    pub(super) fn swap_while_better(&mut self, deadline: &Deadline) {
        let mut refunds = vec![0; self.is_center.len()];
        for _ in 0..MAX_SWAP_PASSES {
            let mut cheapest = std::mem::take(&mut self.centers);
            cheapest.sort_unstable_by_key(|&center| {
                std::cmp::Reverse((self.losses[center as usize], center))
            });
            let mut kept = cheapest.clone();
            for candidate in 0..self.is_center.len() as Node {
                while cheapest.pop_if(|center| !self.is_center[*center as usize]).is_some() {}
                if !self.is_center[candidate as usize]
                    && let Some(leaving) =
                        self.center_to_replace(candidate, cheapest.last().copied(), &mut refunds)
                {
                    self.add(candidate);
                    self.remove(leaving);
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

    /// The center that `candidate` replaces with most profit, among `cheapest` and those whose
    /// nodes it can serve. `refunds` is scratch space, all 0 before and after.
    fn center_to_replace(
        &self,
        candidate: Node,
        cheapest: Option<Node>,
        refunds: &mut [u64],
    ) -> Option<Node> {
        let row = self.shortlist.by_center.row(candidate);
        let mut gain = 0;
        for &Entry { node, count } in row {
            let [first, second] = self.best[node as usize];
            gain += u64::from(count.saturating_sub(first.count));
            if first.node != NO_NODE {
                refunds[first.node as usize] +=
                    u64::from(count.min(first.count).saturating_sub(second.count));
            }
        }
        let rivals = row
            .iter()
            .map(|entry| self.best[entry.node as usize][0].node)
            .filter(|&center| center != NO_NODE);
        let costs = rivals
            .clone()
            .chain(cheapest)
            .map(|center| (self.losses[center as usize] - refunds[center as usize], center));
        let least = costs.min();
        rivals.for_each(|center| refunds[center as usize] = 0);
        least.filter(|&(cost, _)| cost < gain).map(|(_, center)| center)
    }

    /// Leaves `center` in `self.centers`, which the caller tidies once for many removals.
    fn remove(&mut self, center: Node) {
        self.is_center[center as usize] = false;
        for entry in self.shortlist.by_center.row(center) {
            if self.best[entry.node as usize].iter().any(|best| best.node == center) {
                let mut centers = self
                    .shortlist
                    .by_node
                    .row(entry.node)
                    .iter()
                    .filter(|entry| self.is_center[entry.node as usize]);
                let best = [(); 2].map(|()| centers.next().copied().unwrap_or(NOBODY));
                self.set_best(entry.node, best);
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

    pub(super) fn best(&self) -> &[[Entry; 2]] {
        &self.best
    }

    pub(super) fn assignment(&self) -> Assignment {
        let (mut center_of, counts): (Vec<_>, _) =
            self.best.iter().map(|[first, _]| (first.node, first.count)).unzip();
        self.centers.iter().for_each(|&center| center_of[center as usize] = center);
        Assignment { centers: self.centers.clone(), center_of, counts }
    }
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
