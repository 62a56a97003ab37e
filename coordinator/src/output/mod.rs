//! Writes results: as tables, as a report, and in words.

mod destination;
mod format;
mod reach;
mod report;
mod words;

use std::io::{self, Write};

#[cfg(feature = "unstable-python")]
pub use destination::until;
pub use destination::{ClosedPipe, Destination};
#[cfg(feature = "cli")]
pub use destination::{remove_drafts, remove_drafts_on_signal};
pub use format::Format;
pub use manyworlds_formats::write::figures::Layout;
pub use reach::{RatedEdge, by_gain, write_centers, write_chances, write_edges};
pub use report::{cover_report, reach_report, report};
pub use words::Words;

pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}
