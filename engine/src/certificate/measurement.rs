//! How a finished clustering fared on worlds that played no part in choosing it.

use manyworlds_common::parallel;
use manyworlds_common::summary::Tally;
use serde::{Deserialize, Serialize};

use super::tails;

/// A figure and the bounds that hold for it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    /// What the worlds showed.
    pub estimate: f64,
    /// The true figure is at least this,
    pub lower: f64,
    /// and at most this.
    pub upper: f64,
}

impl Interval {
    /// A figure without sampling error.
    pub fn exactly(value: f64) -> Self {
        Self { estimate: value, lower: value, upper: value }
    }
}

/// The sum of the tallies of one clustering.
pub struct Measurement {
    hits: Vec<u32>,
    num_worlds: u64,
    /// Of the number of nodes that their center reaches, in each world.
    sum: u128,
    sum_of_squares: u128,
}

impl Measurement {
    /// Of no worlds yet.
    pub fn new(num_nodes: usize) -> Self {
        Self { hits: vec![0; num_nodes], num_worlds: 0, sum: 0, sum_of_squares: 0 }
    }

    /// Each unit must be added only once.
    pub fn add(&mut self, tally: &Tally) {
        self.hits.iter_mut().zip(&tally.by_node).for_each(|(sum, &hits)| *sum += u32::from(hits));
        self.num_worlds += tally.by_world.len() as u64;
        for linked in tally.by_world.iter().copied().map(u128::from) {
            self.sum += linked;
            self.sum_of_squares += linked * linked;
        }
    }

    /// Those of all tallies so far.
    pub fn num_worlds(&self) -> u64 {
        self.num_worlds
    }

    /// Each node's estimated chance of being reached by its center.
    pub fn probabilities(&self) -> Vec<f64> {
        let num_worlds = self.num_worlds() as f64;
        parallel::tabulate(self.hits.len(), |node| f64::from(self.hits[node as usize]) / num_worlds)
    }

    /// The average link probability. Each side is wrong with probability at most `delta`.
    pub fn average(&self, delta: f64) -> Interval {
        let (worlds, most) = (self.num_worlds, self.hits.len() as f64 * self.num_worlds as f64);
        let estimate = self.sum as f64 / most;
        let spread = u128::from(worlds) * self.sum_of_squares - self.sum * self.sum;
        let variance = spread as f64 / (most * most);
        // Taking the better of two bounds costs half of `delta` each.
        let lower = |mean: f64| {
            tails::chernoff_lower(mean, worlds, delta / 2.0).max(tails::betting_lower(
                mean,
                variance,
                worlds,
                delta / 2.0,
            ))
        };
        Interval { estimate, lower: lower(estimate), upper: 1.0 - lower(1.0 - estimate) }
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

    fn average(by_world: Vec<u32>) -> Interval {
        let mut measurement = Measurement::new(1000);
        measurement.add(&Tally { by_node: Vec::new(), by_world });
        measurement.average(0.01)
    }

    #[test]
    fn a_steady_average_gets_a_tight_bound_however_small_it_is() {
        assert!((0.0196..0.02).contains(&average([19, 21].repeat(512)).lower));
        assert!((0.98..0.9804).contains(&average([979, 981].repeat(512)).upper));
        assert!((0.44..0.5).contains(&average([0, 1000].repeat(512)).lower));
    }
}
