//! What the commands that cluster share: read the graph, run here or on a server, and write.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use manyworlds_common::sampling::Stop;

use crate::cli::args::{
    CredentialArgs, GraphArgs, MachineArgs, OutputArgs, SubmitArgs, WorkerArgs, runtime,
};
use crate::jobs::Client;
use crate::output::Destination;
use crate::progress::{Console, Progress};
use crate::run::{CallerMemory, Context, Task};

pub(super) struct Call<'a> {
    pub(super) task: Task,
    pub(super) graph: &'a GraphArgs,
    pub(super) output: &'a OutputArgs,
    pub(super) machine: &'a MachineArgs,
    pub(super) submit: &'a SubmitArgs,
    pub(super) access: &'a CredentialArgs,
    pub(super) workers: Option<&'a WorkerArgs>,
}

impl Call<'_> {
    pub(super) fn run(self, console: &Console) -> Result<()> {
        let start = Instant::now();
        self.task.check()?;
        let outputs = self.output.open(&[&self.graph.path])?;
        self.machine.start_threads()?;
        let workers = self.workers.map_or(Ok(None), |args| args.workers(runtime))?;
        let client = match &self.submit.coordinator {
            Some(address) => {
                let (runtime, credentials) = (runtime()?, self.access.credentials()?);
                Some((runtime, runtime.block_on(Client::connect(address, credentials))?))
            }
            None => None,
        };

        let (labelled, name) = (self.graph.read(console)?.0, self.graph.name());
        let names = outputs.names(&labelled.labels)?;
        let Some((runtime, mut client)) = client else {
            let context = Context {
                job: "direct",
                start,
                cpu: self.machine.cpu,
                workers: workers.as_ref(),
                progress: console,
                stop: Stop::default(),
                memory: CallerMemory::after_reading(&labelled.labels),
            };
            let graph = Arc::new(labelled.graph);
            let answer = self.task.run(&graph, &context)?;
            return outputs.write(&name, &graph, &names, &answer, console);
        };

        console.begin("uploading the graph", 0);
        let id = runtime.block_on(client.submit(&self.task, &labelled, &name))?.id;
        if self.submit.detach {
            console.bar.finish_and_clear();
            return Destination::STDOUT.write(|out| writeln!(out, "{id}"));
        }
        tracing::info!("submitted as job {id}, which goes on if this program ends");
        let answer = runtime.block_on(client.follow(&id, &labelled.labels, console))?;
        outputs.write(&name, &labelled.graph, &names, &answer, console)
    }
}
