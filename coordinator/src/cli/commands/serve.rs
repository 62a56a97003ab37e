//! `manyworlds serve`

use std::path::PathBuf;

use anyhow::Result;
use bytesize::ByteSize;

use crate::cli::args::{ListenArgs, MachineArgs, WorkerArgs, shutdown_signal};
use crate::dial::{Address, runtime};
use crate::jobs::server::{self, JobMemory, Limits, Runner};
use crate::memory;

#[derive(clap::Args)]
pub struct Args {
    /// The address to listen on. Beyond loopback, it needs a token or --insecure
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7300")]
    listen: Address,
    /// The folder that keeps jobs, graphs and results
    #[arg(long, value_name = "DIR")]
    state_dir: PathBuf,
    /// Jobs that run at once
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..=256))]
    max_running: u16,
    /// Jobs that may wait. Further ones are refused
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    max_queued: u32,
    /// The largest graph, at 96 bytes a node and 32 an edge [default: a quarter of what the process has]
    #[arg(long, value_name = "SIZE", env = "MANYWORLDS_GRAPH_LIMIT")]
    graph_limit: Option<ByteSize>,
    /// The highest --memory-limit that a job may have [default: 3/4 of what the process has]
    #[arg(long, value_name = "SIZE", env = "MANYWORLDS_JOB_MEMORY_LIMIT")]
    job_memory_limit: Option<ByteSize>,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    workers: WorkerArgs,
    #[command(flatten)]
    access: ListenArgs,
}

pub fn run(args: &Args) -> Result<()> {
    args.machine.start_threads()?;
    let limits = Limits {
        max_running: args.max_running.into(),
        max_queued: args.max_queued as usize,
        graph_bytes: args.graph_limit.map_or_else(|| memory::share(2), |limit| limit.0),
        job_memory: JobMemory::new(
            args.job_memory_limit.map(|limit| limit.0),
            memory::share(6),
            args.max_running,
        ),
    };
    let runtime = runtime()?;
    let runner = Runner { cpu: args.machine.cpu, workers: args.workers.remote().workers()? };
    let peer = &args.workers.access.peer;
    // The token's file may be a pipe, so it is read once.
    let token = match &runner.workers {
        Some(workers) => workers.credentials.token.clone(),
        None => peer.read_token()?,
    };
    runtime.block_on(async {
        let shutdown = shutdown_signal()?;
        let listener = args.access.bind(&args.listen, token, peer.peer_timeout).await?;
        server::serve(listener, &args.state_dir, limits, runner, shutdown).await
    })
}
