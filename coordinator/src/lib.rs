//! Clusters uncertain graphs, whose edges exist only with some probability, and proves how good
//! the answer is.
//!
//! Read or build a [`Graph`], give it to a [`Runner`], and use or write the [`Clustering`]:
//!
//! ```
//! use manyworlds::{ClusterOptions, Graph, ReadOptions, Runner};
//!
//! let edges = [("a", "b", 0.9), ("b", "c", 0.8), ("c", "x", 0.1), ("x", "y", 0.7)];
//! let graph = Graph::from_edges(edges, &ReadOptions::default())?;
//! let clustering = Runner::default().kmedian(&graph, 2, &ClusterOptions::default())?;
//!
//! let largest = &clustering.clusters()[0];
//! assert_eq!((graph.label(largest.center()), largest.members.len()), ("b", 3));
//! assert!(clustering.certificate().ratio > 0.95);
//! # Ok::<(), manyworlds::Error>(())
//! ```
//!
//! A [`Model`] adds demand, sites and failures to a graph. [`Runner::kcover`] places centers of which any may
//! serve, and [`Runner::reach`] rates any such sources.
//!
//! Options are structs that later releases may add fields to. Start from their `default()`, and set
//! what you need. Their fields mean what the command's flags of the same names mean, and messages
//! name them by those flags. Events of a run go to [`tracing`](https://docs.rs/tracing).
//!
//! | Feature | Adds |
//! |---|---|
//! | `remote` | `Runner::remote`: sampling on workers, and runs on a coordinator |
//! | `cli` | The `manyworlds` command, and `remote` |
//! | `servers` | Its `worker` and `serve` commands, and with them SQLite |
//!
//! All three are on by default.

// Lints see the whole crate. With less of it, some of what is shared goes unused.
#![cfg_attr(not(feature = "servers"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "remote")]
mod dial;
mod failure;
mod figure;
#[cfg(feature = "remote")]
mod jobs;
mod memory;
mod output;
mod progress;
mod run;
mod source;

#[cfg(feature = "remote")]
pub use api::Remote;
pub use api::{
    Cancel, Certificate, Chance, Cluster, ClusterOptions, Clustering, CommunityOptions, Cover,
    CoverGoal, CoverOptions, Duplicates, Edges, Error, ErrorKind, Graph, Groups, Link, Member,
    Model, RankedCenter, Reach, ReachOptions, ReadOptions, Result, Runner, Scale, ScoreOptions,
    Survival, Table,
};
#[cfg(feature = "cli")]
pub use cli::run_command;
#[cfg(feature = "unstable-python")]
#[doc(hidden)]
pub use manyworlds_common::heap::Ledger;
pub use output::Format;
pub use progress::Progress;
pub use run::Budget;
pub use run::score::Score;
pub use run::settings::{Algorithm, Budgets};
