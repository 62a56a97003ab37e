//! What the commands that cluster share: read the graph, run here or on a server, and write.

use anyhow::Result;

use crate::Runner;
use crate::cli::args::{GraphArgs, ModelArgs, OutputArgs, SubmitArgs};
use crate::cli::console::Console;
use crate::dial::Address;
use crate::output::Destination;
use crate::run::Task;

pub(super) struct Call<'a> {
    pub(super) task: Task,
    pub(super) graph: &'a GraphArgs,
    pub(super) model: &'a ModelArgs,
    pub(super) output: &'a OutputArgs,
    pub(super) submit: &'a SubmitArgs,
}

impl Call<'_> {
    /// All that can fail without the graph does so before it is read.
    pub(super) fn run(self, mut runner: Runner, console: &Console) -> Result<()> {
        let Self { task, output, submit, .. } = &self;
        task.check()?;
        let outputs =
            output.open(&Vec::from_iter(self.model.files().chain([&*self.graph.path])))?;
        runner.remote.coordinator = submit.coordinator.as_ref().map(Address::to_string);
        runner.remote.open_workers()?;
        let coordinator = runner.coordinator()?;

        let graph = self.graph.read_with(self.model, &runner, output.names.as_deref())?;
        let clustering = match coordinator {
            None => runner.run(&graph, task)?,
            Some(mut coordinator) if submit.detach => {
                let id = coordinator.submit(&graph, task)?;
                console.bar.finish_and_clear();
                return Destination::STDOUT.write(|out| writeln!(out, "{id}"));
            }
            Some(coordinator) => coordinator.run(&graph, task)?,
        };
        outputs.write(&clustering, console)
    }
}
