//! What a server accepts.

use bytesize::ByteSize;
use tonic::Status;

/// Clients may ask for this much of any server that has no limit of its own, since they cannot know
/// its size, and those of release 0.1 always ask. They get what there is.
const ALWAYS_ACCEPTED_BYTES: u64 = 16 << 30;

#[derive(Clone, Copy)]
pub struct Limits {
    pub max_running: usize,
    /// Jobs that may wait.
    pub max_queued: usize,
    /// Memory for a graph while it arrives.
    pub graph_bytes: u64,
    pub job_memory: JobMemory,
}

impl Limits {
    pub(super) fn check_graph(&self, bytes: u64) -> Result<(), Status> {
        check("the graph needs", bytes, "--graph-limit", self.graph_bytes)
    }
}

/// The memory limits that jobs get.
#[derive(Clone, Copy)]
pub struct JobMemory {
    usual: u64,
    most: u64,
    most_asked: u64,
}

impl JobMemory {
    /// `limit` is the server's flag. Jobs that ask for nothing share `available` among them.
    pub fn new(limit: Option<u64>, available: u64, max_running: u16) -> Self {
        let most = limit.unwrap_or(available);
        Self {
            usual: most.min(available / u64::from(max_running)),
            most,
            most_asked: limit.unwrap_or(available.max(ALWAYS_ACCEPTED_BYTES)),
        }
    }

    pub(super) fn grant(self, asked: Option<u64>) -> Result<u64, Status> {
        let asked = asked.unwrap_or(self.usual);
        check("the job's --memory-limit is", asked, "--job-memory-limit", self.most_asked)?;
        Ok(asked.min(self.most))
    }
}

fn check(what: &str, bytes: u64, flag: &str, limit: u64) -> Result<(), Status> {
    if bytes <= limit {
        return Ok(());
    }
    Err(Status::out_of_range(format!(
        "{what} {}, over the server's {flag} of {}",
        ByteSize(bytes),
        ByteSize(limit)
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_server_grants_what_it_has_and_a_set_limit_refuses() {
        let grants = |limit| {
            let memory = JobMemory::new(limit, 3 << 30, 2);
            [None, Some(1 << 30), Some(4 << 30), Some(17 << 30)]
                .map(|asked| memory.grant(asked).ok())
        };
        assert_eq!(grants(None), [Some(3 << 29), Some(1 << 30), Some(3 << 30), None]);
        assert_eq!(grants(Some(1 << 30)), [Some(1 << 30), Some(1 << 30), None, None]);
    }
}
