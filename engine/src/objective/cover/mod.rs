//! k-cover: centers that together reach the most demand, when any of them may serve.
//!
//! On a sample, that is weighted maximum coverage of its catchments. Searches list all their members.
//! Components have too many, so they list only a *pool* of candidates, and a second census gives every
//! node's bill. That bounds the optimum, and names the next pool.

mod anchors;
mod catchments;
mod choice;
mod discounts;
mod quota;
mod sample;
#[cfg(test)]
mod tests;

use anyhow::Result;
use catchments::{Candidate, Catchments};
use choice::Choice;
use discounts::Fit;
use manyworlds_common::graph::Node;
use manyworlds_common::sampling::{Census, Pricing};
pub use quota::Quota;
use sample::{Bills, Sample, batches_of};
pub use sample::{Censuses, share_out};

use crate::deadline::Deadline;
use crate::instance::Roles;
use crate::links::{NearbyOrder, keep_largest, rounded_up, spread_along};

/// For each center, the candidates that a pool gains: the best in each of some regions, and the best of all.
const SPREAD_PER_CENTER: usize = 4;
const STRONGEST_PER_CENTER: usize = 2;
/// A pool is as large as for this many centers at least.
const FEWEST_CENTERS: usize = 64;

/// The levels that a fit tries, before any call of `try_harder`.
const LEVELS: usize = 6;
const MOST_EFFORT: usize = 3;

/// Each entry of a sample is listed by catchment and by candidate, and may be copied once.
const BYTES_PER_ENTRY: u64 = 12;
const BYTES_PER_CATCHMENT: u64 = 56;

/// How many centers to choose.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// This many new ones.
    Count(usize),
    /// As few as serve this share of the sample.
    Share(f64),
}

/// Some centers, and how they do on the sample.
#[derive(Clone, Debug)]
pub struct Chosen {
    /// The new ones, in greedy order.
    pub centers: Vec<Node>,
    /// The share of the demand that they and the existing ones serve.
    pub share: f64,
    /// About the part of it that far more worlds would add. It takes two sizes to know.
    pub regret: Option<f64>,
}

/// What no centers exceed on the sample, as shares of the demand.
#[derive(Clone, Debug)]
pub struct Limits {
    /// With each number of new centers, from 0 on.
    pub by_count: Vec<f64>,
    /// In any one world, with that many. 1 for searches.
    pub widest: f64,
}

/// The search, from one sample to the next.
pub struct CoverSearch<'a> {
    sample: Sample<'a>,
    nearby: NearbyOrder,
    /// The share of the answer that anchors may add to the bound.
    anchoring: f64,
    effort: usize,
    has_grown: bool,
    /// Of the latest sample.
    sets: Option<Catchments>,
    /// The latest ones, but for the anchors.
    centers: Vec<Node>,
    /// The next pool has these, which have been tried, and these, which have not.
    kept: Vec<Node>,
    new: Vec<Node>,
    /// The most new centers that the pool and [`Limits::widest`] are meant for.
    k: usize,
}

impl<'a> CoverSearch<'a> {
    /// See [`Census::has_components`]. Anchors may add a share of `anchoring` to the bound.
    pub fn new(
        roles: &'a Roles,
        nearby: NearbyOrder,
        has_components: bool,
        anchoring: f64,
    ) -> Self {
        let (sample, (centers, kept, new)) =
            (Sample::new(roles, has_components), Default::default());
        Self {
            sample,
            nearby,
            anchoring,
            effort: 0,
            has_grown: false,
            sets: None,
            centers,
            kept,
            new,
            k: 0,
        }
    }

    /// The worlds or searches of the sample.
    pub fn size(&self) -> u64 {
        self.sample.size
    }

    /// Whether it has had more than one size.
    pub fn has_grown(&self) -> bool {
        self.has_grown
    }

    /// The memory that it takes.
    pub fn num_bytes(&self) -> u64 {
        // How many entries the components of one member take depends on the units.
        let Sample { catch, pool, has_components, .. } = &self.sample;
        let lengths = catch.lengths.iter().filter(|&&length| length > 1 || !has_components);
        let bytes = |&length: &u32| BYTES_PER_CATCHMENT + BYTES_PER_ENTRY * u64::from(length);
        lengths.map(bytes).sum::<u64>() + bytes(&1) * pool.len() as u64
    }

    /// Whether a bound takes a census of its own, and names new candidates.
    pub fn has_pool(&self) -> bool {
        let usual = (SPREAD_PER_CENTER + STRONGEST_PER_CENTER + 2) * self.k.max(FEWEST_CENTERS);
        self.sample.has_components && self.sample.roles.num_sites() > usual
    }

    /// Whether the latest centers were more than their pool was meant for.
    pub fn has_outgrown_pool(&self) -> bool {
        self.sample.has_components && self.num_chosen() > self.k
    }

    /// Whether some centers are taken as given by the bound.
    pub fn has_anchors(&self) -> bool {
        !self.sample.anchors().is_empty()
    }

    /// Fits prices for longer from now on, and does without anchors. Returns whether it could.
    pub fn try_harder(&mut self) -> bool {
        if self.has_anchors() && self.effort > 0 {
            self.centers.extend(self.sample.anchors());
            self.kept.extend(self.sample.anchors());
            self.sample.start_again();
            self.anchoring = 0.0;
            return true;
        }
        self.effort += 1;
        self.effort <= MOST_EFFORT
    }

    /// Chooses centers on a sample of `size`, which is no less than the last.
    pub fn select(
        &mut self,
        size: u64,
        goal: Goal,
        censuses: &mut dyn Censuses,
        deadline: &Deadline,
    ) -> Result<Chosen> {
        let size_before = self.size();
        self.k = match goal {
            Goal::Count(k) => k,
            Goal::Share(_) => (3 * self.num_chosen() / 2).max(FEWEST_CENTERS),
        };
        self.gather_pool(size, censuses)?;
        self.sets = None;
        self.sample.draw(size, self.k, censuses)?;

        let sets = self.sample.catchments(self.nearby.graph().num_nodes());
        let (choice, from_worlds) = self.choose(&sets, goal, deadline);
        let (value, mut ranking) = (choice.value, Choice::new(&sets, &[]));
        let gains = ranking.fill(&choice.centers, |_| false);
        let num_anchors = self.num_new_anchors(&sets, &ranking, &gains);
        self.centers = ranking.centers.iter().map(|&center| self.sample.node(center)).collect();
        self.sets = Some(if num_anchors == 0 { sets } else { self.anchor(num_anchors) });

        let mut centers = [self.sample.anchors(), &self.centers].concat();
        if let Goal::Count(k) = goal {
            self.pad(&mut centers, k);
        }
        // The best centers of a sample are about as far from those of twice the sample as those are from the truth.
        let growth = self.size() as f64 / size_before as f64;
        // Centers that only a few searches speak for may be replaced by as lucky ones, and not by better ones.
        let by_luck = gains
            .iter()
            .filter(|&&gain| !self.sample.has_components && gain <= 2 * anchors::LUCK)
            .sum::<u64>();
        let regret = (size_before > 0 && growth > 1.0).then(|| {
            (from_worlds as f64 / (growth - 1.0)).max(by_luck as f64) / value.max(1) as f64
        });
        self.has_grown |= regret.is_some();
        Ok(Chosen { centers, share: value as f64 / self.sample.total() as f64, regret })
    }

    /// Bounds what `k` new centers serve of the latest sample, and finds the candidates of the next.
    /// A bound of a share of `enough` ends the fit.
    pub fn bound(
        &mut self,
        k: usize,
        enough: f64,
        censuses: &mut dyn Censuses,
        deadline: &Deadline,
    ) -> Result<Limits> {
        let Some(sets) = &self.sets else {
            return Ok(Limits::none(k));
        };
        let (sample, total) = (&self.sample, self.sample.total() as f64);
        let choice = Choice::new(sets, &sample.candidates(&self.centers));
        let enough = if self.has_pool() { 0.0 } else { enough * total };
        let fit = Fit::new(sets, &choice, k, (LEVELS << self.effort, enough), deadline);
        tracing::debug!(
            "among the candidates in hand, the bound is {:.4} times the answer",
            fit.bound(k) / choice.value as f64
        );
        let weight = sample.roles.demand.weights().total() as f64;
        if !self.has_pool() {
            let is_known = sample.has_components && k <= self.k;
            let widest = if is_known { sample.catch.widest as f64 / weight } else { 1.0 };
            return Ok(Limits::new((fit.base, fit.bills, fit.rest), (k, total), widest));
        }

        let discounts = Vec::from_iter(
            fit.discounts.iter().map(|&(candidate, discount)| (sample.node(candidate), discount)),
        );
        let (mut best, of_pool) = (fit.bills, self.k.max(k).max(FEWEST_CENTERS));
        keep_largest(&mut best, STRONGEST_PER_CENTER * of_pool);
        self.kept = best.iter().map(|&(_, candidate)| sample.node(candidate)).collect();
        self.kept.extend(discounts.iter().map(|&(site, _)| site));
        let census =
            Census { sources: sample.sources.clone(), k: k.max(1) as u32, ..Census::default() };
        let level = fit.level / sample.size as f64;
        let bills = Bills::take(
            census,
            (discounts, level),
            (sample.roles.demand.weights(), batches_of(sample.size)),
            censuses,
        )?;
        let top = bills.above(fit.rest, sample.roles);
        let is_new = |&&(bill, node): &&(u64, Node)| {
            bill as f64 > fit.level && sample.pool.binary_search(&node).is_err()
        };
        self.new =
            leaders(&self.nearby, &bills, top.iter().filter(is_new).copied().collect(), of_pool);
        Ok(Limits::new((bills.base, top, fit.rest), (k, total), bills.widest as f64 / weight))
    }

    fn num_chosen(&self) -> usize {
        self.sample.anchors().len() + self.centers.len()
    }

    /// The first pool has the best sites beside the existing centers, or else beside the best-connected site.
    fn gather_pool(&mut self, size: u64, censuses: &mut dyn Censuses) -> Result<()> {
        let Sample { roles, sources, has_components: true, .. } = &self.sample else {
            return Ok(());
        };
        if !self.has_pool() {
            self.sample.pool = roles.sites();
            self.kept.clone_from(&self.sample.pool);
            return Ok(());
        }
        if self.kept.is_empty() {
            let first = (0..).find(|&node| roles.is_site(node)).filter(|_| sources.is_empty());
            let discounts = Vec::from_iter(first.map(|site| (site, Pricing::FREE)));
            let (weights, census) =
                (roles.demand.weights(), Census { sources: sources.clone(), ..Census::default() });
            // A quantum is then about what an average node gives alone.
            let level = Bills::QUANTA_PER_LEVEL * weights.total() as f64
                / self.nearby.graph().num_nodes() as f64;
            let bills =
                Bills::take(census, (discounts, level), (weights, batches_of(size)), censuses)?;
            self.kept =
                leaders(&self.nearby, &bills, bills.above(0, roles), self.k.max(FEWEST_CENTERS));
            self.kept.extend(first);
        }
        self.sample.pool = distinct([&self.centers[..], &self.kept, &self.new].concat());
        Ok(())
    }

    /// Also returns what the centers gained from the larger sample, apart from new candidates.
    fn choose<'s>(
        &self,
        sets: &'s Catchments,
        goal: Goal,
        deadline: &Deadline,
    ) -> (Choice<'s>, u64) {
        let (sample, all) = (&self.sample, sets.above(0));
        let tried = if self.has_pool() {
            sample.candidates(&distinct([&self.centers[..], &self.kept].concat()))
        } else {
            all.clone()
        };
        let mut before = Choice::new(sets, &sample.candidates(&self.centers));
        let value_before = before.value;
        let count = match goal {
            Goal::Count(k) => k - sample.anchors().len(),
            Goal::Share(_) => before.centers.len(),
        };
        let mut fresh = Choice::new(sets, &[]);
        for choice in [&mut before, &mut fresh] {
            choice.fill(&tried, |choice| choice.centers.len() >= count);
        }
        let mut choice = if fresh.value > before.value { fresh } else { before };
        choice.swap(&tried, deadline);
        let from_worlds = choice.value - value_before;
        if tried.len() < all.len() {
            choice.fill(&all, |choice| choice.centers.len() >= count);
            choice.swap(&all, deadline);
        }
        if let Goal::Share(share) = goal {
            choice = fewest(choice, &all, (share * sample.total() as f64).ceil() as u64, deadline);
        }
        (choice, from_worlds)
    }

    fn num_new_anchors(&self, sets: &Catchments, ranking: &Choice, gains: &[u64]) -> usize {
        // What a center beyond the chosen ones would add is less than the last of them did.
        let luck = if self.sample.has_components { 0 } else { anchors::LUCK };
        let margin = gains.last().map_or(0, |gain| gain.saturating_sub(luck)) as f64;
        let affordable =
            (self.anchoring * ranking.value as f64 / margin.max(f64::MIN_POSITIVE)) as usize;
        let most = affordable.min(self.k / 2).saturating_sub(self.sample.anchors().len());
        anchors::num_anchors(sets, &ranking.centers, self.size(), most)
    }

    /// Makes anchors of the first `count` centers, and returns what they leave.
    fn anchor(&mut self, count: usize) -> Catchments {
        tracing::debug!("{count} more centers are anchors");
        let candidates = self.sample.candidates(&self.centers[..count]);
        self.sample.catch = anchors::credit(&self.sample.catch, &candidates);
        self.sample.sources.extend(self.centers.drain(..count));
        self.sample.catchments(self.nearby.graph().num_nodes())
    }

    /// The sample has no use for more centers, so any sites will do.
    fn pad(&self, centers: &mut Vec<Node>, k: usize) {
        let (roles, chosen) = (self.sample.roles, distinct(centers.clone()));
        let nodes = 0..self.nearby.graph().num_nodes() as Node;
        let spare =
            nodes.filter(|node| roles.is_site(*node) && chosen.binary_search(node).is_err());
        centers.extend(spare.take(k - chosen.len()));
    }
}

impl Limits {
    /// Those that say nothing, for up to `k` centers.
    pub fn none(k: usize) -> Self {
        Self { by_count: vec![1.0; k + 1], widest: 1.0 }
    }

    /// From the base, some bills, and a bound on all others; for up to `k` centers and a `total` weight.
    fn new(
        (base, mut bills, rest): (f64, Vec<(u64, u32)>, u64),
        (k, total): (usize, f64),
        widest: f64,
    ) -> Self {
        keep_largest(&mut bills, k);
        bills.sort_unstable_by(|a, b| b.cmp(a));
        let steps =
            (0..k).map(|place| bills.get(place).map_or(rest, |bill| bill.0.max(rest)) as f64);
        let sums = [0.0].into_iter().chain(steps).scan(base, |sum, step| {
            *sum += step;
            Some((rounded_up(*sum) / total).min(1.0))
        });
        Self { by_count: sums.collect(), widest: rounded_up(widest).min(1.0) }
    }
}

/// As few centers as serve `needed`, or as many as add anything.
fn fewest<'a>(
    mut choice: Choice<'a>,
    candidates: &[Candidate],
    needed: u64,
    deadline: &Deadline,
) -> Choice<'a> {
    choice.fill(candidates, |choice| choice.value >= needed);
    choice.drop_spare(needed);
    loop {
        choice.swap(candidates, deadline);
        let count = choice.centers.len();
        choice.drop_spare(needed);
        if choice.centers.len() == count {
            return choice;
        }
    }
}

/// The candidates that a pool gains for `k` centers, from some sites with their `bills`.
fn leaders(
    nearby: &NearbyOrder,
    bills: &Bills,
    mut sites: Vec<(u64, Node)>,
    k: usize,
) -> Vec<Node> {
    let mut nodes: Vec<Node> = sites.iter().map(|&(_, site)| site).collect();
    if nodes.len() > (SPREAD_PER_CENTER + STRONGEST_PER_CENTER) * k {
        nodes = spread_along(nearby.nodes(), &nodes, SPREAD_PER_CENTER * k, |site| bills.of(site));
        keep_largest(&mut sites, STRONGEST_PER_CENTER * k);
        nodes.extend(sites.into_iter().map(|(_, site)| site));
    }
    nodes
}

fn distinct(mut nodes: Vec<Node>) -> Vec<Node> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}
