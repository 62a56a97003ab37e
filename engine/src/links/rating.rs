//! Rates every node as a candidate: bounds its surplus, and counts it where it might be among the
//! k largest. That bounds what any k centers reach, and shows which candidates to try next.

use manyworlds_common::graph::Node;
use manyworlds_common::parallel;
use manyworlds_common::summary::Count;
use serde::{Deserialize, Serialize};

use super::leaders::{Wanted, keep_largest, spread_out};
use super::{Ceilings, Prices, Regions, Scan, SurplusBounds, Surpluses, Thrift};
use crate::certificate::Blocks;
use crate::deadline::Deadline;

/// A rating that takes longer takes the shortcuts of its [`Terms`].
const CHEAP_SECONDS: f64 = 1.0;

/// Covers the rounding of the sums, with room to spare.
const ROUNDING: f64 = 1e-7;

/// All of a request to rate, but for its prices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    /// The number of new centers.
    pub k: usize,
    /// Whether each node may be one. Empty if all may.
    pub is_site: Vec<bool>,
    /// The centers that there are beside them, in ascending order.
    pub existing: Vec<Node>,
    /// About the k-th largest surplus. A candidate whose bound is no higher is not counted.
    pub cutoff: u64,
    /// Candidates that are not to be proposed, in ascending order.
    pub known: Vec<Node>,
    /// How many are to be.
    pub wanted: Wanted,
    /// The nodes that each open one stands for.
    pub weight: usize,
    /// The seed with which shards are to deal the nodes among them, so that each is rated in only
    /// some of the worlds. The bound is then an estimate, as one on targets is.
    pub deal: Option<u64>,
    /// A costly rating counts only the most promising of this many nearby candidates,
    pub thinning: usize,
    /// and none of those that could together add no more than this share to the bound.
    pub slack: f64,
    /// Whether the linear bounds are known to rule out next to nobody.
    pub skips_bounds: bool,
    /// See [`Scan::thrift`].
    pub thrift: Thrift,
}

impl Terms {
    /// Whether chance decides which nodes are rated, or in which worlds.
    pub fn is_on_draws(&self) -> bool {
        self.weight > 1 || self.deal.is_some()
    }
}

/// Some of the worlds, and what holds for them alone.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// What their counts are out of.
    pub total: Count,
    /// No k centers reach a higher sum of those counts.
    pub bound: f64,
}

/// What rating has shown.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rating {
    /// No k centers reach a higher sum of counts. A deadline only makes it looser.
    pub bound: f64,
    /// Together they have all worlds.
    pub blocks: Vec<Block>,
    /// The candidates that are proposed, with what their surpluses exceed the cutoff by.
    pub leaders: Vec<(u64, Node)>,
    /// Whether it took no shortcut.
    pub was_cheap: bool,
    /// Whether the linear bounds were far from ruling anybody out.
    pub had_useless_bounds: bool,
}

impl Rating {
    /// One that says nothing about a sample of `total`.
    pub(crate) fn of_nothing(total: Count) -> Self {
        let bound = f64::INFINITY;
        Self {
            bound,
            blocks: vec![Block { total, bound }],
            leaders: Vec::new(),
            was_cheap: false,
            had_useless_bounds: false,
        }
    }

    /// Keeps as many of them as `terms` want.
    pub(crate) fn pick_leaders(
        &mut self,
        estimator: &(impl Regions + ?Sized),
        prices: &Prices,
        terms: &Terms,
    ) {
        let (all, num_open) = (std::mem::take(&mut self.leaders), prices.open().len());
        self.leaders = terms.wanted.pick(estimator, all, num_open * terms.weight);
    }

    /// The bound of each block, if the rating was on these `terms`. A target stands for a `run` of
    /// that much demand.
    pub fn in_blocks(&self, terms: &Terms, run: u64) -> Blocks {
        let blocks = self.blocks.iter().map(|block| (block.total, block.bound));
        Blocks::new(blocks, self.bound, terms.is_on_draws().then_some(run))
    }
}

/// The query that ends each pass of the k-median search.
pub trait Rates: Ceilings {
    /// Rates every node at these prices.
    fn rate(&self, prices: &Prices, terms: &Terms, deadline: &Deadline) -> Rating;
}

impl<E: Surpluses + SurplusBounds + Regions + ?Sized> Rates for E {
    fn rate(&self, prices: &Prices, terms: &Terms, deadline: &Deadline) -> Rating {
        let (mut rating, _) = rate_as_part(self, prices, terms, Part::WHOLE, deadline);
        rating.pick_leaders(self, prices, terms);
        rating
    }
}

/// One of some equal parts of a sample, which all get the same request.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Part {
    const WHOLE: Self = Self { index: 0, count: 1 };

    /// Its share of `length` items, where the parts divide some work.
    pub(crate) fn of(self, length: usize) -> std::ops::Range<usize> {
        self.index * length / self.count..(self.index + 1) * length / self.count
    }
}

/// What a rating has worked out on the way.
pub(crate) struct Surplus {
    /// The sum of some prices, and of the existing centers' surpluses over them;
    pub(crate) prices: f64,
    /// and for each site a bound on its own.
    pub(crate) bounds: Vec<u64>,
}

/// Its leaders are all that exceed the cutoff, and are still to be picked from.
pub(crate) fn rate_as_part(
    estimator: &(impl Surpluses + SurplusBounds + Regions + ?Sized),
    prices: &Prices,
    terms: &Terms,
    part: Part,
    deadline: &Deadline,
) -> (Rating, Surplus) {
    let (n, total, &Terms { k, cutoff, .. }) = (estimator.num_nodes(), estimator.total(), terms);
    let (weights, existing) = (prices.weights(), &terms.existing);
    let sum_of_prices = weights.sum(prices.counts().iter().copied()) as f64;
    let most = weights.total() * u64::from(total);
    let mut bounds =
        if terms.skips_bounds { vec![most; n] } else { estimator.surplus_bounds(prices) };
    let is_site = |node: Node| terms.is_site.get(node as usize).is_none_or(|&is_site| is_site);
    let doubtful = parallel::gather(n, |nodes| {
        nodes.filter(|&node| bounds[node as usize] > cutoff && is_site(node)).collect()
    });
    let of_existing =
        |bounds: &[u64]| existing.iter().map(|&center| bounds[center as usize] as f64).sum::<f64>();
    // No other node exceeds the cutoff.
    let top_sum = |bounds: &[u64]| {
        let mut top =
            doubtful.iter().map(|&node| (bounds[node as usize].max(cutoff), node)).collect();
        keep_largest(&mut top, k);
        let of_rest = (k - top.len()) as f64 * cutoff as f64 + of_existing(bounds);
        top.iter().map(|top| top.0 as f64).sum::<f64>() + of_rest
    };
    let mut above_prices = top_sum(&bounds);
    // Bounds that are only a little too high rule out many once the prices fit better.
    let had_useless_bounds = doubtful.len() > n - n / 10 && above_prices > sum_of_prices;

    let seconds = estimator.seconds_for(Scan::full(&doubtful, prices)) * part.count as f64;
    let (was_cheap, mut tried) = (seconds <= CHEAP_SECONDS, doubtful.clone());
    if !was_cheap {
        let payable = prices.counts().iter().map(|&price| if price < total { price } else { 0 });
        let worth = weights.sum(payable) as f64 / (k + existing.len()) as f64 + cutoff as f64;
        tried.retain(|&node| {
            bounds[node as usize] > cutoff.saturating_add((terms.slack * worth) as u64)
        });
        let count = (tried.len() / terms.thinning).max(terms.wanted.strongest);
        if count < tried.len() {
            // The bound is loose now whatever is counted, so each part looks in other places.
            tried = spread_out(estimator, tried, count, |node| bounds[node as usize]);
            tried = tried[part.of(tried.len())].to_vec();
        }
    }
    let scan = Scan { centers: &[&tried[..], existing].concat(), prices, thrift: terms.thrift };
    let mut raised = 0;
    if let Some(counted) = estimator.surpluses(scan, deadline).whole() {
        for (node, surplus) in counted.by_center {
            bounds[node as usize] = surplus.min(bounds[node as usize]);
        }
        raised = counted.raised;
        above_prices = above_prices.min(top_sum(&bounds) + raised as f64);
    }

    tried
        .retain(|node| bounds[*node as usize] > cutoff && terms.known.binary_search(node).is_err());
    let outsiders = tried.into_iter().map(|node| (bounds[node as usize] - cutoff, node)).collect();
    let bound = rounded_up(sum_of_prices + above_prices);
    let rating = Rating {
        bound,
        blocks: vec![Block { total, bound }],
        leaders: outsiders,
        was_cheap,
        had_useless_bounds,
    };
    let prices = sum_of_prices + raised as f64 + of_existing(&bounds);
    bounds
        .iter_mut()
        .zip(&terms.is_site)
        .for_each(|(bound, &is_site)| *bound *= u64::from(is_site));
    (rating, Surplus { prices, bounds })
}

/// Makes a bound of a sum that may have been rounded down.
pub(crate) fn rounded_up(sum: f64) -> f64 {
    sum * (1.0 + ROUNDING)
}
