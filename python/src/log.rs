//! Keeps the warnings that the library logs in mid-run, such as a lost worker, for Python to issue.

use std::fmt::Debug;
use std::sync::{Mutex, Once};

use pyo3::prelude::*;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;

use crate::job::lock;

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Collector;

impl<S: Subscriber> Layer<S> for Collector {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut |field: &Field, value: &dyn Debug| {
            lock(&WARNINGS).extend((field.name() == "message").then(|| format!("{value:?}")));
        });
    }
}

/// Not on import, because the command sets up a log of its own.
pub fn collect_warnings() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let ours = Targets::new().with_target("manyworlds", Level::WARN);
        drop(tracing_subscriber::registry().with(Collector).with(ours).try_init());
    });
}

#[pyfunction]
pub fn take_warnings() -> Vec<String> {
    std::mem::take(&mut lock(&WARNINGS))
}
