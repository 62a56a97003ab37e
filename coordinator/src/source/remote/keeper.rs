//! Looks after the roster between rounds, so that workers join and get the graph while the
//! coordinator is busy.

use anyhow::{Context, Result};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use super::roster::Roster;

pub(super) struct Keeper {
    runtime: Handle,
    /// Dropping the sender ends the task, which then gives the roster back.
    task: Option<(oneshot::Sender<()>, JoinHandle<Roster>)>,
}

impl Keeper {
    pub(super) fn new(roster: Roster, runtime: Handle) -> Self {
        let mut keeper = Self { runtime, task: None };
        keeper.keep(roster);
        keeper
    }

    /// Runs `work` on this thread.
    pub(super) fn lend<T>(&mut self, work: impl AsyncFnOnce(&mut Roster) -> T) -> Result<T> {
        let (recall, task) = self.task.take().context("the list of workers was lost")?;
        drop(recall);
        let mut roster = self.runtime.block_on(task)?;
        let result = self.runtime.block_on(work(&mut roster));
        self.keep(roster);
        Ok(result)
    }

    fn keep(&mut self, mut roster: Roster) {
        let (recall, mut recalled) = oneshot::channel();
        let task = async move {
            loop {
                tokio::select! {
                    biased;
                    _ = &mut recalled => return roster,
                    () = roster.attend() => {}
                }
            }
        };
        self.task = Some((recall, self.runtime.spawn(tracing::Instrument::in_current_span(task))));
    }
}
