//! Gives up the drawing and the queries that are still under way when a limit has passed. Plans
//! cannot foresee a graph whose first batch takes minutes, or a worker that freezes.

use std::time::Duration;

use anyhow::Result;
use manyworlds_common::sentry::Sentry;
use manyworlds_common::stop::{Halt, Stop};

use super::Context;
use super::budget::Budget;

/// Steps are planned to end with the time limit. One that is a little late is worth waiting for.
const SHARE_OF_TIME: f64 = 1.05;
const FIRST_SHARE_OF_TIME: f64 = 0.8;

/// What a run gets whose time was over before it could draw anything.
const WHEN_LATE: Duration = Duration::from_secs(1);

pub(super) struct Cutoff {
    /// Raised by either limit.
    pub(super) of_selection: Stop,
    /// Raised by the time limit. Validation starts when a selection has freed its memory.
    pub(super) of_validation: Stop,
    /// The time limit, and the least wait.
    times: (Duration, Duration),
    _sentry: Sentry,
}

impl Cutoff {
    /// It waits for `least_time` in any case, since an answer without worlds takes as long.
    pub(super) fn new(context: &Context, limit: Duration, least_time: Duration) -> Self {
        let stops = [context.full.child(), context.stop.child()];
        let [of_selection, of_validation] = stops.clone();
        let sentry = raise_after(context, (limit, SHARE_OF_TIME), least_time, stops.into());
        Self { of_selection, of_validation, times: (limit, least_time), _sentry: sentry }
    }

    /// For the first worlds of a selection, which are of no use if they leave no time for it.
    pub(super) fn early(&self, context: &Context) -> Sentry {
        let (limit, least_time) = self.times;
        raise_after(
            context,
            (limit, FIRST_SHARE_OF_TIME),
            least_time,
            vec![self.of_selection.clone()],
        )
    }
}

fn raise_after(
    context: &Context,
    (limit, share): (Duration, f64),
    least_time: Duration,
    stops: Vec<Stop>,
) -> Sentry {
    let allowed = Duration::try_from_secs_f64(share * limit.as_secs_f64()).unwrap_or(Duration::MAX);
    let pause = allowed.checked_sub(context.start.elapsed()).unwrap_or(WHEN_LATE);
    Sentry::post(pause.max(least_time), move || {
        stops.iter().for_each(|stop| stop.raise_for(Halt::OutOfTime));
        None
    })
}

/// The budget that has raised `stop`, if one has.
pub(super) fn reached(stop: &Stop) -> Option<Budget> {
    stop.check().err().and_then(budget_of)
}

/// `None` if a limit has ended the work.
pub(super) fn unless_cut_off<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(cause) if cause.downcast_ref().copied().and_then(budget_of).is_some() => Ok(None),
        result => result.map(Some),
    }
}

fn budget_of(halt: Halt) -> Option<Budget> {
    match halt {
        Halt::OutOfTime => Some(Budget::TimeLimit),
        Halt::OutOfMemory => Some(Budget::MemoryLimit),
        Halt::Cancelled | Halt::TooManyPairs(_) => None,
    }
}
