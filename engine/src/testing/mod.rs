//! Graphs and samples for tests.

mod truth;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{
    self, BuildOptions, Failures, Graph, GraphBuilder, Model, Node, Risk, Shape,
};
use manyworlds_common::sampling::{Paths, Sampler, Sink};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::{Count, Summary, SummarySum};
use manyworlds_common::worlds::{Slice, Slices, Stream};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
pub use truth::*;

use crate::certificate::Evidence;
use crate::deadline::Deadline;
use crate::instance::{Demand, Roles};
use crate::links::{Counts, NearbyOrder, Sampled};
use crate::search::Sample;
use crate::shards::{
    Answer, Holders, Layout, Query, Request, ShardSet, Sharded, Shelf, Supply, wire,
};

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

/// A model for any graph. It has one part for each of the five low bits of `parts`: demand, sites,
/// existing centers, survival and risks. At least two nodes are left as sites.
pub fn random_model(graph: &Graph, parts: u64, seed: u64) -> Model {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let (n, m) = (graph.num_nodes() as Node, graph.edges().len() as u32);
    let first = rng.random_range(0..n);
    let nth = |place: Node| (first + place) % n;
    let amounts = [0.0, 1.0, 1e-6, 3.7, 20.0];
    let mut demand: Vec<f64> = (0..n).map(|_| amounts[rng.random_range(0..5)]).collect();
    demand[rng.random_range(0..n) as usize] = 5.0;
    let sites = (1..n).filter(|&place| place < 3 || rng.random_bool(0.3)).map(nth).collect();
    let existing = (0..n).step_by(100).map(nth).collect();
    let mut survival = vec![1.0; n as usize];
    (0..2 + n / 4)
        .for_each(|_| survival[rng.random_range(0..n) as usize] = rng.random_range(0.5..1.0));
    let risk = |num_nodes| Risk {
        probability: rng.random_range(0.05..0.4),
        nodes: (0..num_nodes).map(|_| rng.random_range(0..n)).collect(),
        edges: (0..3).map(|_| rng.random_range(0..m)).collect(),
    };
    let risks = [0, 2].map(risk).to_vec();
    let has = |part: u32| parts >> part & 1 == 1;
    Model {
        demand: has(0).then_some(demand),
        sites: has(1).then_some(sites),
        existing: if has(2) { existing } else { Vec::new() },
        survival: if has(3) { survival } else { Vec::new() },
        risks: if has(4) { risks } else { Vec::new() },
    }
}

/// `graph` with the failures of [`random_model`], and the roles of its nodes.
pub fn modelled(graph: &Graph, parts: u64, seed: u64) -> (Arc<Graph>, Roles) {
    let (Model { demand, sites, existing, survival, risks }, n) =
        (random_model(graph, parts, seed), graph.num_nodes());
    let demand = demand.map_or(Demand::even(n), |amounts| Demand::new(&amounts).unwrap());
    let graph = graph.with_failures(Failures::new(graph, survival, risks).unwrap());
    (Arc::new(graph), Roles::new(n, demand, sites.as_deref(), &existing))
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
    fn ask(
        &self,
        query: Query,
        (layout, asked): (Layout, ShardSet),
        deadline: &Deadline,
    ) -> anyhow::Result<Answer> {
        let (Self(drawing, shelves, memory), mut sum) = (self, Answer::default());
        let graph = drawing.sampler.graph();
        let query = &wire::decode_query(&wire::encode(&query)?, graph)?;
        for (place, shelf) in shelves.iter().enumerate().take(layout.num_shards()).rev() {
            let shards = asked.among((place..layout.num_shards()).step_by(shelves.len()).collect());
            if shards.is_empty() {
                continue;
            }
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
    let faint = |(a, b, p): (u32, u32, f64)| (a, b, p / 5.0);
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
