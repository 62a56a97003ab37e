//! Times the sampler on one core against a plain union-find loop, on the edge lists given:
//! `cargo bench --bench sampling -- GRAPH...`. Prints one JSON object for each.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::Graph;
use manyworlds_common::sampling::{Paths, Sampler, Takers};
use manyworlds_common::stop::Stop;
use manyworlds_common::wire;
use manyworlds_common::worlds::{BATCH_WORLDS, Slice, Slices, Stream};
use manyworlds_formats::read::read_graph;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const REPEATS: u64 = 7;
/// Each repeat of the plain loop draws about this many edges.
const PLAIN_EDGES: usize = 1 << 23;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        let graph = Arc::new(read_graph(Path::new(&path), &Default::default())?.labelled.graph);
        let sampler = Sampler::new(graph.clone(), Cpu::best());
        let split = sampler.best_split(
            Paths::ANY,
            Stream::Selection,
            (1, Slice::Batch),
            Takers { machines: 1, threads: 1, memory: u64::MAX },
        );
        let summarize = |index| {
            let units = Slices::batches([index]).units(0, Stream::Selection, split).into_iter();
            units
                .map(|unit| sampler.summarize(unit, Paths::ANY, &Stop::default()))
                .collect::<Result<Vec<_>, _>>()
        };
        let bytes: usize =
            summarize(0)?.into_iter().map(|summary| wire::encode_summary(summary).len()).sum();

        let plain_worlds = PLAIN_EDGES.div_ceil(graph.edges().len());
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let (mut plain, mut ours) = (Vec::new(), Vec::new());
        for index in 1..=REPEATS {
            let start = Instant::now();
            (0..plain_worlds).for_each(|_| drop(black_box(plain_world(&graph, &mut rng))));
            plain.push(start.elapsed().as_secs_f64() / plain_worlds as f64);
            let start = Instant::now();
            black_box(summarize(index)?);
            ours.push(start.elapsed().as_secs_f64() / BATCH_WORLDS as f64);
        }
        let [plain, ours] =
            [plain, ours].map(|times| 1e9 * median(times) / graph.edges().len() as f64);
        println!(
            r#"{{"graph": {path:?}, "plain_ns": {plain:.3}, "sampler_ns": {ours:.3}, "ratio": {:.2}, "bytes_per_node_and_world": {:.3}}}"#,
            plain / ours,
            bytes as f64 / (graph.num_nodes() * BATCH_WORLDS) as f64,
        );
    }
    Ok(())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The textbook loop: one draw for each edge, union by size with path halving, then each node's
/// root. It gets the sampler's cache-friendly node order.
fn plain_world(graph: &Graph, rng: &mut Xoshiro256PlusPlus) -> Vec<u32> {
    fn find(parents: &mut [u32], mut node: u32) -> u32 {
        while parents[node as usize] != node {
            parents[node as usize] = parents[parents[node as usize] as usize];
            node = parents[node as usize];
        }
        node
    }
    let mut parents: Vec<u32> = (0..graph.num_nodes() as u32).collect();
    let mut sizes = vec![1u32; graph.num_nodes()];
    for edge in graph.edges() {
        if rng.random::<f64>() < edge.probability {
            let (a, b) = (find(&mut parents, edge.source), find(&mut parents, edge.target));
            if a != b {
                let (small, large) =
                    if sizes[a as usize] < sizes[b as usize] { (a, b) } else { (b, a) };
                parents[small as usize] = large;
                sizes[large as usize] += sizes[small as usize];
            }
        }
    }
    (0..graph.num_nodes() as u32).map(|node| find(&mut parents, node)).collect()
}
