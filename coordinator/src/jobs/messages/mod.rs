//! Converts between the job API's messages and this crate's types. The store keeps the same
//! messages, so what keeps the API compatible keeps old state readable.

mod graph;
mod model;
mod result;
mod spec;

pub use graph::{GraphReceiver, graph_to_parts};
use manyworlds_proto::JobState;
pub use result::{chunks_to_finding, finding_to_chunks};
pub use spec::{spec_to_task, task_to_spec};

pub fn has_ended(state: JobState) -> bool {
    !matches!(state, JobState::Queued | JobState::Running)
}

pub fn state_name(state: JobState) -> String {
    state.as_str_name().trim_start_matches("JOB_STATE_").to_lowercase()
}

/// Splits `items` into runs of about one chunk, by the given size of each.
fn in_chunks<T>(
    items: impl Iterator<Item = T>,
    bytes: impl Fn(&T) -> usize,
) -> impl Iterator<Item = Vec<T>> {
    let mut items = items.peekable();
    std::iter::from_fn(move || {
        items.peek()?;
        let (mut chunk, mut size) = (Vec::new(), 0);
        while size < manyworlds_proto::CHUNK_BYTES
            && let Some(item) = items.next()
        {
            size += bytes(&item);
            chunk.push(item);
        }
        Some(chunk)
    })
}
