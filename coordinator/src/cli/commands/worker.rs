//! `manyworlds worker`

use std::path::PathBuf;

use anyhow::Result;
use bytesize::ByteSize;
use manyworlds_worker::{CacheDir, Resources};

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
    /// Also keep graphs in this folder, so that a restart needs no upload. Workers may share it
    #[arg(long, value_name = "DIR", env = "MANYWORLDS_CACHE_DIR")]
    cache_dir: Option<PathBuf>,
    /// Disk space for those, at 5 to 14 bytes an edge. The least recently used goes first
    #[arg(long, value_name = "SIZE", env = "MANYWORLDS_CACHE_DIR_LIMIT", default_value = "10GiB")]
    cache_dir_limit: ByteSize,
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
    let cache_dir =
        args.cache_dir.clone().map(|path| CacheDir { path, max_bytes: args.cache_dir_limit.0 });
    let token = args.peer.read_token()?;
    runtime()?.block_on(async {
        let shutdown = shutdown_signal()?;
        let listener = args.access.bind(&args.listen, token, args.peer.peer_timeout).await?;
        Ok(manyworlds_worker::serve(listener, resources, cache_dir, shutdown).await?)
    })
}
