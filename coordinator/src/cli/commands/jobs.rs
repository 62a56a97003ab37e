//! `manyworlds jobs`

use std::io::{self, Write};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::Result;
use manyworlds_proto::{Job, Problem};
use serde::Serialize;

use crate::api::Coordinator;
use crate::cli::args::{CredentialArgs, OutputArgs, named};
use crate::cli::console::Console;
use crate::dial::Address;
use crate::jobs::{Client, state_name};
use crate::output::{Destination, write_json};
use crate::progress::{Progress, Silent};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    /// The `manyworlds serve` to ask
    #[arg(long, global = true, value_name = "HOST:PORT", default_value = "127.0.0.1:7300")]
    coordinator: Address,
    #[command(flatten)]
    access: CredentialArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List all jobs
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show one job
    #[command(visible_alias = "show")]
    Status {
        id: String,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Wait for a job to end, and fetch its result
    Result {
        id: String,
        #[command(flatten)]
        output: OutputArgs,
    },
    /// Stop a job that is queued or running
    Cancel { id: String },
    /// Remove a job that has ended, with its result
    Delete { id: String },
}

pub fn run(args: &Args, console: &Arc<Console>) -> Result<()> {
    let show = |jobs: Vec<Job>, json: bool, is_list: bool| {
        let lines: Vec<Line> = jobs.into_iter().map(Line::from).collect();
        Destination::STDOUT.write(|out| match (json, is_list) {
            (true, true) => write_json(out, &lines),
            (true, false) => write_json(out, &lines.first()),
            (false, _) => write_table(out, &lines),
        })
    };
    match &args.action {
        Action::List { json } => show(ask(args, async |client| client.list().await)?, *json, true),
        Action::Status { id, json } => {
            show(vec![ask(args, async |client| client.get(id).await)?], *json, false)
        }
        Action::Cancel { id } => {
            show(vec![ask(args, async |client| client.cancel(id).await)?], false, false)
        }
        Action::Delete { id } => ask(args, async |client| client.delete(id).await),
        Action::Result { id, output } => {
            // Before the connection, whose descriptor `/dev/fd/N` could otherwise name.
            let outputs = output.open(&[], None)?;
            let mut coordinator = connect(args, console.as_ref())?;
            let graph = named(coordinator.graph(id)?, output.names.as_deref())?;
            outputs.write(&coordinator.follow(&graph, id)?, None, console)
        }
    }
}

fn connect<'a>(args: &Args, progress: &'a dyn Progress) -> Result<Coordinator<'a>> {
    Coordinator::connect(
        &args.coordinator,
        &args.access.remote(),
        &crate::Cancel::default(),
        progress,
    )
}

fn ask<T>(args: &Args, request: impl AsyncFnOnce(&mut Client) -> Result<T>) -> Result<T> {
    let Coordinator { runtime, mut client, .. } = connect(args, &Silent)?;
    runtime.block_on(request(&mut client))
}

#[derive(Serialize)]
struct Line {
    id: String,
    state: String,
    submitted: String,
    problem: &'static str,
    algorithm: String,
    k: u64,
    nodes: u64,
    edges: u64,
    name: String,
    progress: Option<String>,
    error: Option<String>,
}

impl From<Job> for Line {
    fn from(job: Job) -> Self {
        let submitted = UNIX_EPOCH
            + Duration::from_secs(job.submitted_unix_seconds.clamp(0, u32::MAX.into()) as u64);
        let (state, spec) = (state_name(job.state()), job.spec.unwrap_or_default());
        Self {
            id: job.id,
            state,
            submitted: humantime::format_rfc3339_seconds(submitted).to_string(),
            problem: match spec.problem() {
                Problem::Kcenter => "kcenter",
                Problem::Kcover => "kcover",
                Problem::Communities => "communities",
                _ => "kmedian",
            },
            algorithm: spec.algorithm,
            k: spec.k,
            nodes: spec.num_nodes,
            edges: spec.num_edges,
            name: spec.name,
            progress: job.progress.map(|progress| {
                match progress.steps_done.saturating_mul(100).checked_div(progress.steps) {
                    Some(percent) => format!("{} ({percent}%)", progress.phase),
                    None => progress.phase,
                }
            }),
            error: Some(job.error).filter(|error| !error.is_empty()),
        }
    }
}

fn write_table(out: &mut dyn Write, lines: &[Line]) -> io::Result<()> {
    writeln!(
        out,
        "{:<6} {:<9}  {:<20}  {:<11} {:>7} {:>10}  name",
        "id", "state", "submitted", "problem", "k", "nodes"
    )?;
    for Line { id, state, submitted, problem, k, nodes, name, progress, error, .. } in lines {
        // Another user chose the name, so it must not reach the terminal raw.
        writeln!(
            out,
            "{id:<6} {state:<9}  {submitted:<20}  {problem:<11} {k:>7} {nodes:>10}  {}",
            name.escape_debug()
        )?;
        for detail in progress.iter().chain(error).flat_map(|text| text.lines()) {
            writeln!(out, "       {detail}")?;
        }
    }
    Ok(())
}
