//! Gives each label a handle. Labels are spread over shards by their hash, so each core can look
//! up all labels of one shard, in a table that fits its cache.

use std::hash::BuildHasher;

use super::labels::{prefix, sorted_by_name};
use super::{Edge, EdgeList, Labels};
use crate::parallel;
use crate::sparse::Rows;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Enough for every core of a large machine. More would leave each list few labels for a shard.
const SHARDS: u32 = 64;

/// A label's place in its shard, times [`SHARDS`], plus the shard. Handles differ from run to run.
pub(super) type Handle = u32;

pub(super) struct Interner {
    shards: Vec<Shard>,
    hasher: RandomState,
    len: usize,
}

#[derive(Default)]
struct Shard {
    labels: Labels,
    table: HashTable<Slot>,
}

struct Slot {
    key: u64,
    length: u32,
    place: u32,
}

/// A label in some text.
#[derive(Clone, Copy, Default)]
struct Mention {
    /// The label if it is short, which saves two cache misses on each lookup, and else its hash.
    key: u64,
    start: u32,
    length: u16,
    shard: u16,
}

impl Default for Interner {
    fn default() -> Self {
        Self {
            shards: (0..SHARDS).map(|_| Shard::default()).collect(),
            hasher: RandomState::default(),
            len: 0,
        }
    }
}

impl Interner {
    pub(super) fn intern(&mut self, label: &str) -> Handle {
        let mention = self.mention(label, 0);
        let shard = &mut self.shards[usize::from(mention.shard)];
        let before = shard.table.len();
        let handle = shard.intern(mention, label, &self.hasher);
        self.len += shard.table.len() - before;
        handle
    }

    /// The edges of each list, between handles.
    pub(super) fn intern_lists(&mut self, lists: &[EdgeList]) -> Vec<Vec<Edge>> {
        let sorted: Vec<_> = parallel::map(lists.iter(), |list| self.sort_by_shard(list));
        let look_up = |(shard, number): (&mut Shard, u32)| {
            let mut handles = Rows::default();
            for (list, (_, mentions)) in lists.iter().zip(&sorted) {
                let intern = |&mention| shard.intern(mention, &list.labels, &self.hasher);
                handles.push_row(mentions.row(number).iter().map(intern));
            }
            handles
        };
        let handles: Vec<Rows<Handle>> =
            parallel::map(self.shards.iter_mut().zip(0..SHARDS), look_up);
        self.len = self.shards.iter().map(|shard| shard.table.len()).sum();

        let edges_of = |(index, (list, (shards, _))): (usize, (&EdgeList, &(Vec<u8>, _)))| {
            let mut queues: Vec<_> =
                handles.iter().map(|rows| rows.row(index as u32).iter()).collect();
            let mut next =
                |shard: u8| queues[usize::from(shard)].next().copied().unwrap_or_default();
            let edge = |(&[source, target], &probability): (&[u8; 2], _)| Edge {
                source: next(source),
                target: next(target),
                probability,
            };
            shards.as_chunks().0.iter().zip(&list.probabilities).map(edge).collect()
        };
        parallel::map(lists.iter().zip(&sorted).enumerate(), edges_of)
    }

    /// The shard of each label of `list`, and the labels of each shard.
    fn sort_by_shard(&self, list: &EdgeList) -> (Vec<u8>, Rows<Mention>) {
        let mut end = 0;
        let next = |&length: &u16| {
            let start = end;
            end += usize::from(length);
            self.mention(&list.labels[start..end], start as u32)
        };
        let mentions: Vec<Mention> = list.lengths.iter().map(next).collect();
        let cells = mentions.iter().map(|&mention| (u32::from(mention.shard), mention));
        (
            mentions.iter().map(|mention| mention.shard as u8).collect(),
            Rows::from_cells(SHARDS as usize, cells),
        )
    }

    #[inline]
    fn mention(&self, label: &str, start: u32) -> Mention {
        let key = if label.len() <= 8 { prefix(label) } else { self.hasher.hash_one(label) };
        // The tables use the hash's lowest and highest bits.
        let shard = (self.hasher.hash_one(key) >> 40) as u32 % SHARDS;
        Mention { key, start, length: label.len() as u16, shard: shard as u16 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &str> {
        self.shards.iter().flat_map(|shard| shard.labels.iter())
    }

    /// Frees the tables.
    pub(super) fn finish(self) -> Names {
        Names(self.shards.into_iter().map(|shard| shard.labels).collect())
    }
}

impl Shard {
    #[inline]
    fn intern(&mut self, mention: Mention, text: &str, hasher: &RandomState) -> Handle {
        let (key, length) = (mention.key, u32::from(mention.length));
        let label = || &text[mention.start as usize..][..length as usize];
        let matches = |slot: &Slot| {
            (slot.key, slot.length) == (key, length)
                && (length <= 8 || self.labels.get(slot.place) == label())
        };
        let hash = hasher.hash_one(key);
        let place = match self.table.find(hash, matches) {
            Some(slot) => slot.place,
            None => {
                // A short label is in its key, while its text has left the cache.
                let spelled = key.to_be_bytes();
                let short =
                    spelled.get(..length as usize).and_then(|bytes| str::from_utf8(bytes).ok());
                let place = self.labels.push(short.unwrap_or_else(label));
                self.table.insert_unique(hash, Slot { key, length, place }, |slot| {
                    hasher.hash_one(slot.key)
                });
                place
            }
        };
        place * SHARDS + u32::from(mention.shard)
    }
}

/// The label of each handle.
pub(super) struct Names(Vec<Labels>);

impl Names {
    #[inline]
    pub(super) fn get(&self, handle: Handle) -> &str {
        self.0[(handle % SHARDS) as usize].get(handle / SHARDS)
    }

    /// More than any handle.
    pub(super) fn handle_limit(&self) -> usize {
        self.0.iter().map(Labels::num_nodes).max().unwrap_or(0) * SHARDS as usize
    }

    pub(super) fn handles(&self) -> impl Iterator<Item = Handle> {
        self.0.iter().zip(0..SHARDS).flat_map(|(labels, shard)| {
            (0..labels.num_nodes() as u32).map(move |place| place * SHARDS + shard)
        })
    }

    /// Ordered by the bytes of their labels.
    pub(super) fn sorted_handles(&self) -> Vec<Handle> {
        sorted_by_name(self.handles().collect(), &|handle| self.get(handle))
    }
}
