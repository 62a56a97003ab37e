//! Takes the censuses of a k-cover run, and knows what they cost.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::sampling::{Census, Service, Survey};
use manyworlds_common::stop::Stop;
use manyworlds_common::summary::{Catch, Tally};
use manyworlds_common::worlds::{Slices, WORDS};
use manyworlds_engine::certificate::{Interval, Measurement, share_of_round, tails};
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::objective::cover::{Censuses, share_out};

use crate::run::assurance::{Assurance, raised};
use crate::run::background::Background;
use crate::run::budget::{BATCH, Budget, SELECTION_SHARE_OF_TIME};
use crate::run::cutoff::unless_cut_off;
use crate::run::footprint::{Footprint, Keeping};
use crate::run::goal::Standing;
use crate::run::settings::Settings;
use crate::run::validation::RESCUE_SHARE;
use crate::run::worlds::{Purpose, Worlds};
use crate::run::{Context, Network};
use crate::source::{Order, WorldSource};

/// All tallies are of one stream. Its first batches measure single nodes, and censuses have these:
/// those that select, and those that validate.
const FIRST_TO_SELECT: u64 = 1 << 40;
const FIRST_TO_VALIDATE: u64 = 2 << 40;

/// `--max-worlds` allows this many searches for each world, since a search draws only a part of one.
const SEARCHES_PER_WORLD: u64 = 64;

/// The prices of more worlds would not add up within 64 bits, nor more searches be numbered in 32.
const MOST_WORLDS: u64 = 1 << 22;
const MOST_SEARCHES: u64 = 1 << 30;

/// The steps of both directions, for searches. For components, the bills and the order of the nodes.
const BYTES_PER_EDGE: u64 = 32;
const BYTES_PER_NODE: u64 = 48;

/// Who takes a census, and what ends it.
type Taker = (Arc<dyn WorldSource>, Stop);

pub(super) struct Surveyor<'a> {
    pub(super) worlds: Worlds<'a>,
    pub(super) network: &'a Network,
    pub(super) settings: &'a Settings,
    pub(super) has_components: bool,
    pub(super) deadline: Deadline,
    batches_validated: u64,
    pub(super) num_validations: u32,
    /// The answer to give if a limit cuts the run off, and where it stood.
    pub(super) latest: Option<(Vec<Node>, Standing)>,
    /// Of the latest census, for each of its worlds or searches.
    pace: Duration,
}

/// How some centers did on fresh worlds.
pub(super) struct Measured {
    /// With each center in turn, the existing ones first.
    pub(super) running_totals: Vec<f64>,
    /// Only its lower side is bounded.
    pub(super) average: Interval,
    pub(super) size: u64,
}

impl<'a> Surveyor<'a> {
    pub(super) fn new(
        network: &'a Network,
        settings: &'a Settings,
        context: &'a Context,
    ) -> Result<Self> {
        let (graph, &Settings { seed, depth, budgets, .. }) = (&network.graph, settings);
        let purpose = Purpose::Scoring(Keeping::Nowhere);
        let worlds = Worlds::new(context, graph, seed, depth, budgets, BATCH, purpose)?;
        let allowed = budgets.time.mul_f64(SELECTION_SHARE_OF_TIME);
        Ok(Self {
            has_components: Census::has_components(graph, worlds.depth()),
            deadline: Deadline::new(context.start, allowed, context.full.clone()),
            worlds,
            network,
            settings,
            batches_validated: 0,
            pace: Duration::ZERO,
            num_validations: 0,
            latest: None,
        })
    }

    /// The largest sample that `--max-worlds` allows.
    pub(super) fn most_size(&self) -> u64 {
        let most = self.settings.budgets.max_worlds.next_multiple_of(BATCH);
        if self.has_components {
            most.min(MOST_WORLDS)
        } else {
            (most * SEARCHES_PER_WORLD).min(MOST_SEARCHES)
        }
    }

    /// What the run holds beside its sample.
    pub(super) fn standing_bytes(&self) -> u64 {
        let (graph, worlds) = (&self.network.graph, &self.worlds);
        let is_searched_here = !self.has_components && !worlds.source.is_remote();
        let of_edges =
            if is_searched_here { BYTES_PER_EDGE * graph.edges().len() as u64 } else { 0 };
        let own = of_edges + BYTES_PER_NODE * graph.num_nodes() as u64;
        Footprint::of_graph(graph)
            + own
            + worlds.context.memory.held
            + worlds.source.standing_bytes()
    }

    /// About what a census of `size` would take.
    pub(super) fn time_for(&self, size: u64) -> Duration {
        self.pace.mul_f64(size as f64)
    }

    /// The δ of the next validation.
    pub(super) fn next_delta(&self) -> f64 {
        share_of_round(self.settings.delta / 2.0, self.num_validations + 1)
    }

    /// Measures the existing centers and then these `new` ones on worlds that nothing has seen:
    /// `size` of them, or as many as time allows.
    pub(super) fn measure(
        &mut self,
        (new, may_have_giant): (&[Node], bool),
        size: u64,
    ) -> Result<Measured> {
        let (roles, delta) = (&self.network.roles, self.next_delta());
        self.num_validations += 1;
        let affordable =
            (self.worlds.planner.time_to_validate().div_duration_f64(self.pace) as u64).max(BATCH);
        let affordable = 1 << affordable.ilog2();
        if affordable < size {
            self.worlds.planner.reached = Some(Budget::TimeLimit);
        }
        let (sources, meets) =
            ([roles.existing(), new].concat(), may_have_giant || !roles.existing().is_empty());
        let census = Census { sources: sources.clone(), ranks: true, meets, ..Census::default() };
        let (size, Worlds { source, cutoff, context, .. }) = (size.min(affordable), &self.worlds);
        // As in a `Validation`, this process measures a few worlds if the time limit cuts that off.
        let is_least = size <= BATCH && !source.is_remote();
        let usual = (
            source.clone(),
            if is_least { context.stop.clone() } else { cutoff.of_validation.clone() },
        );
        let rescue = (self.worlds.source_here(), context.stop.clone());
        let ((tally, size), share) = match unless_cut_off(self.validate(&census, size, usual))? {
            Some(whole) => (whole, 1.0 - RESCUE_SHARE),
            None => (self.validate(&census, BATCH, rescue)?, RESCUE_SHARE),
        };
        let (demand, delta) = (&roles.demand, share * delta);

        let (average, total) = if self.has_components {
            let mut measurement = Measurement::new(0, demand);
            measurement.add(&tally);
            (measurement.average(delta), size * demand.weights().total())
        } else {
            let served = tally.catch.served();
            let lower = (tails::binomial_lower(served, size, delta) - demand.rounding()).max(0.0);
            (Interval { estimate: served as f64 / size as f64, lower, upper: 1.0 }, size)
        };
        let instance = self.network.instance(0, self.settings.depth, &self.deadline);
        let proved = Assurance::beyond((average, size), &instance, &sources);
        let average =
            proved.map_or(average, |proved| raised(average, demand.average(&proved.chances)));
        let running_totals = tally.catch.by_source.iter().scan(0, |sum, credit| {
            *sum += credit;
            Some(*sum as f64 / total as f64)
        });
        Ok(Measured { running_totals: running_totals.collect(), average, size })
    }

    /// Each node's hits from any of `sources`, on `num_worlds` whole ones that nothing has seen.
    pub(super) fn measure_nodes(
        &mut self,
        mut sources: Vec<Node>,
        num_worlds: u64,
    ) -> Result<Measurement> {
        sources.sort_unstable();
        sources.dedup();
        let (demand, start) = (&self.network.roles.demand, Instant::now());
        let measurement = self
            .worlds
            .start_validation(Service::AnySource(sources), demand, num_worlds, false)?
            .finish()?;
        let num_batches = measurement.num_worlds().div_ceil(BATCH) as u32;
        self.worlds.planner.note_time_per_batch(start.elapsed() / num_batches);
        Ok(measurement)
    }

    /// With the size that it has.
    fn validate(&mut self, census: &Census, size: u64, taker: Taker) -> Result<(Tally, u64)> {
        let (count, searches_per_word) =
            if self.has_components { (size.div_ceil(BATCH), 0) } else { share_out(size) };
        let census = Census { searches_per_word, ..census.clone() };
        let (first, size) =
            (FIRST_TO_VALIDATE + self.batches_validated, size_of_census(&census, count));
        self.batches_validated += count;
        self.worlds.context.progress.begin(&format!("validating on {size} fresh worlds"), 0);
        Ok((
            self.tally(census, self.network.roles.demand.weights(), first..first + count, taker)?,
            size,
        ))
    }

    fn tally(
        &mut self,
        census: Census,
        weights: &Weights,
        batches: Range<u64>,
        (source, stop): Taker,
    ) -> Result<Tally> {
        let (worlds, start) = (&self.worlds, Instant::now());
        let (size, is_priced) =
            (size_of_census(&census, batches.end - batches.start), census.pricing.is_some());
        let survey =
            Arc::new(Survey { service: Service::Census(census), weights: weights.clone() });
        let slices = Slices::batches(batches);
        let memory = worlds.planner.spare(worlds.extent(), true);
        let work = Background::under(&stop, move |stop, _| {
            let mut sum = Tally::default();
            source
                .tally(&survey, Order { slices, memory, stop }, &mut |_, tally| sum.add(tally))?;
            Ok(sum)
        })?;
        // A pool is picked from the bills by region, and this process is idle until they come.
        if is_priced && worlds.source.is_remote() {
            worlds.nearby.nodes();
        }
        let (tally, took) = work.wait(&stop, drop)?;
        worlds.waiting.add(start.elapsed());
        tracing::debug!(
            "a census of {size} took {took:.2?}, and listed {}",
            tally.catch.members.len()
        );
        self.pace = took.div_f64(size as f64);
        Ok(tally)
    }
}

impl Censuses for Surveyor<'_> {
    fn take(&mut self, census: Census, weights: &Weights, batches: Range<u64>) -> Result<Catch> {
        let batches = FIRST_TO_SELECT + batches.start..FIRST_TO_SELECT + batches.end;
        let taker = (self.worlds.source.clone(), self.worlds.cutoff.of_selection.clone());
        Ok(self.tally(census, weights, batches, taker)?.catch)
    }
}

/// Its worlds or searches.
fn size_of_census(census: &Census, num_batches: u64) -> u64 {
    match census.searches_per_word {
        0 => num_batches * BATCH,
        searches => num_batches * WORDS as u64 * u64::from(searches),
    }
}
