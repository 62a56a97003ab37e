//! The passes of one k-median search, and what each leaves to the next.

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;

use super::anchors::{Anchoring, meets_ceilings};
use super::served::Served;
use super::swaps::Swaps;
use super::targets::{OnTargets, Targets};
use super::working_set::WorkingSet;
use super::{Level, MedianQueries, candidates, subgradient};
use crate::certificate::Evidence;
use crate::instance::{Instance, ProbablePaths};
use crate::links::{Ceilings, Prices, Rates, Terms, Thrift, keep_largest, meanwhile};
use crate::search::{Assignment, as_averages, top_row_sums};

/// Until a margin is known, the first center counts as an anchor if one part in this many of
/// its worth comes from nodes at their ceilings.
const FIRST_ANCHOR_FROM_ONE_IN: u64 = 4;

/// A node of a wider cluster than this is near more regions, and gets up to this many times as many.
const NARROW_CLUSTER: usize = 1024;
const MOST_BREADTH: usize = 4;

/// Further passes are expected to close the gap by up to this many times what the latest did.
const PROGRESS_TO_COME: f64 = 2.0;

/// A scouting pass is the last, if it leaves no more than this share of what is not worth a pass.
const TIGHT_SHARE_OF_GAP: f64 = 0.25;

/// Later rounds over the candidates find next to nothing, and the first two find most.
const SWAP_ROUNDS: usize = 8;
const QUICK_SWAP_ROUNDS: usize = 2;

/// A lead of this many worlds' worth can be luck.
const LUCKY_WORLDS: u64 = 8;

/// What a costly rating may add to the bound, for each share that is not worth a pass.
const SLACK_PER_GAP: f64 = 2.0;

/// The same for each region that it spares a node.
const REGION_COST_PER_GAP: f64 = 2.5;

pub(super) struct ColumnGeneration {
    pub(super) served: Served,
    /// The candidates that have been tried, in ascending order, and those that have not.
    kept: Vec<Node>,
    new: Vec<Node>,
    /// About the nodes that one more center would gain in a world.
    margin: f64,
    has_useless_bounds: bool,
    /// No k centers give the targets a higher sum of counts on the present sample. If they are
    /// dealt, that is only an estimate.
    pub(super) bound: f64,
    /// The same, without such estimates.
    pub(super) proved: f64,
    /// What else has been proved, and not yet recorded.
    pub(super) evidence: Vec<Evidence>,
    /// The request of the latest rating.
    pub(super) latest: Option<(Prices, Terms)>,
    /// The average after each greedy step of the first pass.
    pub(super) curve: Vec<f64>,
}

/// What a pass has shown.
pub(super) struct Pass {
    /// The share of the answer that another pass could add to it, or take off the bound.
    pub(super) hope: f64,
    /// Whether its bound is one to end with.
    pub(super) is_final: bool,
    pub(super) was_cheap: bool,
    /// If the sample has grown, what that added to the average with the candidates tried before.
    pub(super) gain_from_worlds: Option<f64>,
}

impl ColumnGeneration {
    /// Starts from the existing centers, or else from the best single one.
    pub(super) fn begin(
        instance: &Instance,
        estimator: &(impl MedianQueries + ?Sized),
        level: Level,
    ) -> Self {
        let (served, merits, bound) = first_centers(instance, estimator);
        let mut search = Self::around(instance, estimator, level, served, || merits);
        search.served.retain(instance.weights());
        // Shards may overlook some of what the existing centers give.
        let proved = if instance.roles.existing().is_empty() { bound } else { f64::INFINITY };
        Self { bound, proved, ..search }
    }

    /// Starts from any centers. `merits` rate each node as a center.
    pub(super) fn around(
        instance: &Instance,
        estimator: &(impl MedianQueries + ?Sized),
        level: Level,
        served: Served,
        merits: impl FnOnce() -> Vec<u64>,
    ) -> Self {
        let margin = served.sum() / (FIRST_ANCHOR_FROM_ONE_IN * u64::from(level.near_ceiling));
        let least_prices =
            Anchoring { roles: &instance.roles, margin, near_ceiling: level.near_ceiling }
                .least_prices(&served, estimator);
        let new = candidates::first(instance, estimator, &served, least_prices, merits);
        let margin = margin as f64 / f64::from(estimator.total());
        Self {
            served,
            kept: Vec::new(),
            new,
            margin,
            has_useless_bounds: false,
            bound: f64::INFINITY,
            proved: f64::INFINITY,
            evidence: Vec::new(),
            latest: None,
            curve: Vec::new(),
        }
    }

    /// About the whole nodes whose links depend on the centers that are still to be chosen.
    pub(super) fn num_at_stake(
        &self,
        instance: &Instance,
        estimator: &(impl Ceilings + ?Sized),
        level: Level,
    ) -> usize {
        let anchored =
            self.anchoring(instance, estimator, level).anchored_prices(&self.served, estimator);
        let ceilings = estimator.ceiling_into().iter().zip(anchored);
        let room =
            instance.weights().sum(ceilings.map(|(ceiling, price)| ceiling.saturating_sub(price)));
        let per_node = instance.weights().total() as f64 / instance.roles.demand.num_needy() as f64;
        ((room as f64).min(self.bound) / f64::from(estimator.total()) / per_node) as usize
    }

    /// Goes from serving the `old` targets to serving the `new` ones.
    pub(super) fn retarget(
        &mut self,
        estimator: &(impl MedianQueries + ?Sized),
        old: &Targets,
        new: &Targets,
    ) {
        tracing::debug!("searching on one target for every {} nodes", new.weight());
        if !old.are_drawn() {
            self.evidence.push(Evidence::SumAtMost(self.proved));
            self.served.retain(new.weights());
        } else {
            self.served = Served::by(&self.served.centers, new.weights(), &new.view(estimator));
        }
        self.margin *= old.run() as f64 / new.run() as f64;
        (self.bound, self.proved) = (f64::INFINITY, f64::INFINITY);
    }

    /// Goes on from better centers, which serve all nodes.
    pub(super) fn adopt(&mut self, served: &Served, targets: &Targets) {
        (self.served, self.curve) = (served.clone(), Vec::new());
        self.served.retain(targets.weights());
    }

    pub(super) fn assignment(&self) -> Assignment {
        self.served.assignment()
    }

    /// Searches all candidates in hand, and rates the others, or one in `thinning` of them.
    pub(super) fn pass(
        &mut self,
        instance: &Instance,
        estimator: &OnTargets<impl MedianQueries + ?Sized>,
        level: Level,
        thinning: usize,
    ) -> Pass {
        self.latest = None;
        let has_grown = self.served.recount(estimator);
        if has_grown {
            (self.bound, self.proved) = (f64::INFINITY, f64::INFINITY);
        }
        if estimator.deal().is_none() {
            self.bound = self.proved;
        }
        let sum_before = self.served.sum() as f64;
        let gap_before = self.bound / sum_before - 1.0;
        let mut pass = Pass { hope: 0.0, is_final: true, was_cheap: false, gain_from_worlds: None };
        if self.served.centers.len() == instance.k && instance.deadline.has_passed() {
            return pass;
        }
        let set = self.working_set(
            instance,
            estimator,
            level,
            [&self.kept[..], &self.new, &self.served.centers].concat(),
        );
        let mut swaps = Swaps::new(&set, &self.served.centers);
        if self.kept.is_empty() {
            let (sum, gains) = (self.served.sum(), swaps.fill(instance.k));
            let sums =
                [0].iter().chain(&gains).map(|gain| (sum + gain) as f64 * estimator.run() as f64);
            self.curve = as_averages(sums, instance, estimator);
        }
        if has_grown {
            pass.gain_from_worlds =
                Some(self.swap_among_kept(instance, estimator, &set, &mut swaps));
        }
        let rounds = if level.is_thorough { SWAP_ROUNDS } else { QUICK_SWAP_ROUNDS };
        swaps.swap_while_better(|_| true, rounds, instance.deadline);
        swaps.hand_over(&mut self.served, instance, estimator);
        if instance.deadline.has_passed() {
            return pass;
        }
        let is_thorough = level.is_thorough && thinning == 1;
        let prices = self.fit_prices(instance, estimator, level, &set, swaps, is_thorough);

        let was_cheap = self.rate(instance, estimator, level, thinning, set, prices);
        let sum = self.served.sum();
        tracing::debug!(
            "on the sample, the bound is {:.4} times the answer, and {} candidates are new",
            self.bound / sum as f64,
            self.new.len()
        );
        let gap = self.bound / sum as f64 - 1.0;
        // Around centers that have moved, the same candidates show other links.
        let has_seen_all = self.new.is_empty() && sum as f64 <= (1.0 + level.gap) * sum_before;
        let hope = if has_seen_all { 0.0 } else { gap.min(PROGRESS_TO_COME * (gap_before - gap)) };
        let is_tight =
            was_cheap && estimator.weight() == 1 && gap <= TIGHT_SHARE_OF_GAP * level.gap;
        Pass { hope, is_final: thinning == 1 || is_tight, was_cheap, ..pass }
    }

    /// Bounds the optimum, and picks the candidates of the next pass. Returns whether that was cheap.
    fn rate(
        &mut self,
        instance: &Instance,
        estimator: &OnTargets<impl MedianQueries + ?Sized>,
        level: Level,
        thinning: usize,
        set: WorkingSet,
        prices: Vec<Count>,
    ) -> bool {
        let (n, k, roles) = (estimator.num_nodes(), instance.num_new(), &instance.roles);
        let mut within: Vec<_> = subgradient::surpluses(&set, &prices)
            .into_iter()
            .zip(set.candidates.iter().copied())
            .filter(|&(_, node)| roles.is_site(node))
            .collect();
        self.kept = candidates::kept(instance, within.clone());
        keep_largest(&mut within, k);
        let breadth = (n / instance.k / NARROW_CLUSTER).clamp(1, MOST_BREADTH);
        // The fewer the targets, the less of the run a region takes.
        let region_cost = REGION_COST_PER_GAP * level.gap / (estimator.weight() as f64).sqrt();
        let thrift = match thinning {
            1 => Thrift { region_cost, ..Thrift::NONE },
            _ => Thrift::at_most(level.searched_regions * breadth),
        };
        let terms = Terms {
            k,
            is_site: roles.site_marks().to_vec(),
            existing: roles.existing().to_vec(),
            cutoff: within.iter().map(|&(surplus, _)| surplus).min().unwrap_or(u64::MAX),
            known: set.into_candidates(),
            wanted: candidates::wanted(instance),
            weight: estimator.weight(),
            deal: estimator.deal().filter(|_| thinning == 1),
            thinning,
            slack: SLACK_PER_GAP * level.gap,
            skips_bounds: self.has_useless_bounds,
            thrift,
        };
        let prices = Prices::new(estimator, prices)
            .pegged_to(&self.served.best)
            .weighted(&self.served.weights);
        // The centers seldom change after a full rating on all nodes, and paths will place those that they miss.
        let place_unseen = || {
            let has_time =
                instance.deadline.time_left() > ProbablePaths::generous_time(instance.graph);
            if thinning == 1 && estimator.weight() == 1 && has_time && self.served.has_unseen() {
                instance.nearest(&self.served.centers);
            }
        };
        let rating = meanwhile(estimator, place_unseen, || {
            estimator.rate(&prices, &terms, instance.deadline)
        });
        // A scouting pass on targets bounds too little to be worth recording.
        let is_evidence = if terms.is_on_draws() { thinning == 1 } else { rating.blocks.len() > 1 };
        if is_evidence {
            self.evidence.push(Evidence::InBlocks(rating.in_blocks(&terms, estimator.run())));
        }
        if terms.deal.is_none() {
            self.proved = self.proved.min(rating.bound);
        }
        self.new = rating.leaders.iter().map(|&(_, node)| node).collect();
        (self.bound, self.has_useless_bounds) =
            (self.bound.min(rating.bound), rating.had_useless_bounds);
        self.latest = Some((prices, terms));
        rating.was_cheap
    }

    /// Returns what that adds to the average.
    fn swap_among_kept(
        &self,
        instance: &Instance,
        estimator: &OnTargets<impl MedianQueries + ?Sized>,
        set: &WorkingSet,
        swaps: &mut Swaps,
    ) -> f64 {
        swaps.swap_while_better(
            |node| self.kept.binary_search(&node).is_ok(),
            SWAP_ROUNDS,
            instance.deadline,
        );
        let gain = |&node: &Node| {
            let [now, before] = [swaps.best(node), self.served.best[node as usize]];
            set.weigh(node, now[0].count) as f64 - set.weigh(node, before[0].count) as f64
        };
        set.live.iter().map(gain).sum::<f64>() * estimator.run() as f64
            / f64::from(estimator.total())
            / instance.weights().total() as f64
    }

    /// Prices for the nodes. If they favour other centers, those get a search of their own: single
    /// swaps cannot give up one center for two.
    fn fit_prices(
        &mut self,
        instance: &Instance,
        estimator: &OnTargets<impl MedianQueries + ?Sized>,
        level: Level,
        set: &WorkingSet,
        swaps: Swaps,
        is_thorough: bool,
    ) -> Vec<Count> {
        self.margin = swaps.margin() as f64 / f64::from(estimator.total());
        let least_prices =
            self.anchoring(instance, estimator, level).anchored_prices(&self.served, estimator);
        let sum = self.served.sum();
        let fit = subgradient::fit(
            set,
            &swaps,
            least_prices,
            instance,
            (sum, estimator.total()),
            is_thorough,
        );
        if is_thorough && fit.bound > (1.0 + level.gap) * sum as f64 {
            let worth = swaps.worth();
            drop(swaps);
            let mut rival = Swaps::new(set, &fit.favoured);
            rival.fill(instance.k);
            rival.swap_while_better(|_| true, SWAP_ROUNDS, instance.deadline);
            if rival.worth() > worth {
                rival.hand_over(&mut self.served, instance, estimator);
            }
        }
        fit.prices
    }

    /// Searches the candidates that the last pass has found, without rating again.
    pub(super) fn try_new(
        &mut self,
        instance: &Instance,
        estimator: &OnTargets<impl MedianQueries + ?Sized>,
        level: Level,
    ) {
        if instance.deadline.has_passed() {
            return;
        }
        let set = self.working_set(instance, estimator, level, self.new.clone());
        let mut swaps = Swaps::new(&set, &self.served.centers);
        let worth = swaps.worth();
        swaps.swap_while_better(|_| true, SWAP_ROUNDS, instance.deadline);
        if swaps.worth() > worth {
            swaps.hand_over(&mut self.served, instance, estimator);
        }
    }

    fn working_set(
        &self,
        instance: &Instance,
        estimator: &OnTargets<impl MedianQueries + ?Sized>,
        level: Level,
        candidates: Vec<Node>,
    ) -> WorkingSet {
        let least_prices =
            self.anchoring(instance, estimator, level).least_prices(&self.served, estimator);
        WorkingSet::new(
            estimator,
            candidates,
            &self.served,
            least_prices,
            Thrift::at_most(level.searched_regions),
            instance,
        )
    }

    fn anchoring<'a>(
        &self,
        instance: &'a Instance,
        estimator: &(impl Ceilings + ?Sized),
        level: Level,
    ) -> Anchoring<'a> {
        let margin = (self.margin * f64::from(estimator.total())) as u64;
        Anchoring { roles: &instance.roles, margin, near_ceiling: level.near_ceiling }
    }
}

/// What the first centers serve, a merit for each node as a further one, and a first bound.
fn first_centers(
    instance: &Instance,
    estimator: &(impl MedianQueries + ?Sized),
) -> (Served, Vec<u64>, f64) {
    let (roles, weights) = (&instance.roles, instance.weights());
    let surest = estimator.best_connected(&|node| roles.is_site(node));
    let Some(surest) = surest.filter(|_| roles.existing().is_empty()) else {
        let served = Served::by(roles.existing(), weights, estimator);
        let counts = served.best.iter().map(|best| best[0].count).collect();
        let gains = estimator.surplus_bounds(
            &Prices::new(estimator, counts).pegged_to(&served.best).weighted(weights),
        );
        let bound = served.sum() as f64 + top_row_sums(&gains, instance).1;
        return (served, gains, bound);
    };
    let around = |center| Served::of(Assignment::around(center, estimator), weights, estimator);
    // In a giant, no search for the best is needed, unless a source outside it can reach more.
    if let Some(served) = instance.is_transitive().then(|| around(surest))
        && meets_ceilings(&served, estimator)
    {
        let merits = estimator.ceiling_from().iter().map(|&ceiling| ceiling.into()).collect();
        return (served, merits, f64::INFINITY);
    }
    let order_nodes = || _ = estimator.nearby_order();
    let row_sums = meanwhile(estimator, order_nodes, || estimator.weighted_row_sum_bounds(weights));
    let (best, bound) = top_row_sums(&row_sums, instance);
    // Many nodes reach a giant in every sampled world, and not all of them in truth.
    let most = row_sums[best[0] as usize];
    let luck = most / u64::from(estimator.total()) * LUCKY_WORLDS;
    let first =
        if row_sums[surest as usize].saturating_add(luck) >= most { surest } else { best[0] };
    (around(first), row_sums, bound)
}
