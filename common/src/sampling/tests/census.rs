//! Holds censuses of components to a plain search, and those of searches to whole worlds.

use std::collections::BTreeMap;

use super::models::{random_weights, with_failures};
use super::*;
use crate::summary::Catch;

/// What the catchments add up to for each set of members.
fn by_members(catch: &Catch) -> BTreeMap<Vec<u32>, u64> {
    let mut sums = BTreeMap::new();
    catch.sets().for_each(|(weight, members)| *sums.entry(members.to_vec()).or_default() += weight);
    sums
}

fn plain_census(graph: &Graph, unit: Unit, census: &Census, weights: &Weights) -> Catch {
    let (n, shift) = (graph.num_nodes(), Pricing::shift(weights));
    let (outages, pricing) =
        (Outages::<WorldSet>::draw(graph, unit, Cpu::best()), census.pricing.as_ref().unwrap());
    let mut catch =
        Catch { by_source: vec![0; census.sources.len()], by_node: vec![0; n], ..Catch::default() };
    for (world, names) in Drawn::new(graph, unit).components().into_iter().enumerate() {
        let (mut served, mut others) = (0, Vec::new());
        for name in 0..n as Node {
            let has = |node: Node| names[node as usize] == name && outages.up(node).contains(world);
            let weight = weights.sum((0..n as Node).map(|node| has(node).into()));
            if let Some(rank) = census.sources.iter().position(|&source| has(source)) {
                catch.by_source[rank] += weight;
                served += weight;
                continue;
            }
            others.push(weight);
            let members: Vec<u32> =
                (0..).zip(&census.pool).filter(|(_, node)| has(**node)).map(|own| own.0).collect();
            if weight > 0 && !members.is_empty() {
                catch.push(weight, &members);
            }
            let discount = pricing.discounts.iter().filter(|own| has(own.0)).map(|own| own.1).sum();
            let price =
                (weight << shift) * u64::from(Pricing::share(discount)) / u64::from(Pricing::WHOLE);
            catch.waived += (weight << shift) - price;
            for node in (0..n).filter(|&node| has(node as Node)) {
                catch.by_node[node] += price.div_ceil(1 << pricing.quantum_log2) as u32;
            }
        }
        others.sort_unstable();
        catch.widest =
            catch.widest.max(served + others.iter().rev().take(census.k as usize).sum::<u64>());
    }
    catch
}

#[test]
fn a_census_of_components_matches_a_plain_search() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(3);
    for (i, rows) in awkward_graphs().iter().enumerate().filter(|(i, _)| i % 3 != 2) {
        let graph = if i % 2 == 0 { build(rows) } else { with_failures(&build(rows), rng) };
        let n = graph.num_nodes();
        let weights = if i % 4 < 2 { Weights::even(n) } else { random_weights(n, rng) };
        let census = Census {
            sources: (0..i % 3 * 2).map(|_| rng.random_range(0..n as Node)).collect(),
            pool: (0..n as Node).filter(|_| rng.random_bool(0.4)).collect(),
            k: 3,
            pricing: Some(Pricing {
                discounts: (0..n as Node)
                    .step_by(7)
                    .map(|node| (node, rng.random_range(0..Pricing::FREE)))
                    .collect(),
                quantum_log2: 12,
            }),
            ..Census::default()
        };
        let expected = plain_census(&graph, batch(i), &census, &weights);
        let (slack, survey) =
            (weights.total() / 512, Survey { service: Service::Census(census), weights });
        for split in Split::ALL {
            let Tally { catch, by_world, .. } = surveyed(
                &Sampler::new(graph.clone(), Cpu::best()),
                batch(i),
                Paths::ANY,
                &survey,
                split,
            );
            assert_eq!(by_members(&catch), by_members(&expected), "graph {i}");
            assert_eq!(
                (&catch.by_source, catch.waived),
                (&expected.by_source, expected.waived),
                "graph {i}"
            );
            assert_eq!(catch.by_node, expected.by_node, "graph {i}");
            assert!(
                (expected.widest..=expected.widest + slack).contains(&catch.widest),
                "graph {i}"
            );
            assert_eq!(by_world.into_iter().map(u64::from).sum::<u64>(), catch.served());
        }
    }
}

/// The graphs have giants, so searches do meet half way; and hubs, whose steps take several runs.
#[test]
fn searches_serve_as_much_as_whole_worlds_do() {
    const SEARCHES_PER_WORD: u32 = 2500;
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(4);
    let hub =
        |node: u32| (node, 0, if node % 50 == 1 { 1.0 } else { [0.999, 0.01][node as usize % 2] });
    for (i, (directed, depth)) in
        [(true, None), (true, None), (true, None), (true, Some(4)), (false, Some(2))]
            .into_iter()
            .enumerate()
    {
        let rows = [random_rows(rng, 0..400, 1300), (1..400).map(hub).take(i % 2 * 400).collect()]
            .concat();
        let graph = build_with(&rows, directed);
        let graph = if i < 2 { graph } else { with_failures(&graph, rng) };
        let (n, paths) = (graph.num_nodes(), Paths { depth, ..Paths::ANY });
        let (sampler, weights) = (
            Sampler::new(graph, Cpu::best()),
            if i == 0 { Weights::even(n) } else { random_weights(n, rng) },
        );
        let ask = |service, index, split| {
            surveyed(
                &sampler,
                batch(index),
                paths,
                &Survey { service, weights: weights.clone() },
                split,
            )
        };
        let take = |sources: &[Node], ranks, split| {
            let census = Census {
                sources: sources.to_vec(),
                ranks,
                meets: true,
                searches_per_word: SEARCHES_PER_WORD,
                ..Census::default()
            };
            ask(Service::Census(census), i, split).catch
        };
        let sources: Vec<Node> =
            (0..4).map(|place| 100 * place + rng.random_range(0..60)).collect();
        let (ranked, listed) =
            (take(&sources, true, Split::Whole), take(&sources[..1], false, Split::Whole));
        assert_eq!(by_members(&listed), by_members(&take(&sources[..1], false, Split::Eighths)));
        for count in 1..=sources.len() {
            let worlds = (0..24).flat_map(|index| {
                ask(Service::AnySource(sources[..count].to_vec()), index, Split::Whole).by_world
            });
            let truth = worlds.map(f64::from).sum::<f64>() / (24 * 512 * weights.total()) as f64;
            let has_one = |(_, members): &(u64, &[u32])| {
                members.iter().any(|member| sources[..count].contains(member))
            };
            let by_lists = listed.served() + listed.sets().filter(has_one).count() as u64;
            for served in [ranked.by_source[..count].iter().sum(), by_lists] {
                let share = served as f64 / f64::from(8 * SEARCHES_PER_WORD);
                let deviation = (truth * (1.0 - truth) * (1.0 / 20_000.0 + 1.0 / 12_288.0)).sqrt();
                assert!(
                    (share - truth).abs() <= 4.0 * deviation,
                    "graph {i}, {count} sources: {share} for {truth}"
                );
            }
        }
    }
}

#[test]
fn a_damaged_census_or_catch_is_refused_or_harmless() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(5);
    for (directed, searches_per_word) in [(false, 0), (true, 3)] {
        let sampler = Sampler::new(build_with(&random_rows(rng, 0..12, 30), directed), Cpu::best());
        let (graph, unit) = (sampler.graph(), batch(0).word(0));
        let pricing = (!directed).then(|| Pricing { discounts: vec![(2, 1500)], quantum_log2: 20 });
        let census = Census {
            sources: vec![5],
            pool: vec![1, 2, 7],
            k: 2,
            searches_per_word,
            pricing,
            ..Census::default()
        };
        let survey =
            Survey { service: Service::Census(census), weights: Weights::even(graph.num_nodes()) };
        let tally =
            |survey: &Survey| sampler.tally(unit, Paths::ANY, survey, &Stop::default()).unwrap();
        let (asked, said) =
            (wire::encode_survey(&survey).unwrap(), wire::encode_tally(&tally(&survey)).unwrap());
        let mut damaged = |packed: &[u8]| {
            let mut bytes = wire::unpack(packed, u64::MAX).unwrap();
            let place = rng.random_range(0..bytes.len());
            bytes[place] = rng.random();
            wire::pack(&bytes).unwrap()
        };
        let mut num_refused = 0;
        for _ in 0..500 {
            num_refused += usize::from(
                wire::decode_survey(&damaged(&asked), graph).map(|survey| tally(&survey)).is_err(),
            );
            num_refused +=
                usize::from(wire::decode_tally(&damaged(&said), graph, &survey, 64).is_err());
        }
        assert!((300..1000).contains(&num_refused), "{num_refused}");
    }
}
