//! How a finished clustering fared on worlds that played no part in choosing it.

use foldhash::HashMap;
use manyworlds_common::parallel;
use manyworlds_common::summary::Tally;
use serde::{Deserialize, Serialize};

use super::tails;
use crate::instance::Demand;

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
    demand: Demand,
    hits: Vec<u32>,
    num_worlds: u64,
    /// Of the weight that is served in each world.
    sum: u128,
    sum_of_squares: u128,
    worths: Vec<u64>,
    share: f64,
}

impl Measurement {
    /// Of no worlds yet.
    pub fn new(num_nodes: usize, demand: &Demand) -> Self {
        let (demand, hits) = (demand.clone(), vec![0; num_nodes]);
        Self {
            demand,
            hits,
            num_worlds: 0,
            sum: 0,
            sum_of_squares: 0,
            worths: Vec::new(),
            share: 1.0,
        }
    }

    /// Its bounds then take only this `share` of the δ that they are given.
    #[must_use]
    pub fn on_share(self, share: f64) -> Self {
        Self { share, ..self }
    }

    /// That share, for bounds that others work out from it.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// Each unit must be added only once.
    pub fn add(&mut self, tally: &Tally) {
        self.hits.iter_mut().zip(&tally.by_node).for_each(|(sum, &hits)| *sum += u32::from(hits));
        self.worths.resize(tally.by_edge.len(), 0);
        self.worths.iter_mut().zip(&tally.by_edge).for_each(|(sum, worth)| *sum += worth);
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

    /// Each node's chance. Each of the bounds is wrong with probability at most `delta`.
    pub fn intervals(&self, delta: f64) -> Vec<Interval> {
        let delta = delta * self.share;
        let (worlds, mut counts) = (self.num_worlds, self.hits.clone());
        counts.sort_unstable();
        counts.dedup();
        let interval = |&hits: &u32| Interval {
            estimate: f64::from(hits) / worlds as f64,
            lower: tails::binomial_lower(hits.into(), worlds, delta),
            upper: tails::binomial_upper(hits.into(), worlds, delta),
        };
        let known: HashMap<u32, Interval> =
            counts.iter().copied().zip(parallel::map(counts.iter(), interval)).collect();
        self.hits.iter().map(|hits| known[hits]).collect()
    }

    /// For each edge, what the average is higher by if it is drawn than if it is not.
    pub fn worths(&self) -> Vec<f64> {
        let most = self.most_served();
        self.worths.iter().map(|&worth| worth as f64 / most).collect()
    }

    fn most_served(&self) -> f64 {
        self.demand.weights().total() as f64 * self.num_worlds as f64
    }

    /// The average link probability, by demand. Each side is wrong with probability at most `delta`.
    pub fn average(&self, delta: f64) -> Interval {
        let delta = delta * self.share;
        let (worlds, most) = (self.num_worlds, self.most_served());
        let estimate = self.sum as f64 / most;
        let spread = u128::from(worlds) * self.sum_of_squares - self.sum * self.sum;
        let variance = spread as f64 / (most * most);
        // Taking the better of two bounds costs half of `delta` each.
        let lower = |mean: f64| {
            let by_betting = tails::betting_lower(mean, variance, worlds, delta / 2.0);
            let of_weights = tails::chernoff_lower(mean, worlds, delta / 2.0).max(by_betting);
            (of_weights - self.demand.rounding()).max(0.0)
        };
        Interval { estimate, lower: lower(estimate), upper: 1.0 - lower(1.0 - estimate) }
    }

    /// The least link probability of a node with demand. Each side is wrong with probability at most `delta`.
    ///
    /// The lower side needs no union bound: the truly weakest link is fixed before these worlds
    /// are drawn, and the fewest hits are at most its hits.
    pub fn minimum(&self, delta: f64) -> Interval {
        let delta = delta * self.share;
        let fewest = u64::from(self.demand.among(&self.hits).min().unwrap_or(0));
        Interval {
            estimate: fewest as f64 / self.num_worlds() as f64,
            lower: tails::binomial_lower(fewest, self.num_worlds(), delta),
            upper: tails::binomial_upper(
                fewest,
                self.num_worlds(),
                delta / self.demand.num_needy() as f64,
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn average(by_world: Vec<u32>) -> Interval {
        let mut measurement = Measurement::new(1000, &Demand::even(1000));
        measurement.add(&Tally { by_world, ..Tally::default() });
        measurement.average(0.01)
    }

    #[test]
    fn a_steady_average_gets_a_tight_bound_however_small_it_is() {
        assert!((0.0196..0.02).contains(&average([19, 21].repeat(512)).lower));
        assert!((0.98..0.9804).contains(&average([979, 981].repeat(512)).upper));
        assert!((0.44..0.5).contains(&average([0, 1000].repeat(512)).lower));
    }
}
