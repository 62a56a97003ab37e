//! `manyworlds worker`

use anyhow::Result;
use bytesize::ByteSize;
use manyworlds_worker::Resources;

use crate::cli::args::{ListenArgs, MachineArgs, TokenArgs, runtime, shutdown_signal};
use crate::dial::Address;

#[derive(clap::Args)]
pub struct Args {
    /// The address to listen on. Beyond loopback, it needs a token or --insecure
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7301")]
    listen: Address,
    /// Memory for cached graphs, at 16 bytes an edge
    #[arg(long, value_name = "SIZE", default_value = "2GiB")]
    cache_limit: ByteSize,
    /// Memory for the batches in progress. Batches wait rather than exceed it
    #[arg(long, value_name = "SIZE", default_value = "6GiB")]
    memory_limit: ByteSize,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    token: TokenArgs,
    #[command(flatten)]
    access: ListenArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let resources = Resources {
        threads: args.machine.threads(),
        cpu: args.machine.cpu,
        cache_bytes: args.cache_limit.0,
        sampling_bytes: args.memory_limit.0,
    };
    runtime()?.block_on(async {
        let shutdown = shutdown_signal()?;
        let listener = args.access.bind(&args.listen, &args.token).await?;
        Ok(manyworlds_worker::serve(listener, resources, shutdown).await?)
    })
}
