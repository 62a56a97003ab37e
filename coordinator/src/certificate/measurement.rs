//! How a finished clustering fared on worlds that played no part in choosing it.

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
    num_worlds: u64,
    /// Over the worlds, of the number of nodes that their center reaches.
    sum: u128,
    sum_of_squares: u128,
}

impl Measurement {
    pub fn new(num_nodes: usize) -> Self {
        Self { hits: vec![0; num_nodes], num_worlds: 0, sum: 0, sum_of_squares: 0 }
    }

    pub fn add(&mut self, tally: &Tally) {
        self.hits.iter_mut().zip(&tally.by_node).for_each(|(sum, &hits)| *sum += u32::from(hits));
        self.num_worlds += tally.by_world.len() as u64;
        for &linked in &tally.by_world {
            self.sum += u128::from(linked);
            self.sum_of_squares += u128::from(linked).pow(2);
        }
    }

    pub fn num_worlds(&self) -> u64 {
        self.num_worlds
    }

    /// Each node's estimated chance of being reached by its center.
    pub fn probabilities(&self) -> Vec<f64> {
        self.hits.iter().map(|&hits| f64::from(hits) / self.num_worlds as f64).collect()
    }

    /// The average link probability. Each side is wrong with probability at most `delta`.
    pub fn average(&self, delta: f64) -> Interval {
        let (n, worlds) = (self.hits.len() as f64, self.num_worlds);
        let estimate = self.sum as f64 / (n * worlds as f64);
        let spread = u128::from(worlds) * self.sum_of_squares - self.sum * self.sum;
        let variance = spread as f64 / (n * n * worlds as f64 * (worlds - 1) as f64);
        // Taking the better of two bounds costs half of `delta` each.
        let margin = tails::bernstein_margin(variance, worlds, delta / 2.0);
        Interval {
            estimate,
            lower: tails::chernoff_lower(estimate, worlds, delta / 2.0).max(estimate - margin),
            upper: tails::chernoff_upper(estimate, worlds, delta / 2.0).min(estimate + margin),
        }
    }

    /// The least link probability. Each side is wrong with probability at most `delta`.
    ///
    /// The lower side needs no union bound: the truly weakest link is fixed before these worlds
    /// are drawn, and the fewest hits are at most its hits.
    pub fn minimum(&self, delta: f64) -> Interval {
        let fewest = u64::from(self.hits.iter().copied().min().unwrap_or(0));
        Interval {
            estimate: fewest as f64 / self.num_worlds as f64,
            lower: tails::binomial_lower(fewest, self.num_worlds, delta),
            upper: tails::binomial_upper(fewest, self.num_worlds, delta / self.hits.len() as f64),
        }
    }
}
