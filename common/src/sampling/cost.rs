//! What sampling a graph takes, and so how to divide the work. None of it changes a result.

use std::time::Duration;

use super::plan::Kernel;
use super::reach::Routes;
use super::{Paths, Sampler, Service, Survey};
use crate::cpu::LANES;
use crate::worlds::{BATCH_WORLDS, Slice, Split, Stream};

/// From this size on, a batch takes tens of milliseconds, which is worth splitting. A flood is
/// cheaper than the other kernels, and pays more for a node than for an edge.
const SPLIT_FLOOD_FROM: u64 = 1 << 18;
const SPLIT_OTHERS_FROM: u64 = 1 << 15;

/// A unit that takes more memory than this is split further, even if that costs time.
const MOST_BYTES_OF_A_UNIT: u64 = 256 << 20;

/// Those who will sample an order.
#[derive(Clone, Copy)]
pub struct Takers {
    /// This process is one, and so is each worker.
    pub machines: usize,
    /// Of each machine.
    pub threads: usize,
    /// What each machine has for its units.
    pub memory: u64,
}

/// More threads than this seldom share one unit.
const MOST_SEARCHERS: usize = 8;

/// A unit of a larger graph gets several threads, which bounds the memory for each.
const MOST_EDGES_PER_THREAD: usize = 1 << 25;

impl Sampler {
    fn size(&self) -> (u64, u64) {
        (self.graph.num_nodes() as u64, self.graph.edges().len() as u64)
    }

    /// The split with which so many slices are done soonest, among those that fit.
    pub fn best_split(
        &self,
        paths: Paths,
        stream: Stream,
        (num_slices, slice): (usize, Slice),
        takers: Takers,
    ) -> Split {
        let (n, m) = self.size();
        let all_threads = takers.machines * takers.threads;
        // The measured work of a batch in each split, and how many units gain from running side by
        // side. Threads share a whole batch well if its paths are short.
        let (is_large, work, side_by_side) = match self.kernel(paths) {
            Some(Kernel::Flood) => (8 * n + m >= SPLIT_FLOOD_FROM, [10, 12, 17], all_threads),
            Some(Kernel::Lanes) => (n + m >= SPLIT_OTHERS_FROM, [12, 11, 10], all_threads),
            None if paths.depth.is_some() => {
                (n + m >= SPLIT_OTHERS_FROM, [10, 12, 15], takers.machines)
            }
            None => (n + m >= SPLIT_OTHERS_FROM, [10, 20, 30], all_threads),
        };
        let bytes = |split| self.unit_bytes(Paths { max_pairs: 0, ..paths }, stream, split, 1);
        let room = MOST_BYTES_OF_A_UNIT.min(takers.memory / takers.threads as u64);
        let rank = |&(split, work): &(Split, u64)| {
            let turns = (num_slices * slice.num_worlds() / split.num_worlds())
                .div_ceil(side_by_side) as u64;
            let is_too_large = bytes(split) > room.max(bytes(Split::Eighths) * 5 / 4);
            (is_too_large, turns * work * split.num_worlds() as u64)
        };
        let splits = Split::ALL.into_iter().zip(work).filter(|&(split, _)| split >= slice.split());
        splits.min_by_key(rank).filter(|_| is_large).map_or(slice.split(), |(split, _)| split)
    }

    /// The slices that shards are made of. It follows from the plan, and so from the graph alone.
    ///
    /// Quarters give work to four times as many machines. They take union-find no longer to draw,
    /// but a flood is quickest in whole batches, and smaller planes are not worth the looser bound.
    pub fn slice(&self, paths: Paths) -> Slice {
        let is_large = self.batch_summary(paths).0 > MOST_BYTES_OF_A_UNIT;
        if is_large && self.kernel(paths) == Some(Kernel::Lanes) {
            Slice::Quarter
        } else {
            Slice::Batch
        }
    }

    /// Whether the trial worlds had a giant, and no other large component.
    pub fn has_one_giant(&self, paths: Paths) -> bool {
        self.kernel(paths) == Some(Kernel::Flood) && self.plan.num_large == 1
    }

    /// The fewest threads that a unit should have to itself.
    pub fn threads_per_unit(&self) -> usize {
        self.graph.edges().len().div_ceil(MOST_EDGES_PER_THREAD).max(1)
    }

    /// Whether [`Self::unit_bytes`] is only an upper limit, which the first summary will lower.
    pub fn is_guessing(&self, paths: Paths, stream: Stream, split: Split) -> bool {
        paths.depth.is_some()
            && stream == Stream::Selection
            && self.pairs_seen(paths, split).is_none()
    }

    /// The memory that a unit takes from drawing to encoding, with up to `threads` at work on it.
    pub fn unit_bytes(&self, paths: Paths, stream: Stream, split: Split, threads: usize) -> u64 {
        let (n, m) = self.size();
        let is_summary = stream == Stream::Selection;
        let worlds =
            if is_summary && paths.depth.is_some() { BATCH_WORLDS } else { split.num_worlds() }
                as u64;
        let set = worlds / 8;
        let working = match self.kernel(paths) {
            // Measured: up to a third of the edges are left after the first sweep.
            Some(Kernel::Flood) => n * set + m * (set + 16) / 3,
            Some(Kernel::Lanes) => {
                let forests = (threads as u64).min(worlds / LANES as u64);
                // Beside its values, a forest has a step for most edges, and a few unions for each node.
                m * set + forests * (n * (4 * LANES as u64 + 24) + 12 * m.min(4 * n))
            }
            None if paths.depth.is_some() => m * set + Routes::num_bytes(n, m),
            // Both searches for a hub can reach every node, and edges may be kept world by world too.
            None => m * (2 * set + 4) + Routes::num_bytes(n, m) + n * (8 * set + 96),
        };
        let result = if is_summary { self.summary_bytes(paths, split) * 3 / 2 } else { 12 * n };
        // Each thread's search has an index of the nodes, and touches about half of it.
        let outages = if self.graph.failures().has_failing_nodes() { n } else { 0 }
            + self.graph.failures().risks().len() as u64;
        working + result + outages * set + threads.min(MOST_SEARCHERS) as u64 * 2 * n
    }

    /// What a unit of `survey` takes beyond [`Self::unit_bytes`].
    pub fn survey_bytes(&self, survey: &Survey, threads: usize) -> u64 {
        let ((n, m), searchers) = (self.size(), threads.min(MOST_SEARCHERS) as u64);
        // The steps of 64 worlds, and for each thread its searches and a worth for each edge.
        let by_edge = Routes::num_bytes(n, m) + 8 * n + 64 * m + searchers * (60 * n + 8 * m);
        match &survey.service {
            Service::AnySourceByEdge(_) => by_edge,
            // Forests, whatever the plan, and a batch of the lists; or the steps of both directions.
            Service::Census(census) => {
                let forests = 64 * m + searchers * (100 * n + 12 * m.min(4 * n));
                let lists = 8 * (census.pool.len() * BATCH_WORLDS) as u64;
                match (census.searches_per_word, self.plan.kernel) {
                    (0, Kernel::Flood) => lists + forests,
                    (0, Kernel::Lanes) => lists + searchers * 12 * n,
                    _ => 8 * n + 32 * m,
                }
            }
            Service::OwnCenter(_) | Service::AnySource(_) => 0,
        }
    }

    /// The least memory in which `threads` can sample, one unit at a time.
    pub fn least_bytes(&self, paths: Paths, stream: Stream, threads: usize) -> u64 {
        // Pairs that cannot be foretold count as part of the sample, at their true number.
        let paths = Paths { max_pairs: 0, ..paths };
        let split = self.best_split(
            paths,
            stream,
            (1, Slice::Batch),
            Takers { machines: 1, threads, memory: 0 },
        );
        self.unit_bytes(paths, stream, split, threads)
    }

    /// The memory that the summary of a unit takes.
    pub fn summary_bytes(&self, paths: Paths, split: Split) -> u64 {
        let (planes, pairs) = self.batch_summary(paths);
        let pairs = match (self.kernel(paths), self.pairs_seen(paths, split)) {
            (Some(_), _) if split != Split::Whole => pairs * 2 / 3,
            (Some(_), _) => pairs,
            // A row's sum takes as much as a pair.
            (None, _) if paths.depth.is_none() => self.size().0,
            (None, Some(seen)) => seen + seen / 8,
            (None, None) => paths.max_pairs.min(self.size().0.pow(2)),
        };
        (planes / split.num_parts() as u64).saturating_add(pairs.saturating_mul(8))
    }

    /// The bytes of a batch's planes, and the pairs that it lists, as far as the plan foretells.
    pub fn batch_summary(&self, paths: Paths) -> (u64, u64) {
        let plan = &self.plan;
        let (planes, pairs) = match self.kernel(paths) {
            // Measured: a batch has up to about 40 times the distinct pairs of one of its worlds.
            Some(_) => (
                u64::BITS - (2 * plan.num_large).saturating_sub(1).leading_zeros(),
                40 * plan.num_pairs,
            ),
            None => (if paths.depth.is_some() { 0 } else { 2 }, 0),
        };
        (u64::from(planes) * self.size().0 * BATCH_WORLDS as u64 / 8, pairs)
    }

    /// The least that [`Self::unit_bytes`] can be for a graph of this size.
    pub fn least_unit_bytes(num_nodes: u64, num_edges: u64) -> u64 {
        20 * num_nodes + 4 * num_edges
    }

    /// A time in which one thread of a slow machine would sample `num_worlds`, with much to spare.
    /// It serves until a unit has been timed.
    pub fn generous_time(&self, paths: Paths, num_worlds: u64) -> Duration {
        let nanoseconds: u64 = match self.kernel(paths) {
            Some(Kernel::Flood) => 5,
            Some(Kernel::Lanes) => 50,
            None => 300,
        };
        let (n, m) = self.size();
        Duration::from_nanos((nanoseconds * (n + m)).saturating_mul(num_worlds))
    }
}
