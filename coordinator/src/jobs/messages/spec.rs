//! A job's settings.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use manyworlds_common::graph::Graph;
use manyworlds_proto::{JobSpec, Problem};

use crate::failure::usage;
use crate::run::settings::{
    Budgets, DEFAULT_DELTA, DEFAULT_EPSILON, Method, Objective, Sampling, Settings,
};

const MAX_NAME_BYTES: usize = 256;

pub fn settings_to_spec(settings: &Settings, graph: &Graph, name: &str) -> JobSpec {
    let [epsilon1, epsilon2, epsilon3] = settings.epsilon_parts;
    let problem = match settings.objective {
        Objective::KMedian => Problem::Kmedian,
        Objective::KCenter => Problem::Kcenter,
    };
    JobSpec {
        problem: problem.into(),
        k: settings.k as u64,
        threshold: settings.threshold,
        certify: settings.certify,
        depth: settings.depth,
        directed: graph.is_directed(),
        algorithm: settings.method.to_string(),
        seed: settings.seed,
        epsilon: Some(settings.epsilon),
        delta: Some(settings.delta),
        epsilon1,
        epsilon2,
        epsilon3,
        worlds: if let Sampling::Fixed(worlds) = settings.sampling { Some(worlds) } else { None },
        exact: settings.sampling == Sampling::Exact,
        max_worlds: Some(settings.budgets.max_worlds),
        time_limit_seconds: Some(settings.budgets.time.as_secs_f64()),
        memory_limit_bytes: settings.budgets.memory_bytes,
        name: name[..name.floor_char_boundary(MAX_NAME_BYTES)].to_owned(),
        num_nodes: graph.num_nodes() as u64,
        num_edges: graph.edges().len() as u64,
    }
}

pub fn spec_to_settings(spec: &JobSpec) -> Result<Settings> {
    ensure!(
        spec.name.len() <= MAX_NAME_BYTES,
        usage(format!("a job's name may have {MAX_NAME_BYTES} bytes"))
    );
    let defaults = Budgets::default();
    let time = spec.time_limit_seconds.map_or(Ok(defaults.time), Duration::try_from_secs_f64);
    let settings = Settings {
        objective: match spec.problem() {
            Problem::Kmedian => Objective::KMedian,
            Problem::Kcenter => Objective::KCenter,
            Problem::Unspecified => bail!(usage("the job names no problem")),
        },
        method: match spec.algorithm.as_str() {
            "" => Method::Auto,
            name => Method::from_str(name, false)
                .map_err(|_| usage(format!("there is no algorithm `{name:.40}`")))?,
        },
        k: spec.k.try_into().unwrap_or(usize::MAX),
        threshold: spec.threshold,
        certify: spec.certify,
        depth: spec.depth,
        seed: spec.seed,
        epsilon: spec.epsilon.unwrap_or(DEFAULT_EPSILON),
        epsilon_parts: [spec.epsilon1, spec.epsilon2, spec.epsilon3],
        delta: spec.delta.unwrap_or(DEFAULT_DELTA),
        sampling: match (spec.exact, spec.worlds) {
            (true, Some(_)) => bail!(usage("an exact job samples no worlds")),
            (true, None) => Sampling::Exact,
            (false, worlds) => worlds.map_or(Sampling::Adaptive, Sampling::Fixed),
        },
        budgets: Budgets {
            max_worlds: spec.max_worlds.unwrap_or(defaults.max_worlds),
            time: time.map_err(|_| usage("the time limit is not a number of seconds"))?,
            memory_bytes: spec.memory_limit_bytes,
        },
    };
    settings.check()?;
    Ok(settings)
}
