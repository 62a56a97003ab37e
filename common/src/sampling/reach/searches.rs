//! Single rows and columns of the pair counts of a directed graph, which summaries leave out.

use std::sync::{Arc, Mutex};

use super::Routes;
use super::cascades::{Cascade, Cascades};
use super::search::{Hubs, Terrain, Traversal};
use crate::cpu::Cpu;
use crate::graph::{Graph, Node};
use crate::parallel::{self, lock};
use crate::sampling::draws::BLOCK_EDGES;
use crate::sampling::outages::Outages;
use crate::summary::{Entry, LargeComponents, RowSum};
use crate::worlds::{BATCH_WORLDS, Split, Stream, Unit, Width, WorldSet};

/// Draws the edges of the selection stream again, and searches them when asked.
pub struct Searches {
    graph: Arc<Graph>,
    seed: u64,
    cpu: Cpu,
    routes: Routes,
    batches: Vec<Batch>,
    idle: Mutex<Vec<Scratch>>,
}

struct Batch {
    present: Vec<Vec<WorldSet>>,
    hubs: Hubs<WorldSet>,
    cascades: Option<Cascades>,
}

struct Scratch {
    search: Traversal<WorldSet>,
    cascade: Cascade,
    counter: RowSum,
}

impl Searches {
    /// Of no worlds yet.
    pub fn new(graph: Arc<Graph>, seed: u64, cpu: Cpu) -> Self {
        let routes = Routes::new(&graph);
        Self { graph, seed, cpu, routes, batches: Vec::new(), idle: Mutex::default() }
    }

    /// The most memory that a batch of `graph` takes.
    pub fn batch_bytes(graph: &Graph) -> u64 {
        let (n, m) = (graph.num_nodes(), graph.edges().len());
        ((3 * n + 2 * m) * size_of::<WorldSet>() + 4 * (n + m)) as u64
    }

    /// Adds `batches`, whose `hubs` have been found.
    pub fn add(&mut self, batches: &[u64], hubs: &[LargeComponents]) {
        let (n, stream) = (self.graph.num_nodes(), Stream::Selection);
        let draw = |(&batch, large): (&u64, &LargeComponents)| {
            let unit = Unit { seed: self.seed, stream, batch, split: Split::Whole, part: 0 };
            let blocks = self.graph.edges().chunks(BLOCK_EDGES).enumerate();
            let outages = Outages::draw(&self.graph, unit, self.cpu);
            let present = parallel::map(blocks, |(block, edges)| outages.present(block, edges));
            let hubs = Hubs { sides: (0..n as Node).map(|node| large.sides(node)).collect() };
            let terrain = Terrain::new(&self.routes, &present, None, &hubs);
            let cascades =
                Cascades::are_faster(&terrain, n, self.cpu).then(|| Cascades::new(&terrain, n));
            Batch { cascades, present, hubs }
        };
        let batches = parallel::map(batches.iter().zip(hubs), draw);
        self.batches.extend(batches);
    }

    /// The batches so far.
    pub fn num_batches(&self) -> usize {
        self.batches.len()
    }

    #[cfg(test)]
    pub(in crate::sampling) fn goes_world_by_world(&self) -> bool {
        self.batches.iter().all(|batch| batch.cascades.is_some())
    }

    /// For each of `sources`, in how many worlds it reaches each other node, and not through the
    /// hub. Each comes with the number of batches in which that is already known, and that row.
    /// Rows are sorted by node.
    pub fn rows(&self, sources: &[(Node, usize, &[Entry])]) -> Vec<Vec<Entry>> {
        self.with_scratch(|Scratch { search, cascade, counter }| {
            let mut rows: Vec<_> = sources.iter().map(|&(_, _, known)| known.to_vec()).collect();
            let mut hits = vec![Vec::new(); sources.len()];
            for (index, batch) in self.batches.iter().enumerate() {
                let is_new = |place: &usize| index >= sources[*place].1;
                let places: Vec<usize> = (0..sources.len()).filter(is_new).collect();
                if let Some(cascades) = &batch.cascades {
                    // A world is fetched once for all sources.
                    for world in 0..BATCH_WORLDS {
                        for &place in &places {
                            let source = sources[place].0;
                            hits[place].extend_from_slice(cascade.list(
                                cascades,
                                &batch.hubs,
                                world,
                                source,
                            ));
                        }
                    }
                }
                for place in places {
                    rows[place].iter().for_each(|entry| counter.add(entry.node, entry.count));
                    hits[place].drain(..).for_each(|node| counter.add(node, 1));
                    if batch.cascades.is_none() {
                        self.search(batch, sources[place].0, false, search, counter);
                    }
                    rows[place] = counter.take().collect();
                }
            }
            rows.iter_mut().for_each(|row| row.sort_unstable_by_key(|entry| entry.node));
            rows
        })
    }

    /// The same for the nodes that reach `target`.
    pub fn column(&self, target: Node) -> Vec<Entry> {
        self.with_scratch(|Scratch { search, counter, .. }| {
            self.batches.iter().for_each(|batch| self.search(batch, target, true, search, counter));
            let mut column: Vec<_> = counter.take().collect();
            column.sort_unstable_by_key(|entry| entry.node);
            column
        })
    }

    fn search(
        &self,
        batch: &Batch,
        start: Node,
        is_backward: bool,
        search: &mut Traversal<WorldSet>,
        counter: &mut RowSum,
    ) {
        let terrain = Terrain::new(&self.routes, &batch.present, None, &batch.hubs)
            .turned(&self.routes, is_backward);
        self.cpu.run(
            #[inline(always)]
            || {
                search.spread(&terrain, start, WorldSet::ALL);
                for (node, worlds) in search.reached.iter().skip(1) {
                    counter.add(node, worlds.len());
                }
            },
        );
    }

    fn with_scratch<T>(&self, work: impl FnOnce(&mut Scratch) -> T) -> T {
        let (idle, n) = (lock(&self.idle).pop(), self.graph.num_nodes());
        let mut scratch = idle.unwrap_or_else(|| Scratch {
            search: Traversal::new(n),
            cascade: Cascade::new(n),
            counter: RowSum::new(n),
        });
        let result = work(&mut scratch);
        lock(&self.idle).push(scratch);
        result
    }
}
