//! Centers of which any may serve.

use std::path::PathBuf;

use manyworlds::RankedCenter;
use pyo3::prelude::*;

use crate::graph::Graph;
use crate::job::{Job, raise};
use crate::keywords::parse;

#[pyclass(frozen, module = "manyworlds._native")]
pub struct Cover(pub manyworlds::Cover);

#[pymethods]
impl Cover {
    /// The number of each, its gain and its reach.
    fn centers(&self, py: Python<'_>) -> Vec<(usize, f64, f64)> {
        let row = |RankedCenter { node, gain, reach, .. }| (node, gain, reach);
        py.detach(|| self.0.centers().into_iter().map(row).collect())
    }

    fn pickled(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.to_pickle()).map_err(raise)
    }

    #[staticmethod]
    fn unpickled(py: Python<'_>, graph: &Graph, stored: &[u8]) -> PyResult<Self> {
        py.detach(|| manyworlds::Cover::from_pickle(&graph.0, stored)).map(Self).map_err(raise)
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
}
