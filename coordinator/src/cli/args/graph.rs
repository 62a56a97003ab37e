//! Flags that say which graph to read, and how.

use std::path::PathBuf;

use anyhow::Result;
use manyworlds_common::graph::{BuildOptions, LabelledGraph};
use manyworlds_common::read::read_graph;

use crate::progress::Progress;

#[derive(clap::Args)]
pub struct GraphArgs {
    /// An edge list of `node node probability` lines
    #[arg(value_name = "GRAPH")]
    pub path: PathBuf,
    /// Keep only the component with the most nodes
    #[arg(long)]
    largest_component: bool,
}

impl GraphArgs {
    pub fn read(&self, progress: &dyn Progress) -> Result<LabelledGraph> {
        progress.begin(&format!("reading {}", self.path.display()), 0);
        let options =
            BuildOptions { largest_component: self.largest_component, ..BuildOptions::default() };
        let (labelled, _) = read_graph(&self.path, &options)?;
        tracing::info!(
            "read {} nodes and {} edges",
            labelled.graph.num_nodes(),
            labelled.graph.edges().len()
        );
        Ok(labelled)
    }
}
