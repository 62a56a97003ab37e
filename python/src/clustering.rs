//! A result, in forms that cross to Python without an object for each node.

use std::path::PathBuf;

use manyworlds::Member;
use pyo3::prelude::*;

use crate::graph::Graph;
use crate::job::{Job, raise};
use crate::keywords::parse;

#[pyclass(frozen, module = "manyworlds._native")]
pub struct Clustering(pub manyworlds::Clustering);

#[pymethods]
impl Clustering {
    /// One packed record for each member of each cluster in turn, as `_result.py` unpacks them.
    fn memberships(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| {
            let mut records = Vec::new();
            for (cluster, number) in self.0.clusters().iter().zip(0u32..) {
                for &Member { node, link, is_main, .. } in &cluster.members {
                    records.extend(link.to_ne_bytes());
                    records.extend((node as u32).to_ne_bytes());
                    records.extend(number.to_ne_bytes());
                    records.push(is_main.into());
                }
            }
            records
        })
    }

    /// Empty unless they are communities.
    fn cohesions(&self, py: Python<'_>) -> Vec<f64> {
        py.detach(|| self.0.clusters().iter().filter_map(|cluster| cluster.cohesion).collect())
    }

    fn pickled(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.to_pickle()).map_err(raise)
    }

    #[staticmethod]
    fn unpickled(py: Python<'_>, graph: &Graph, stored: &[u8]) -> PyResult<Self> {
        py.detach(|| manyworlds::Clustering::from_pickle(&graph.0, stored)).map(Self).map_err(raise)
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

    fn write_report(own: Py<Self>, path: PathBuf) -> PyResult<Job> {
        Job::writing(move || own.get().0.write_report(path))
    }

    fn report(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.report_html())
    }

    fn write(own: Py<Self>, path: PathBuf, format: Option<&str>) -> PyResult<Job> {
        let format = format.map(|name| parse("format", name)).transpose()?;
        Job::writing(move || own.get().0.write(path, format))
    }
}
