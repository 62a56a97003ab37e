//! A job's settings.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use manyworlds_proto::{JobSpec, Problem};

use crate::failure::usage;
use crate::run::communities::{CommunitySettings, DEFAULT_MIN_SIZE};
use crate::run::settings::{
    Algorithm, Budgets, DEFAULT_DELTA, DEFAULT_EPSILON, Objective, Sampling, Settings,
};
use crate::run::{Network, Task};

const MAX_NAME_BYTES: usize = 256;

pub fn task_to_spec(task: &Task, network: &Network, name: &str) -> JobSpec {
    let graph = &network.graph;
    let (own, budgets) = match task {
        Task::Centers(settings) => (clusters_to_spec(settings), settings.budgets),
        Task::Communities(settings) => (communities_to_spec(settings), settings.budgets),
    };
    JobSpec {
        directed: graph.is_directed(),
        has_model: network.model.is_some(),
        max_worlds: Some(budgets.max_worlds),
        time_limit_seconds: Some(budgets.time.as_secs_f64()),
        memory_limit_bytes: budgets.memory_bytes,
        name: name[..name.floor_char_boundary(MAX_NAME_BYTES)].to_owned(),
        num_nodes: graph.num_nodes() as u64,
        num_edges: graph.edges().len() as u64,
        ..own
    }
}

fn clusters_to_spec(settings: &Settings) -> JobSpec {
    let [epsilon1, epsilon2, epsilon3] = settings.epsilon_parts;
    let problem = match settings.objective {
        Objective::KMedian => Problem::Kmedian,
        Objective::KCenter => Problem::Kcenter,
        Objective::KCover => Problem::Kcover,
    };
    JobSpec {
        problem: problem.into(),
        k: settings.k as u64,
        threshold: settings.threshold,
        target: settings.target,
        certify: settings.certify,
        depth: settings.depth,
        algorithm: settings.algorithm.to_string(),
        seed: settings.seed,
        epsilon: Some(settings.epsilon),
        delta: Some(settings.delta),
        epsilon1,
        epsilon2,
        epsilon3,
        worlds: if let Sampling::Fixed(worlds) = settings.sampling { Some(worlds) } else { None },
        exact: settings.sampling == Sampling::Exact,
        ..JobSpec::default()
    }
}

fn communities_to_spec(settings: &CommunitySettings) -> JobSpec {
    JobSpec {
        problem: Problem::Communities.into(),
        no_overlap: !settings.overlap,
        center_cost: Some(settings.center_cost()),
        min_size: Some(settings.min_size as u64),
        min_cohesion: Some(settings.min_cohesion()),
        ..JobSpec::default()
    }
}

pub fn spec_to_task(spec: &JobSpec) -> Result<Task> {
    ensure!(
        spec.name.len() <= MAX_NAME_BYTES,
        usage(format!("a job's name may have {MAX_NAME_BYTES} bytes"))
    );
    let defaults = Budgets::default();
    let time = spec.time_limit_seconds.map_or(Ok(defaults.time), Duration::try_from_secs_f64);
    let budgets = Budgets {
        max_worlds: spec.max_worlds.unwrap_or(defaults.max_worlds),
        time: time.map_err(|_| usage("the time limit is not a number of seconds"))?,
        memory_bytes: spec.memory_limit_bytes,
    };
    let task = match spec.problem() {
        Problem::Kmedian => Task::Centers(spec_to_clusters(spec, Objective::KMedian, budgets)?),
        Problem::Kcenter => Task::Centers(spec_to_clusters(spec, Objective::KCenter, budgets)?),
        Problem::Kcover => Task::Centers(spec_to_clusters(spec, Objective::KCover, budgets)?),
        Problem::Communities => Task::Communities(spec_to_communities(spec, budgets)?),
        Problem::Unspecified => bail!(usage("the job names no problem")),
    };
    task.check()?;
    Ok(task)
}

fn spec_to_communities(spec: &JobSpec, budgets: Budgets) -> Result<CommunitySettings> {
    ensure!(
        spec.k == 0 && spec.threshold.or(spec.target).is_none() && spec.depth.is_none(),
        usage("communities take no k, threshold, target or depth")
    );
    Ok(CommunitySettings {
        overlap: !spec.no_overlap,
        center_cost: spec.center_cost,
        min_size: spec
            .min_size
            .map_or(DEFAULT_MIN_SIZE, |size| size.try_into().unwrap_or(usize::MAX)),
        min_cohesion: spec.min_cohesion,
        budgets,
    })
}

fn spec_to_clusters(spec: &JobSpec, objective: Objective, budgets: Budgets) -> Result<Settings> {
    Ok(Settings {
        objective,
        algorithm: match spec.algorithm.as_str() {
            "" => Algorithm::Auto,
            name => {
                name.parse().map_err(|_| usage(format!("there is no algorithm `{name:.40}`")))?
            }
        },
        k: spec.k.try_into().unwrap_or(usize::MAX),
        threshold: spec.threshold,
        target: spec.target,
        certify: spec.certify,
        depth: spec.depth,
        seed: spec.seed,
        epsilon: spec.epsilon.unwrap_or(DEFAULT_EPSILON),
        epsilon_parts: [spec.epsilon1, spec.epsilon2, spec.epsilon3],
        delta: spec.delta.unwrap_or(DEFAULT_DELTA),
        sampling: Sampling::new(spec.exact, spec.worlds)?,
        budgets,
        has_failures: false,
    })
}
