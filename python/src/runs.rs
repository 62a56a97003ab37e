//! Starts each kind of run.

use std::path::PathBuf;

use manyworlds::Groups;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::clustering::Clustering;
use crate::graph::Graph;
use crate::job::Job;
use crate::keywords::Keywords;

#[pyfunction]
pub fn kmedian(graph: &Graph, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, keywords) = (graph.0.clone(), Keywords::new(keywords)?);
    let (runner, options, k) = (keywords.runner()?, keywords.clustering()?, keywords.take("k")?);
    keywords.finish()?;
    Job::start(runner, move |runner| {
        runner.kmedian(&graph, k.unwrap_or(0), &options).map(Clustering)
    })
}

#[pyfunction]
pub fn kcenter(graph: &Graph, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, keywords) = (graph.0.clone(), Keywords::new(keywords)?);
    let (runner, options) = (keywords.runner()?, keywords.clustering()?);
    let goal = (keywords.take("k")?, keywords.take("threshold")?);
    keywords.finish()?;
    match goal {
        (Some(k), None) => {
            Job::start(runner, move |runner| runner.kcenter(&graph, k, &options).map(Clustering))
        }
        (None, Some(threshold)) => Job::start(runner, move |runner| {
            runner.kcenter_threshold(&graph, threshold, &options).map(Clustering)
        }),
        _ => Err(PyValueError::new_err("give either k or threshold")),
    }
}

#[pyfunction]
pub fn communities(graph: &Graph, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, keywords) = (graph.0.clone(), Keywords::new(keywords)?);
    let (runner, options) = (keywords.runner()?, keywords.communities()?);
    keywords.finish()?;
    Job::start(runner, move |runner| runner.communities(&graph, &options).map(Clustering))
}

#[derive(FromPyObject)]
pub enum Clusters<'py> {
    Result(Bound<'py, Clustering>),
    Lists(Vec<Vec<String>>),
    File(PathBuf),
}

/// The job gives the score as JSON, and its warnings.
#[pyfunction]
pub fn score(graph: &Graph, clusters: Clusters, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, py, keywords) = (graph.0.clone(), keywords.py(), Keywords::new(keywords)?);
    let (runner, options) = (keywords.runner()?, keywords.scoring()?);
    if runner.remote.coordinator.is_some() {
        return Err(PyValueError::new_err(
            "a coordinator does not score; give workers, or neither",
        ));
    }
    keywords.finish()?;
    let groups = match clusters {
        Clusters::Result(result) => {
            let clustering = &result.get().0;
            py.detach(|| Groups::from(clustering))
        }
        Clusters::Lists(lists) => Groups::new(lists),
        Clusters::File(path) => Groups::in_file(path),
    };
    Job::start(runner, move |runner| {
        let score = runner.score(&graph, &groups, &options)?;
        Ok((serde_json::to_string(&score).unwrap_or_default(), score.warnings))
    })
}
