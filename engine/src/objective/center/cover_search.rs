//! Local search for a cover with a given number of sets.
//!
//! Each step drops the set that is missed least, and covers one uncovered element again. Elements
//! gain weight while they stay uncovered, which drives the search out of local optima. That is
//! the row weighting local search of Gao, Yao, Weise and Li (2015).

use std::cmp::Reverse;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cover::Cover;
use crate::deadline::Deadline;

/// The search gives up after this many updates for each entry of the problem, within the range.
const WORK_PER_ENTRY: usize = 30;
const WORK: (usize, usize) = (100_000, 10_000_000);

/// The set to drop is the best of this many drawn at random.
const DRAWS_PER_DROP: usize = 48;

pub(super) struct CoverSearch<'a> {
    cover: &'a Cover,
    rng: Xoshiro256PlusPlus,
    chosen: Vec<usize>,
    /// For a chosen set, the weight that only it covers. For any other, the weight it would add.
    scores: Vec<u64>,
    last_moved: Vec<usize>,
    elements: Vec<Element>,
    /// Holds every uncovered element, and perhaps some that have been covered since.
    uncovered: Vec<usize>,
    work: usize,
}

#[derive(Clone)]
struct Element {
    weight: u64,
    times_covered: u32,
    /// The exclusive or of the chosen sets that cover it: the set itself, if there is one.
    coverers: usize,
    is_listed: bool,
}

impl<'a> CoverSearch<'a> {
    /// A cover of at most `limit` sets, if a search from the sets `start` finds one.
    /// `patience` multiplies its length.
    pub(super) fn run(
        cover: &'a Cover,
        start: &[usize],
        limit: usize,
        patience: usize,
        deadline: &Deadline,
    ) -> Option<Vec<usize>> {
        let mut search = Self {
            cover,
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            chosen: Vec::new(),
            scores: (0..cover.centers.len())
                .map(|set| cover.elements_of(set).len() as u64)
                .collect(),
            last_moved: vec![0; cover.centers.len()],
            elements: vec![
                Element { weight: 1, times_covered: 0, coverers: 0, is_listed: true };
                cover.num_elements()
            ],
            uncovered: (0..cover.num_elements()).collect(),
            work: 0,
        };
        start.iter().for_each(|&set| search.add(set));
        while search.chosen.len() > limit {
            search.drop_one(None);
        }
        let budget = search.work + patience * (WORK_PER_ENTRY * cover.size()).clamp(WORK.0, WORK.1);
        let mut next_look = search.work;
        loop {
            search.weigh_uncovered();
            if search.uncovered.is_empty() {
                return Some(search.chosen);
            }
            if search.work > budget || limit == 0 {
                return None;
            }
            if search.work >= next_look {
                next_look = search.work + WORK.0;
                if deadline.has_passed() {
                    return None;
                }
            }
            let element = search.uncovered[search.rng.random_range(0..search.uncovered.len())];
            let newest = search.chosen.last().copied();
            let dropped = (search.chosen.len() == limit).then(|| search.drop_one(newest));
            let merit = |&set: &usize| {
                (Some(set) != dropped, search.scores[set], Reverse(search.last_moved[set]))
            };
            search.add(cover.sets_of(element).max_by_key(merit)?);
        }
    }

    fn weigh_uncovered(&mut self) {
        self.uncovered.retain(|&index| {
            let element = &mut self.elements[index];
            element.is_listed = element.times_covered == 0;
            if element.is_listed {
                element.weight += 1;
                self.cover.sets_of(index).for_each(|set| self.scores[set] += 1);
                self.work += self.cover.sets_of(index).len();
            }
            element.is_listed
        });
    }

    fn add(&mut self, set: usize) {
        for index in self.cover.elements_of(set) {
            let element = &mut self.elements[index];
            if element.times_covered == 0 {
                let others = self.cover.sets_of(index).filter(|&other| other != set);
                others.for_each(|other| self.scores[other] -= element.weight);
                self.work += self.cover.sets_of(index).len();
            } else if element.times_covered == 1 {
                self.scores[element.coverers] -= element.weight;
            }
            element.times_covered += 1;
            element.coverers ^= set;
        }
        self.chosen.push(set);
        self.note_move(set);
    }

    /// Drops a set that is missed little, and `spared` only if there is no other.
    fn drop_one(&mut self, spared: Option<usize>) -> usize {
        let count = self.chosen.len();
        let place =
            |draw| if count <= DRAWS_PER_DROP { draw } else { self.rng.random_range(0..count) };
        let cost = |&place: &usize| {
            let set = self.chosen[place];
            (Some(set) == spared, self.scores[set], self.last_moved[set])
        };
        let place = (0..count.min(DRAWS_PER_DROP)).map(place).min_by_key(cost).unwrap_or(0);
        let set = self.chosen.swap_remove(place);
        for index in self.cover.elements_of(set) {
            let element = &mut self.elements[index];
            element.times_covered -= 1;
            element.coverers ^= set;
            if element.times_covered == 0 {
                let others = self.cover.sets_of(index).filter(|&other| other != set);
                others.for_each(|other| self.scores[other] += element.weight);
                if !std::mem::replace(&mut element.is_listed, true) {
                    self.uncovered.push(index);
                }
            } else if element.times_covered == 1 {
                self.scores[element.coverers] += element.weight;
            }
        }
        self.work += count.min(DRAWS_PER_DROP);
        self.note_move(set);
        set
    }

    fn note_move(&mut self, set: usize) {
        self.work += self.cover.elements_of(set).len();
        self.last_moved[set] = self.work;
    }
}
