//! End-to-end tests. They run the real `manyworlds` binary, and send traffic only to loopback.

mod access;
mod bad_input;
mod budgets;
mod cache_dir;
mod certify;
mod clustering;
mod communities;
mod cover;
#[cfg(unix)]
mod faults;
mod files;
mod formats;
mod harness;
#[cfg(unix)]
mod jobs;
mod large_graphs;
#[cfg(target_os = "linux")]
mod limits;
mod model_files;
#[cfg(unix)]
mod network;
mod one_answer;
mod optima;
mod paths;
mod planning;
mod prepared;
mod scoring;
mod shards;
#[cfg(target_os = "linux")]
mod sweep;
mod thresholds;
mod typed;
mod unfit_workers;
