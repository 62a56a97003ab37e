//! `manyworlds worker`

use anyhow::Result;
use bytesize::ByteSize;
use manyworlds_worker::Resources;

use crate::cli::args::{ListenArgs, MachineArgs, PeerArgs, shutdown_signal};
use crate::dial::{Address, runtime};
use crate::memory;

#[derive(clap::Args)]
pub struct Args {
    /// The address to listen on. Beyond loopback, it needs a token or --insecure
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:7301")]
    listen: Address,
    /// Memory for graphs, at 16 bytes an edge and 8 a node [default: 3/8 of what the process has]
    #[arg(long, value_name = "SIZE", env = "MANYWORLDS_CACHE_LIMIT")]
    cache_limit: Option<ByteSize>,
    /// Memory for the work in progress, which waits rather than exceed it [default: half of what the process has]
    #[arg(long, value_name = "SIZE", env = "MANYWORLDS_WORKER_MEMORY_LIMIT")]
    memory_limit: Option<ByteSize>,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    peer: PeerArgs,
    #[command(flatten)]
    access: ListenArgs,
}

pub fn run(args: &Args) -> Result<()> {
    args.machine.start_threads()?;
    let resources = Resources {
        threads: args.machine.threads(),
        cpu: args.machine.cpu,
        cache_bytes: args.cache_limit.map_or_else(|| memory::share(3), |limit| limit.0),
        sampling_bytes: args.memory_limit.map_or_else(|| memory::share(4), |limit| limit.0),
    };
    let token = args.peer.read_token()?;
    runtime()?.block_on(async {
        let shutdown = shutdown_signal()?;
        let listener = args.access.bind(&args.listen, token, args.peer.peer_timeout).await?;
        Ok(manyworlds_worker::serve(listener, resources, shutdown).await?)
    })
}
