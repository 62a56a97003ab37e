//! Puts each query to the shards: on workers, or else in this process.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::parallel::lock;
use manyworlds_common::sampling::{Sampler, Sink};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::Summary;
use manyworlds_common::worlds::{Slices, Stream};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::shards::{Answer, Holders, Layout, Query, Request, ShardSet, Shelf, Supply};

use super::{Order, Stopwatch, WorldSource};

pub struct Shards {
    pub source: Arc<dyn WorldSource>,
    /// It stays empty while workers have the memory for shards.
    pub shelf: Mutex<Shelf>,
    /// What that may take, together with the answers that the search keeps.
    pub memory: u64,
    pub kept_bytes: AtomicU64,
    pub stop: Stop,
    pub waiting: Stopwatch,
}

impl Holders for Shards {
    fn ask(&self, query: Query, asked: (Layout, ShardSet), deadline: &Deadline) -> Result<Answer> {
        let (start, query) = (Instant::now(), Arc::new(query));
        let (layout, shards) = asked;
        let answer = match self.source.ask(&query, asked, deadline, &self.stop)? {
            Some(answer) => answer,
            None => {
                if self.are_elsewhere() {
                    tracing::warn!(
                        "no worker's --memory-limit has room for a shard, so this process keeps them, and does all the counting"
                    );
                }
                let request = Request { query: &query, layout, shards, deadline };
                let kept = query.kept_bytes(self.sampler().graph().num_nodes());
                let kept = self.kept_bytes.fetch_max(kept, Relaxed).max(kept);
                lock(&self.shelf).answer(request, self, self.memory.saturating_sub(kept))?
            }
        };
        tracing::debug!(
            "{} shards took {:.2?} for {}",
            shards.len(),
            start.elapsed(),
            query.name()
        );
        self.waiting.add(start.elapsed());
        Ok(answer)
    }

    fn are_elsewhere(&self) -> bool {
        self.source.is_remote() && lock(&self.shelf).num_bytes() == 0
    }
}

impl Supply for Shards {
    fn sampler(&self) -> &Sampler {
        self.source.sampler()
    }

    fn least_bytes(&self) -> u64 {
        self.source.least_bytes(Stream::Selection)
    }

    fn draw(&self, slices: Slices, memory: u64, sink: Sink<Summary>) -> Result<()> {
        self.source.summarize(Order { slices, memory, stop: self.stop.clone() }, sink)
    }
}
