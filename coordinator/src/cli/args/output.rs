//! Flags that say where a result goes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use manyworlds_common::graph::{Graph, Labels};
use manyworlds_common::read::{Aliases, read_aliases};

use crate::failure::usage;
use crate::output::{self, ClosedPipe, Clustering, Destination, Format};
use crate::progress::Console;
use crate::run::Answer;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Where to write the clustering; .gz, .bz2, .xz and .zst compress it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The clustering's format [default: the one that the file's extension names, or else tsv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Where to write the summary and its certificate, as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Where to write a report, as one HTML file that needs no network
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write nodes under their names in this table of labels and names, such as STRING's protein.info
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
}

/// Places that are known to be writable.
pub struct Outputs {
    clustering: Destination,
    format: Format,
    summary: Option<Destination>,
    report: Option<Destination>,
    names: Option<PathBuf>,
}

impl OutputArgs {
    /// Refuses to write two results to one place, or any over one of the `inputs`.
    pub fn open(&self, inputs: &[&Path]) -> Result<Outputs> {
        let outputs = Outputs {
            clustering: Destination::file_or_stdout(self.output.as_deref())?,
            format: match (self.format, &self.output) {
                (None, Some(path)) => Format::of(path)?,
                (format, _) => format.unwrap_or(Format::Tsv),
            },
            summary: self.summary.as_deref().map(Destination::file).transpose()?,
            report: self.report.as_deref().map(Destination::file).transpose()?,
            names: self.names.clone(),
        };
        let all: Vec<&Destination> = [&outputs.clustering]
            .into_iter()
            .chain(&outputs.summary)
            .chain(&outputs.report)
            .collect();
        for (place, destination) in all.iter().enumerate() {
            ensure!(
                !inputs
                    .iter()
                    .copied()
                    .chain(self.names.as_deref())
                    .any(|input| destination.replaces(input))
                    && !all[..place].iter().any(|other| destination.collides_with(other)),
                usage(format!(
                    "cannot write {destination}: this call already uses it for something else"
                ))
            );
        }
        output::remove_drafts_on_signal()?;
        Ok(outputs)
    }
}

/// The name of each node, from the file of `--names`.
pub fn read_names(path: &Path, labels: &Labels) -> Result<Labels> {
    let Aliases { names, warnings } = read_aliases(path, labels)?;
    warnings.iter().for_each(|warning| tracing::warn!("{}: {warning}", path.display()));
    Ok(names)
}

impl Outputs {
    /// What to call the nodes that have these `labels`.
    pub fn names<'a>(&self, labels: &'a Labels) -> Result<Cow<'a, Labels>> {
        Ok(match &self.names {
            Some(path) => Cow::Owned(read_names(path, labels)?),
            None => Cow::Borrowed(labels),
        })
    }

    /// `name` is what the report calls the graph.
    pub fn write(
        &self,
        name: &str,
        graph: &Graph,
        labels: &Labels,
        answer: &Answer,
        console: &Console,
    ) -> Result<()> {
        console.bar.finish_and_clear();
        let clustering = &Clustering::new(labels, answer);
        // One failed write, or a closed pipe, must not cost the other results.
        let written = [
            self.summary
                .as_ref()
                .map(|to| to.write(|out| output::write_json(out, &answer.summary()))),
            self.report
                .as_ref()
                .map(|to| to.write(|out| output::write_report(out, clustering, graph, name))),
            Some(self.clustering.write(|out| self.format.write(out, clustering, graph))),
        ];
        let (closed, mut failed): (Vec<_>, Vec<_>) = written
            .into_iter()
            .flatten()
            .filter_map(Result::err)
            .partition(anyhow::Error::is::<ClosedPipe>);
        let last = failed.pop().or(closed.into_iter().next());
        failed.iter().for_each(|failure| tracing::error!("{failure:#}"));
        last.map_or(Ok(()), Err)?;
        output::log_summary(answer);
        Ok(())
    }
}
