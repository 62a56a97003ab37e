//! Chooses centers for the catchments of a sample: by lazy greedy steps, and by swaps
//! that try a candidate in the place of every center at once, as FasterPAM does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::catchments::{Candidate, Catchments};
use crate::deadline::Deadline;

/// Later rounds over the candidates find next to nothing.
const SWAP_ROUNDS: usize = 6;

pub(super) struct Choice<'a> {
    sets: &'a Catchments,
    /// For each catchment: its number of centers, and the sum of their places. So a sole one is known.
    servers: Vec<[u32; 2]>,
    pub(super) centers: Vec<Candidate>,
    /// What each center alone serves.
    pub(super) losses: Vec<u64>,
    /// What they and the sources serve.
    pub(super) value: u64,
}

impl<'a> Choice<'a> {
    pub(super) fn new(sets: &'a Catchments, centers: &[Candidate]) -> Self {
        let servers = vec![[0; 2]; sets.weights.len()];
        let mut choice =
            Self { sets, servers, centers: Vec::new(), losses: Vec::new(), value: sets.served };
        centers.iter().for_each(|&center| choice.add(center));
        choice
    }

    /// Adds the best of `candidates` one by one, until it `is_done` or none adds anything. Returns
    /// what each has added.
    pub(super) fn fill(
        &mut self,
        candidates: &[Candidate],
        is_done: impl Fn(&Self) -> bool,
    ) -> Vec<u64> {
        if is_done(self) {
            return Vec::new();
        }
        let entry =
            |&candidate: &Candidate| (self.sets.totals[candidate as usize], Reverse(candidate));
        let (mut heap, mut gains) =
            (BinaryHeap::from_iter(candidates.iter().map(entry)), Vec::new());
        while !is_done(self)
            && let Some((stale, Reverse(candidate))) = heap.pop()
        {
            match self.gain(candidate) {
                0 => {}
                gain if gain < stale => heap.push((gain, Reverse(candidate))),
                gain => {
                    self.add(candidate);
                    gains.push(gain);
                }
            }
        }
        gains
    }

    /// Swaps centers for `candidates` while that adds anything.
    pub(super) fn swap(&mut self, candidates: &[Candidate], deadline: &Deadline) {
        let (mut kept, mut touched) = (vec![0; self.centers.len()], Vec::new());
        let Some(mut weakest) = self.weakest() else { return };
        // The candidates since the last swap.
        let mut num_tried = 0;
        for &candidate in candidates.iter().cycle().take(SWAP_ROUNDS * candidates.len()) {
            num_tried += 1;
            if num_tried > candidates.len() {
                break;
            }
            if self.sets.totals[candidate as usize] <= self.losses[weakest] {
                continue;
            }
            if deadline.has_passed() {
                break;
            }
            let mut gain = 0;
            for set in self.sets.of(candidate) {
                match self.servers[set] {
                    [0, _] => gain += self.sets.weights[set],
                    [1, place] => {
                        touched.extend((kept[place as usize] == 0).then_some(place as usize));
                        kept[place as usize] += self.sets.weights[set];
                    }
                    _ => {}
                }
            }
            let loss = |&place: &usize| (self.losses[place] - kept[place], place);
            let (loss, place) = touched.iter().map(loss).fold(loss(&weakest), Ord::min);
            touched.drain(..).for_each(|place| kept[place] = 0);
            if gain > loss {
                self.leave(place);
                self.enter(place, candidate);
                (weakest, num_tried) = (self.weakest().unwrap_or(place), 0);
            }
        }
    }

    /// Drops the center that alone serves least, as long as the others serve `needed`.
    pub(super) fn drop_spare(&mut self, needed: u64) {
        while let Some(place) =
            self.weakest().filter(|&place| self.value - self.losses[place] >= needed)
        {
            let last = self.centers.len() - 1;
            self.leave(place);
            if place < last {
                self.leave(last);
                self.enter(place, self.centers[last]);
            }
            self.centers.pop();
            self.losses.pop();
        }
    }

    fn gain(&self, candidate: Candidate) -> u64 {
        let weight = |set: usize| self.sets.weights[set] * u64::from(self.servers[set][0] == 0);
        self.sets.of(candidate).map(weight).sum()
    }

    fn weakest(&self) -> Option<usize> {
        (0..self.centers.len()).min_by_key(|&place| self.losses[place])
    }

    fn add(&mut self, center: Candidate) {
        self.centers.push(center);
        self.losses.push(0);
        self.enter(self.centers.len() - 1, center);
    }

    fn enter(&mut self, place: usize, center: Candidate) {
        self.centers[place] = center;
        for set in self.sets.of(center) {
            let ([count, places], weight) = (self.servers[set], self.sets.weights[set]);
            match count {
                0 => {
                    (self.losses[place], self.value) =
                        (self.losses[place] + weight, self.value + weight)
                }
                1 => self.losses[places as usize] -= weight,
                _ => {}
            }
            self.servers[set] = [count + 1, places.wrapping_add(place as u32)];
        }
    }

    fn leave(&mut self, place: usize) {
        for set in self.sets.of(self.centers[place]) {
            let [count, places] = self.servers[set];
            self.servers[set] = [count - 1, places.wrapping_sub(place as u32)];
            if let [1, other] = self.servers[set] {
                self.losses[other as usize] += self.sets.weights[set];
            }
        }
        self.value -= std::mem::take(&mut self.losses[place]);
    }
}
