//! What some sources reach, in forms that cross to Python without an object for each node.

use std::path::PathBuf;

use manyworlds::{Chance, Link};
use pyo3::prelude::*;

use crate::graph::Graph;
use crate::job::{Job, raise};
use crate::keywords::parse;

#[pyclass(frozen, module = "manyworlds._native")]
pub struct Reach(pub manyworlds::Reach);

#[pymethods]
impl Reach {
    /// One packed record for each node, as `_reach.py` unpacks them.
    fn chances(&self, py: Python<'_>) -> Vec<u8> {
        let record = |Chance { estimate, lower, upper, .. }| [estimate, lower, upper];
        py.detach(|| {
            self.0.chances().into_iter().flat_map(record).flat_map(f64::to_ne_bytes).collect()
        })
    }

    /// The same for each edge.
    fn links(&self, py: Python<'_>) -> Vec<u8> {
        let record = |Link { source, target, probability, gain, loss, .. }| {
            [source as u64, target as u64, probability.to_bits(), gain.to_bits(), loss.to_bits()]
        };
        py.detach(|| {
            self.0.links().into_iter().flat_map(record).flat_map(u64::to_ne_bytes).collect()
        })
    }

    fn pickled(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.to_pickle()).map_err(raise)
    }

    #[staticmethod]
    fn unpickled(py: Python<'_>, graph: &Graph, stored: &[u8]) -> PyResult<Self> {
        py.detach(|| manyworlds::Reach::from_pickle(&graph.0, stored)).map(Self).map_err(raise)
    }

    fn summary(&self) -> String {
        self.0.summary_json()
    }

    fn words(&self) -> String {
        self.0.to_string()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn report(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.report_html())
    }

    fn write_report(own: Py<Self>, path: PathBuf) -> PyResult<Job> {
        Job::writing(move || own.get().0.write_report(path))
    }

    fn write(own: Py<Self>, path: PathBuf, format: Option<&str>) -> PyResult<Job> {
        let format = format.map(|name| parse("format", name)).transpose()?;
        Job::writing(move || own.get().0.write(path, format))
    }

    fn write_links(own: Py<Self>, path: PathBuf, format: Option<&str>) -> PyResult<Job> {
        let format = format.map(|name| parse("format", name)).transpose()?;
        Job::writing(move || own.get().0.write_links(path, format))
    }
}
