//! Sets up standard error: log lines, and the progress bar that they must not run into.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};

use clap::ValueEnum;
use indicatif::ProgressBar;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::console::Console;

const FORMAT_VARIABLE: &str = "MANYWORLDS_LOG_FORMAT";

#[derive(clap::Args)]
#[command(next_help_heading = "Logging")]
pub struct LogArgs {
    /// Print only warnings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Also log each batch
    #[arg(short, long, global = true)]
    verbose: bool,
    /// The form of log lines
    #[arg(long, global = true, value_enum, default_value_t = LogFormat::Text, env = FORMAT_VARIABLE)]
    pub log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

impl LogFormat {
    pub fn report_fatal(self, message: &str) {
        match self {
            Self::Json => tracing::error!("{message}"),
            // Unlike `eprintln!`, this does not panic if standard error is closed.
            Self::Text => drop(writeln!(io::stderr(), "error: {message}")),
        }
    }
}

/// The flags could not be parsed, so the log's format is looked for among them by hand.
pub fn report_wrong_call(mistake: &clap::Error, arguments: &[OsString]) -> u8 {
    let words: Vec<_> = arguments.iter().map(|word| word.to_string_lossy()).collect();
    let mut words = words.iter().flat_map(|word| word.splitn(2, '='));
    let given = words.find(|&word| word == "--log-format").and_then(|_| words.next());
    let name = given.map(str::to_owned).or_else(|| std::env::var(FORMAT_VARIABLE).ok());
    if !mistake.use_stderr() || name.as_deref() != Some("json") {
        // A closed pipe is no reason to say more.
        drop(mistake.print());
        return if mistake.use_stderr() { 2 } else { 0 };
    }
    LogArgs { quiet: true, verbose: false, log_format: LogFormat::Json }.start(false);
    LogFormat::Json.report_fatal(mistake.to_string().trim_start_matches("error: ").trim_end());
    2
}

impl LogArgs {
    /// A server's lines carry the time of day, and a command's the time since its start.
    pub fn start(&self, is_server: bool) -> Console {
        let is_watched = io::stderr().is_terminal() && self.log_format == LogFormat::Text;
        let bar =
            if is_watched && !self.quiet { ProgressBar::new(0) } else { ProgressBar::hidden() };
        let level = match (self.quiet, self.verbose) {
            (true, _) => Level::WARN,
            (_, true) => Level::DEBUG,
            _ => Level::INFO,
        };
        let above = AboveBar(bar.clone());
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(move || above.clone())
            .with_target(false)
            .with_ansi(is_watched)
            .log_internal_errors(false);
        let lines = match self.log_format {
            LogFormat::Json => lines.json().boxed(),
            LogFormat::Text if is_server => lines.boxed(),
            LogFormat::Text if is_watched => lines.without_time().boxed(),
            LogFormat::Text => lines.with_timer(Elapsed(std::time::Instant::now())).boxed(),
        };
        // Libraries stay silent: their lines can hold request headers.
        let ours = Targets::new().with_target("manyworlds", level);
        // A program that embeds the command may have a log of its own.
        drop(tracing_subscriber::registry().with(lines).with(ours).try_init());
        Console { bar }
    }
}

struct Elapsed(std::time::Instant);

impl tracing_subscriber::fmt::time::FormatTime for Elapsed {
    fn format_time(&self, out: &mut tracing_subscriber::fmt::format::Writer) -> std::fmt::Result {
        write!(out, "{:7.2}s", self.0.elapsed().as_secs_f64())
    }
}

#[derive(Clone)]
struct AboveBar(ProgressBar);

impl Write for AboveBar {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.0.suspend(|| io::stderr().write_all(line)).map(|()| line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
