//! What the commands that choose centers share: read the graph, run here or on a server, and write.

use anyhow::Result;

use crate::Runner;
use crate::api::Found;
use crate::cli::args::{GraphArgs, ModelArgs, OutputArgs, Outputs, SubmitArgs};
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
    pub(super) fn run(self, mut runner: Runner, console: &Console) -> Result<()> {
        let outputs = self.open(None)?;
        self.find(&mut runner, console)?
            .map_or(Ok(()), |found| outputs.write(&found, None, console))
    }

    /// All that can fail without the graph does so before it is read. `other` is a further place to write.
    pub(super) fn open(&self, other: Option<&Destination>) -> Result<Outputs> {
        self.task.check()?;
        self.output.open(&Vec::from_iter(self.model.files().chain([&*self.graph.path])), other)
    }

    /// `None` if the job was only submitted.
    pub(super) fn find(&self, runner: &mut Runner, console: &Console) -> Result<Option<Found>> {
        let Self { task, output, submit, .. } = self;
        runner.remote.coordinator = submit.coordinator.as_ref().map(Address::to_string);
        runner.remote.open_workers()?;
        let coordinator = runner.coordinator()?;

        let graph = self.graph.read_with(self.model, runner, output.names.as_deref())?;
        Ok(match coordinator {
            None => Some(runner.run(&graph, task)?),
            Some(mut coordinator) if submit.detach => {
                let id = coordinator.submit(&graph, task)?;
                console.bar.finish_and_clear();
                Destination::STDOUT.write(|out| writeln!(out, "{id}"))?;
                None
            }
            Some(coordinator) => Some(coordinator.run(&graph, task)?),
        })
    }
}
