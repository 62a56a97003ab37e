//! Hands out one range of batches, and collects the answers.
//!
//! A worker gets its next batch as it finishes one, so a faster worker does more. When none are
//! left, idle workers repeat those that are overdue, and the first answer counts.

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::sampling::Stop;
use tokio::task::{self, AbortHandle, JoinSet};

use super::link::{Fault, Link};
use super::roster::Roster;

/// How often to look at the clock and the stop flag when nothing happens.
const TICK: Duration = Duration::from_millis(50);

/// A batch is overdue after this, plus twice the time of the round's quickest batch.
const PATIENCE: Duration = Duration::from_millis(100);

struct Attempt {
    index: u64,
    machine: SocketAddr,
    started: Instant,
    task: AbortHandle,
}

struct Round {
    fresh: Range<u64>,
    /// Batches whose worker was lost.
    returned: Vec<u64>,
    attempts: HashMap<task::Id, Attempt>,
    quickest: Option<Duration>,
}

pub(super) async fn run<T, F>(
    roster: &mut Roster,
    stop: &Stop,
    batches: Range<u64>,
    fetch: impl Fn(Arc<Link>, u64) -> F,
    sink: &mut dyn FnMut(T),
) -> Result<()>
where
    T: Send + 'static,
    F: Future<Output = Result<T, Fault>> + Send + 'static,
{
    let mut round =
        Round { fresh: batches, returned: Vec::new(), attempts: HashMap::new(), quickest: None };
    // Dropping these tasks resets their streams, which stops the workers' computation.
    let mut tasks = JoinSet::new();
    let mut arrived = None;
    loop {
        stop.check()?;
        roster.connect_due();
        while let Some((machine, link, index)) = round.next_assignment(roster) {
            let task = tasks.spawn(fetch(link, index));
            round
                .attempts
                .insert(task.id(), Attempt { index, machine, started: Instant::now(), task });
        }
        // Only now, so that the workers are busy while the sink is.
        arrived.take().map(&mut *sink);
        if round.fresh.is_empty() && round.returned.is_empty() && round.attempts.is_empty() {
            return Ok(());
        }
        roster.check_hope()?;
        tokio::select! {
            Some(finished) = tasks.join_next_with_id() => {
                let (id, answer) = finished.unwrap_or_else(|error| (error.id(), Err(Fault::passing(error))));
                arrived = round.settle(roster, id, answer);
            }
            Some(news) = roster.next_news() => roster.take_in(news),
            () = tokio::time::sleep(TICK) => {}
        }
    }
}

impl Round {
    fn next_assignment(&mut self, roster: &Roster) -> Option<(SocketAddr, Arc<Link>, u64)> {
        let mut loads: BTreeMap<SocketAddr, usize> = BTreeMap::new();
        self.attempts.values().for_each(|attempt| *loads.entry(attempt.machine).or_default() += 1);
        let mut workers: Vec<_> = roster
            .usable()
            .map(|(machine, link)| (loads.get(&machine).copied().unwrap_or(0), machine, link))
            .collect();
        workers.sort_by_key(|&(load, _, link)| (load << 16) / link.threads);

        workers.into_iter().find_map(|(load, machine, link)| {
            // One batch waits at each worker, to hide the network's latency. The last few do not,
            // since another worker may be free for them sooner.
            let slots = link.threads
                + usize::from(self.fresh.end - self.fresh.start >= roster.num_known() as u64);
            let index = if load >= slots {
                None
            } else {
                self.returned.pop().or_else(|| self.fresh.next())
            };
            let index = index.or_else(|| self.overdue(machine).filter(|_| load < link.threads))?;
            Some((machine, link.clone(), index))
        })
    }

    /// The batch whose latest attempt is the oldest, if that is late and none is on `machine`.
    fn overdue(&self, machine: SocketAddr) -> Option<u64> {
        let mut latest: BTreeMap<u64, Instant> = BTreeMap::new();
        for Attempt { index, started, .. } in self.attempts.values() {
            latest
                .entry(*index)
                .and_modify(|latest| *latest = (*started).max(*latest))
                .or_insert(*started);
        }
        for attempt in self.attempts.values().filter(|attempt| attempt.machine == machine) {
            latest.remove(&attempt.index);
        }
        // Before any answer there is no yardstick, but an idle worker has nothing better to do.
        let patience = self.quickest.map_or(10 * PATIENCE, |quickest| PATIENCE + 2 * quickest);
        let (index, started) = latest.into_iter().min_by_key(|&(_, started)| started)?;
        (started.elapsed() > patience).then_some(index)
    }

    /// Returns the answer if it is the first for its batch.
    fn settle<T>(
        &mut self,
        roster: &mut Roster,
        id: task::Id,
        answer: Result<T, Fault>,
    ) -> Option<T> {
        let attempt = self.attempts.get(&id)?;
        let (index, machine, took) = (attempt.index, attempt.machine, attempt.started.elapsed());
        match answer {
            Ok(answer) => {
                self.abandon(|attempt| attempt.index == index);
                self.quickest = Some(self.quickest.map_or(took, |quickest| quickest.min(took)));
                roster.credit(machine);
                Some(answer)
            }
            Err(fault) => {
                let lost = self.abandon(|attempt| attempt.machine == machine);
                roster.lose(machine, fault, lost.len() as u64);
                let is_orphaned =
                    |&index: &u64| self.attempts.values().all(|attempt| attempt.index != index);
                self.returned.extend(lost.into_iter().filter(is_orphaned));
                None
            }
        }
    }

    /// Ends the matching attempts, and returns their batches.
    fn abandon(&mut self, matches: impl Fn(&Attempt) -> bool) -> Vec<u64> {
        let abandoned = self.attempts.extract_if(|_, attempt| matches(attempt));
        abandoned
            .inspect(|(_, attempt)| attempt.task.abort())
            .map(|(_, attempt)| attempt.index)
            .collect()
    }
}
