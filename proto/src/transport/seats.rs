//! Bounds the number of connections, in such a way that strangers cannot keep anyone out.
//!
//! A connection is a *stranger* until one of its calls passes the token check, and then a
//! *caller*. A new stranger always gets in, at the expense of the oldest.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio_util::sync::{CancellationToken, WaitForCancellationFutureOwned};
use tonic::Status;

// Together they leave room under the usual limit of 1,024 open files.
const MAX_STRANGERS: usize = 256;
const MAX_CALLERS: usize = 512;

#[derive(Clone, Default)]
pub(super) struct Seats(Arc<Mutex<Occupants>>);

#[derive(Default)]
struct Occupants {
    num_arrivals: u64,
    /// By order of arrival.
    strangers: BTreeMap<u64, CancellationToken>,
    callers: BTreeSet<u64>,
}

/// One connection's place, until this is dropped.
pub(super) struct Seat {
    seats: Seats,
    arrival: u64,
    eviction: CancellationToken,
}

impl Seats {
    pub(super) fn admit_stranger(&self) -> Seat {
        let mut occupants = self.lock();
        if occupants.strangers.len() >= MAX_STRANGERS
            && let Some((_, oldest)) = occupants.strangers.pop_first()
        {
            oldest.cancel();
        }
        occupants.num_arrivals += 1;
        let (arrival, eviction) = (occupants.num_arrivals, CancellationToken::new());
        occupants.strangers.insert(arrival, eviction.clone());
        Seat { seats: self.clone(), arrival, eviction }
    }

    fn lock(&self) -> MutexGuard<'_, Occupants> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Seat {
    /// Makes this a caller's seat, which is never taken away.
    pub(super) fn promote(&self) -> Result<(), Status> {
        let mut occupants = self.seats.lock();
        if occupants.callers.len() >= MAX_CALLERS && !occupants.callers.contains(&self.arrival) {
            return Err(Status::resource_exhausted(format!(
                "the server has {MAX_CALLERS} connections in use"
            )));
        }
        occupants.strangers.remove(&self.arrival);
        occupants.callers.insert(self.arrival);
        Ok(())
    }

    pub(super) fn evicted(&self) -> WaitForCancellationFutureOwned {
        self.eviction.clone().cancelled_owned()
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut occupants = self.seats.lock();
        occupants.strangers.remove(&self.arrival);
        occupants.callers.remove(&self.arrival);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_stranger_makes_room_and_callers_are_limited() {
        let seats = Seats::default();
        let mut callers = Vec::new();
        for _ in 0..MAX_CALLERS {
            let seat = seats.admit_stranger();
            seat.promote().unwrap();
            callers.push(seat);
        }
        let strangers: Vec<_> = (0..=MAX_STRANGERS).map(|_| seats.admit_stranger()).collect();
        assert!(strangers[0].eviction.is_cancelled());
        assert!(!callers.iter().chain(&strangers[1..]).any(|seat| seat.eviction.is_cancelled()));

        assert!(callers[0].promote().is_ok());
        assert!(strangers[1].promote().is_err());
        callers.pop();
        assert!(strangers[1].promote().is_ok());
    }
}
