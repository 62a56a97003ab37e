//! Memory that requests reserve before they allocate.

use std::sync::Arc;
use std::time::Duration;

use bytesize::ByteSize;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

pub(crate) struct MemoryBudget {
    total: u64,
    flag: &'static str,
    free_units: Arc<Semaphore>,
}

impl MemoryBudget {
    /// A semaphore hands out at most `u32::MAX` permits at once, so one permit is this many bytes.
    const UNIT: u64 = 1 << 14;

    /// `flag` is the worker's option that sets `total`.
    pub(crate) fn new(total: u64, flag: &'static str) -> Self {
        let total = total.min(u64::from(u32::MAX) * Self::UNIT);
        Self {
            total,
            flag,
            free_units: Arc::new(Semaphore::new(total.div_ceil(Self::UNIT) as usize)),
        }
    }

    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    /// What is reserved now.
    pub(crate) fn in_use(&self) -> u64 {
        self.total.saturating_sub(self.free_units.available_permits() as u64 * Self::UNIT)
    }

    /// Refuses what could never fit.
    pub(crate) fn check(&self, bytes: u64, what: &str) -> Result<(), Status> {
        if bytes <= self.total {
            return Ok(());
        }
        let (needed, total) = (ByteSize(bytes), ByteSize(self.total));
        Err(Status::out_of_range(format!(
            "{what} needs {needed}, over this worker's {} of {total}",
            self.flag
        )))
    }

    /// Takes `bytes` if they are free now.
    pub(crate) fn try_reserve(&self, bytes: u64) -> Option<Reservation> {
        self.free_units
            .clone()
            .try_acquire_many_owned(Self::units(bytes))
            .ok()
            .map(Some)
            .map(Reservation)
    }

    /// Waits until `bytes` are free, for at most `patience`.
    pub(crate) async fn reserve_within(
        &self,
        bytes: u64,
        patience: Duration,
    ) -> Option<Reservation> {
        let permit = self.free_units.clone().acquire_many_owned(Self::units(bytes));
        tokio::time::timeout(patience, permit).await.ok()?.ok().map(Some).map(Reservation)
    }

    fn units(bytes: u64) -> u32 {
        bytes.div_ceil(Self::UNIT).try_into().unwrap_or(u32::MAX)
    }
}

/// Memory that is given back when this is dropped.
#[derive(Default)]
pub(crate) struct Reservation(Option<OwnedSemaphorePermit>);

impl Reservation {
    /// What it takes to make this one of `bytes`.
    pub(crate) fn lack_for(&self, bytes: u64) -> u64 {
        bytes.saturating_sub(self.units() as u64 * MemoryBudget::UNIT)
    }

    /// Both must be from one budget.
    pub(crate) fn add(&mut self, more: Self) {
        match (&mut self.0, more.0) {
            (Some(permit), Some(more)) => permit.merge(more),
            (own, more) => *own = own.take().or(more),
        }
    }

    /// Gives back all but `bytes`.
    pub(crate) fn shrink_to(&mut self, bytes: u64) {
        let spare = self.units().saturating_sub(MemoryBudget::units(bytes) as usize);
        drop(self.0.as_mut().map(|permit| permit.split(spare)));
    }

    fn units(&self) -> usize {
        self.0.as_ref().map_or(0, OwnedSemaphorePermit::num_permits)
    }
}
