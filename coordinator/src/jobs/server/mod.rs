//! The long-running coordinator, which keeps its jobs across restarts.

mod limits;
mod queue;
mod runner;
mod service;
mod store;

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
pub use limits::{JobMemory, Limits};
use manyworlds_proto::jobs_server::JobsServer;
use manyworlds_proto::transport::Listener;
pub use runner::Runner;

/// Runs the jobs in `state_dir`, and accepts more, until `shutdown` resolves. Jobs that are
/// running then start again with the next server.
pub async fn serve(
    listener: Listener,
    state_dir: &Path,
    limits: Limits,
    runner: Runner,
    shutdown: impl Future<Output = ()> + Send,
) -> Result<()> {
    let queue = Arc::new(queue::Queue::open(state_dir, limits.max_queued)?);
    for _ in 0..limits.max_running {
        let (runner, queue) = (runner.clone(), queue.clone());
        std::thread::Builder::new()
            .name("job".to_owned())
            .spawn(move || runner.work_through(&queue))?;
    }
    let closing = async {
        shutdown.await;
        queue.close();
    };
    Ok(listener
        .serve(JobsServer::new(service::JobService::new(queue.clone(), limits)), closing)
        .await?)
}
