//! What jobs leave with a graph between their requests: shards, and surveys.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::{Paths, Survey};
use manyworlds_common::wire::Digest;
use manyworlds_engine::shards::Shelf;

use crate::budget::Reservation;

/// Surveys are in no budget, so only those of this many jobs are kept.
const MOST_SURVEYS: usize = 4;

/// Bounds the list, however small the shards are.
const MOST_SHELVES: usize = 64;

/// What no request has used for this long is taken to belong to a job that has ended.
const KEPT_FOR: Duration = Duration::from_secs(120);

/// As much of what a request calls its job as is kept, and logged.
pub(crate) fn job_name(given: &str) -> String {
    given.chars().take(64).collect()
}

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

/// A shelf that a query has in hand. It goes back however the query ends, even while it waits.
pub(crate) struct Lent {
    stock: Arc<Stock>,
    owner: Owner,
    stocked: Option<Stocked>,
}

impl Lent {
    /// That of `owner`, or else a `new` one.
    pub(crate) fn take(stock: Arc<Stock>, owner: Owner, new: impl FnOnce() -> Stocked) -> Self {
        let stocked = take(&stock.shelves, |known| *known == owner).or_else(|| Some(new()));
        Self { stock, owner, stocked }
    }
}

impl Deref for Lent {
    type Target = Stocked;

    fn deref(&self) -> &Stocked {
        self.stocked.as_ref().expect("it is there until this is dropped")
    }
}

impl DerefMut for Lent {
    fn deref_mut(&mut self) -> &mut Stocked {
        self.stocked.as_mut().expect("it is there until this is dropped")
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if let Some(mut stocked) = self.stocked.take() {
            stocked.memory.shrink_to(stocked.shelf.num_bytes());
            put(&self.stock.shelves, self.owner.clone(), stocked, MOST_SHELVES);
        }
    }
}

/// In each list, what was used last is last.
#[derive(Default)]
pub(crate) struct Stock {
    shelves: List<Owner, Stocked>,
    surveys: List<Digest, Arc<Survey>>,
}

impl Stock {
    /// When the shelf that has been idle longest was used.
    pub(crate) fn oldest_shelf(&self) -> Option<Instant> {
        lock(&self.shelves).first().map(|shelf| shelf.0)
    }

    pub(crate) fn drop_oldest_shelf(&self) {
        drop(take(&self.shelves, |_| true));
    }

    pub(crate) fn survey(&self, digest: &[u8]) -> Option<Arc<Survey>> {
        let mut lists = lock(&self.surveys);
        let place = lists.iter().position(|(_, known, _)| known == digest)?;
        lists[place].0 = Instant::now();
        lists[place..].rotate_left(1);
        lists.last().map(|(.., survey)| survey.clone())
    }

    pub(crate) fn put_survey(&self, digest: Digest, survey: Survey) {
        put(&self.surveys, digest, Arc::new(survey), MOST_SURVEYS);
    }

    pub(crate) fn drop_stale(&self) {
        lock(&self.shelves).retain(|shelf| shelf.0.elapsed() < KEPT_FOR);
        lock(&self.surveys).retain(|list| list.0.elapsed() < KEPT_FOR);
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
