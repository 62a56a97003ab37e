//! Which worlds each shard has.

use manyworlds_common::sampling::{Paths, Sampler};
use manyworlds_common::summary::Count;
use manyworlds_common::worlds::{BATCH_WORLDS, Slice, Stream};

use crate::links::SampleSize;

/// More shards would keep more machines busy. But each has its own table of pairs, and the fewer
/// worlds it has, the more its own best centers are overrated, which loosens the bound.
pub const MOST_SHARDS: usize = 16;

/// Slices are dealt to the shards in turn, so a growing sample only ever adds to a shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The sample is this many first batches of the selection stream,
    pub num_batches: u64,
    /// and is cut into these.
    pub slice: Slice,
}

impl Layout {
    /// Those of all shards.
    pub(super) fn num_slices(self) -> u64 {
        self.num_batches * self.slice.per_batch()
    }

    /// The shards that have a slice.
    pub fn num_shards(self) -> usize {
        self.num_slices().min(MOST_SHARDS as u64) as usize
    }

    /// The start of it in which no shard has more than one slice.
    pub fn with_one_slice_each(self) -> Self {
        let most = MOST_SHARDS as u64 / self.slice.per_batch();
        Self { num_batches: self.num_batches.min(most), ..self }
    }

    /// All of them.
    pub fn shards(self) -> ShardSet {
        (0..self.num_shards()).collect()
    }

    /// Whether each of its shards has the same worlds in a `larger` one.
    pub(super) fn stays_within(self, larger: Self) -> bool {
        self.num_batches <= larger.num_batches && larger.num_slices() <= MOST_SHARDS as u64
    }

    /// The shard that gets the slice with this `number`.
    pub(super) fn shard_of(number: u64) -> usize {
        (number % MOST_SHARDS as u64) as usize
    }

    /// The slices of one shard, in order.
    pub fn slices_of(self, shard: usize) -> impl Iterator<Item = u64> + Clone + Send {
        (shard as u64..self.num_slices()).step_by(MOST_SHARDS)
    }

    /// The worlds of the largest shard.
    pub fn most_worlds(self) -> u64 {
        self.num_slices().div_ceil(MOST_SHARDS as u64) * self.slice.num_worlds() as u64
    }

    /// The worlds of all shards.
    pub fn total(self) -> Count {
        (self.num_batches * BATCH_WORLDS as u64) as Count
    }

    /// The least memory in which `threads` can draw its largest shard, and answer for it.
    pub fn least_bytes(self, sampler: &Sampler, paths: Paths, threads: usize) -> u64 {
        let size = SampleSize::foretold(sampler, paths).scaled_to(self.most_worlds());
        size.least_bytes(sampler.least_bytes(paths, Stream::Selection, threads))
    }
}

/// Some shards, as a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ShardSet(pub u32);

impl ShardSet {
    /// In ascending order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..MOST_SHARDS).filter(move |&shard| self.contains(shard))
    }

    /// Whether `shard` is one of them.
    pub fn contains(self, shard: usize) -> bool {
        self.0 >> shard & 1 == 1
    }

    /// Their number.
    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether all of them are in `layout`.
    pub fn is_within(self, layout: Layout) -> bool {
        self.0 & !layout.shards().0 == 0
    }

    /// Those that are in `other` too.
    #[must_use]
    pub fn among(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(super) fn without(self, shard: usize) -> Self {
        Self(self.0 & !(1 << shard))
    }
}

impl FromIterator<usize> for ShardSet {
    fn from_iter<I: IntoIterator<Item = usize>>(shards: I) -> Self {
        Self(shards.into_iter().fold(0, |bits, shard| bits | 1 << shard))
    }
}
