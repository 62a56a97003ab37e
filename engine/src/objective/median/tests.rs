use std::sync::atomic::{AtomicUsize, Ordering};

use manyworlds_common::graph::Node;
use manyworlds_common::summary::Count;
use manyworlds_common::worlds::Slice;

use super::anchors::Anchoring;
use super::served::Served;
use super::swaps::Swaps;
use super::working_set::WorkingSet;
use super::*;
use crate::certificate::{Drawn, Reserve};
use crate::deadline::{Deadline, Timed};
use crate::links::{
    Ceilings, NearbyOrder, Priced, Prices, Regions, Sampled, Scan, Surpluses, Terms, Thrift,
};
use crate::shards::{Answer, Holders, Layout, Query, ShardSet, Sharded};
use crate::testing::{Fixed, Shelves, in_batches, large_grid, regimes, sampled, sharded};

#[test]
fn swaps_keep_their_books_and_end_above_greedy() {
    let mut num_improved = 0;
    for graph in regimes() {
        let (sample, deadline) = (sampled(&graph, 1), Deadline::never());
        let instance = Instance::new(&graph, 15, &deadline);
        let mut served =
            Served::of(Assignment::to_best(&instance, &sample, &[0]), instance.weights(), &sample);
        let least_prices = Anchoring { roles: &instance.roles, margin: 0, near_ceiling: 128 }
            .least_prices(&served, &sample);
        let set = WorkingSet::new(
            &sample,
            sample.nodes(),
            &served,
            least_prices,
            Thrift::NONE,
            &instance,
        );
        let mut swaps = Swaps::new(&set, &served.centers);
        let greedy_sum = served.sum() + swaps.fill(15).last().unwrap();
        swaps.swap_while_better(|_| true, 8, &deadline);
        swaps.hand_over(&mut served, &instance, &sample);
        let afresh = Swaps::new(&set, &served.centers);
        assert!(
            set.live.iter().all(|&node| swaps.best(node)[0].count == afresh.best(node)[0].count)
        );
        assert!(served.centers.len() == 15 && served.sum() >= greedy_sum);
        num_improved += usize::from(served.sum() > greedy_sum);
    }
    assert!(num_improved >= 3);
}

#[test]
fn without_a_giant_the_bound_is_close_and_each_node_has_its_best_center() {
    let graph = large_grid();
    let (sample, deadline) = (sampled(&graph, 2), Deadline::never());
    for k in [1, 3, 40, 700] {
        let (instance, mut fixed) =
            (Instance::new(&graph, k, &deadline), Fixed(&sample, Vec::new()));
        let found = AutoMedian::new(0.1).select(&instance, &mut fixed).unwrap().assignment;
        let [Evidence::SumAtMost(bound)] = fixed.1[..] else { panic!("{:?}", fixed.1) };
        assert!(
            (1.0..1.02).contains(&(bound / found.sum(instance.weights()) as f64)),
            "k = {k}: {bound} for {}",
            found.sum(instance.weights())
        );
        assert!(
            found.sum(instance.weights()) as f64
                >= 0.9999
                    * Assignment::to_best(&instance, &sample, &found.centers)
                        .sum(instance.weights()) as f64
        );
    }
}

#[test]
fn on_shards_and_on_targets_the_search_does_nearly_as_well() {
    let (graph, deadline) = (large_grid(), Deadline::never());
    let (whole, shards) = (sampled(&graph, 4), sharded(&graph, None, in_batches(4), 2, u64::MAX));
    let instance = Instance::new(&graph, 6, &deadline);
    let best =
        AutoMedian::settled().select(&instance, &mut Fixed(&whole, Vec::new())).unwrap().assignment;
    let drawn = Drawn {
        num_needy: graph.num_nodes(),
        weight: graph.num_nodes() as u64,
        tripled: 1.0,
        total: 2048,
        reached: [0.0, 1.0],
        delta: 0.01,
        reserve: Reserve::BlocksAndTargets,
    };
    // With very many nodes at stake, they are dealt.
    for (weight, num_at_stake, least_share, most_gap) in
        [(1, 0, 0.998, 1.03), (2, 0, 0.99, 1.3), (1, usize::MAX, 0.998, 1.15)]
    {
        let (mut search, mut fixed) = (
            AutoMedian { weight, num_at_stake, ..AutoMedian::settled() },
            Fixed(&shards, Vec::new()),
        );
        let found = search.select(&instance, &mut fixed).unwrap().assignment;
        assert_eq!(search.targets.weight(), weight);
        assert_eq!(search.targets.view(&shards).deal().is_some(), num_at_stake > 0);
        assert_eq!(found, found.clone().recounted(&whole));
        assert!(
            found.sum(instance.weights()) as f64
                >= least_share * best.sum(instance.weights()) as f64,
            "{} of {}",
            found.sum(instance.weights()),
            best.sum(instance.weights())
        );
        let bound = fixed.1.iter().map(|&evidence| drawn.on_sample(evidence)).fold(1.0, f64::min);
        assert!(
            (1.0..most_gap).contains(&(bound / best.average(instance.weights(), 2048))),
            "{bound} for {}",
            best.average(instance.weights(), 2048)
        );
    }
}

/// Holders that are lost after some queries.
struct Mortal(Shelves, AtomicUsize);

impl Holders for Mortal {
    fn ask(&self, query: Query, asked: (Layout, ShardSet), deadline: &Deadline) -> Result<Answer> {
        anyhow::ensure!(self.1.fetch_sub(1, Ordering::Relaxed) > 0, "lost");
        self.0.ask(query, asked, deadline)
    }
}

#[test]
fn a_search_ends_quietly_whenever_its_shards_are_lost() {
    for (graph, weight) in regimes().iter().take(3).zip([1, 1, 2]) {
        let deadline = Deadline::never();
        let survives = |&num_queries: &usize| {
            let holders = Mortal(Shelves::new(graph, None, 1, u64::MAX), num_queries.into());
            let mut shards = Sharded::new(Box::new(holders), NearbyOrder::of(graph), Slice::Batch);
            shards.grow_to(2).unwrap();
            let mut search = AutoMedian { weight, ..AutoMedian::settled() };
            search
                .select(&Instance::new(graph, 5, &deadline), &mut Fixed(&shards, Vec::new()))
                .unwrap();
            shards.check().is_ok()
        };
        assert!((1..100).find(survives).unwrap() > 5);
    }
}

/// A sample that calls every rating costly, and notes how many candidates it had to count.
struct Costly(Sampled, AtomicUsize);

impl Ceilings for Costly {
    fn total(&self) -> Count {
        self.0.total()
    }

    fn ceiling_from(&self) -> &[Count] {
        self.0.ceiling_from()
    }

    fn ceiling_into(&self) -> &[Count] {
        self.0.ceiling_into()
    }
}

impl Surpluses for Costly {
    fn surpluses(&self, scan: Scan, deadline: &Deadline) -> Timed<Priced> {
        self.1.store(scan.centers.len(), Ordering::Relaxed);
        self.0.surpluses(scan, deadline)
    }

    fn seconds_for(&self, _: Scan) -> f64 {
        f64::INFINITY
    }
}

impl SurplusBounds for Costly {
    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64> {
        self.0.surplus_bounds(prices)
    }
}

impl Regions for Costly {
    fn nearby_order(&self) -> &[Node] {
        self.0.nearby_order()
    }
}

#[test]
fn a_costly_rating_counts_fewer_candidates_and_its_bound_still_covers_all() {
    let (graph, deadline, k) = (large_grid(), Deadline::never(), 20);
    let (instance, costly) =
        (Instance::new(&graph, k, &deadline), Costly(sampled(&graph, 1), 0.into()));
    let (sample, nodes) = (&costly.0, costly.nodes());
    let served =
        Served::of(Assignment::evenly_spread(&instance, sample), instance.weights(), sample);
    let prices: Vec<Count> = served.best.iter().map(|best| best[0].count).collect();

    let all = sample.surpluses(Scan::full(&nodes, &Prices::new(sample, prices.clone())), &deadline);
    let mut surpluses: Vec<u64> =
        all.so_far().by_center.iter().map(|&(_, surplus)| surplus).collect();
    surpluses.sort_unstable();
    let exact = (served.sum() + surpluses.iter().rev().take(k).sum::<u64>()) as f64;

    let priced = |thinning, slack| {
        let (cutoff, wanted) = (surpluses[nodes.len() - 2 * k], candidates::wanted(&instance));
        let terms = Terms {
            deal: None,
            is_site: Vec::new(),
            existing: Vec::new(),
            k,
            cutoff,
            known: Vec::new(),
            wanted,
            weight: 1,
            thinning,
            slack,
            skips_bounds: false,
            thrift: Thrift::NONE,
        };
        let rating = costly.rate(&Prices::new(sample, prices.clone()), &terms, &deadline);
        assert!(!rating.was_cheap && rating.bound >= exact);
        (rating.bound / exact, costly.1.load(Ordering::Relaxed))
    };
    let (full, thinned, slack) = (priced(1, 0.0), priced(4, 0.0), priced(1, 5.0));
    assert!(full.0 < 1.000_001, "{full:?}");
    assert!(thinned.1 <= full.1 / 3 && thinned.0 > full.0, "{thinned:?} after {full:?}");
    assert!(slack.1 < full.1 && slack.0 > full.0, "{slack:?} after {full:?}");
}
