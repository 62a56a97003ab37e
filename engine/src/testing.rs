//! Graphs, and slow but obviously right answers, for tests.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{self, BuildOptions, Graph, GraphBuilder, Node, Shape};
use manyworlds_common::sampling::{Paths, Sampler, Sink};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::{Count, Summary, SummarySum};
use manyworlds_common::worlds::{Slice, Slices, Stream};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::links::{Counts, NearbyOrder, Sampled};
use crate::search::Sample;
use crate::shards::{Answer, Holders, Layout, Query, Request, Sharded, Shelf, Supply, wire};

/// The ends of each edge, and its probability.
pub type Rows = Vec<(u32, u32, f64)>;

/// Whether edges are directed, and the depth.
pub const PATH_KINDS: [(bool, Option<u32>); 5] =
    [(false, None), (false, Some(1)), (false, Some(2)), (true, None), (true, Some(2))];

/// An undirected graph, whose nodes are numbered anew.
pub fn build(rows: &[(u32, u32, f64)]) -> Arc<Graph> {
    build_with(rows, false)
}

/// The same, with direction or without.
pub fn build_with(rows: &[(u32, u32, f64)], directed: bool) -> Arc<Graph> {
    let mut builder = GraphBuilder::default();
    for &(a, b, p) in rows {
        builder.labelled_edge(&a.to_string(), &b.to_string(), p).unwrap();
    }
    Arc::new(builder.build(&BuildOptions { directed, ..BuildOptions::default() }).unwrap().0.graph)
}

/// What `manyworlds generate` writes.
pub fn generated(shape: Shape, num_nodes: u32, seed: u64) -> Rows {
    let mut rows = Vec::new();
    let keep = |edge: graph::Edge| {
        rows.push((edge.source, edge.target, edge.probability));
        Ok::<(), ()>(())
    };
    graph::generate(shape, num_nodes, seed, keep).unwrap();
    rows
}

/// A connected graph of 4 to 8 nodes, some of whose edges are certain.
pub fn tiny_rows(seed: u64) -> Rows {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = rng.random_range(4..=8);
    let mut ends: Vec<_> = (1..n).map(|node| (rng.random_range(0..node), node)).collect();
    ends.extend(
        (0..rng.random_range(0..5)).map(|_| (rng.random_range(0..n), rng.random_range(0..n))),
    );
    ends.into_iter().map(|(a, b)| (a, b, rng.random_range(0.15..1.1f64).min(1.0))).collect()
}

/// Graphs with one giant, with two, and with none.
pub fn regimes() -> Vec<Arc<Graph>> {
    let shifted =
        |rows: Rows| rows.into_iter().map(|(a, b, p)| (a + 1000, b + 1000, p)).collect::<Rows>();
    let two_giants =
        [generated(Shape::Random, 160, 1), shifted(generated(Shape::Random, 160, 2))].concat();
    let faint =
        generated(Shape::Random, 320, 3).into_iter().map(|(a, b, p)| (a, b, p / 4.0)).collect();
    let rows = [
        generated(Shape::Random, 320, 0),
        generated(Shape::Communities, 320, 0),
        generated(Shape::Grid, 324, 0),
        generated(Shape::Star, 320, 0),
        (0..320).map(|node| (node, node + 1, 0.97)).collect(),
        [two_giants.clone(), vec![(0, 1000, 0.1)]].concat(),
        two_giants,
        faint,
    ];
    rows.iter().map(|rows| build(rows)).collect()
}

/// It has no giant, and enough nodes for several blocks of centers.
pub fn large_grid() -> Arc<Graph> {
    build(&generated(Shape::Grid, 3025, 0))
}

/// Every world of a tiny graph: its chance, and the edges that it has.
fn all_worlds(graph: &Graph) -> impl Iterator<Item = (f64, Vec<graph::Edge>)> {
    (0..1u32 << graph.edges().len()).map(|world| {
        let (mut chance, mut edges) = (1.0, Vec::new());
        for (place, &edge) in graph.edges().iter().enumerate() {
            let exists = world >> place & 1 == 1;
            chance *= if exists { edge.probability } else { 1.0 - edge.probability };
            edges.extend(exists.then_some(edge));
        }
        (chance, edges)
    })
}

/// A bit for each node that `start` reaches along at most `depth` of `edges`.
fn reached(start: usize, edges: &[graph::Edge], depth: u32, directed: bool) -> u64 {
    let mut reached = 1u64 << start;
    for _ in 0..depth {
        let before = reached;
        for edge in edges {
            reached |= (before >> edge.source & 1) << edge.target;
            reached |= (before >> edge.target & u64::from(!directed)) << edge.source;
        }
    }
    reached
}

/// `[center][node]`: the chance that a path of at most `depth` edges joins them, from every world.
pub fn enumerate(graph: &Graph, depth: Option<u32>) -> Vec<Vec<f64>> {
    let n = graph.num_nodes();
    let mut probabilities = vec![vec![0.0; n]; n];
    for (chance, edges) in all_worlds(graph) {
        for (center, row) in probabilities.iter_mut().enumerate() {
            let reached = reached(center, &edges, depth.unwrap_or(n as u32), graph.is_directed());
            (0..n).filter(|node| reached >> node & 1 == 1).for_each(|node| row[node] += chance);
        }
    }
    probabilities
}

/// For each world, its chance, and the most nodes that any `k` centers reach in it.
pub fn enumerate_reach(graph: &Graph, depth: Option<u32>, k: u32) -> Vec<(f64, u32)> {
    let n = graph.num_nodes();
    let most = |edges: &[graph::Edge]| {
        let from = |center| reached(center, edges, depth.unwrap_or(n as u32), graph.is_directed());
        let each: Vec<u64> = (0..n).map(from).collect();
        let of = |centers: u32| {
            (0..n)
                .filter(|center| centers >> center & 1 == 1)
                .fold(0, |all, center| all | each[center])
        };
        (0..1u32 << n)
            .filter(|centers| centers.count_ones() == k)
            .map(|centers| of(centers).count_ones())
            .max()
    };
    all_worlds(graph).map(|(chance, edges)| (chance, most(&edges).unwrap_or(0))).collect()
}

/// The highest sum of counts into `nodes` that any `k` centers of a tiny graph have.
pub fn best_sum(counts: &[Vec<Count>], nodes: &[Node], k: usize) -> f64 {
    let kept = |row: &Vec<Count>| {
        (0..)
            .zip(row)
            .map(|(node, &count)| f64::from(count * u32::from(nodes.contains(&node))))
            .collect()
    };
    brute_force(&counts.iter().map(kept).collect::<Vec<_>>(), k).0 * counts.len() as f64
}

/// `[u][v]`: the expected number of neighbours that both have, over the number that either has.
pub fn enumerate_similarities(graph: &Graph) -> Vec<Vec<f64>> {
    let n = graph.num_nodes();
    let mut sums = vec![vec![(0.0, 0.0); n]; n];
    for (chance, edges) in all_worlds(graph) {
        let around: Vec<u64> = (0..n).map(|node| reached(node, &edges, 1, false)).collect();
        for (row, own) in sums.iter_mut().zip(&around) {
            for ((both, either), other) in row.iter_mut().zip(&around) {
                *both += chance * f64::from((own & other).count_ones());
                *either += chance * f64::from((own | other).count_ones());
            }
        }
    }
    sums.iter().map(|row| row.iter().map(|(both, either)| both / either).collect()).collect()
}

/// The best average and the best minimum that any `k` centers reach.
pub fn brute_force(probabilities: &[Vec<f64>], k: usize) -> (f64, f64) {
    let n = probabilities.len();
    let value = |centers: u32| {
        let link = |node: usize| {
            (0..n)
                .filter(|center| centers >> center & 1 == 1)
                .map(|center| probabilities[center][node])
                .fold(0.0, f64::max)
        };
        ((0..n).map(link).sum::<f64>() / n as f64, (0..n).map(link).fold(1.0, f64::min))
    };
    let choices = (0..1u32 << n).filter(|centers| centers.count_ones() as usize == k);
    choices.map(value).fold((0.0, 0.0), |best, value| (value.0.max(best.0), value.1.max(best.1)))
}

/// The first batches of seed 0.
pub fn sampled(graph: &Arc<Graph>, num_batches: u64) -> Sampled {
    sampled_to_depth(graph, None, num_batches)
}

/// The same, with paths of at most `depth` edges.
pub fn sampled_to_depth(graph: &Arc<Graph>, depth: Option<u32>, num_batches: u64) -> Sampled {
    let mut sample =
        Sampled::new(&NearbyOrder::of(graph), Paths { depth, ..Paths::ANY }, 0, Cpu::best());
    sample.add(summaries(graph, depth, 0..num_batches));
    sample
}

/// What [`Sampled::add`] takes for those batches.
pub fn summaries(
    graph: &Arc<Graph>,
    depth: Option<u32>,
    batches: impl Iterator<Item = u64> + Send,
) -> SummarySum {
    summaries_of(graph, depth, Slices::batches(batches))
}

/// The same for any slices.
pub fn summaries_of(graph: &Arc<Graph>, depth: Option<u32>, slices: Slices) -> SummarySum {
    let mut sum = SummarySum::new(graph, slices.slice);
    Drawing::new(graph, depth)
        .draw(slices, 0, &mut |unit, summary| sum.add(unit, summary))
        .unwrap();
    sum
}

/// The worlds of seed 0, drawn on this thread.
pub struct Drawing {
    sampler: Sampler,
    paths: Paths,
    /// The slices that it has been asked for.
    pub num_drawn: AtomicUsize,
}

impl Drawing {
    /// With paths of at most `depth` edges.
    pub fn new(graph: &Arc<Graph>, depth: Option<u32>) -> Self {
        Self {
            sampler: Sampler::new(graph.clone(), Cpu::best()),
            paths: Paths { depth, ..Paths::ANY },
            num_drawn: 0.into(),
        }
    }

    /// An empty one for these worlds.
    pub fn shelf(&self) -> Shelf {
        Shelf::new(NearbyOrder::of(self.sampler.graph()), self.paths, 0, Cpu::best())
    }
}

impl Supply for Drawing {
    fn sampler(&self) -> &Sampler {
        &self.sampler
    }

    fn least_bytes(&self) -> u64 {
        0
    }

    fn draw(&self, slices: Slices, _: u64, sink: Sink<Summary>) -> anyhow::Result<()> {
        self.num_drawn.fetch_add(slices.numbers.len(), Ordering::Relaxed);
        for unit in slices.units(0, Stream::Selection, slices.slice.split()) {
            sink(unit, self.sampler.summarize(unit, self.paths, &Stop::default())?);
        }
        Ok(())
    }
}

/// Shelves with some memory each, which take the shards in turn, and are asked through the wire.
pub struct Shelves(Drawing, Vec<Mutex<Shelf>>, u64);

impl Shelves {
    /// `count` of them, with `memory` each.
    pub fn new(graph: &Arc<Graph>, depth: Option<u32>, count: usize, memory: u64) -> Self {
        let drawing = Drawing::new(graph, depth);
        let shelves = (0..count).map(|_| drawing.shelf().into()).collect();
        Self(drawing, shelves, memory)
    }
}

impl Holders for Shelves {
    fn ask(&self, query: Query, layout: Layout, deadline: &Deadline) -> anyhow::Result<Answer> {
        let (Self(drawing, shelves, memory), mut sum) = (self, Answer::default());
        let graph = drawing.sampler.graph();
        let query = &wire::decode_query(&wire::encode(&query)?, graph)?;
        for (place, shelf) in shelves.iter().enumerate().take(layout.num_shards()).rev() {
            let shards = (place..layout.num_shards()).step_by(shelves.len()).collect();
            let answer = shelf.lock().unwrap().answer(
                Request { query, layout, shards, deadline },
                drawing,
                *memory,
            )?;
            sum.add(wire::decode_answer(&wire::encode(&answer)?, query, shards, graph)?);
        }
        Ok(sum)
    }
}

/// The first batches of seed 0, in shards on `num_shelves` that have `memory` each.
pub fn sharded(
    graph: &Arc<Graph>,
    depth: Option<u32>,
    layout: Layout,
    num_shelves: usize,
    memory: u64,
) -> Sharded {
    let shelves = Shelves::new(graph, depth, num_shelves, memory);
    let mut sample = Sharded::new(Box::new(shelves), NearbyOrder::of(graph), layout.slice);
    sample.grow_to(layout.num_batches).unwrap();
    sample
}

/// Shards of whole batches.
pub fn in_batches(num_batches: u64) -> Layout {
    Layout { num_batches, slice: Slice::Batch }
}

/// Shards of quarters. They need a graph without direction, and no depth.
pub fn in_quarters(num_batches: u64) -> Layout {
    Layout { num_batches, slice: Slice::Quarter }
}

/// A graph whose components are so small that the rows of its links are short.
pub fn faint_graph() -> Arc<Graph> {
    let faint = |(a, b, p): (u32, u32, f64)| (a, b, p / 8.0);
    build(&generated(Shape::Grid, 2500, 0).into_iter().map(faint).collect::<Rows>())
}

/// `[center][node]`, for all pairs.
pub fn all_counts(estimator: &(impl Counts + ?Sized)) -> Vec<Vec<Count>> {
    let row = |center: Node| {
        estimator
            .counts(&estimator.nodes().into_iter().map(|node| (center, node)).collect::<Vec<_>>())
    };
    estimator.nodes().into_iter().map(row).collect()
}

/// A deadline that is over.
pub fn passed() -> Deadline {
    let stop = Stop::default();
    stop.raise();
    Deadline::new(Instant::now(), Duration::MAX, stop)
}

/// A sample that never grows, and keeps what is recorded.
pub struct Fixed<'a, E: ?Sized>(pub &'a E, pub Vec<Evidence>);

impl<E: ?Sized> Sample<E> for Fixed<'_, E> {
    fn estimator(&self) -> &E {
        self.0
    }

    fn grow_to(&mut self, _: f64) -> anyhow::Result<()> {
        Ok(())
    }

    fn can_double(&self) -> bool {
        false
    }

    fn record(&mut self, evidence: Evidence) {
        self.1.push(evidence);
    }
}
