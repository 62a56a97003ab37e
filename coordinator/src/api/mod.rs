//! The public face of the crate. It keeps working in every later release, so it shows none of the
//! engine's types: not even its numbering of the nodes.

mod choices;
mod clustering;
mod error;
mod graph;
mod groups;
mod read_options;
#[cfg(feature = "remote")]
mod remote;
mod run_options;
mod runner;

#[cfg(feature = "cli")]
pub(crate) use choices::find_named;
pub use choices::{Duplicates, Scale};
pub use clustering::{Certificate, Cluster, Clustering, Member};
pub use error::{Error, ErrorKind, Result};
pub use graph::{Edges, Graph};
pub use groups::Groups;
pub use read_options::ReadOptions;
#[cfg(feature = "cli")]
pub(crate) use remote::Coordinator;
#[cfg(feature = "remote")]
pub use remote::Remote;
pub use run_options::{ClusterOptions, CommunityOptions, ScoreOptions};
pub(crate) use runner::WholeProcess;
pub use runner::{Cancel, Runner};
