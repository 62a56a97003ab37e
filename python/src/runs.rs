//! Starts each kind of run.

use std::path::PathBuf;

use manyworlds::{CoverGoal, Groups, ReachOptions, Runner};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::clustering::Clustering;
use crate::cover::Cover;
use crate::graph::Graph;
use crate::job::Job;
use crate::keywords::Keywords;
use crate::model::Table;
use crate::reach::Reach;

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
pub fn kcover(graph: &Graph, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, keywords) = (graph.0.clone(), Keywords::new(keywords)?);
    let (runner, options) = (keywords.runner()?, keywords.covering()?);
    let goal = match (keywords.take("k")?, keywords.take("target")?, keywords.take("threshold")?) {
        (Some(k), None, None) => CoverGoal::Centers(k),
        (None, Some(target), None) => CoverGoal::Target(target),
        (None, None, Some(threshold)) => CoverGoal::Threshold(threshold),
        _ => return Err(PyValueError::new_err("give one of k, target and threshold")),
    };
    keywords.finish()?;
    Job::start(runner, move |runner| runner.kcover(&graph, goal, &options).map(Cover))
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
    Table(crate::table::Table),
    /// With whether each starts with its center.
    Lists(Vec<Vec<String>>, bool),
    File(PathBuf),
}

/// The job gives the score as JSON, and its warnings.
#[pyfunction]
pub fn score(graph: &Graph, clusters: Clusters, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, py, keywords) = (graph.0.clone(), keywords.py(), Keywords::new(keywords)?);
    let (runner, options) = (without_coordinator(&keywords, "score")?, keywords.scoring()?);
    keywords.finish()?;
    let groups = match clusters {
        Clusters::Result(result) => {
            let clustering = &result.get().0;
            py.detach(|| Groups::from(clustering))
        }
        Clusters::Table(table) => Groups::in_table(table.0),
        Clusters::Lists(lists, true) => Groups::around_centers(lists),
        Clusters::Lists(lists, false) => Groups::new(lists),
        Clusters::File(path) => Groups::in_file(path),
    };
    Job::start(runner, move |runner| {
        let score = runner.score(&graph, &groups, &options)?;
        Ok((serde_json::to_string(&score).unwrap_or_default(), score.warnings))
    })
}

#[pyfunction]
pub fn reach(graph: &Graph, sources: Table, keywords: &Bound<PyDict>) -> PyResult<Job> {
    let (graph, keywords, sources) = (graph.0.clone(), Keywords::new(keywords)?, sources.into());
    let (runner, mut options) =
        (without_coordinator(&keywords, "measure reach")?, ReachOptions::default());
    (options.measuring, options.links) =
        (keywords.scoring()?, keywords.take("links")?.unwrap_or(false));
    keywords.finish()?;
    Job::start(runner, move |runner| runner.reach(&graph, &sources, &options).map(Reach))
}

/// For a `deed` that only this process and workers do.
fn without_coordinator(keywords: &Keywords, deed: &str) -> PyResult<Runner> {
    let runner = keywords.runner()?;
    match runner.remote.coordinator {
        Some(_) => Err(PyValueError::new_err(format!(
            "a coordinator does not {deed}; give workers, or neither"
        ))),
        None => Ok(runner),
    }
}
