//! Flags that say where a result goes.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::one_of;
use crate::Format;
use crate::api::Found;
use crate::cli::console::Console;
use crate::failure::usage;
use crate::output::{self, ClosedPipe, Destination, Layout};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Where to write the result; .gz, .bz2, .xz and .zst compress it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Its format. Only for clusters: mcl has one on each line, and graphml is for Cytoscape and Gephi
    /// [default: the one that the file's extension names, or else tsv]
    #[arg(long, value_parser = one_of(&Format::NAMED))]
    pub format: Option<Format>,
    /// Where to write the summary and its certificate, as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Where to write a report, as one HTML file that needs no network
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write nodes under their names in this table of labels and names, such as STRING's protein.info
    #[arg(long, value_name = "FILE")]
    pub names: Option<PathBuf>,
}

/// Places that are known to be writable.
pub struct Outputs {
    result: Destination,
    format: Format,
    summary: Option<Destination>,
    report: Option<Destination>,
}

impl OutputArgs {
    /// `other` is a further place that the command writes. See [`check_distinct`].
    pub fn open(&self, inputs: &[&Path], other: Option<&Destination>) -> Result<Outputs> {
        let format = match (self.format, &self.output) {
            (None, Some(path)) => Format::of(path)?,
            (format, _) => format.unwrap_or(Format::Tsv),
        };
        let outputs = Outputs {
            result: Destination::table(self.output.as_deref(), format == Format::Parquet)?,
            format,
            summary: self.summary.as_deref().map(Destination::file).transpose()?,
            report: self.report.as_deref().map(Destination::file).transpose()?,
        };
        let all: Vec<&Destination> = [&outputs.result]
            .into_iter()
            .chain(&outputs.summary)
            .chain(&outputs.report)
            .chain(other)
            .collect();
        check_distinct(&all, &[inputs, self.names.as_deref().as_slice()].concat())?;
        Ok(outputs)
    }
}

impl Outputs {
    /// For a result that is a table of figures.
    pub fn layout(&self) -> Result<Layout> {
        Ok(Format::layout(None, Some(self.format))?)
    }

    /// `other` is how writing a further file has gone.
    pub fn write(&self, found: &Found, other: Option<Result<()>>, console: &Console) -> Result<()> {
        console.bar.finish_and_clear();
        match found {
            Found::Clustering(found) => {
                let written =
                    self.write_all(&found.answer().summary(), &|| found.report_html(), &|out| {
                        found.format(out, self.format)
                    });
                finish(written.into_iter().chain([other]), found, found.warnings())
            }
            Found::Cover(found) => {
                let layout = self.layout()?;
                let written = self.write_all(found.summary(), &|| found.report_html(), &|out| {
                    found.format(out, layout)
                });
                finish(written.into_iter().chain([other]), found, found.warnings())
            }
        }
    }

    /// One failed write, or a closed pipe, must not cost the other results.
    fn write_all(
        &self,
        summary: &impl serde::Serialize,
        report: &dyn Fn() -> String,
        result: &dyn Fn(&mut dyn Write) -> io::Result<()>,
    ) -> [Option<Result<()>>; 3] {
        [
            self.summary.as_ref().map(|to| to.write(|out| output::write_json(out, summary))),
            self.report.as_ref().map(|to| to.write(|out| out.write_all(report().as_bytes()))),
            Some(self.result.write(result)),
        ]
    }
}

/// Refuses to write two results to one place, or any over one of the `inputs`.
pub fn check_distinct(all: &[&Destination], inputs: &[&Path]) -> Result<()> {
    for (place, destination) in all.iter().enumerate() {
        ensure!(
            !inputs.iter().any(|input| destination.replaces(input))
                && !all[..place].iter().any(|other| destination.collides_with(other)),
            usage(format!(
                "cannot write {destination}: this call already uses it for something else"
            ))
        );
    }
    Ok(output::remove_drafts_on_signal()?)
}

/// Reports what could not be `written`, or else the result in `words`; and then its `warnings`.
pub fn finish(
    written: impl IntoIterator<Item = Option<Result<()>>>,
    words: &dyn Display,
    warnings: &[String],
) -> Result<()> {
    let failures = written.into_iter().flatten().filter_map(Result::err);
    let (closed, mut failed): (Vec<_>, Vec<_>) =
        failures.partition(anyhow::Error::is::<ClosedPipe>);
    let last = failed.pop().or(closed.into_iter().next());
    failed.iter().for_each(|failure| tracing::error!("{failure:#}"));
    if last.is_none() {
        words.to_string().lines().for_each(|sentence| tracing::info!("{sentence}"));
    }
    warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    last.map_or(Ok(()), Err)
}
