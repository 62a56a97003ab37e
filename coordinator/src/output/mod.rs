//! Writes results: to files, to standard output, and in words to the log.

mod clustering;
mod destination;
mod formats;
mod in_order;
mod report;
mod words;

use std::io::{self, Write};

pub use clustering::{Clustering, Link, Row};
pub use destination::{ClosedPipe, Destination, remove_drafts_on_signal};
pub use formats::Format;
pub use report::write_report;
pub use words::log_summary;

pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
