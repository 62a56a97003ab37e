use std::cmp::Reverse;

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Shape;
use manyworlds_common::sampling::Paths;
use manyworlds_common::summary::{Count, Entry};
use manyworlds_common::worlds::{Slice, Slices};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::deadline::{Deadline, Timed};
use crate::testing::{
    PATH_KINDS, Rows, all_counts, build, build_with, enumerate, enumerate_similarities,
    faint_graph, generated, large_grid, passed, regimes, sampled, sampled_to_depth, summaries,
    summaries_of, tiny_rows,
};

fn tiny_graphs() -> Vec<Rows> {
    let triangle =
        |first| [(first, first + 1, 0.9), (first + 1, first + 2, 0.8), (first, first + 2, 0.7)];
    let mut graphs: Vec<Rows> = (0..20).map(tiny_rows).collect();
    graphs.push([triangle(0), triangle(3)].concat());
    graphs.push([&triangle(0)[..], &triangle(3), &[(0, 3, 0.02), (7, 7, 1.0)]].concat());
    graphs.push((0..11).map(|node| (node, node + 1, 0.8)).collect());
    graphs.push(vec![(0, 1, 1.0), (1, 2, 1e-9), (2, 3, 1.0), (4, 5, 1.0)]);
    graphs
}

#[test]
fn the_oracle_and_the_estimates_agree_with_a_full_enumeration() {
    for (rows, (directed, depth)) in
        tiny_graphs().iter().flat_map(|rows| PATH_KINDS.map(|kind| (rows, kind)))
    {
        let graph = build_with(rows, directed);
        let (exact, sample) =
            (Enumerated::new(&graph, depth).unwrap(), sampled_to_depth(&graph, depth, 64));
        assert_keeps_its_contract(&exact);
        assert_keeps_its_contract(&sample);
        let (worlds, counts) = (f64::from(sample.total()), all_counts(&sample));
        for (center, row) in enumerate(&graph, depth).into_iter().enumerate() {
            for (node, truth) in row.into_iter().enumerate() {
                assert!(
                    (exact.value((center as Node, node as Node)) - truth).abs() < 1e-12,
                    "{rows:?}"
                );
                let deviation = (truth * (1.0 - truth).abs() / worlds).sqrt();
                let error = f64::from(counts[center][node]) / worlds - truth;
                assert!(
                    error.abs() <= 4.5 * deviation + 1e-12,
                    "{rows:?}: {center} to {node} is off by {error}"
                );
            }
        }
    }
}

#[test]
fn quarters_and_faint_worlds_keep_the_contract() {
    for graph in regimes()[..4].iter().chain([&faint_graph()]) {
        let mut sample = Sampled::new(&NearbyOrder::of(graph), Paths::ANY, 0, Cpu::best());
        sample.add(summaries_of(
            graph,
            None,
            Slices { slice: Slice::Quarter, numbers: vec![1, 6, 7] },
        ));
        assert_keeps_its_contract(&sample);
    }
    let faint = sampled(&faint_graph(), 1);
    assert!(
        faint.spans().are_faint(faint.num_nodes())
            && faint.ceiling_into().iter().any(|&ceiling| ceiling > 0)
    );
    assert_keeps_its_contract(&faint);
}

#[test]
fn the_oracle_takes_24_uncertain_edges_and_any_number_of_certain_ones() {
    let ring =
        |length: u32| (0..length).map(|node| (node, (node + 1) % length, 0.9)).collect::<Rows>();
    let graph = build(&[ring(24), (100..5000).map(|node| (0, node, 1.0)).collect()].concat());
    let exact = Enumerated::new(&graph, None).unwrap();
    let least = exact.nodes().into_iter().map(|node| exact.value((0, node))).fold(1.0, f64::min);
    assert!((least - (2.0 * 0.9f64.powi(12) - 0.9f64.powi(24))).abs() < 1e-12);
    assert!(
        Enumerated::new(&build(&ring(25)), None)
            .is_err_and(|error| error.to_string().contains("at most 24"))
    );
}

#[test]
fn short_paths_equal_a_full_enumeration() {
    for (rows, directed) in tiny_graphs().iter().flat_map(|rows| [(rows, false), (rows, true)]) {
        let graph = build_with(rows, directed);
        let counted = |&value: &f64| if value < 0.05 { 0.0 } else { value };
        let similarities = enumerate_similarities(&graph);
        for (measure, truths) in [
            (Measure::OneEdge, enumerate(&graph, Some(1))),
            (Measure::TwoEdges, enumerate(&graph, Some(2))),
            (
                Measure::SharedNeighbours,
                similarities.iter().map(|row| row.iter().map(counted).collect()).collect(),
            ),
        ] {
            let exact = ShortPaths::new(&graph, measure, u64::MAX);
            assert_keeps_its_contract(&exact);
            for (row, center) in truths.iter().zip(0..) {
                for (truth, node) in row.iter().zip(0..) {
                    let error = exact.value((center, node)) - truth;
                    assert!(error.abs() <= 1e-11 * truth, "{measure:?} on {rows:?}");
                }
            }
        }
    }
}

#[test]
fn rows_of_short_paths_agree_with_their_links_whether_kept_or_not() {
    let with_direction = build_with(&generated(Shape::Communities, 300, 1), true);
    for graph in regimes()[..4].iter().chain([&with_direction]) {
        for measure in [Measure::OneEdge, Measure::TwoEdges, Measure::SharedNeighbours] {
            for kept_bytes in [0, 20_000] {
                assert_keeps_its_contract(&ShortPaths::new(graph, measure, kept_bytes));
            }
        }
    }
}

#[test]
fn a_hub_does_not_make_the_links_that_are_held_quadratic() {
    let graph = build(&generated(Shape::Star, 3000, 0));
    let (exact, deadline) = (ShortPaths::new(&graph, Measure::TwoEdges, 0), Deadline::never());
    let (nodes, prices) = (exact.nodes(), Prices::new(&exact, vec![0; graph.num_nodes()]));
    let links = exact.links_from(Scan::full(&nodes, &prices), 3, &deadline).so_far().concat();
    assert!(links.len() < nodes.len().pow(2) / 100);
    let best = |mut counts: Vec<Count>| {
        counts.sort_unstable_by_key(|&count| Reverse(count));
        counts[..3].to_vec()
    };
    for node in nodes.iter().copied().step_by(97) {
        let found = links.iter().filter(|link| link.0.1 == node).map(|link| link.1).collect();
        let column: Vec<Link> = nodes.iter().map(|&center| (center, node)).collect();
        assert_eq!(best(found), best(exact.counts(&column)));
    }
}

#[test]
fn two_nodes_that_share_only_a_hub_are_not_alike_and_others_count_it() {
    let pairs = (1..40).step_by(2).map(|leaf| (leaf, leaf + 1, 0.5));
    let graph = build(&Vec::from_iter((1..1100).map(|leaf| (0, leaf, 0.8)).chain(pairs)));
    let similarities = ShortPaths::new(&graph, Measure::SharedNeighbours, 0);
    let nodes = similarities.nodes();
    let prices = Prices::new(&similarities, vec![0; nodes.len()]);
    let links =
        similarities.links_from(Scan::full(&nodes, &prices), usize::MAX, &Deadline::never());
    let others = Vec::from_iter(links.so_far().concat().into_iter().filter(|((a, b), _)| a != b));
    assert_eq!(others.len(), 40);
    for (link, count) in others {
        assert!((similarities.value(link) - 1.64 / (4.6 - 1.64)).abs() < 1e-12);
        assert_eq!(similarities.counts(&[link]), [count]);
    }
    let with_node = Vec::from_iter(nodes[2..].iter().map(|&node| (1, node)));
    assert_eq!(similarities.counts(&with_node).iter().filter(|&&count| count > 0).count(), 1);
}

#[test]
fn long_rows_that_come_in_waves_keep_the_strongest_links() {
    let graph = build_with(&Vec::from_iter((0..3000).map(|node| (node, node + 1, 0.9997))), true);
    let (sample, centers) = (sampled(&graph, 1), Vec::from_iter((0..3000).step_by(4)));
    let prices = Prices::new(&sample, vec![0; graph.num_nodes()]);
    let [some, all] = [3, usize::MAX].map(|per_node| {
        sample
            .links_from(Scan::full(&centers, &prices), per_node, &Deadline::never())
            .so_far()
            .concat()
    });
    assert!(some.len() < all.len() / 2);
    let strongest = |mut links: Vec<(Link, Count)>| {
        links.sort_unstable_by_key(|&((_, node), count)| (node, Reverse(count)));
        let rows = links.chunk_by(|a, b| a.0.1 == b.0.1);
        Vec::from_iter(
            rows.flat_map(|row| row.iter().take(3).map(|&((_, node), count)| (node, count))),
        )
    };
    assert_eq!(strongest(some), strongest(all));
}

/// Holds every other answer of `estimator` to its plain counts.
fn assert_keeps_its_contract(estimator: &dyn AllQueries) {
    let (counts, nodes) = (all_counts(estimator), estimator.nodes());
    let count = |u: Node, v: Node| counts[u as usize][v as usize];
    let thirds: Vec<Node> = nodes.iter().copied().rev().step_by(3).collect();
    for among in [&nodes[..], &thirds, &thirds[..thirds.len().min(9)]] {
        let sum = |&u: &Node| among.iter().map(|&v| u64::from(count(u, v))).sum::<u64>();
        assert_eq!(
            estimator.row_sums(among, &Deadline::never()),
            Timed::Whole(among.iter().map(sum).collect())
        );
    }
    let mut order = estimator.nearby_order().to_vec();
    order.sort_unstable();
    assert_eq!(order, nodes);

    let (mut rng, total) = (Xoshiro256PlusPlus::seed_from_u64(0), estimator.total());
    let served = |v: Node| nodes.iter().step_by(40).map(|&u| count(u, v)).max().unwrap();
    let low: Vec<Count> =
        nodes.iter().map(|&v| rng.random_range(served(v) / 2..=served(v))).collect();
    let high: Vec<Count> =
        nodes.iter().map(|&v| served(v).max(estimator.ceiling_into()[v as usize])).collect();
    for (prices, cap) in [(low.clone(), total), (low, total / 2), (high, total)] {
        let wanted: Vec<_> = thirds.iter().take(600).map(|&v| (v, prices[v as usize])).collect();
        for (&(v, price), mut column) in wanted
            .iter()
            .zip(estimator.links_into(&wanted, usize::MAX, &Deadline::never()).whole().unwrap())
        {
            column.sort_unstable_by_key(|entry| entry.node);
            let all = nodes.iter().map(|&u| Entry { node: u, count: count(u, v) });
            assert_eq!(column, all.filter(|entry| entry.count > price).collect::<Vec<_>>());
        }
        let prices = Prices::capped(estimator, prices, cap);
        let links = |u: Node| nodes.iter().map(move |&v| ((u, v), count(u, v).min(cap)));
        let above = |u: Node| links(u).filter(|&((_, v), count)| count > prices.of(v));
        let surplus =
            |u: Node| above(u).map(|((_, v), count)| u64::from(count - prices.of(v))).sum::<u64>();
        assert!(
            nodes
                .iter()
                .zip(estimator.surplus_bounds(&prices))
                .all(|(&u, bound)| bound >= surplus(u))
        );
        for centers in [&nodes[..], &thirds, &thirds[..1]] {
            let expected = centers.iter().flat_map(|&u| above(u)).collect();
            assert_finds(estimator, centers, &prices, expected, &surplus);
        }
    }
}

fn assert_finds(
    estimator: &dyn AllQueries,
    centers: &[Node],
    prices: &Prices,
    mut expected: Vec<(Link, Count)>,
    surplus: &dyn Fn(Node) -> u64,
) {
    let deadline = Deadline::never();
    let full = Scan::full(centers, prices);
    let found = |per_node| {
        let mut links = estimator.links_from(full, per_node, &deadline).whole().unwrap().concat();
        links.sort_unstable_by_key(|&((u, v), count)| (v, Reverse(count), u));
        links
    };
    expected.sort_unstable_by_key(|&((u, v), count)| (v, Reverse(count), u));
    assert!(found(usize::MAX) == expected);
    let two_best = |links: &[(Link, Count)]| {
        let by_node = links.chunk_by(|a, b| a.0.1 == b.0.1);
        by_node
            .flat_map(|links| links.iter().take(2).map(|&((_, v), count)| (v, count)))
            .collect::<Vec<_>>()
    };
    assert!(two_best(&found(2)) == two_best(&expected));

    let exact = estimator.surpluses(full, &deadline).whole().unwrap();
    assert!(exact.raised == 0 && exact.by_center.len() == centers.len());
    assert!(exact.by_center.iter().all(|&(u, found)| found == surplus(u)));
    // What a center loses to raised prices is no more than they were raised by.
    let rough =
        estimator.surpluses(Scan { thrift: Thrift::at_most(1), ..full }, &deadline).so_far();
    assert!(
        rough
            .by_center
            .iter()
            .all(|&(u, found)| found <= surplus(u) && found + rough.raised >= surplus(u))
    );
}

#[test]
fn scans_and_sums_agree_with_the_counts() {
    regimes().iter().for_each(|graph| assert_keeps_its_contract(&sampled(graph, 2)));
}

#[test]
fn so_do_those_in_blocks_on_every_cpu_path() {
    let graph = build(&generated(Shape::Grid, 1600, 0));
    for cpu in Cpu::available() {
        let mut sample = Sampled::new(&NearbyOrder::of(&graph), Paths::ANY, 0, cpu);
        sample.add(summaries(&graph, None, 0..2));
        assert_keeps_its_contract(&sample);
    }
}

#[test]
fn so_do_searched_rows_as_the_sample_grows() {
    let rows = generated(Shape::Random, 1100, 0);
    let faint: Rows = rows.iter().map(|&(a, b, p)| (a, b, p / 8.0)).collect();
    let both_ways = |rows: &Rows| {
        rows.iter().flat_map(|&(a, b, p)| [(a, b, p), (b, a, p / 2.0)]).collect::<Rows>()
    };
    for (rows, max_pairs) in [(&rows, u64::MAX), (&faint, u64::MAX), (&faint, 1000)] {
        let graph = build_with(&both_ways(rows), true);
        let mut sample = Sampled::new(
            &NearbyOrder::of(&graph),
            Paths { max_pairs, ..Paths::ANY },
            0,
            Cpu::best(),
        );
        sample.add(summaries(&graph, None, 0..1));
        sample.counts(&sample.nodes().into_iter().step_by(2).map(|u| (u, 0)).collect::<Vec<_>>());
        sample.add(summaries(&graph, None, 1..2));
        assert!(all_counts(&sample) == all_counts(&sampled(&graph, 2)));
        assert_keeps_its_contract(&sample);
    }
}

#[test]
fn raised_prices_still_bound_any_set_of_centers() {
    let graph = large_grid();
    let (sample, deadline) = (sampled(&graph, 1), Deadline::never());
    let (nodes, prices) = (sample.nodes(), Prices::new(&sample, vec![100; graph.num_nodes()]));
    let rough = sample
        .surpluses(Scan { centers: &nodes, prices: &prices, thrift: Thrift::at_most(2) }, &deadline)
        .so_far();
    assert!(rough.raised > 0);
    for centers in rough.by_center.chunks(300).map(|some| some.iter().step_by(7)) {
        let best = |&v: &Node| {
            sample
                .counts(&centers.clone().map(|&(u, _)| (u, v)).collect::<Vec<_>>())
                .into_iter()
                .max()
                .unwrap()
        };
        let worth: u64 = nodes.iter().map(best).map(u64::from).sum();
        let surpluses: u64 = centers.clone().map(|&(_, surplus)| surplus).sum();
        assert!(worth <= 100 * nodes.len() as u64 + rough.raised + surpluses);
    }
}

#[test]
fn so_many_centers_that_they_are_taken_by_districts_have_their_true_surpluses() {
    let graph = build(&generated(Shape::Grid, 364 * 364, 0));
    let (sample, deadline) = (sampled(&graph, 1), Deadline::never());
    let (centers, mut prices, mut expected) =
        (sample.nodes(), vec![512; graph.num_nodes()], vec![0; graph.num_nodes()]);
    for &node in centers.iter().step_by(1501) {
        prices[node as usize] = 30;
        let counts =
            sample.counts(&centers.iter().map(|&center| (center, node)).collect::<Vec<_>>());
        expected
            .iter_mut()
            .zip(counts)
            .for_each(|(sum, count)| *sum += u64::from(count.saturating_sub(30)));
    }
    let prices = Prices::new(&sample, prices);
    let found = |thrift| {
        sample.surpluses(Scan { centers: &centers, prices: &prices, thrift }, &deadline).so_far()
    };
    let (exact, rough) = (found(Thrift::NONE), found(Thrift { region_cost: 0.3, ..Thrift::NONE }));
    assert!(
        exact.raised == 0
            && exact.by_center.iter().all(|&(center, sum)| sum == expected[center as usize])
    );
    assert!(rough.raised > 0);
    assert!(
        rough
            .by_center
            .iter()
            .all(|&(center, sum)| (sum..=sum + rough.raised).contains(&expected[center as usize]))
    );
}

#[test]
fn an_answer_after_the_deadline_is_right_or_says_that_it_is_not_whole() {
    let (grid, star) = (large_grid(), build(&generated(Shape::Star, 3000, 0)));
    let estimators: [&dyn AllQueries; 2] =
        [&sampled(&grid, 1), &ShortPaths::new(&star, Measure::TwoEdges, 0)];
    for estimator in estimators {
        let (nodes, prices) =
            (estimator.nodes(), Prices::new(estimator, vec![0; estimator.num_nodes()]));
        let (scan, wanted) = (Scan::full(&nodes[..600], &prices), [(7, 0), (8, 0)]);
        assert!(!estimator.links_from(scan, 1, &passed()).is_whole());
        assert!(!estimator.surpluses(scan, &passed()).is_whole());
        assert!(!estimator.links_into(&wanted, 1, &passed()).is_whole());
        let sums = estimator.row_sums(&nodes, &passed());
        assert!(!sums.is_whole() || sums == estimator.row_sums(&nodes, &Deadline::never()));
    }
}
