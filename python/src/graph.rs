//! Reads and builds graphs.

use std::path::PathBuf;

use manyworlds::Edges;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::job::{Job, raise};
use crate::keywords::Keywords;
use crate::table::Table;

#[pyclass(frozen, module = "manyworlds._native")]
pub struct Graph(pub manyworlds::Graph);

#[pymethods]
impl Graph {
    fn num_nodes(&self) -> usize {
        self.0.num_nodes()
    }

    fn num_edges(&self) -> usize {
        self.0.num_edges()
    }

    fn is_directed(&self) -> bool {
        self.0.is_directed()
    }

    fn labels(&self, py: Python<'_>) -> Vec<&str> {
        py.detach(|| self.0.labels().collect())
    }

    /// One packed record for each, as `_graph.py` unpacks them.
    fn edges(&self, py: Python<'_>) -> Vec<u8> {
        let record = |(u, v, p): (usize, usize, f64)| [u as u64, v as u64, p.to_bits()];
        py.detach(|| self.0.edges().flat_map(record).flat_map(u64::to_ne_bytes).collect())
    }

    fn pickled(&self, py: Python<'_>) -> PyResult<(Vec<u8>, Option<Vec<u32>>)> {
        py.detach(|| self.0.to_pickle()).map_err(raise)
    }

    #[staticmethod]
    fn unpickled(py: Python<'_>, prepared: &[u8], order: Option<Vec<u32>>) -> PyResult<Self> {
        py.detach(|| manyworlds::Graph::from_pickle(prepared, order)).map(Self).map_err(raise)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn info(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.info_json())
    }

    fn save(own: Py<Self>, path: PathBuf) -> PyResult<Job> {
        Job::writing(move || own.get().0.write_prepared(path))
    }
}

/// The label of each node, or the number of nodes that are labelled by their place.
#[derive(FromPyObject)]
pub enum Labels {
    Numbered(u32),
    Given(Vec<String>),
}

#[pyfunction]
pub fn read(path: PathBuf, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let keywords = Keywords::new(keywords)?;
    let (runner, options) = (keywords.local_runner()?, keywords.reading()?);
    let names: Option<PathBuf> = keywords.take("names")?;
    keywords.finish()?;
    Job::start(runner, move |runner| {
        let graph = runner.read(path, &options)?;
        match names {
            Some(names) => graph.with_names(names).map(Graph),
            None => Ok(Graph(graph)),
        }
    })
}

#[pyfunction]
pub fn build(
    labels: Labels,
    arrays: (PyBuffer<u32>, PyBuffer<u32>, PyBuffer<f64>),
    value_name: String,
    are_mutual: bool,
    are_cells: bool,
    keywords: &Bound<PyDict>,
) -> PyResult<Job> {
    let (py, keywords) = (keywords.py(), Keywords::new(keywords)?);
    let (runner, options) = (keywords.local_runner()?, keywords.reading()?);
    keywords.finish()?;
    // Copies, because other threads may change the arrays.
    let (sources, targets, values) =
        (arrays.0.to_vec(py)?, arrays.1.to_vec(py)?, arrays.2.to_vec(py)?);
    Job::start(runner, move |runner| {
        let mut edges = match labels {
            Labels::Numbered(count) => {
                Edges::new((0..count).map(|node| node.to_string()), sources, targets, values)
            }
            Labels::Given(labels) => Edges::new(labels, sources, targets, values),
        };
        (edges.value_name, edges.are_mutual, edges.are_cells) = (value_name, are_mutual, are_cells);
        runner.build(edges, &options).map(Graph)
    })
}

/// The job also says whether the labels were numbers.
#[pyfunction]
pub fn build_table(table: Table, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let keywords = Keywords::new(keywords)?;
    let (runner, options) = (keywords.local_runner()?, keywords.reading()?);
    keywords.finish()?;
    Job::start(runner, move |runner| {
        let (graph, are_numbers) = runner.build_table(&table.0, &options)?;
        Ok((Graph(graph), are_numbers))
    })
}

/// Those of the ends, and all that make the edges.
#[pyfunction]
pub fn find_columns(
    names: Vec<String>,
    first_rows: Vec<Vec<String>>,
    keywords: &Bound<PyDict>,
) -> PyResult<([usize; 2], Vec<usize>)> {
    let found = Keywords::new(keywords)?.reading()?.find_columns(&names, first_rows);
    found.map(|columns| (columns.ends, columns.all)).map_err(raise)
}

#[pyfunction]
pub fn find_values(
    names: Vec<String>,
    numeric: Vec<usize>,
    keywords: &Bound<PyDict>,
) -> PyResult<Option<usize>> {
    Keywords::new(keywords)?.reading()?.find_values(&names, &numeric).map_err(raise)
}

#[pyfunction]
pub fn number_in(text: &str) -> Option<f64> {
    manyworlds_formats::read::number_in(text)
}
