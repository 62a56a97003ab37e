//! The public face of the crate. It keeps working in every later release, so it shows none of the
//! engine's types: not even its numbering of the nodes.

mod cancel;
mod choices;
mod clustering;
#[cfg(feature = "remote")]
mod coordinator;
mod cover;
mod error;
mod found;
mod graph;
mod groups;
mod loading;
mod model;
#[cfg(feature = "unstable-python")]
mod pickles;
mod reach;
mod read_options;
#[cfg(feature = "remote")]
mod remote;
mod run_options;
mod runner;
mod saving;
mod threads;

pub use cancel::Cancel;
#[cfg(feature = "cli")]
pub(crate) use choices::find_named;
pub use choices::{Duplicates, Scale};
pub use clustering::{Certificate, Cluster, Clustering, Member};
#[cfg(feature = "cli")]
pub(crate) use coordinator::Coordinator;
pub use cover::{Cover, RankedCenter};
pub use error::{Error, ErrorKind, Result};
pub(crate) use found::Found;
pub use graph::{Edges, Graph};
pub use groups::Groups;
pub use model::{Model, Survival, Table};
pub use reach::{Chance, Link, Reach, ReachOptions};
pub use read_options::ReadOptions;
#[cfg(feature = "remote")]
pub use remote::Remote;
pub use run_options::{ClusterOptions, CommunityOptions, CoverGoal, CoverOptions, ScoreOptions};
pub use runner::Runner;
pub(crate) use runner::WholeProcess;
