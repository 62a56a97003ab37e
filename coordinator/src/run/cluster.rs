//! The loop that every algorithm shares: select, grow the sample, validate, certify.

use std::sync::Arc;

use anyhow::Result;
use manyworlds_common::graph::Graph;

use super::basis::{Basis, Kind};
use super::conclusion::conclude;
use super::outcome::Outcome;
use super::settings::{Method, Objective, Sampling, Settings};
use super::worlds::{Purpose, Worlds};
use super::{Context, threshold};
use crate::algorithms::auto::{self, AutoCenter, AutoMedian, Shortlist};
use crate::algorithms::paper::{Bicriteria, FarthestFirst, GreedyMedian, TopK};
use crate::algorithms::{Algorithm, Assignment, Deadline, Problem, Sample, Selection};
use crate::estimator::Exact;

/// An adaptive sample starts with about this many nodes and edges, summed over its worlds, so a
/// small graph gets the many worlds that tighten its certificate and cost it next to nothing.
const FIRST_SAMPLE_SIZE: usize = 1 << 26;
const FEWEST_FIRST_WORLDS: usize = 1024;

pub fn cluster(graph: &Arc<Graph>, settings: &Settings, context: &Context) -> Result<Outcome> {
    settings.check_against(graph)?;
    let mut algorithm = algorithm(settings)?;
    let kind = first_sample(graph, settings, context, algorithm.takes_a_second_round())?;
    let allowed = match &kind {
        Kind::Exact(_) => settings.budgets.time,
        Kind::Sampled(worlds) => worlds.planner.selection_time(),
    };
    let deadline = Deadline::new(context.start, allowed, context.stop.clone());
    let problem = Problem::new(graph, settings.k, &deadline).with_depth(settings.depth);
    let mut basis = Basis::new(kind, settings, context);
    if let Some(threshold) = settings.threshold {
        let (assignment, verdict) =
            threshold::cover(&problem.with_k(graph.num_nodes()), settings, &mut basis, threshold)?;
        let problem = problem.with_k(assignment.centers.len());
        return Ok(conclude(&problem, settings, &basis, assignment.into(), verdict));
    }
    loop {
        let mut selection = algorithm.select(&problem, &mut basis)?;
        context.stop.check()?;
        let wanted_worlds =
            match selection.wanted_worlds.filter(|&worlds| basis.can_grow_to(worlds)) {
                Some(worlds) => {
                    drop(selection);
                    worlds
                }
                None => {
                    finish(&problem, settings, &mut basis, &mut selection)?;
                    context.stop.check()?;
                    let verdict = basis.validate(&selection.assignment)?;
                    let doubled = 2.0 * f64::from(basis.estimator().total());
                    if basis.proves_guarantee(&verdict)
                        || selection.is_stuck
                        || !more_worlds_could_help(settings, &basis, &selection.assignment)
                        || !basis.can_grow_to(doubled)
                    {
                        return Ok(conclude(&problem, settings, &basis, selection, verdict));
                    }
                    doubled
                }
            };
        basis.grow_to(wanted_worlds)?;
    }
}

fn algorithm(settings: &Settings) -> Result<Box<dyn Algorithm>> {
    let [epsilon1, epsilon2, epsilon3] = settings.split_epsilon()?;
    let (epsilon, delta) = (settings.epsilon, settings.delta);
    Ok(match (settings.method, settings.objective) {
        (Method::Auto, Objective::KMedian) => Box::new(AutoMedian::new(epsilon)),
        (Method::Auto, Objective::KCenter) => Box::new(AutoCenter::new(epsilon)),
        (Method::Greedy, _) => Box::new(GreedyMedian { lazy: true }),
        (Method::PlainGreedy, _) => Box::new(GreedyMedian { lazy: false }),
        (Method::TopK, _) => Box::new(TopK),
        (Method::FarthestFirst, _) => Box::new(FarthestFirst::new(epsilon1, epsilon2, delta)),
        (Method::Bicriteria, _) => Box::new(Bicriteria { epsilon1, epsilon2, epsilon3, delta }),
    })
}

fn first_sample<'a>(
    graph: &Arc<Graph>,
    settings: &Settings,
    context: &'a Context,
    will_double: bool,
) -> Result<Kind<'a>> {
    let (first, most) = match settings.sampling {
        Sampling::Exact => return Ok(Kind::Exact(Exact::new(graph, settings.depth)?)),
        Sampling::Fixed(worlds) => (worlds, worlds),
        Sampling::Adaptive => {
            let affordable = FIRST_SAMPLE_SIZE / (graph.num_nodes() + graph.edges().len());
            // A minimum is far noisier than an average.
            let useful = if settings.objective == Objective::KCenter { 8192 } else { 4096 };
            let first = affordable.clamp(FEWEST_FIRST_WORLDS, useful) as u64;
            (first.min(settings.budgets.max_worlds), u64::MAX)
        }
    };
    let mut worlds = Worlds::new(
        context,
        graph,
        settings.seed,
        settings.depth,
        settings.budgets,
        most,
        Purpose::Clustering,
    );
    worlds.start(first as f64, will_double && settings.sampling == Sampling::Adaptive)?;
    Ok(Kind::Sampled(Box::new(worlds)))
}

/// Gives a center to every node that can have one, and tightens the bound on the optimum.
fn finish(
    problem: &Problem,
    settings: &Settings,
    basis: &mut Basis,
    selection: &mut Selection,
) -> Result<()> {
    let Selection { assignment, shortlist, .. } = selection;
    assignment.place_unseen(problem);
    basis.validate_early(assignment)?;
    if !problem.deadline.has_passed() {
        let shortlist =
            shortlist.take().unwrap_or_else(|| Shortlist::new(problem, basis.estimator()));
        match settings.objective {
            Objective::KMedian => auto::bound_sum(problem, basis, &shortlist, assignment)?,
            Objective::KCenter => auto::bound_minimum(problem, basis, &shortlist, assignment),
        }
    }
    // Validation can use its memory.
    *shortlist = None;
    Ok(())
}

/// More worlds remove sampling error. They cannot mend an upper bound that is loose without it.
fn more_worlds_could_help(settings: &Settings, basis: &Basis, assignment: &Assignment) -> bool {
    let total = basis.estimator().total();
    let on_sample = match settings.objective {
        Objective::KMedian => assignment.average(total),
        Objective::KCenter => f64::from(assignment.minimum()) / f64::from(total),
    };
    on_sample >= settings.promise(basis.sample_upper) * (1.0 + settings.epsilon / 2.0)
}
