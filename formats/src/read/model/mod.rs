//! Reads what a planner knows of a graph: its demand, sites, survivals and risks.
//!
//! Each comes as a `sheet` of text cells, from a file or from memory, so one set of rules and
//! messages serves both.

mod amounts;
mod cells;
mod lists;
mod risks;
mod sheet;

use std::ffi::OsStr;
use std::path::PathBuf;

use manyworlds_common::graph::{Graph, Labels, Node, Risk};
use sheet::Sheet;

use super::error::{Flaw, ReadError};
use super::nodes::Nodes;
use super::{ArrowTable, whole};
use crate::loaded::NodeAttribute;

/// Where a table is.
#[derive(Clone, Debug)]
pub enum Source {
    /// In a file of any form that tables come in.
    File(PathBuf),
    /// Here, without a header, and with the columns in their usual order.
    Rows(Vec<Vec<String>>),
    /// Here, in named columns.
    Columns(ArrowTable),
}

/// Reads the tables of one graph.
pub struct ModelReader<'a> {
    graph: &'a Graph,
    /// The ways in which a table may name the nodes.
    namings: Vec<Nodes<'a>>,
    labels: &'a Labels,
    encoding: Option<&'a str>,
    skip_invalid: bool,
    /// What was dropped or added up, so far.
    pub warnings: Vec<String>,
}

impl<'a> ModelReader<'a> {
    /// `options` say what else the nodes may be called, and whether to drop rows that are of no use.
    pub fn new(
        graph: &'a Graph,
        labels: &'a Labels,
        options: &super::ClusteringOptions<'a>,
    ) -> Self {
        let by_name = Nodes::by_name(labels);
        let by_id = (!options.ids.is_empty()).then(|| by_name.by_id(options.ids));
        let namings = [by_name].into_iter().chain(by_id).collect();
        let &super::ClusteringOptions { encoding, skip_invalid, .. } = options;
        Self { graph, namings, labels, encoding, skip_invalid, warnings: Vec::new() }
    }

    /// Each node's amount, from the `column` with that name or number, or else the obvious one.
    pub fn demand(&mut self, source: &Source, column: Option<&str>) -> Result<Vec<f64>, ReadError> {
        self.read(source, "the demand", |sheet| amounts::demand(sheet, column))
    }

    /// The same from the one of the graph's `attributes` that has this `name`.
    pub fn demand_of_attribute(
        &self,
        attributes: &[NodeAttribute],
        name: &str,
    ) -> Result<Vec<f64>, ReadError> {
        amounts::of_attribute(attributes, name, self.labels)
            .map_err(|flaw| flaw.at_place(|_| "the graph".to_owned()))
    }

    /// Each node's chance of being up.
    pub fn survival(&mut self, source: &Source) -> Result<Vec<f64>, ReadError> {
        self.read(source, "the survivals", amounts::survival)
    }

    /// Some nodes, in ascending order: a list of them, or the centers of a result. `what` names them.
    pub fn nodes(&mut self, source: &Source, what: &str) -> Result<Vec<Node>, ReadError> {
        let is_mcl =
            |name: &OsStr| name.to_string_lossy().split('.').skip(1).any(|end| end == "mcl");
        let lists_clusters =
            matches!(source, Source::File(path) if path.file_name().is_some_and(is_mcl));
        self.read(source, what, |sheet| lists::nodes(sheet, lists_clusters))
    }

    /// In any order.
    pub fn risks(&mut self, source: &Source) -> Result<Vec<Risk>, ReadError> {
        let graph = self.graph;
        self.read(source, "the risks", |sheet| risks::read(sheet, graph))
    }

    fn read<T>(
        &mut self,
        source: &Source,
        what: &str,
        interpret: impl FnOnce(&mut Sheet) -> Result<T, Flaw>,
    ) -> Result<T, ReadError> {
        let in_file = |whole| Sheet::in_file(whole, &self.namings, self.encoding);
        let (place, sheet) = match source {
            Source::File(path) => {
                (path.display().to_string(), whole::read_at(path).and_then(in_file))
            }
            Source::Columns(table) => {
                (what.to_owned(), whole::of_columns(table, u64::MAX).and_then(in_file))
            }
            Source::Rows(rows) => (what.to_owned(), Ok(Sheet::of_rows(rows, &self.namings))),
        };
        let result = sheet.and_then(|mut sheet| {
            sheet.skip_invalid = self.skip_invalid;
            let result = interpret(&mut sheet)?;
            self.warnings.extend(sheet.warnings().map(|warning| format!("{place}: {warning}")));
            Ok(result)
        });
        result.map_err(|flaw| match source {
            Source::File(path) => flaw.in_file(path),
            Source::Columns(_) => flaw.at_place(|_| place),
            Source::Rows(_) => {
                flaw.at_place(|row| row.map_or(place.clone(), |row| format!("{place}, row {row}")))
            }
        })
    }
}
