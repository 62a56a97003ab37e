use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{Graph, NO_NODE, Node, Shape, Weights};
use manyworlds_common::sampling::Paths;
use manyworlds_common::summary::{Count, Entry};
use manyworlds_common::wire::{pack, unpack};
use manyworlds_common::worlds::{Slice, Slices};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::deal::Hand;
use super::link_list::LinkList;
use super::node_list::NodeList;
use super::quotes::Quotes;
use super::*;
use crate::deadline::Deadline;
use crate::instance::{Instance, ProbablePaths};
use crate::links::*;
use crate::objective::{AutoCenter, AutoMedian, CenterQueries, Fewest};
use crate::search::Search;
use crate::testing::*;

fn terms(k: usize, cutoff: u64) -> Terms {
    Terms {
        k,
        is_site: Vec::new(),
        existing: Vec::new(),
        cutoff,
        known: Vec::new(),
        wanted: Wanted { spread: 4, strongest: 4 },
        weight: 1,
        deal: None,
        thinning: 1,
        slack: 0.0,
        skips_bounds: false,
        thrift: Thrift::NONE,
    }
}

/// Any prices, pegged to any two centers.
fn random_prices(sample: &impl Counts, rng: &mut Xoshiro256PlusPlus) -> Prices {
    let (n, counts) = (sample.num_nodes(), all_counts(sample));
    let mut pegs = |node: usize| {
        let centers = [(); 2].map(|()| rng.random_range(0..n));
        let [a, b] =
            centers.map(|center| Entry { node: center as Node, count: counts[center][node] });
        if a.count >= b.count { [a, b] } else { [b, a] }
    };
    let pegs = Arc::new((0..n).map(&mut pegs).collect());
    Prices::new(sample, (0..n).map(|_| rng.random_range(0..=sample.total())).collect())
        .pegged_to(&pegs)
}

/// Each with a depth, and the slices of its shards.
fn small_graphs() -> impl Iterator<Item = (Arc<Graph>, Option<u32>, Slice)> {
    let of = |shape| {
        let graph = move |directed| build_with(&generated(shape, 100, 0), directed);
        let batches = PATH_KINDS.map(|(directed, depth)| (graph(directed), depth, Slice::Batch));
        batches.into_iter().chain([(graph(false), None, Slice::Quarter)])
    };
    [Shape::Random, Shape::Grid].into_iter().flat_map(of)
}

/// The worlds of one shard alone.
fn shard_alone(graph: &Arc<Graph>, depth: Option<u32>, layout: Layout, shard: usize) -> Sampled {
    let mut own =
        Sampled::new(&NearbyOrder::of(graph), Paths { depth, ..Paths::ANY }, 0, Cpu::best());
    let slices = Slices { slice: layout.slice, numbers: layout.slices_of(shard).collect() };
    own.add(summaries_of(graph, depth, slices));
    own
}

#[test]
fn sums_over_shards_are_those_of_one_sample() {
    for (graph, depth, slice) in small_graphs() {
        let mut shards = sharded(&graph, depth, Layout { num_batches: 1, slice }, 3, u64::MAX);
        for num_batches in [3, 19] {
            shards.grow_to(num_batches).unwrap();
            let whole = sampled_to_depth(&graph, depth, num_batches);
            assert_eq!((shards.total(), shards.spans()), (whole.total(), whole.spans()));
            assert_eq!(shards.ceiling_into(), whole.ceiling_into());
            assert_eq!(shards.ceiling_from(), whole.ceiling_from());
            assert_eq!(all_counts(&shards), all_counts(&whole));
            let (nodes, never) = (whole.nodes(), Deadline::never());
            let groups = [&nodes[..3], &nodes[2..70], &nodes];
            assert_eq!(
                shards.row_sums_of_each(&groups, &never),
                whole.row_sums_of_each(&groups, &never)
            );
            let bounds = shards.row_sum_bounds();
            assert_eq!(bounds.len(), nodes.len());
            for (coarse, sum) in bounds.into_iter().zip(whole.row_sum_bounds()) {
                assert!((sum..=sum + sum / 16).contains(&coarse), "{coarse} for {sum}");
            }
        }
    }
}

#[test]
fn a_kept_row_mixes_with_other_links_and_grows_with_the_sample() {
    for (graph, depth, slice) in small_graphs() {
        let mut shards = sharded(&graph, depth, Layout { num_batches: 1, slice }, 2, u64::MAX);
        let center_of = |node: Node| if node.is_multiple_of(5) { node / 2 } else { 7 };
        let links = Vec::from_iter(shards.nodes().into_iter().map(|node| (center_of(node), node)));
        for num_batches in [2, 3] {
            shards.grow_to(num_batches).unwrap();
            let expected = sampled_to_depth(&graph, depth, num_batches).counts(&links);
            assert_eq!([shards.counts(&links), shards.counts(&links)], [&expected[..]; 2]);
        }
    }
}

/// Notes the shards that each query goes to, and says that they are elsewhere.
struct Watched(Shelves, Arc<Mutex<Vec<ShardSet>>>);

impl Holders for Watched {
    fn ask(&self, query: Query, asked: (Layout, ShardSet), deadline: &Deadline) -> Result<Answer> {
        self.1.lock().unwrap().push(asked.1);
        self.0.ask(query, asked, deadline)
    }

    fn are_elsewhere(&self) -> bool {
        true
    }
}

/// Shards of quarters without worlds yet, and a function that takes the notes on them.
fn watched(graph: &Arc<Graph>) -> (Sharded, impl Fn() -> Vec<ShardSet>) {
    let notes = Arc::new(Mutex::default());
    let holders = Box::new(Watched(Shelves::new(graph, None, 3, u64::MAX), notes.clone()));
    let take = move || std::mem::take(&mut *notes.lock().unwrap());
    (Sharded::new(holders, NearbyOrder::of(graph), Slice::Quarter), take)
}

#[test]
fn short_rows_are_sent_once_by_each_shard_that_stays_as_it_is() {
    let (graph, never) = (faint_graph(), Deadline::never());
    let (mut shards, take_notes) = watched(&graph);
    let (old, new) = ([900, 5, 77], [6, 77, 2000, 5]);
    for (num_batches, changed) in [(1, 0..4), (2, 4..8), (4, 8..16), (5, 0..16)] {
        shards.grow_to(num_batches).unwrap();
        let whole = sampled(&graph, num_batches);
        assert!(shards.has_short_rows() && shards.ceiling_into() == whole.ceiling_into());
        let check = |centers: &[Node]| {
            let rows = shards.short_rows(centers, &never);
            assert_eq!(rows.len(), centers.len());
            for (&center, row) in centers.iter().zip(rows) {
                let links = Vec::from_iter(whole.nodes().into_iter().map(|node| (center, node)));
                let all = whole
                    .counts(&links)
                    .into_iter()
                    .zip(0..)
                    .map(|(count, node)| Entry { node, count });
                assert_eq!(*row, Vec::from_iter(all.filter(|entry| entry.count > 0)));
            }
        };
        check(&old);
        check(&old[1..]);
        let kept = [(77, 78), (5, 5), (900, 3), (77, 76)];
        assert_eq!(shards.counts(&kept), whole.counts(&kept));
        assert_eq!(take_notes(), [changed.collect(); 2], "the ceilings, and the rows");
        check(&new.map(|center| center + u32::from(center % 2 == 0) * 2 * num_batches as u32));
        let mixed = [(77, 78), (1, 2), (5, 6), (300, 301)];
        assert_eq!(shards.counts(&mixed), whole.counts(&mixed));
        assert_eq!(take_notes(), [shards.layout.shards(); 2], "the new rows, and two links");
    }
}

#[test]
fn the_rows_of_the_earliest_requests_make_room() {
    let (graph, never) = (faint_graph(), Deadline::never());
    let shards = sharded(&graph, None, in_batches(16), 2, u64::MAX);
    let nodes = shards.nodes();
    let num_links: usize = shards.short_rows(&nodes, &never).iter().map(|row| row.len()).sum();
    assert!(num_links > 16 * nodes.len(), "{num_links}");
    let kept = || shards.kept_among(nodes.iter().copied());
    let before = kept();
    assert!((nodes.len() / 8..nodes.len() - 100).contains(&before.len()) && before[0] == 0);
    shards.short_rows(&nodes[2400..], &never);
    assert!(kept().ends_with(&nodes[2400..]) && !kept().contains(before.last().unwrap()));
    assert!(
        shards.short_rows(&kept(), &never).iter().map(|row| row.len()).sum::<usize>()
            <= 16 * nodes.len()
    );
}

#[test]
fn a_rating_by_whole_rows_bounds_the_best_center_and_barely_more() {
    let (graph, mut rng) = (faint_graph(), Xoshiro256PlusPlus::seed_from_u64(6));
    let (shards, whole) = (sharded(&graph, None, in_quarters(4), 2, u64::MAX), sampled(&graph, 4));
    let best = whole.row_sum_bounds().into_iter().max().unwrap() as f64;
    let bound = |prices: Prices| shards.rate(&prices, &terms(1, 0), &Deadline::never()).bound;
    assert!((best..1.000_001 * best).contains(&bound(Prices::new(&whole, vec![0; 2500]))));
    for _ in 0..8 {
        let price = |_| u32::from(rng.random_bool(0.002)) * rng.random_range(0..=whole.total());
        assert!(bound(Prices::new(&whole, (0..2500).map(price).collect())) >= best);
    }
}

#[test]
fn errands_change_no_answer() {
    let (graph, never) = (faint_graph(), Deadline::never());
    let (mut elsewhere, _) = watched(&graph);
    elsewhere.grow_to(2).unwrap();
    let placed = [elsewhere, sharded(&graph, None, in_quarters(2), 1, u64::MAX)].map(|shards| {
        let instance = Instance::new(&graph, 30, &never);
        let found = AutoMedian::settled().select(&instance, &mut Fixed(&shards, Vec::new()));
        let mut assignment = found.unwrap().assignment;
        assert!(assignment.center_of.contains(&NO_NODE));
        assignment.place_unseen(&instance);
        let paths = ProbablePaths::new(&instance, &[7, 3]);
        assert!(
            (0..)
                .zip(&*instance.nearest(&[7, 3]))
                .all(|(node, &center)| center == paths.center_of(node))
        );
        assignment
    });
    assert_eq!(placed[0], placed[1]);
}

#[test]
fn who_holds_what_changes_no_answer() {
    let (mut rng, never) = (Xoshiro256PlusPlus::seed_from_u64(0), Deadline::never());
    for (graph, depth, slice) in small_graphs() {
        let prices = random_prices(&sampled_to_depth(&graph, depth, 18), &mut rng);
        let answers = |num_shelves, memory| {
            let shards =
                sharded(&graph, depth, Layout { num_batches: 18, slice }, num_shelves, memory);
            let links = shards.links_from(Scan::full(&shards.nodes(), &prices), 3, &never);
            (links, shards.rate(&prices, &terms(5, 900), &never), shards.surplus_bounds(&prices))
        };
        let expected = answers(1, u64::MAX);
        assert!(answers(5, u64::MAX) == expected && answers(2, 0) == expected);
    }
}

#[test]
fn links_have_their_true_counts_and_nearly_the_best_is_among_them() {
    let graph = large_grid();
    let (shards, whole) = (sharded(&graph, None, in_batches(4), 2, u64::MAX), sampled(&graph, 4));
    let centers: Vec<Node> = shards.nodes().into_iter().step_by(7).collect();
    let prices = Prices::new(&whole, vec![100; graph.num_nodes()]);
    let best = |estimator: &dyn LinksFrom| {
        let found = estimator.links_from(Scan::full(&centers, &prices), 1, &Deadline::never());
        let (links, counts): (Vec<Link>, Vec<Count>) =
            found.whole().unwrap().into_iter().flatten().unzip();
        assert!(counts == whole.counts(&links) && counts.iter().all(|&count| count > 100));
        let mut best = vec![0; graph.num_nodes()];
        links
            .iter()
            .zip(counts)
            .for_each(|(&(_, node), count)| best[node as usize] = count.max(best[node as usize]));
        best.into_iter().map(f64::from).sum::<f64>()
    };
    assert!((0.999..=1.0).contains(&(best(&shards) / best(&whole))));
}

#[test]
fn at_any_prices_a_rating_bounds_each_shard_and_all_together() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for (seed, (directed, depth)) in (0..12).flat_map(|seed| PATH_KINDS.map(|kind| (seed, kind))) {
        let graph = build_with(&tiny_rows(seed), directed);
        let (shards, layout) =
            (sharded(&graph, depth, in_batches(17), 3, u64::MAX), in_batches(17));
        let (k, nodes) = (rng.random_range(1..4), shards.nodes());
        let terms = terms(k, rng.random_range(0..2) * rng.random_range(0..9000));
        let rating = shards.rate(&random_prices(&shards, &mut rng), &terms, &Deadline::never());
        assert!(rating.bound >= best_sum(&all_counts(&shards), &nodes, k));
        assert_eq!(rating.blocks.len(), 16);
        for (shard, block) in rating.blocks.iter().enumerate() {
            let own = shard_alone(&graph, depth, layout, shard);
            assert!(
                block.total == own.total() && block.bound >= best_sum(&all_counts(&own), &nodes, k)
            );
        }
    }
}

#[test]
fn asked_for_all_links_above_their_prices_shards_miss_none() {
    let (mut rng, never) = (Xoshiro256PlusPlus::seed_from_u64(4), Deadline::never());
    for (graph, depth, slice) in small_graphs() {
        let shards = sharded(&graph, depth, Layout { num_batches: 19, slice }, 2, u64::MAX);
        let (whole, nodes) = (sampled_to_depth(&graph, depth, 19), shards.nodes());
        // Just below a link, where a shard is most likely to miss it.
        let links: Vec<Link> = nodes.iter().map(|&node| (rng.random_range(0..100), node)).collect();
        let prices = Prices::new(
            &whole,
            whole.counts(&links).iter().map(|count| count.saturating_sub(1)).collect(),
        );
        let priced: Vec<_> = nodes.iter().rev().map(|&node| (node, prices.of(node))).collect();
        let found = |estimator: &dyn CenterQueries| {
            let mut links = estimator
                .links_from(Scan::full(&nodes, &prices), usize::MAX, &never)
                .whole()
                .unwrap()
                .concat();
            let mut columns = estimator.links_into(&priced, usize::MAX, &never).whole().unwrap();
            links.sort_unstable();
            columns.iter_mut().for_each(|column| column.sort_unstable_by_key(|entry| entry.node));
            (links, columns)
        };
        assert!(found(&shards) == found(&whole), "{depth:?} {slice:?}");
    }
}

#[test]
fn a_dealt_rating_bounds_each_node_in_the_worlds_that_it_is_dealt_to() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    for (seed, layout) in (0..12).flat_map(|seed| {
        [in_batches(3), in_batches(19), in_quarters(4), in_quarters(7)].map(|layout| (seed, layout))
    }) {
        let graph = build(&tiny_rows(seed));
        let (shards, n) = (sharded(&graph, None, layout, 2, u64::MAX), graph.num_nodes());
        let (mut values, mut chances) = (vec![vec![0.0; n]; n], vec![0.0; n]);
        for shard in 0..layout.num_shards() {
            let (hand, own) =
                (Hand::new(Some(seed), layout, shard, n), shard_alone(&graph, None, layout, shard));
            for node in (0..n).filter(|&node| hand.has(node as Node)) {
                chances[node] += f64::from(own.total()) / hand.chance / f64::from(layout.total());
                for (values, counts) in values.iter_mut().zip(all_counts(&own)) {
                    values[node] += f64::from(counts[node]) / hand.chance;
                }
            }
        }
        assert!(
            chances.iter().all(|sum| (sum - 1.0).abs() < 1e-9),
            "a certain link counts in full"
        );
        let worth = |a: usize, b: usize| {
            (0..n).map(|node| values[a][node].max(values[b][node])).sum::<f64>()
        };
        let best = (0..n * n).map(|pair| worth(pair / n, pair % n)).fold(0.0, f64::max);
        let terms = Terms { deal: Some(seed), ..terms(2, rng.random_range(0..2000)) };
        assert!(
            shards.rate(&random_prices(&shards, &mut rng), &terms, &Deadline::never()).bound
                >= best
        );
    }
}

#[test]
fn counting_leaders_again_wins_back_what_narrow_shards_overrate() {
    let never = Deadline::never();
    for (graph, price) in [(faint_graph(), 8), (build(&generated(Shape::Grid, 400, 0)), 900)] {
        let (shards, whole) =
            (sharded(&graph, None, in_quarters(4), 2, u64::MAX), sampled(&graph, 4));
        let prices = Prices::new(&whole, vec![price; graph.num_nodes()]);
        let exact = whole.rate(&prices, &terms(40, 0), &never).bound;
        let ours = shards.rate(&prices, &terms(40, 0), &never);
        let by_blocks: f64 = ours.blocks.iter().map(|block| block.bound).sum();
        assert!(
            by_blocks > 1.005 * exact && ours.bound < 1.001 * exact,
            "{by_blocks} and {} for {exact}",
            ours.bound
        );
        let found = AutoMedian::settled()
            .select(&Instance::new(&graph, 40, &never), &mut Fixed(&whole, Vec::new()));
        assert!(
            ours.bound >= found.unwrap().assignment.sum(&Weights::even(graph.num_nodes())) as f64
        );
    }
}

#[test]
fn a_search_for_a_minimum_does_as_well_on_shards() {
    let never = Deadline::never();
    for (graph, depth, slice) in small_graphs() {
        let instance = Instance::new(&graph, 60, &never).with_depth(depth);
        let shards = sharded(&graph, depth, Layout { num_batches: 4, slice }, 2, u64::MAX);
        let whole = sampled_to_depth(&graph, depth, 4);
        let [ours, merged] = [&shards as &dyn CenterQueries, &whole].map(|estimator| {
            AutoCenter::new(0.1)
                .select(&instance, &mut Fixed(estimator, Vec::new()))
                .unwrap()
                .assignment
        });
        assert_eq!(ours.clone().recounted(&whole), ours);
        assert!(
            Fewest::find((&instance, instance.deadline), &shards, 700)
                .1
                .minimum(instance.weights())
                >= 700
        );
        assert!(
            f64::from(ours.minimum(instance.weights()))
                >= 0.98 * f64::from(merged.minimum(instance.weights())),
            "{depth:?} {slice:?}"
        );
    }
}

#[test]
fn the_shares_of_a_price_add_up_to_about_that_price() {
    let (graph, mut rng) =
        (build(&generated(Shape::Grid, 400, 0)), Xoshiro256PlusPlus::seed_from_u64(2));
    let whole = sampled(&graph, 4);
    let prices = random_prices(&whole, &mut rng);
    let (quotes, mut sums) = (Quotes::new(&whole, &prices), vec![0; 400]);
    for batch in 0..4 {
        let mut shard = Sampled::new(&NearbyOrder::of(&graph), Paths::ANY, 0, Cpu::best());
        shard.add(summaries(&graph, None, batch..batch + 1));
        sums.iter_mut()
            .zip(quotes.share_of((&shard, batch as usize)).counts())
            .for_each(|(sum, share)| *sum += share);
    }
    let error: u32 =
        sums.iter().zip(prices.counts()).map(|(sum, &price)| sum.abs_diff(price)).sum();
    assert!(error <= 3 * 400, "{error}");
}

#[test]
fn a_shelf_draws_again_only_what_it_has_no_room_for() {
    let (graph, layout) = (large_grid(), in_batches(4));
    let request = Request {
        query: &Query::Draw,
        layout,
        shards: layout.shards(),
        deadline: &Deadline::never(),
    };
    let drawing = Drawing::new(&graph, None);
    let size = drawing.shelf().answer(request, &drawing, u64::MAX).unwrap().largest;
    for room in 1..=4 {
        let (mut shelf, memory) =
            (drawing.shelf(), room * size.num_bytes() + size.working_bytes(0));
        shelf.answer(request, &drawing, memory).unwrap();
        drawing.num_drawn.store(0, Ordering::Relaxed);
        (0..3).for_each(|_| drop(shelf.answer(request, &drawing, memory).unwrap()));
        assert_eq!(drawing.num_drawn.load(Ordering::Relaxed) as u64, 3 * (4 - room));
        assert!(shelf.num_bytes() <= room * size.num_bytes());
    }
}

#[test]
fn a_failure_of_the_holders_is_not_lost() {
    struct Failing;
    impl Holders for Failing {
        fn ask(&self, query: Query, _: (Layout, ShardSet), _: &Deadline) -> anyhow::Result<Answer> {
            anyhow::ensure!(query == Query::Ceilings, "no {}", query.name());
            Ok(Answer { sums: sums::Sums::Plain(vec![0; 2]), ..Answer::default() })
        }
    }
    let mut shards =
        Sharded::new(Box::new(Failing), NearbyOrder::of(&build(&[(0, 1, 0.5)])), Slice::Batch);
    shards.grow_to(1).unwrap();
    let rating = shards.rate(&Prices::new(&shards, vec![0; 2]), &terms(1, 0), &Deadline::never());
    assert_eq!((rating.bound, shards.counts(&[(0, 1)])), (f64::INFINITY, vec![0]));
    assert_eq!(shards.check().unwrap_err().to_string(), "no rating");
}

#[test]
fn a_damaged_message_is_refused_or_harmless() {
    let (graph, mut rng) = (build(&tiny_rows(3)), Xoshiro256PlusPlus::seed_from_u64(3));
    let (drawing, whole, layout) = (Drawing::new(&graph, None), sampled(&graph, 2), in_batches(2));
    let quotes = Quotes::new(&whole, &random_prices(&whole, &mut rng));
    let mut damaged = |packed: &[u8]| {
        let mut bytes = unpack(packed, u64::MAX).unwrap();
        let place = rng.random_range(0..bytes.len());
        bytes[place] = rng.random();
        pack(&bytes).unwrap()
    };
    let (mut shelf, shards, deadline) = (drawing.shelf(), layout.shards(), &Deadline::never());
    let (mut num_tried, mut num_refused) = (0, 0);
    for query in [
        Query::Counts(LinkList(vec![(0, 1), (2, 3)])),
        Query::RowSums(vec![vec![0, 1], vec![2]]),
        Query::Bounds(quotes.clone()),
        Query::Name {
            centers: NodeList(vec![0, 2]),
            quotes: quotes.clone(),
            per_node: 2,
            thrift: Thrift::NONE,
        },
        Query::Excesses(LinkList(vec![(0, 1), (2, 3)])),
        Query::Rows(NodeList(vec![1, 3]), quotes.clone()),
        Query::ShortRows { centers: vec![(3, 0), (1, 1)], most: 9 },
        Query::ExcessesFrom(2),
        Query::Columns(quotes.clone()),
        Query::Recount { centers: vec![3, 1], quotes: quotes.clone(), deal: Some(1), most: 9 },
        Query::Rate { quotes, terms: terms(2, 10), tells_shares: true },
    ] {
        let mut answer = |query: &Query| {
            shelf.answer(Request { query, layout, shards, deadline }, &drawing, u64::MAX).unwrap()
        };
        let (asked, said) = (wire::encode(&query).unwrap(), wire::encode(&answer(&query)).unwrap());
        assert!(wire::decode_answer(&said, &query, ShardSet(0b11), &graph).is_ok());
        assert!(wire::decode_answer(&said, &Query::Draw, ShardSet(0b11), &graph).is_err());
        for _ in 0..500 {
            let heard = wire::decode_query(&damaged(&asked), &graph).map(|query| answer(&query));
            num_tried += 1;
            num_refused += usize::from(heard.is_err());
            drop(wire::decode_answer(&damaged(&said), &query, shards, &graph));
        }
    }
    // Many must get through, or the shards would never see one.
    assert!((15..88).contains(&(100 * num_refused / num_tried)), "{num_refused} of {num_tried}");
}
