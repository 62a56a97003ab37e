//! Which workers exist, and which of them are usable now.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use tokio::task::JoinSet;

use super::Workers;
use super::link::{Fault, Link};
use super::traffic::Traffic;
use super::upload::Upload;
use crate::dial::Address;
use crate::source::WorkerStats;

/// How often to look at the clock when nothing happens.
const TICK: Duration = Duration::from_millis(50);

/// A new worker joins within these times, and neither DNS nor a dead address is flooded.
const LOOKUP_INTERVAL: Duration = Duration::from_secs(2);
const RETRY_DELAY: Duration = Duration::from_millis(500);
/// An unfit worker is asked again now and then, in case it has been replaced.
const UNFIT_RETRY_DELAY: Duration = Duration::from_secs(30);

/// A unit that kills every worker that takes it must not go round for ever.
const LOSSES_PER_WORKER: usize = 10;

#[derive(Default)]
enum State {
    #[default]
    Absent,
    Connecting,
    ReceivingTheGraph,
    Ready(Arc<Link>),
}

#[derive(Default)]
struct Worker {
    state: State,
    /// Its latest fault, and when that happened.
    fault: Option<(Fault, Instant)>,
    answers: u64,
    batches: u64,
    retries: u64,
    traffic: Arc<Traffic>,
}

impl Worker {
    fn is_present(&self) -> bool {
        matches!(self.state, State::ReceivingTheGraph | State::Ready(_))
    }
}

/// The outcome of something that the roster started.
enum News {
    Resolved(Address, Result<Vec<SocketAddr>>),
    Connected(SocketAddr, Result<Link, Fault>),
    Supplied(SocketAddr, Result<Link, Fault>),
}

pub(super) struct Roster {
    config: Workers,
    upload: Arc<Upload>,
    workers: BTreeMap<SocketAddr, Worker>,
    /// The latest lookup of each name.
    lookups: BTreeMap<Address, Result<Vec<SocketAddr>>>,
    errands: JoinSet<News>,
    drought: Drought,
}

/// What has gone wrong since the last answer.
#[derive(Default)]
struct Drought {
    /// The time without a usable worker, in spells that have ended.
    waited: Duration,
    waiting_since: Option<Instant>,
    /// Workers that were lost after they had joined.
    losses: usize,
    first_loss: Option<Instant>,
}

impl Roster {
    pub(super) fn new(config: Workers, upload: Arc<Upload>) -> Self {
        let mut roster = Self {
            config,
            upload,
            workers: BTreeMap::new(),
            lookups: BTreeMap::new(),
            errands: JoinSet::new(),
            drought: Drought::default(),
        };
        for name in roster.config.names.clone() {
            roster.look_up(name, Duration::ZERO);
        }
        roster
    }

    pub(super) fn usable(&self) -> impl Iterator<Item = (SocketAddr, &Arc<Link>)> {
        self.workers.iter().filter_map(|(&machine, worker)| match &worker.state {
            State::Ready(link) => Some((machine, link)),
            _ => None,
        })
    }

    /// The workers that are usable, or on their way to it.
    pub(super) fn num_hopeful(&self) -> usize {
        let unresolved = self.config.names.iter().filter(|name| !self.lookups.contains_key(name));
        let is_hopeful = |worker: &&Worker| worker.is_present() || worker.fault.is_none();
        unresolved.count() + self.workers.values().filter(is_hopeful).count()
    }

    pub(super) fn units_done(&self, machine: SocketAddr) -> u64 {
        self.workers.get(&machine).map_or(0, |worker| worker.batches)
    }

    /// Waits a moment for news of the workers, and acts on it. It can be cancelled without loss.
    pub(super) async fn attend(&mut self) {
        self.connect_due();
        tokio::select! {
            Some(Ok(news)) = self.errands.join_next() => self.take_in(news),
            () = tokio::time::sleep(TICK) => {}
        }
        self.connect_due();
    }

    /// Starts connecting to every listed worker that is due for a try.
    fn connect_due(&mut self) {
        for (name, machines) in &self.lookups {
            for &machine in machines.iter().flatten() {
                let worker = self.workers.entry(machine).or_default();
                let is_due = worker.fault.as_ref().is_none_or(|(fault, when)| {
                    when.elapsed() >= if fault.is_lasting { UNFIT_RETRY_DELAY } else { RETRY_DELAY }
                });
                if matches!(worker.state, State::Absent) && is_due {
                    worker.state = State::Connecting;
                    let (credentials, name) = (self.config.credentials.clone(), name.clone());
                    let (upload, traffic) = (self.upload.clone(), worker.traffic.clone());
                    self.errands.spawn(async move {
                        News::Connected(
                            machine,
                            Link::open(&credentials, &name, machine, upload, traffic).await,
                        )
                    });
                }
            }
        }
    }

    fn take_in(&mut self, news: News) {
        match news {
            News::Resolved(name, machines) => {
                if let (Err(error), None | Some(Ok(_))) = (&machines, self.lookups.get(&name)) {
                    tracing::warn!("cannot find {name}: {error:#}");
                }
                self.lookups.insert(name.clone(), machines);
                self.look_up(name, LOOKUP_INTERVAL);
            }
            News::Connected(machine, Ok(link)) => {
                tracing::info!(threads = link.threads, "worker {machine} joined");
                self.workers.entry(machine).or_default().state = State::ReceivingTheGraph;
                self.errands.spawn(async move {
                    News::Supplied(machine, link.supply().await.map(|()| link))
                });
            }
            News::Supplied(machine, Ok(link)) => {
                self.workers.entry(machine).or_default().state = State::Ready(Arc::new(link));
            }
            News::Connected(machine, Err(fault)) | News::Supplied(machine, Err(fault)) => {
                self.lose(machine, fault, 0)
            }
        }
    }

    pub(super) fn credit(&mut self, machine: SocketAddr, num_units: u64) {
        let worker = self.workers.entry(machine).or_default();
        (worker.answers, worker.batches) = (worker.answers + 1, worker.batches + num_units);
        self.drought = Drought::default();
    }

    /// The one way in which a worker leaves.
    pub(super) fn lose(&mut self, machine: SocketAddr, fault: Fault, lost_units: u64) {
        let worker = self.workers.entry(machine).or_default();
        if worker.is_present() || worker.fault.is_none() {
            tracing::warn!("worker {machine} is out: {}", fault.message);
        }
        if worker.is_present() {
            self.drought.losses += 1;
            self.drought.first_loss.get_or_insert_with(Instant::now);
        }
        (worker.fault, worker.state) = (Some((fault, Instant::now())), State::Absent);
        worker.retries += lost_units;
    }

    /// Whether waiting for `name` is pointless. A name often has an address in each IP version,
    /// while its workers listen on only one, so one version's addresses can settle it.
    fn is_unfit(&self, name: &Address) -> bool {
        let Some(Ok(machines)) = self.lookups.get(name) else { return false };
        let is_lasting = |machine| self.fault(machine).is_some_and(|fault| fault.is_lasting);
        let settles_it = |one: &SocketAddr| {
            machines.iter().filter(|other| other.is_ipv4() == one.is_ipv4()).all(is_lasting)
        };
        machines.iter().all(|machine| self.fault(machine).is_some())
            && machines.iter().any(settles_it)
    }

    fn fault(&self, machine: &SocketAddr) -> Option<&Fault> {
        Some(&self.workers.get(machine)?.fault.as_ref()?.0)
    }

    /// Fails once there has been no usable worker for the grace period, or all are unfit, or
    /// all keep failing.
    pub(super) fn check_hope(&mut self) -> Result<()> {
        let is_futile = self.drought.losses > LOSSES_PER_WORKER * self.workers.len()
            && self.drought.first_loss.is_some_and(|first| first.elapsed() >= self.config.grace);
        if self.workers.values().any(Worker::is_present) && !is_futile {
            self.drought.waited +=
                self.drought.waiting_since.take().map_or(Duration::ZERO, |since| since.elapsed());
            return Ok(());
        }
        let waited = self.drought.waited
            + self.drought.waiting_since.get_or_insert_with(Instant::now).elapsed();
        // Even with no grace at all, every first attempt gets to finish.
        let is_starting = self.config.names.iter().any(|name| !self.lookups.contains_key(name))
            || self.workers.values().any(|worker| worker.fault.is_none());
        let reason = if self.config.names.iter().all(|name| self.is_unfit(name)) {
            "no worker can take this job".to_owned()
        } else if is_futile {
            "workers keep failing before they finish a batch".to_owned()
        } else if waited >= self.config.grace && !is_starting {
            format!(
                "no worker has been usable for {} (--worker-grace)",
                humantime::format_duration(self.config.grace)
            )
        } else {
            return Ok(());
        };
        bail!(reason + &self.describe_faults())
    }

    /// A line for each name that was not found, and for each worker.
    fn describe_faults(&self) -> String {
        let mut message = String::new();
        for (name, machines) in &self.lookups {
            if let Err(error) = machines {
                message += &format!("\n  {name}: {error:#}");
            }
        }
        for machine in self.workers.keys() {
            let lists_it = |(_, machines): &(&Address, &Result<Vec<SocketAddr>>)| {
                machines.iter().flatten().any(|listed| listed == machine)
            };
            let name = self.lookups.iter().find(lists_it).map(|(name, _)| name.to_string());
            let alias =
                name.filter(|name| *name != machine.to_string()).map(|name| format!(" ({name})"));
            let cause = self.fault(machine).map_or("no answer yet", |fault| &fault.message);
            message += &format!("\n  {machine}{}: {cause}", alias.unwrap_or_default());
        }
        message
    }

    pub(super) fn stats(&self) -> Vec<WorkerStats> {
        let stats = |(machine, worker): (&SocketAddr, &Worker)| WorkerStats {
            address: machine.to_string(),
            answers: worker.answers,
            batches: worker.batches,
            retries: worker.retries,
            bytes_sent: worker.traffic.sent.load(Ordering::Relaxed),
            bytes_received: worker.traffic.received.load(Ordering::Relaxed),
            busy_seconds: worker.traffic.busy_time().as_millis() as f64 / 1000.0,
        };
        self.workers.iter().map(stats).collect()
    }

    fn look_up(&mut self, name: Address, delay: Duration) {
        let lookup = async move {
            tokio::time::sleep(delay).await;
            let machines = name.resolve().await;
            News::Resolved(name, machines)
        };
        self.errands.spawn_on(lookup, &self.config.runtime);
    }
}

#[cfg(test)]
mod tests {
    use tonic::Status;

    use manyworlds_common::cpu::Cpu;
    use manyworlds_common::sampling::Sampler;

    use super::*;
    use manyworlds_engine::testing::build;

    #[tokio::test]
    async fn a_refusal_settles_a_dual_stack_name_but_not_one_of_several_machines() {
        let is_hopeless = |other: &str| {
            let name: Address = "localhost:1".parse().unwrap();
            let config = Workers {
                names: Vec::new(),
                credentials: Default::default(),
                grace: Duration::MAX,
                runtime: tokio::runtime::Handle::current(),
            };
            let mut roster = Roster::new(
                config,
                Arc::new(Upload::new(&Sampler::new(build(&[(0, 1, 0.5)]), Cpu::best()))),
            );
            let machines = ["127.0.0.1:1", other].map(|machine| machine.parse().unwrap());
            roster.config.names.push(name.clone());
            roster.lookups.insert(name, Ok(machines.to_vec()));
            roster.lose(machines[0], Status::unauthenticated("wrong token").into(), 0);
            roster.lose(machines[1], Fault::passing("Connection refused"), 0);
            roster.check_hope().is_err_and(|error| error.to_string().contains("wrong token"))
        };
        assert!(is_hopeless("[::1]:1") && !is_hopeless("127.0.0.2:1"));
    }
}
