//! The loop that every algorithm shares: select, grow the sample, validate, certify.

use anyhow::Result;
use manyworlds_common::graph::Graph;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::instance::Instance;
use manyworlds_engine::links::AllQueries;
use manyworlds_engine::objective::{AutoCenter, AutoMedian, CenterQueries, MedianQueries};
use manyworlds_engine::paper::{Bicriteria, FarthestFirst, GreedyMedian, TopK};
use manyworlds_engine::search::{
    Assignment, Sample, Search, Selection, farthest_sites, strongest_sites,
};

use super::basis::Basis;
use super::computed::{Computed, selection_time};
use super::conclusion::conclude;
use super::cutoff::{self, unless_cut_off};
use super::footprint::Keeping;
use super::goal::Need;
use super::ground::{Ground, Kind};
use super::in_shards::InShards;
use super::merged::Merged;
use super::outcome::Outcome;
use super::settings::{Algorithm, Objective, Sampling, Settings};
use super::worlds::{Purpose, Worlds};
use super::{Context, Network, forest, threshold};

/// An adaptive sample starts with about this many nodes and edges, summed over its worlds, so a
/// small graph gets the many worlds that tighten its certificate and cost it next to nothing.
const FIRST_SAMPLE_SIZE: usize = 1 << 26;
const FEWEST_FIRST_WORLDS: usize = 1024;

/// A bound is worth half of the time that is set aside for validation.
const BOUND_SHARE_OF_TIME: f64 = 0.1;
/// The rest is for giving each node its center.
const COVER_SHARE_OF_SELECTION: f64 = 0.7;

/// A smaller gap on the sample is lost in the sampling error.
const NEARLY_OPTIMAL: f64 = 0.998;

/// `settings` must have been checked against `network`.
pub(super) fn cluster(
    network: &Network,
    settings: &Settings,
    context: &Context,
) -> Result<Outcome> {
    if forest::is_for(network, settings)
        && let Some(outcome) = forest::solve(network, settings, context)?
    {
        return Ok(outcome);
    }
    by_search(network, settings, context)
}

/// The same for any graph.
pub(super) fn by_search(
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
        job.run(search, InShards::new(worlds(Keeping::InShards)?, first, likely))
    } else {
        job.run(any_search(settings)?, Merged::new(worlds(Keeping::Merged)?, first, will_double))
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
        let mut basis =
            Basis::new(ground, network, likely_worlds(&network.graph, settings), settings);
        let is_drawn = threshold::draw(network, settings, &mut basis, threshold)?;
        let later = self.deadline(&basis.ground, 1.0);
        let deadline = self.deadline(&basis.ground, COVER_SHARE_OF_SELECTION);
        let instance = network
            .instance(network.roles.num_sites(), settings.depth, &later)
            .with_most_links(basis.ground.most_links());
        let cover =
            threshold::cover((&instance, &deadline), settings, &mut basis, (threshold, is_drawn))?;
        self.context.stop.check()?;
        let instance = instance.with_k(cover.assignment.centers.len());
        let hurry = (deadline.was_hit() || later.was_hit()).then(|| self.context.cause_of_hurry());
        let mut outcome =
            conclude(&instance, settings, &basis, cover.assignment.into(), cover.verdict, hurry);
        outcome.summary.warnings.extend(cover.doubts.in_words(&outcome.summary));
        Ok(outcome)
    }

    fn run_for_k<G: Ground<'a>>(
        self,
        search: Box<dyn Search<G::Estimator>>,
        ground: G,
    ) -> Result<Outcome> {
        let Self { network, settings, context } = self;
        let mut basis =
            Basis::new(ground, network, likely_worlds(&network.graph, settings), settings);
        let is_drawn = unless_cut_off(basis.start())?.is_some();
        let deadline = self.deadline(&basis.ground, 1.0);
        let instance = network
            .instance(settings.k, settings.depth, &deadline)
            .with_most_links(basis.ground.most_links());
        let later = deadline.extended_by(settings.budgets.time.mul_f64(BOUND_SHARE_OF_TIME));
        let for_bound = instance.with_deadline(&later);
        let mut run =
            Run { instance: &instance, for_bound, context, settings, search, basis, latest: None };
        let outcome = if is_drawn { unless_cut_off(run.until_certified())? } else { None };
        outcome.map_or_else(|| run.salvage(), Ok)
    }

    /// After that `share` of the time for selection.
    fn deadline(self, ground: &impl Ground<'a>, share: f64) -> Deadline {
        let allowed = match ground.kind() {
            Kind::Exact(..) => selection_time(&self.network.graph, self.settings.budgets),
            Kind::Sampled(worlds) => worlds.planner.selection_time(),
        };
        Deadline::new(self.context.start, allowed.mul_f64(share), self.context.full.clone())
    }
}

struct Run<'i, 'a, G: Ground<'a>> {
    instance: &'i Instance<'i>,
    for_bound: Instance<'i>,
    context: &'a Context<'a>,
    settings: &'a Settings,
    search: Box<dyn Search<G::Estimator>>,
    basis: Basis<'a, G>,
    /// The answer to give if a limit cuts the run off.
    latest: Option<Selection>,
}

impl<'a, G: Ground<'a>> Run<'_, 'a, G> {
    fn until_certified(&mut self) -> Result<Outcome> {
        loop {
            let selection = self.search.select(self.instance, &mut self.basis)?;
            self.context.stop.check()?;
            // A search that a limit has ended may have lost sight of nodes that had a center before.
            let is_whole =
                !self.basis.ground.has_failed() && cutoff::reached(&self.context.full).is_none();
            if is_whole || self.latest.is_none() {
                self.latest = Some(selection.clone());
            }
            self.basis.ground.check()?;
            self.context.full.check()?;
            if let Some(outcome) = self.follow(selection)? {
                return Ok(outcome);
            }
            self.context.stop.check()?;
        }
    }

    /// Ends a run that a limit has cut off: with its latest answer, or else with one from the paths alone.
    fn salvage(self) -> Result<Outcome> {
        let Self { instance, context, settings, search, mut basis, latest, .. } = self;
        drop(search);
        unless_cut_off(basis.ground.check())?;
        basis.drop_validation();
        let latest = latest.filter(|latest| latest.assignment.centers.len() >= instance.k);
        let is_by_paths = latest.is_none();
        let mut selection = latest.unwrap_or_else(|| {
            context.progress.begin("choosing centers by their paths", 0);
            let is_for_minimum = settings.objective == Objective::KCenter;
            let new = if is_for_minimum {
                farthest_sites(instance, instance.roles.existing())
            } else {
                strongest_sites(instance)
            };
            let centers = [instance.roles.existing(), &new].concat();
            Assignment::of_centers(instance.graph.num_nodes(), centers).into()
        });
        selection.assignment.place_unseen(instance);
        let verdict = basis.validate(&selection.assignment)?;
        let mut outcome = conclude(instance, settings, &basis, selection, verdict, None);
        outcome.summary.worlds.selection *= u64::from(!is_by_paths);
        Ok(outcome)
    }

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
        let mut verdict = self.basis.validate(&selection.assignment)?;
        self.basis.assure(&self.for_bound, &mut selection.assignment, &mut verdict);
        let standing = self.basis.standing(&selection.assignment, Some(&verdict));
        if self.meet(standing.need(settings), &selection)? {
            return Ok(None);
        }
        let is_hurried = self.for_bound.deadline.was_hit() || self.instance.deadline.was_hit();
        let hurry = is_hurried.then(|| self.context.cause_of_hurry());
        Ok(Some(conclude(self.instance, settings, &self.basis, selection, verdict, hurry)))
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
