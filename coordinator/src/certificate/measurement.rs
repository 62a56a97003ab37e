//! How a finished clustering fared on worlds that played no part in choosing it.

use manyworlds_common::parallel;
use manyworlds_common::summary::Tally;
use serde::{Deserialize, Serialize};

use super::tails;

/// A figure and the bounds that hold for it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    pub estimate: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub fn exactly(value: f64) -> Self {
        Self { estimate: value, lower: value, upper: value }
    }
}

/// The sum of the tallies of one clustering.
pub struct Measurement {
    hits: Vec<u32>,
    /// Of the number of nodes that their center reaches, in each world.
    linked: Moments,
    /// Of the same number, cut off at a cap. That can only lower the mean, and a small mean in a
    /// small range has far tighter bounds than in the range from 0 to 1.
    capped: Option<Moments>,
}

/// Of values that are cut off at `cap`.
struct Moments {
    cap: u32,
    count: u64,
    sum: u128,
    sum_of_squares: u128,
}

impl Moments {
    fn up_to(cap: usize) -> Self {
        Self { cap: cap as u32, count: 0, sum: 0, sum_of_squares: 0 }
    }

    fn add(&mut self, values: &[u32]) {
        self.count += values.len() as u64;
        for value in values.iter().map(|&value| u128::from(value.min(self.cap))) {
            self.sum += value;
            self.sum_of_squares += value * value;
        }
    }

    /// The mean, as a share of the cap. Each side is wrong with probability at most `delta`.
    fn mean(&self, delta: f64) -> Interval {
        let (cap, count) = (f64::from(self.cap), self.count);
        let estimate = self.sum as f64 / (cap * count as f64);
        let spread = u128::from(count) * self.sum_of_squares - self.sum * self.sum;
        let variance = spread as f64 / (cap * cap * count as f64 * (count - 1) as f64);
        // Taking the better of two bounds costs half of `delta` each.
        let margin = tails::bernstein_margin(variance, count, delta / 2.0);
        Interval {
            estimate,
            lower: tails::chernoff_lower(estimate, count, delta / 2.0).max(estimate - margin),
            upper: tails::chernoff_upper(estimate, count, delta / 2.0).min(estimate + margin),
        }
    }
}

impl Measurement {
    /// `expected` is a guess at the average, which must not come from the worlds to be added.
    pub fn new(num_nodes: usize, expected: f64) -> Self {
        let cap = (3.0 * expected * num_nodes as f64).ceil().max(1.0) as usize;
        let capped = (2 * cap < num_nodes).then(|| Moments::up_to(cap));
        Self { hits: vec![0; num_nodes], linked: Moments::up_to(num_nodes), capped }
    }

    pub fn add(&mut self, tally: &Tally) {
        self.hits.iter_mut().zip(&tally.by_node).for_each(|(sum, &hits)| *sum += u32::from(hits));
        for moments in [&mut self.linked].into_iter().chain(&mut self.capped) {
            moments.add(&tally.by_world);
        }
    }

    pub fn num_worlds(&self) -> u64 {
        self.linked.count
    }

    /// Each node's estimated chance of being reached by its center.
    pub fn probabilities(&self) -> Vec<f64> {
        let num_worlds = self.num_worlds() as f64;
        parallel::tabulate(self.hits.len(), |node| f64::from(self.hits[node as usize]) / num_worlds)
    }

    /// The average link probability. Each side is wrong with probability at most `delta`.
    pub fn average(&self, delta: f64) -> Interval {
        let Some(capped) = &self.capped else { return self.linked.mean(delta) };
        let whole = self.linked.mean(delta / 2.0);
        let scale = f64::from(capped.cap) / f64::from(self.linked.cap);
        Interval { lower: whole.lower.max(scale * capped.mean(delta / 2.0).lower), ..whole }
    }

    /// The least link probability. Each side is wrong with probability at most `delta`.
    ///
    /// The lower side needs no union bound: the truly weakest link is fixed before these worlds
    /// are drawn, and the fewest hits are at most its hits.
    pub fn minimum(&self, delta: f64) -> Interval {
        let fewest = u64::from(self.hits.iter().copied().min().unwrap_or(0));
        Interval {
            estimate: fewest as f64 / self.num_worlds() as f64,
            lower: tails::binomial_lower(fewest, self.num_worlds(), delta),
            upper: tails::binomial_upper(fewest, self.num_worlds(), delta / self.hits.len() as f64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn average(expected: f64, by_world: Vec<u32>) -> Interval {
        let mut measurement = Measurement::new(1000, expected);
        measurement.add(&Tally { by_node: Vec::new(), by_world });
        measurement.average(0.01)
    }

    #[test]
    fn a_small_average_gets_a_tight_bound_and_a_wrong_guess_does_no_harm() {
        let steady = || [19, 21].repeat(512);
        assert!((0.018..0.02).contains(&average(0.02, steady()).lower));
        assert!(average(1.0, steady()).lower < 0.01);
        assert!((0.4..0.5).contains(&average(0.001, [0, 1000].repeat(512)).lower));
    }
}
