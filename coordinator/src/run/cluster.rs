//! The loop that every algorithm shares: select, grow the sample, validate, certify.

use anyhow::Result;
use manyworlds_common::graph::Graph;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::Instance;
use manyworlds_engine::links::AllQueries;
use manyworlds_engine::objective::{AutoCenter, AutoMedian, CenterQueries, MedianQueries};
use manyworlds_engine::paper::{Bicriteria, FarthestFirst, GreedyMedian, TopK};
use manyworlds_engine::search::{Sample, Search, Selection};

use super::basis::Basis;
use super::computed::{Computed, selection_time};
use super::conclusion::conclude;
use super::footprint::Keeping;
use super::goal::Need;
use super::ground::{Ground, Kind};
use super::in_shards::InShards;
use super::merged::Merged;
use super::outcome::Outcome;
use super::settings::{Algorithm, Objective, Sampling, Settings};
use super::worlds::{Purpose, Worlds};
use super::{Context, Network, threshold};

/// An adaptive sample starts with about this many nodes and edges, summed over its worlds, so a
/// small graph gets the many worlds that tighten its certificate and cost it next to nothing.
const FIRST_SAMPLE_SIZE: usize = 1 << 26;
const FEWEST_FIRST_WORLDS: usize = 1024;

/// A bound is worth half of the time that is set aside for validation.
const BOUND_SHARE_OF_TIME: f64 = 0.1;
/// A smaller gap on the sample is lost in the sampling error.
const NEARLY_OPTIMAL: f64 = 0.998;

/// `settings` must have been checked against `network`.
pub(super) fn cluster(
    network: &Network,
    settings: &Settings,
    context: &Context,
) -> Result<Outcome> {
    let (graph, k) = (&network.graph, settings.k + network.roles.existing().len());
    let settings = &Settings { has_failures: !graph.failures().is_empty(), ..settings.clone() };
    let job = Job { network, settings, context };
    if settings.is_exact() {
        context.progress.begin("choosing centers", 0);
        let Settings { depth, budgets, .. } = *settings;
        return job
            .run(any_search(settings)?, Computed::chances(graph, depth, k, budgets, context)?);
    }
    let (first, most) = match settings.sampling {
        Sampling::Fixed(worlds) => (worlds as f64, worlds),
        _ => (first_worlds(graph, settings) as f64, u64::MAX),
    };
    let Settings { objective, seed, depth, budgets, .. } = *settings;
    let worlds = |keeping| {
        Worlds::new(
            context,
            graph,
            seed,
            depth,
            budgets,
            most,
            Purpose::Clustering(objective, k, keeping),
        )
    };
    let will_double = will_double(settings);
    // The paper's searches ask queries that shards do not answer.
    if settings.algorithm == Algorithm::Auto && Keeping::best_for(graph) == Keeping::InShards {
        let search = auto_search(settings, Some(seed));
        // A minimum takes more worlds than all shards have of their first slices.
        let likely = likely_worlds(graph, settings).map_or(f64::INFINITY, |worlds| worlds as f64);
        job.run(search, InShards::start(worlds(Keeping::InShards), first, likely)?)
    } else {
        job.run(any_search(settings)?, Merged::start(worlds(Keeping::Merged), first, will_double)?)
    }
}

#[derive(Clone, Copy)]
struct Job<'a> {
    network: &'a Network,
    settings: &'a Settings,
    context: &'a Context<'a>,
}

impl<'a> Job<'a> {
    /// For k centers, or for a threshold.
    fn run<G: Ground<'a, Estimator: CenterQueries>>(
        self,
        search: Box<dyn Search<G::Estimator>>,
        ground: G,
    ) -> Result<Outcome> {
        let Self { network, settings, .. } = self;
        let Some(threshold) = settings.threshold else { return self.run_for_k(search, ground) };
        let deadline = self.deadline(&ground);
        let instance = network.instance(network.roles.num_sites(), settings.depth, &deadline);
        let mut basis =
            Basis::new(ground, network, likely_worlds(&network.graph, settings), settings);
        let (assignment, verdict) = threshold::cover(&instance, settings, &mut basis, threshold)?;
        basis.ground.check()?;
        let instance = instance.with_k(assignment.centers.len());
        Ok(conclude(&instance, settings, &basis, assignment.into(), verdict, false))
    }

    fn run_for_k<G: Ground<'a>>(
        self,
        search: Box<dyn Search<G::Estimator>>,
        ground: G,
    ) -> Result<Outcome> {
        let Self { network, settings, context } = self;
        let deadline = self.deadline(&ground);
        let instance = network.instance(settings.k, settings.depth, &deadline);
        let later = deadline.extended_by(settings.budgets.time.mul_f64(BOUND_SHARE_OF_TIME));
        let basis = Basis::new(ground, network, likely_worlds(&network.graph, settings), settings);
        let mut run = Run {
            instance: &instance,
            for_bound: instance.with_deadline(&later),
            settings,
            search,
            basis,
        };
        loop {
            let selection = run.search.select(&instance, &mut run.basis)?;
            context.stop.check()?;
            run.basis.ground.check()?;
            if let Some(outcome) = run.follow(selection)? {
                return Ok(outcome);
            }
            context.stop.check()?;
        }
    }

    fn deadline(self, ground: &impl Ground<'a>) -> Deadline {
        let allowed = match ground.kind() {
            Kind::Exact(..) => selection_time(&self.network.graph, self.settings.budgets),
            Kind::Sampled(worlds) => worlds.planner.selection_time(),
        };
        Deadline::new(self.context.start, allowed, self.context.stop.clone())
    }
}

struct Run<'i, 'a, G: Ground<'a>> {
    instance: &'i Instance<'i>,
    for_bound: Instance<'i>,
    settings: &'a Settings,
    search: Box<dyn Search<G::Estimator>>,
    basis: Basis<'a, G>,
}

impl<'a, G: Ground<'a>> Run<'_, 'a, G> {
    /// Ends the run with `selection`, or prepares for another.
    fn follow(&mut self, mut selection: Selection) -> Result<Option<Outcome>> {
        let (settings, graph) = (self.settings, self.instance.graph);
        let hoped = self.basis.standing(&selection.assignment, None);
        let cheap = || hoped.cheap_worlds(settings, graph.num_nodes() + graph.edges().len());
        let wanted = selection.wanted_worlds.filter(|&worlds| self.basis.insist_on(worlds));
        if let Some(worlds) =
            wanted.or_else(|| cheap().filter(|&worlds| self.basis.wish_for(worlds)))
        {
            drop(selection);
            return self.basis.grow_to(worlds).map(|()| None);
        }
        // Time that is too short for more worlds can still close the gap on these.
        if self.basis.is_short_of_time()
            && hoped.sample_ratio() < NEARLY_OPTIMAL
            && self.try_harder()
        {
            return Ok(None);
        }

        selection.assignment.place_unseen(self.instance);
        if settings.certify.is_none() {
            self.basis.validate_early(&selection.assignment)?;
        }
        self.search.bound(&self.for_bound, &mut self.basis)?;
        // Validation cannot mend a bound that is out of reach even without its error.
        let hoped = self.basis.standing(&selection.assignment, None);
        if settings.certify.is_some() && self.meet(hoped.need(settings), &selection)? {
            return Ok(None);
        }
        let verdict = self.basis.validate(&selection.assignment)?;
        let standing = self.basis.standing(&selection.assignment, Some(&verdict));
        if self.meet(standing.need(settings), &selection)? {
            return Ok(None);
        }
        let was_cut_short = self.for_bound.deadline.was_hit();
        Ok(Some(conclude(self.instance, settings, &self.basis, selection, verdict, was_cut_short)))
    }

    /// Does what is needed for a better certificate, and returns whether there was anything to do.
    fn meet(&mut self, need: Need, selection: &Selection) -> Result<bool> {
        match need {
            Need::Worlds(worlds) if !selection.is_stuck && self.basis.insist_on(worlds) => {
                self.basis.grow_to(worlds).map(|()| true)
            }
            Need::Effort if !selection.is_stuck => Ok(self.try_harder()),
            _ => Ok(false),
        }
    }

    fn try_harder(&mut self) -> bool {
        !self.instance.deadline.has_passed() && self.search.try_harder()
    }
}

/// With a `seed`, k-median may draw targets.
fn auto_search<E: MedianQueries + CenterQueries + ?Sized>(
    settings: &Settings,
    seed: Option<u64>,
) -> Box<dyn Search<E>> {
    match settings.objective {
        Objective::KMedian | Objective::KCover => {
            Box::new(AutoMedian::new(settings.epsilon).with_targets(seed))
        }
        Objective::KCenter => Box::new(AutoCenter::new(settings.epsilon)),
    }
}

fn any_search(settings: &Settings) -> Result<Box<dyn Search<dyn AllQueries>>> {
    let ([epsilon1, epsilon2, epsilon3], delta) = (settings.split_epsilon()?, settings.delta);
    Ok(match (settings.algorithm, settings.objective) {
        (Algorithm::Auto, _) => auto_search(settings, None),
        (Algorithm::Greedy, _) => Box::new(GreedyMedian { lazy: true }),
        (Algorithm::PlainGreedy, _) => Box::new(GreedyMedian { lazy: false }),
        (Algorithm::TopK, _) => Box::new(TopK),
        (Algorithm::FarthestFirst, _) => Box::new(FarthestFirst::new(epsilon1, epsilon2, delta)),
        (Algorithm::Bicriteria, _) => Box::new(Bicriteria { epsilon1, epsilon2, epsilon3, delta }),
    })
}

/// Our own searches always want the first sample doubled, so those worlds can be drawn early.
fn will_double(settings: &Settings) -> bool {
    (settings.algorithm, settings.sampling) == (Algorithm::Auto, Sampling::Adaptive)
}

fn first_worlds(graph: &Graph, settings: &Settings) -> u64 {
    let affordable = FIRST_SAMPLE_SIZE / (graph.num_nodes() + graph.edges().len());
    // A minimum is far noisier than an average.
    let useful = if settings.objective == Objective::KCenter { 8192 } else { 4096 };
    (affordable.clamp(FEWEST_FIRST_WORLDS, useful) as u64).min(settings.budgets.max_worlds)
}

/// The size at which most such runs end, if there is one.
fn likely_worlds(graph: &Graph, settings: &Settings) -> Option<u64> {
    match (settings.sampling, settings.objective, settings.certify) {
        (Sampling::Fixed(worlds), ..) => Some(worlds),
        (Sampling::Adaptive, Objective::KMedian, None) => {
            Some(first_worlds(graph, settings) * if will_double(settings) { 2 } else { 1 })
        }
        _ => None,
    }
}
