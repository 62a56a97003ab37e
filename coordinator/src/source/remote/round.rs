//! Hands out the units of one order, or the shards of one query, and collects the answers.
//!
//! A worker gets its next unit as it finishes one, so a faster worker does more. When none are
//! left, idle workers repeat those of stragglers, and the first answer counts.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::fmt::Debug;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::sampling::Takers;
use manyworlds_common::stop::Stop;
use tokio::task::{self, AbortHandle, JoinSet};

use super::link::{Fault, Link};
use super::roster::Roster;
use super::stragglers::Yardstick;

/// What one request asks for. Here it is called a unit, whatever it is.
pub(super) trait Piece: Copy + Ord + Debug {
    /// Those that it counts for in a summary.
    fn num_units(self) -> u64;
}

struct Attempt<U> {
    unit: U,
    machine: SocketAddr,
    started: Instant,
    task: AbortHandle,
}

pub(super) struct Round<'a, U> {
    /// Each with the worker that it is meant for, if any. Those of a lost worker go to the front.
    waiting: VecDeque<(U, Option<SocketAddr>)>,
    /// A worker with less is given none.
    least_memory: u64,
    attempts: HashMap<task::Id, Attempt<U>>,
    /// How many answers this process has memory for, as far as their size is known by now.
    room: &'a dyn Fn() -> usize,
    yardstick: Yardstick,
    latest_answers: HashMap<SocketAddr, Instant>,
}

/// Returns whom to expect, judging the others by those that are ready.
pub(super) async fn wait_for_a_worker(roster: &mut Roster, stop: &Stop) -> Result<Takers> {
    loop {
        stop.check()?;
        let links = || roster.usable().map(|(_, link)| link);
        if let Some(threads) = links().map(|link| link.threads).max() {
            let memory = links().map(|link| link.memory).min().unwrap_or(0);
            return Ok(Takers { machines: roster.num_hopeful(), threads, memory });
        }
        roster.check_hope()?;
        roster.attend().await;
    }
}

impl<'a, U: Piece> Round<'a, U> {
    pub(super) fn new(
        units: impl Iterator<Item = (U, Option<SocketAddr>)>,
        least_memory: u64,
        room: &'a dyn Fn() -> usize,
        yardstick: Yardstick,
    ) -> Self {
        Self {
            waiting: units.collect(),
            least_memory,
            attempts: HashMap::new(),
            room,
            yardstick,
            latest_answers: HashMap::new(),
        }
    }

    /// Returns whether it was finished, which it is unless only workers with too little memory are left.
    pub(super) async fn run<T, F>(
        mut self,
        roster: &mut Roster,
        stop: &Stop,
        fetch: impl Fn(Arc<Link>, U) -> F,
        mut sink: impl FnMut(U, SocketAddr, T),
    ) -> Result<bool>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, Fault>> + Send + 'static,
    {
        if (self.room)() < roster.num_hopeful().min(self.waiting.len()) {
            tracing::warn!(
                "--memory-limit has room for only {} answers at a time, so workers will idle",
                (self.room)()
            );
        }
        // Dropping these tasks resets their streams, which stops the workers' computation.
        let mut tasks = JoinSet::new();
        let mut arrived = Vec::new();
        loop {
            stop.check()?;
            while let Some((machine, link, unit)) = self.next_assignment(roster) {
                let task = tasks.spawn(fetch(link, unit));
                self.attempts
                    .insert(task.id(), Attempt { unit, machine, started: Instant::now(), task });
            }
            // Only now, so that the workers are busy while the sink is.
            arrived.drain(..).for_each(|(unit, machine, answer)| sink(unit, machine, answer));
            if self.attempts.is_empty()
                && (self.waiting.is_empty() || roster.usable().next().is_some())
            {
                return Ok(self.waiting.is_empty());
            }
            roster.check_hope()?;
            let first = tokio::select! {
                Some(finished) = tasks.join_next_with_id() => Some(finished),
                () = roster.attend() => None,
            };
            // All of them, or a worker whose answer has only been waiting here would look late.
            for finished in
                first.into_iter().chain(std::iter::from_fn(|| tasks.try_join_next_with_id()))
            {
                let (id, answer) =
                    finished.unwrap_or_else(|error| (error.id(), Err(Fault::passing(error))));
                arrived.extend(self.settle(roster, id, answer));
            }
        }
    }

    fn next_assignment(&mut self, roster: &Roster) -> Option<(SocketAddr, Arc<Link>, U)> {
        let mut loads: HashMap<SocketAddr, usize> = HashMap::new();
        self.attempts.values().for_each(|attempt| *loads.entry(attempt.machine).or_default() += 1);
        let mut workers: Vec<_> = roster
            .usable()
            .filter(|(_, link)| link.has_room_for(self.least_memory))
            .map(|(machine, link)| (loads.get(&machine).copied().unwrap_or(0), machine, link))
            .collect();
        // Among equals, those that have done least go first, so short rounds still reach everyone.
        workers.sort_by_key(|&(load, machine, link)| {
            ((load << 16) / link.threads, roster.units_done(machine))
        });

        workers.into_iter().find_map(|(load, machine, link)| {
            // One unit waits at each worker, to hide the network's latency. The last few do not,
            // since another worker may be free for them sooner.
            let slots = link.threads + usize::from(self.waiting.len() >= roster.num_hopeful());
            let unit = if load < slots && self.attempts.len() < (self.room)() {
                self.next_unit(machine, roster)
            } else {
                None
            };
            let unit = match unit {
                None if load < link.threads => self.overdue(machine)?,
                unit => unit?,
            };
            Some((machine, link.clone(), unit))
        })
    }

    fn next_unit(&mut self, machine: SocketAddr, roster: &Roster) -> Option<U> {
        let is_for_another = |meant_for: SocketAddr| {
            meant_for != machine && roster.usable().any(|(other, _)| other == meant_for)
        };
        let place = self
            .waiting
            .iter()
            .position(|&(_, meant_for)| !meant_for.is_some_and(is_for_another))?;
        self.waiting.remove(place).map(|(unit, _)| unit)
    }

    /// A unit that `machine` does not have, and whose workers have all been silent for too long.
    /// One that keeps answering is only working through its queue.
    fn overdue(&self, machine: SocketAddr) -> Option<U> {
        let mut by_unit: BTreeMap<U, Vec<&Attempt<U>>> = BTreeMap::new();
        self.attempts
            .values()
            .for_each(|attempt| by_unit.entry(attempt.unit).or_default().push(attempt));
        let silence = |attempt: &Attempt<U>| {
            let answered = self.latest_answers.get(&attempt.machine).copied();
            answered.map_or(attempt.started, |answered| answered.max(attempt.started)).elapsed()
        };
        let is_overdue = |attempts: &[&Attempt<U>]| {
            let patience = self.yardstick.patience(attempts.len());
            attempts.iter().all(|attempt| attempt.machine != machine && silence(attempt) > patience)
        };
        let (unit, _) = by_unit.into_iter().find(|(_, attempts)| is_overdue(attempts))?;
        tracing::debug!(?unit, "repeating a late unit on {machine}");
        Some(unit)
    }

    /// Returns the answer if it is the first for its unit.
    fn settle<T>(
        &mut self,
        roster: &mut Roster,
        id: task::Id,
        answer: Result<T, Fault>,
    ) -> Option<(U, SocketAddr, T)> {
        let &Attempt { unit, machine, started, .. } = self.attempts.get(&id)?;
        match answer {
            Ok(answer) => {
                self.abandon(|attempt| attempt.unit == unit);
                self.yardstick.note(started.elapsed());
                self.latest_answers.insert(machine, Instant::now());
                roster.credit(machine, unit.num_units());
                Some((unit, machine, answer))
            }
            Err(fault) => {
                let lost = self.abandon(|attempt| attempt.machine == machine);
                roster.lose(machine, fault, lost.len() as u64);
                let is_orphaned =
                    |unit: &U| self.attempts.values().all(|attempt| attempt.unit != *unit);
                let orphans: Vec<U> = lost.into_iter().filter(is_orphaned).collect();
                orphans.into_iter().for_each(|unit| self.waiting.push_front((unit, None)));
                None
            }
        }
    }

    /// Ends the matching attempts, and returns their units.
    fn abandon(&mut self, matches: impl Fn(&Attempt<U>) -> bool) -> Vec<U> {
        let abandoned = self.attempts.extract_if(|_, attempt| matches(attempt));
        abandoned
            .inspect(|(_, attempt)| attempt.task.abort())
            .map(|(_, attempt)| attempt.unit)
            .collect()
    }
}
