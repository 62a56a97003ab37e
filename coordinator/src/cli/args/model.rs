//! Flags that say who needs serving, who may serve, and what else can fail.

use std::path::{Path, PathBuf};

use crate::{Model, Survival, Table};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Demand, sites and failures")]
pub struct ModelArgs {
    /// A table of nodes and amounts. Averages are weighted by them, and minima are of the nodes that have any
    #[arg(long, value_name = "FILE")]
    demand: Option<PathBuf>,
    /// The column of the amounts, or without --demand an attribute of the nodes in the graph's file
    #[arg(long, value_name = "NAME")]
    demand_column: Option<String>,
    /// A list of the only nodes that can become centers
    #[arg(long, value_name = "FILE")]
    sites: Option<PathBuf>,
    /// A list of nodes that are centers already. -k counts the new ones, and may be 0
    #[arg(long, value_name = "FILE")]
    existing: Option<PathBuf>,
    /// The chance that a node is up: one for all, or a table, where an unlisted node is always up
    #[arg(long, value_name = "P|FILE", allow_negative_numbers = true)]
    node_survival: Option<PathBuf>,
    /// A table of risk, probability, source, target. A risk removes all its edges at once; without a target, a node
    #[arg(long, value_name = "FILE")]
    risks: Option<PathBuf>,
}

impl ModelArgs {
    pub fn model(&self, skip_invalid: bool) -> Model {
        let table = |path: &Option<PathBuf>| path.as_ref().map(Table::in_file);
        let survival = |given: &PathBuf| {
            let chance = given.to_str().and_then(|text| text.parse().ok());
            chance.map_or_else(|| Survival::Each(Table::in_file(given)), Survival::All)
        };
        Model {
            demand: table(&self.demand),
            demand_column: self.demand_column.clone(),
            sites: table(&self.sites),
            existing: table(&self.existing),
            node_survival: self.node_survival.as_ref().map(survival),
            risks: table(&self.risks),
            skip_invalid,
        }
    }

    /// Those that no output may replace.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let Self { demand, sites, existing, node_survival, risks, .. } = self;
        [demand, sites, existing, node_survival, risks].into_iter().filter_map(Option::as_deref)
    }
}
