//! Hands out the units of one order, and collects the answers.
//!
//! A worker gets its next unit as it finishes one, so a faster worker does more. When none are
//! left, idle workers repeat those of stragglers, and the first answer counts.

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::sampling::Takers;
use manyworlds_common::stop::Stop;
use manyworlds_common::worlds::Unit;
use tokio::task::{self, AbortHandle, JoinSet};

use super::link::{Fault, Link};
use super::roster::Roster;
use super::stragglers::Yardstick;
use crate::source::Sink;

struct Attempt {
    unit: Unit,
    machine: SocketAddr,
    started: Instant,
    task: AbortHandle,
}

pub(super) struct Round<'a> {
    fresh: Box<dyn Iterator<Item = Unit>>,
    num_fresh: u64,
    /// Units whose worker was lost.
    returned: Vec<Unit>,
    attempts: HashMap<task::Id, Attempt>,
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

impl<'a> Round<'a> {
    /// `generous_time` is far more than a unit should take.
    pub(super) fn new(
        units: Box<dyn Iterator<Item = Unit>>,
        num_units: u64,
        room: &'a dyn Fn() -> usize,
        generous_time: Duration,
    ) -> Self {
        Self {
            fresh: units,
            num_fresh: num_units,
            returned: Vec::new(),
            attempts: HashMap::new(),
            room,
            yardstick: Yardstick::new(generous_time),
            latest_answers: HashMap::new(),
        }
    }

    pub(super) async fn run<T, F>(
        mut self,
        roster: &mut Roster,
        stop: &Stop,
        fetch: impl Fn(Arc<Link>, Unit) -> F,
        sink: Sink<'_, T>,
    ) -> Result<()>
    where
        T: Send + 'static,
        F: Future<Output = Result<T, Fault>> + Send + 'static,
    {
        if (self.room)() < roster.num_hopeful().min(self.num_fresh as usize) {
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
            arrived.drain(..).for_each(|(unit, answer)| sink(unit, answer));
            if self.num_fresh == 0 && self.returned.is_empty() && self.attempts.is_empty() {
                return Ok(());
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

    fn next_assignment(&mut self, roster: &Roster) -> Option<(SocketAddr, Arc<Link>, Unit)> {
        let mut loads: HashMap<SocketAddr, usize> = HashMap::new();
        self.attempts.values().for_each(|attempt| *loads.entry(attempt.machine).or_default() += 1);
        let mut workers: Vec<_> = roster
            .usable()
            .map(|(machine, link)| (loads.get(&machine).copied().unwrap_or(0), machine, link))
            .collect();
        // Among equals, those that have done least go first, so short rounds still reach everyone.
        workers.sort_by_key(|&(load, machine, link)| {
            ((load << 16) / link.threads, roster.units_done(machine))
        });

        workers.into_iter().find_map(|(load, machine, link)| {
            // One unit waits at each worker, to hide the network's latency. The last few do not,
            // since another worker may be free for them sooner.
            let slots = link.threads + usize::from(self.num_fresh >= roster.num_hopeful() as u64);
            let unit = if load < slots && self.attempts.len() < (self.room)() {
                self.next_unit()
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

    fn next_unit(&mut self) -> Option<Unit> {
        self.returned.pop().or_else(|| self.fresh.next().inspect(|_| self.num_fresh -= 1))
    }

    /// A unit that `machine` does not have, and whose workers have all been silent for too long.
    /// One that keeps answering is only working through its queue.
    fn overdue(&self, machine: SocketAddr) -> Option<Unit> {
        let mut by_unit: BTreeMap<Unit, Vec<&Attempt>> = BTreeMap::new();
        self.attempts
            .values()
            .for_each(|attempt| by_unit.entry(attempt.unit).or_default().push(attempt));
        let silence = |attempt: &Attempt| {
            let answered = self.latest_answers.get(&attempt.machine).copied();
            answered.map_or(attempt.started, |answered| answered.max(attempt.started)).elapsed()
        };
        let is_overdue = |attempts: &[&Attempt]| {
            let patience = self.yardstick.patience(attempts.len());
            attempts.iter().all(|attempt| attempt.machine != machine && silence(attempt) > patience)
        };
        let (unit, _) = by_unit.into_iter().find(|(_, attempts)| is_overdue(attempts))?;
        tracing::debug!(batch = unit.batch, part = unit.part, "repeating a late unit on {machine}");
        Some(unit)
    }

    /// Returns the answer if it is the first for its unit.
    fn settle<T>(
        &mut self,
        roster: &mut Roster,
        id: task::Id,
        answer: Result<T, Fault>,
    ) -> Option<(Unit, T)> {
        let &Attempt { unit, machine, started, .. } = self.attempts.get(&id)?;
        match answer {
            Ok(answer) => {
                self.abandon(|attempt| attempt.unit == unit);
                self.yardstick.note(started.elapsed());
                self.latest_answers.insert(machine, Instant::now());
                roster.credit(machine);
                Some((unit, answer))
            }
            Err(fault) => {
                let lost = self.abandon(|attempt| attempt.machine == machine);
                roster.lose(machine, fault, lost.len() as u64);
                let is_orphaned =
                    |unit: &Unit| self.attempts.values().all(|attempt| attempt.unit != *unit);
                self.returned.extend(lost.into_iter().filter(is_orphaned));
                None
            }
        }
    }

    /// Ends the matching attempts, and returns their units.
    fn abandon(&mut self, matches: impl Fn(&Attempt) -> bool) -> Vec<Unit> {
        let abandoned = self.attempts.extract_if(|_, attempt| matches(attempt));
        abandoned
            .inspect(|(_, attempt)| attempt.task.abort())
            .map(|(_, attempt)| attempt.unit)
            .collect()
    }
}
