//! What jobs leave with a graph between their requests: shards, and lists of centers.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use manyworlds_common::graph::Node;
use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::Paths;
use manyworlds_common::wire::Digest;
use manyworlds_engine::shards::Shelf;

use crate::budget::Reservation;

/// Lists of centers are in no budget, so only those of this many jobs are kept.
const MOST_LISTS: usize = 4;

/// Bounds the list, however small the shards are.
const MOST_SHELVES: usize = 64;

/// What no request has used for this long is taken to belong to a job that has ended.
const KEPT_FOR: Duration = Duration::from_secs(120);

/// Whose shards they are.
#[derive(Clone, PartialEq)]
pub(crate) struct Owner {
    pub(crate) job: String,
    pub(crate) seed: u64,
    pub(crate) paths: Paths,
}

pub(crate) struct Stocked {
    pub(crate) shelf: Shelf,
    pub(crate) memory: Reservation,
}

/// In each list, what was used last is last.
#[derive(Default)]
pub(crate) struct Stock {
    shelves: List<Owner, Stocked>,
    centers: List<Digest, Arc<Vec<Node>>>,
}

impl Stock {
    pub(crate) fn take_shelf(&self, owner: &Owner) -> Option<Stocked> {
        take(&self.shelves, |known| known == owner)
    }

    pub(crate) fn put_shelf(&self, owner: Owner, stocked: Stocked) {
        put(&self.shelves, owner, stocked, MOST_SHELVES);
    }

    /// When the shelf that has been idle longest was used.
    pub(crate) fn oldest_shelf(&self) -> Option<Instant> {
        lock(&self.shelves).first().map(|shelf| shelf.0)
    }

    pub(crate) fn drop_oldest_shelf(&self) {
        drop(take(&self.shelves, |_| true));
    }

    pub(crate) fn centers(&self, digest: &[u8]) -> Option<Arc<Vec<Node>>> {
        let mut lists = lock(&self.centers);
        let place = lists.iter().position(|(_, known, _)| known == digest)?;
        lists[place].0 = Instant::now();
        lists[place..].rotate_left(1);
        lists.last().map(|(.., centers)| centers.clone())
    }

    pub(crate) fn put_centers(&self, digest: Digest, centers: Vec<Node>) {
        put(&self.centers, digest, Arc::new(centers), MOST_LISTS);
    }

    pub(crate) fn drop_stale(&self) {
        lock(&self.shelves).retain(|shelf| shelf.0.elapsed() < KEPT_FOR);
        lock(&self.centers).retain(|list| list.0.elapsed() < KEPT_FOR);
    }
}

type List<K, V> = Mutex<Vec<(Instant, K, V)>>;

fn take<K, V>(list: &List<K, V>, is_wanted: impl Fn(&K) -> bool) -> Option<V> {
    let mut list = lock(list);
    let place = list.iter().position(|(_, key, _)| is_wanted(key))?;
    Some(list.remove(place).2)
}

fn put<K: PartialEq, V>(list: &List<K, V>, key: K, value: V, most: usize) {
    let mut list = lock(list);
    list.retain(|(_, known, _)| *known != key);
    list.push((Instant::now(), key, value));
    if list.len() > most {
        list.remove(0);
    }
}
