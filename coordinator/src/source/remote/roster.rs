//! Which workers exist, and which of them are usable now.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

use super::Workers;
use super::link::{Fault, Link, Traffic};
use crate::dial::Address;

const LOOKUP_INTERVAL: Duration = Duration::from_secs(2);
const RETRY_DELAY: Duration = Duration::from_millis(500);
/// An unfit worker is asked again now and then, in case it has been replaced.
const UNFIT_RETRY_DELAY: Duration = Duration::from_secs(30);

/// A batch that kills every worker that takes it must not go round for ever.
const LOSSES_PER_WORKER: usize = 10;

/// One worker's part in a job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkerStats {
    pub address: String,
    /// Batches whose answer was used.
    pub batches: u64,
    /// Batches that it took and lost.
    pub retries: u64,
    pub bytes_sent: u64,
    pub bytes_received: u64,
}

#[derive(Default)]
struct Worker {
    link: Option<Arc<Link>>,
    is_connecting: bool,
    /// Its latest fault, and when that happened.
    fault: Option<(Fault, Instant)>,
    batches: u64,
    retries: u64,
    traffic: Arc<Traffic>,
}

/// The outcome of something that the roster started.
pub(super) enum News {
    Resolved(Address, Result<Vec<SocketAddr>>),
    Connected(SocketAddr, Result<Arc<Link>, Fault>),
}

pub(super) struct Roster {
    config: Workers,
    workers: BTreeMap<SocketAddr, Worker>,
    /// The latest lookup of each name.
    lookups: BTreeMap<Address, Result<Vec<SocketAddr>>>,
    errands: JoinSet<News>,
    drought: Drought,
}

/// What has gone wrong since the last batch arrived.
#[derive(Default)]
struct Drought {
    /// The time without a usable worker, in spells that have ended.
    waited: Duration,
    waiting_since: Option<Instant>,
    /// Workers that were lost with batches in hand.
    losses: usize,
    first_loss: Option<Instant>,
}

impl Roster {
    pub(super) fn new(config: Workers) -> Self {
        let mut roster = Self {
            config,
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
        self.workers.iter().filter_map(|(&machine, worker)| Some((machine, worker.link.as_ref()?)))
    }

    /// Also those that are not usable now.
    pub(super) fn num_known(&self) -> usize {
        self.workers.len()
    }

    /// Starts connecting to every listed worker that is due for a try.
    pub(super) fn connect_due(&mut self) {
        for (name, machines) in &self.lookups {
            for &machine in machines.iter().flatten() {
                let worker = self.workers.entry(machine).or_default();
                let is_due = worker.fault.as_ref().is_none_or(|(fault, when)| {
                    when.elapsed() >= if fault.is_lasting { UNFIT_RETRY_DELAY } else { RETRY_DELAY }
                });
                if worker.link.is_none() && !worker.is_connecting && is_due {
                    worker.is_connecting = true;
                    let (credentials, name, traffic) =
                        (self.config.credentials.clone(), name.clone(), worker.traffic.clone());
                    self.errands.spawn(async move {
                        News::Connected(
                            machine,
                            Link::open(&credentials, &name, machine, traffic).await.map(Arc::new),
                        )
                    });
                }
            }
        }
    }

    pub(super) async fn next_news(&mut self) -> Option<News> {
        self.errands.join_next().await?.ok()
    }

    pub(super) fn take_in(&mut self, news: News) {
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
                let worker = self.workers.entry(machine).or_default();
                (worker.link, worker.is_connecting) = (Some(link), false);
            }
            News::Connected(machine, Err(fault)) => self.lose(machine, fault, 0),
        }
    }

    pub(super) fn credit(&mut self, machine: SocketAddr) {
        self.workers.entry(machine).or_default().batches += 1;
        self.drought = Drought::default();
    }

    /// The one way in which a worker leaves.
    pub(super) fn lose(&mut self, machine: SocketAddr, fault: Fault, lost_batches: u64) {
        let worker = self.workers.entry(machine).or_default();
        if worker.link.take().is_some() || worker.fault.is_none() {
            tracing::warn!("worker {machine} is out: {}", fault.message);
        }
        (worker.fault, worker.is_connecting) = (Some((fault, Instant::now())), false);
        worker.retries += lost_batches;
        if lost_batches > 0 {
            self.drought.losses += 1;
            self.drought.first_loss.get_or_insert_with(Instant::now);
        }
    }

    /// Fails once there has been no usable worker for the grace period, or all are unfit, or
    /// all keep failing.
    pub(super) fn check_hope(&mut self) -> Result<()> {
        let is_futile = self.drought.losses > LOSSES_PER_WORKER * self.workers.len()
            && self.drought.first_loss.is_some_and(|first| first.elapsed() >= self.config.grace);
        if self.usable().next().is_some() && !is_futile {
            self.drought.waited +=
                self.drought.waiting_since.take().map_or(Duration::ZERO, |since| since.elapsed());
            return Ok(());
        }
        let waited = self.drought.waited
            + self.drought.waiting_since.get_or_insert_with(Instant::now).elapsed();
        let fault =
            |machine| self.workers.get(machine).and_then(|worker| Some(&worker.fault.as_ref()?.0));
        let are_unfit = |name| matches!(self.lookups.get(name), Some(Ok(machines)) if machines.iter().all(|machine| fault(machine).is_some_and(|fault| fault.is_lasting)));
        // Even with no grace at all, every first attempt gets to finish.
        let is_starting = self.config.names.iter().any(|name| !self.lookups.contains_key(name))
            || self.workers.values().any(|worker| worker.fault.is_none());
        let mut message = if self.config.names.iter().all(are_unfit) {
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
            let cause = fault(machine).map_or("no answer yet", |fault| &fault.message);
            message += &format!("\n  {machine}{}: {cause}", alias.unwrap_or_default());
        }
        bail!(message)
    }

    pub(super) fn stats(&self) -> Vec<WorkerStats> {
        let stats = |(machine, worker): (&SocketAddr, &Worker)| WorkerStats {
            address: machine.to_string(),
            batches: worker.batches,
            retries: worker.retries,
            bytes_sent: worker.traffic.sent.load(Ordering::Relaxed),
            bytes_received: worker.traffic.received.load(Ordering::Relaxed),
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
