//! Shows a run's progress on standard error.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Progress;

/// A bar on a terminal, and log lines elsewhere.
pub struct Console {
    /// Hidden unless there is a terminal to draw on.
    pub bar: ProgressBar,
}

impl Progress for Console {
    fn begin(&self, phase: &str, num_steps: u64) {
        if self.bar.is_hidden() {
            return tracing::info!("{phase}");
        }
        let template = if num_steps == 0 {
            "{spinner} {msg}"
        } else {
            "{spinner} {msg} {wide_bar} {percent}%"
        };
        self.bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_message(phase.to_owned());
        self.bar.set_length(num_steps);
        self.bar.set_position(0);
        self.bar.enable_steady_tick(Duration::from_millis(100));
    }

    fn advance(&self, num_steps: u64) {
        self.bar.inc(num_steps);
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
