//! The shards that one process keeps for one run. Those that it has no memory for are drawn again.

use std::sync::Mutex;

use anyhow::Result;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::heap;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::sampling::{Paths, Sampler, Sink};
use manyworlds_common::summary::{Summary, SummarySum};
use manyworlds_common::worlds::Slices;

use super::shard::Shard;
use super::{Answer, Layout, MOST_SHARDS, Query, ShardSet};
use crate::deadline::Deadline;
use crate::links::{NearbyOrder, SampleSize};

/// Units of this many times the least memory are the quickest to draw.
const WIDER_UNITS: u64 = 4;

/// Where a shelf gets its worlds: the selection stream of its seed.
pub trait Supply {
    /// Knows what they take.
    fn sampler(&self) -> &Sampler;

    /// The least memory that drawing takes in this process.
    fn least_bytes(&self) -> u64;

    /// Gives `sink` each unit of `slices`, with `memory` for those that are under way.
    fn draw(&self, slices: Slices, memory: u64, sink: Sink<Summary>) -> Result<()>;
}

/// A query for some shards.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// What is asked.
    pub query: &'a Query,
    /// The size of the sample.
    pub layout: Layout,
    /// Who is asked.
    pub shards: ShardSet,
    /// It never cuts drawing short.
    pub deadline: &'a Deadline,
}

/// A cache of shards.
pub struct Shelf {
    nearby: NearbyOrder,
    paths: Paths,
    seed: u64,
    cpu: Cpu,
    /// The one that answered last is last.
    shards: Vec<Shard>,
    /// The largest so far.
    measured: Option<SampleSize>,
}

impl Shelf {
    /// For the graph of `nearby`.
    pub fn new(nearby: NearbyOrder, paths: Paths, seed: u64, cpu: Cpu) -> Self {
        Self { nearby, paths, seed, cpu, shards: Vec::new(), measured: None }
    }

    /// The memory that it holds.
    pub fn num_bytes(&self) -> u64 {
        self.shards.iter().map(|shard| shard.size().num_bytes()).sum()
    }

    /// The memory with which it would keep all of `shards`, and draw them on `threads` at full speed.
    pub fn wanted_bytes(
        &self,
        layout: Layout,
        shards: ShardSet,
        supply: &dyn Supply,
        threads: usize,
    ) -> u64 {
        let size = self.expected(layout, supply);
        shards.len() as u64 * (size.num_bytes() + size.passing_bytes())
            + size.working_bytes(WIDER_UNITS * threads as u64 * supply.least_bytes())
    }

    /// The sum of the answers. It keeps within `memory`, unless that is too little for one shard.
    pub fn answer(&mut self, request: Request, supply: &dyn Supply, memory: u64) -> Result<Answer> {
        let Request { layout, shards, .. } = request;
        // A shard cannot give up slices.
        self.shards
            .retain(|shard| !shards.contains(shard.index()) || shard.missing(layout).is_some());
        let (mut waiting, mut answer) = (shards, Answer::default());
        while !waiting.is_empty() {
            let is_ready = |shard: &Shard| {
                waiting.contains(shard.index())
                    && shard.missing(layout).is_some_and(|missing| missing.is_empty())
            };
            let (ready, others): (Vec<_>, Vec<_>) = self.shards.drain(..).partition(is_ready);
            self.shards = others;
            if ready.is_empty() {
                self.draw(waiting, layout, supply, memory)?;
                continue;
            }
            answer.add(answer_of(&ready, request, memory.saturating_sub(self.num_bytes())));
            waiting = ready.iter().map(Shard::index).fold(waiting, ShardSet::without);
            self.shards.extend(ready);
        }
        Ok(answer)
    }

    fn expected(&self, layout: Layout, supply: &dyn Supply) -> SampleSize {
        let foretold = || SampleSize::foretold(supply.sampler(), self.paths);
        self.measured.unwrap_or_else(foretold).scaled_to(layout.most_worlds())
    }

    /// Completes as many of `waiting` as there is room for, in one order, which keeps all threads busy.
    fn draw(
        &mut self,
        waiting: ShardSet,
        layout: Layout,
        supply: &dyn Supply,
        memory: u64,
    ) -> Result<()> {
        let size = self.expected(layout, supply);
        let room = size.room_in(memory, supply.least_bytes()).min(MOST_SHARDS as u64) as usize;
        // The pairs of short paths cannot be foretold.
        let most = if self.measured.is_none() && self.paths.depth.is_some() { 1 } else { room };
        let free = memory.saturating_sub(
            room.min(waiting.len() + self.shards.len()) as u64 * size.num_bytes()
                + supply.least_bytes(),
        );
        let at_once = (free / size.passing_bytes().max(1)).clamp(1, most as u64) as usize;
        let is_held = |&index: &usize| self.shards.iter().any(|shard| shard.index() == index);
        let (held, absent): (Vec<_>, Vec<_>) = waiting.iter().partition(is_held);
        let chosen: ShardSet = held.into_iter().chain(absent).take(at_once).collect();

        let (mut growing, others): (Vec<_>, Vec<_>) =
            self.shards.drain(..).partition(|shard| chosen.contains(shard.index()));
        let num_dropped = (others.len() + chosen.len()).saturating_sub(room);
        self.shards = others.into_iter().skip(num_dropped).collect();
        if num_dropped > 0 {
            tracing::debug!(
                "memory has room for {room} shards, so {num_dropped} will be drawn again"
            );
            heap::release_freed();
        }
        for index in chosen.iter() {
            if growing.iter().all(|shard| shard.index() != index) {
                growing.push(Shard::new(index, &self.nearby, self.paths, self.seed, self.cpu));
            }
        }

        let numbers = growing.iter().filter_map(|shard| shard.missing(layout)).flatten().collect();
        let spare = memory.saturating_sub(
            self.num_bytes() + growing.len() as u64 * (size.num_bytes() + size.passing_bytes()),
        );
        let mut sums: [Option<SummarySum>; MOST_SHARDS] = Default::default();
        let new_sum = || SummarySum::new(self.nearby.graph(), layout.slice);
        supply.draw(Slices { slice: layout.slice, numbers }, spare, &mut |unit, summary| {
            sums[Layout::shard_of(layout.slice.of(unit))]
                .get_or_insert_with(new_sum)
                .add(unit, summary);
        })?;
        for mut shard in growing {
            shard.add(sums[shard.index()].take().unwrap_or_else(new_sum));
            self.measured = self.measured.max(Some(shard.size()));
            self.shards.push(shard);
        }
        if room < layout.num_shards() {
            heap::release_freed();
        }
        Ok(())
    }
}

/// The sum of the answers of `shards`, which have `memory` for themselves and their work.
///
/// Parts of an answer are worked out on one thread, so several shards answer at once: as many as
/// divide both them and the threads evenly.
fn answer_of(shards: &[Shard], request: Request, memory: u64) -> Answer {
    let (Request { query, layout, deadline, .. }, sizes) =
        (request, shards.iter().map(Shard::size));
    let spare = memory.saturating_sub(sizes.clone().map(SampleSize::num_bytes).sum());
    let most = sizes.max().unwrap_or_default().answering_in(spare).min(shards.len() as u64);
    let divides_both = |&teams: &usize| {
        shards.len().is_multiple_of(teams) && parallel::num_threads().is_multiple_of(teams)
    };
    let (waiting, sum) = (Mutex::new(shards.iter()), Mutex::new(Answer::default()));
    parallel::in_teams((1..=most as usize).rfind(divides_both).unwrap_or(1), &|| {
        for shard in std::iter::from_fn(|| lock(&waiting).next()) {
            let answer = shard.answer(query, layout, deadline);
            lock(&sum).add(answer);
        }
    });
    std::mem::take(&mut lock(&sum))
}
