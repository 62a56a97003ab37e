//! Gives a graph its model.

use std::path::PathBuf;

use manyworlds::{Model, Survival};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::graph::Graph;
use crate::job::Job;
use crate::keywords::Keywords;

/// As `_model.py` hands them over. An empty list is one of nodes, and serves for any.
#[derive(FromPyObject)]
pub enum Table {
    Columns(crate::table::Table),
    Nodes(Vec<String>),
    Values(Vec<(String, f64)>),
    Risks(Vec<(String, f64, String, Option<String>)>),
    File(PathBuf),
}

impl From<Table> for manyworlds::Table {
    fn from(table: Table) -> Self {
        match table {
            Table::Columns(table) => Self::in_columns(table.0),
            Table::Nodes(labels) => Self::of_nodes(labels),
            Table::Values(rows) => Self::of_values(rows),
            Table::Risks(rows) => Self::of_risks(rows),
            Table::File(path) => Self::in_file(path),
        }
    }
}

#[derive(FromPyObject)]
enum Chances {
    All(f64),
    Each(Table),
}

#[pyfunction]
pub fn with_model(graph: &Graph, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, keywords) = (graph.0.clone(), Keywords::new(keywords)?);
    let (runner, mut model) = (keywords.local_runner()?, Model::default());
    let table = |name| keywords.take::<Table>(name).map(|table| table.map(Into::into));
    (model.demand, model.sites) = (table("demand")?, table("sites")?);
    (model.existing, model.risks) = (table("existing")?, table("risks")?);
    model.demand_column = keywords.take("demand_column")?;
    model.skip_invalid = keywords.take("skip_invalid")?.unwrap_or(false);
    model.node_survival = keywords.take("node_survival")?.map(|chances| match chances {
        Chances::All(chance) => Survival::All(chance),
        Chances::Each(table) => Survival::Each(table.into()),
    });
    keywords.finish()?;
    Job::start(runner, move |_| graph.with_model(&model).map(Graph))
}
