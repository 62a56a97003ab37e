//! Runs queued jobs, one after another on each of its threads.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use anyhow::{Result, anyhow};
use manyworlds_common::cpu::Cpu;
use manyworlds_proto::ResultChunk;

use super::queue::{Queue, Running};
use super::store::JobId;
use crate::jobs::messages::{GraphReceiver, finding_to_chunks, spec_to_task};
use crate::progress::Progress;
use crate::run::{CallerMemory, Context};
use crate::source::Workers;

#[derive(Clone)]
pub struct Runner {
    pub cpu: Cpu,
    pub workers: Option<Workers>,
}

impl Runner {
    pub(super) fn work_through(&self, queue: &Queue) {
        while let Some((id, running)) = queue.take_next() {
            let _span = tracing::info_span!("job", id).entered();
            tracing::info!("started");
            // A bug must cost one job, not one of the server's threads.
            let result = catch_unwind(AssertUnwindSafe(|| self.run(queue, id, &running)));
            queue.finish(
                id,
                result.unwrap_or_else(|_| {
                    Err(anyhow!("internal error; the server's log has the details"))
                }),
            );
        }
    }

    fn run(&self, queue: &Queue, id: JobId, running: &Running) -> Result<Vec<ResultChunk>> {
        let (job, start) = (queue.job(id)?, Instant::now());
        let spec = job.spec.unwrap_or_default();
        let task = spec_to_task(&spec)?;
        running.begin("loading the graph", 0);
        let mut receiver = GraphReceiver::new(&spec);
        for part in (0..).map_while(|part| queue.graph_part(id, part).transpose()) {
            receiver.add(&part?)?;
        }
        let (network, labels) = receiver.finish()?;
        let context = Context {
            job: &job.id,
            start,
            cpu: self.cpu,
            workers: self.workers.as_ref(),
            progress: running,
            stop: running.stop.clone(),
            // The server's other work cannot be told from the job's, so only its plans keep the limit.
            full: running.stop.clone(),
            memory: CallerMemory {
                held: labels.num_bytes() as u64 + network.model_bytes(),
                peak: 0,
            },
        };
        finding_to_chunks(&labels, &task.run(&network, &labels, &context)?)
    }
}
