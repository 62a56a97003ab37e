//! The manyworlds worker: a gRPC service that samples possible worlds, and counts in them.
//!
//! It keeps nothing but caches, of graphs and of shards, and runs none of the searches.

mod asking;
mod budget;
mod cache;
mod compute;
mod disk;
mod service;
mod stock;
mod upload;
mod watch;

pub use disk::CacheDir;
use manyworlds_common::cpu::Cpu;
use manyworlds_proto::sampler_server::SamplerServer;
use manyworlds_proto::transport;

/// What a worker may use.
#[derive(Clone, Copy, Debug)]
pub struct Resources {
    /// Threads to sample on. Rayon's global pool should have as many.
    pub threads: usize,
    /// The instruction set to sample with.
    pub cpu: Cpu,
    /// Memory for cached graphs, and for those that are arriving.
    pub cache_bytes: u64,
    /// Memory for shards, and for the units that are being sampled or sent.
    pub sampling_bytes: u64,
}

/// Samples for coordinators until `shutdown` resolves.
pub async fn serve(
    listener: transport::Listener,
    resources: Resources,
    cache_dir: Option<CacheDir>,
    shutdown: impl Future<Output = ()> + Send,
) -> Result<(), transport::ServeError> {
    let service = service::SamplerService::new(resources, cache_dir);
    let janitor = tokio::spawn(service.release_idle_memory());
    let _watch = service.watch_memory();
    let served = listener.serve(SamplerServer::new(service), shutdown).await;
    janitor.abort();
    served
}
