//! What a planner knows of a network, beyond its edges.

use std::path::PathBuf;

use anyhow::ensure;
use manyworlds_common::graph;
use manyworlds_formats::read::{ClusteringOptions, ModelReader, Source};

use super::graph::Parts;
use super::{Error, Graph, Result};
use crate::failure::usage;
use crate::run::Network;

/// Demand, sites and failures, in any combination. [`Graph::with_model`] gives it to a graph.
///
/// ```
/// use manyworlds::{ClusterOptions, Graph, Model, ReadOptions, Runner, Survival, Table};
///
/// let line = [("plant", "hub", 0.9), ("hub", "town", 0.9), ("town", "farm", 0.5)];
/// let mut model = Model::default();
/// model.demand = Some(Table::of_values([("town", 900.0), ("farm", 100.0)]));
/// model.sites = Some(Table::of_nodes(["plant", "hub"]));
/// model.node_survival = Some(Survival::All(0.99));
/// let graph = Graph::from_edges(line, &ReadOptions::default())?.with_model(&model)?;
///
/// let plan = Runner::default().kmedian(&graph, 1, &ClusterOptions::default())?;
/// assert_eq!(graph.label(plan.clusters()[0].center()), "hub");
/// # Ok::<(), manyworlds::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Model {
    /// Nodes and amounts. Averages are weighted by them, and minima run over the nodes with a positive one.
    pub demand: Option<Table>,
    /// The column of the amounts, or without `demand` an attribute of the nodes in the graph's file.
    pub demand_column: Option<String>,
    /// The only nodes that can become centers.
    pub sites: Option<Table>,
    /// Nodes that are centers already. `k` counts the new ones, and may then be 0.
    pub existing: Option<Table>,
    /// The chance that a node is up.
    pub node_survival: Option<Survival>,
    /// Events that each remove several edges or nodes at once.
    pub risks: Option<Table>,
    /// Drop rows that name no node or edge of the graph, or that lack their amount.
    pub skip_invalid: bool,
}

/// The chance that a node is up. One that is down has no edges, is not reached, and serves nobody.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Survival {
    /// The same for all.
    All(f64),
    /// Nodes and chances. Any other node is always up.
    Each(Table),
}

/// Rows that name nodes by their labels.
#[derive(Clone, Debug)]
pub struct Table(pub(super) Source);

impl Table {
    /// Those of a file, which is read when they are used. For a list of nodes, a result gives its centers.
    pub fn in_file(path: impl Into<PathBuf>) -> Self {
        Self(Source::File(path.into()))
    }

    /// For the Python package of the same release.
    #[cfg(feature = "unstable-python")]
    #[doc(hidden)]
    pub fn in_columns(table: manyworlds_formats::read::ArrowTable) -> Self {
        Self(Source::Columns(table))
    }

    /// A list of nodes.
    pub fn of_nodes(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self(Source::Rows(labels.into_iter().map(|label| vec![label.into()]).collect()))
    }

    /// Nodes, each with an amount or a chance.
    pub fn of_values(rows: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        Self(Source::Rows(
            rows.into_iter()
                .map(|(label, value)| vec![label.into(), format!("{value:?}")])
                .collect(),
        ))
    }

    /// Each row has the name of a risk, its probability, and the ends of an edge that it removes.
    /// Without a second end, it takes the first node down.
    pub fn of_risks<S: Into<String>>(
        rows: impl IntoIterator<Item = (S, f64, S, Option<S>)>,
    ) -> Self {
        let row = |(risk, probability, source, target): (S, f64, S, Option<S>)| {
            vec![
                risk.into(),
                format!("{probability:?}"),
                source.into(),
                target.map(Into::into).unwrap_or_default(),
            ]
        };
        Self(Source::Rows(rows.into_iter().map(row).collect()))
    }
}

impl Graph {
    /// The same graph with this model, in place of any that it had. Every run on it heeds the model,
    /// but [`Graph::write_prepared`] does not store it. The edges are shared, and not copied.
    pub fn with_model(&self, model: &Model) -> Result<Self> {
        let (network, warnings) =
            self.0.threads.run(|| model.read(&self.0)).map_err(Error::local)?;
        Ok(self.with_network(network, warnings))
    }
}

impl Parts {
    /// For tables that name the nodes of this graph.
    pub(super) fn model_reader(&self, skip_invalid: bool) -> ModelReader<'_> {
        let (ids, encoding) = (&self.report.ids[..], self.source.encoding.as_deref());
        ModelReader::new(
            &self.graph,
            &self.labels,
            &ClusteringOptions { skip_invalid, ids, encoding },
        )
    }
}

impl Model {
    /// Whether it would leave a graph plain.
    pub(crate) fn is_empty(&self) -> bool {
        [&self.demand, &self.sites, &self.existing, &self.risks].iter().all(|table| table.is_none())
            && self.demand_column.is_none()
            && self.node_survival.is_none()
    }

    /// The checks that need no graph.
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        if let Some(Survival::All(chance)) = self.node_survival {
            ensure!(
                (0.0..=1.0).contains(&chance),
                usage(format!("--node-survival must be from 0 to 1, not {chance:?}"))
            );
        }
        Ok(())
    }

    /// Also returns what deserves a warning.
    fn read(&self, parts: &Parts) -> anyhow::Result<(Network, Vec<String>)> {
        self.check()?;
        if self.is_empty() {
            return Ok((Network::plain(parts.graph.clone()), Vec::new()));
        }
        let (mut reader, column) =
            (parts.model_reader(self.skip_invalid), self.demand_column.as_deref());
        let demand = match (&self.demand, column) {
            (Some(table), _) => Some(reader.demand(&table.0, column)?),
            (None, Some(name)) => Some(reader.demand_of_attribute(&parts.attributes, name)?),
            (None, None) => None,
        };
        let mut nodes = |table: &Option<Table>, what| {
            table.as_ref().map(|table| reader.nodes(&table.0, what)).transpose()
        };
        let (sites, existing) =
            (nodes(&self.sites, "the sites")?, nodes(&self.existing, "the existing centers")?);
        let survival = match &self.node_survival {
            Some(Survival::All(chance)) => vec![*chance; parts.graph.num_nodes()],
            Some(Survival::Each(table)) => reader.survival(&table.0)?,
            None => Vec::new(),
        };
        let risks = self.risks.as_ref().map(|table| reader.risks(&table.0)).transpose()?;
        let model = graph::Model {
            demand,
            sites,
            existing: existing.unwrap_or_default(),
            survival,
            risks: risks.unwrap_or_default(),
        };
        Ok((Network::new(&parts.graph, model)?, reader.warnings))
    }
}
