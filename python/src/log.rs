//! Keeps the warnings that a call logs in mid-run, such as a lost worker, for Python to issue.

use std::fmt::Debug;
use std::sync::{Mutex, Once};

use tracing::field::Field;
use tracing::span::Id;
use tracing::{Event, Level, Span, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::lock;

/// Each with the span of its call.
static WARNINGS: Mutex<Vec<(Id, String)>> = Mutex::new(Vec::new());

struct Collector;

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Collector {
    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let Some(call) = context.event_scope(event).and_then(Iterator::last) else { return };
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if field.name() == "message" {
                lock(&WARNINGS).push((call.id(), format!("{value:?}")));
            }
        });
    }

    fn on_close(&self, call: Id, _: Context<'_, S>) {
        lock(&WARNINGS).retain(|(own, _)| *own != call);
    }
}

/// What is logged within this span is kept for as long as the span is.
pub fn new_call() -> Span {
    // Not on import, because the command sets up a log of its own.
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let ours = Targets::new().with_target("manyworlds", Level::WARN);
        drop(tracing_subscriber::registry().with(Collector).with(ours).try_init());
    });
    tracing::warn_span!(target: "manyworlds", "call")
}

pub fn take_warnings(call: &Span) -> Vec<String> {
    let mut all = lock(&WARNINGS);
    let own = all.extract_if(.., |(id, _)| call.id().as_ref() == Some(id));
    own.map(|(_, warning)| warning).collect()
}
