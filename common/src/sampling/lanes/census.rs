//! Takes a census of components.

use super::forest::{Drawn, Forest, for_each_lane};
use crate::cpu::{Cpu, LANES, Lanes, Mask};
use crate::graph::{Graph, Node, Weights};
use crate::sampling::crew::Crew;
use crate::sampling::outages::Outages;
use crate::sampling::{Census, Pricing};
use crate::sparse::Rows;
use crate::stop::Halt;
use crate::summary::{Catch, Tally};
use crate::worlds::Unit;

/// Lighter components than this share of the weight, for each center, are taken to weigh that much.
/// That adds next to nothing to [`Catch::widest`], and spares listing most of them.
const LIGHTEST_ONE_IN: u64 = 512;

/// Prices are cut to this many quanta, so that those of a task add up within 32 bits.
const MOST_QUANTA_LOG2: u32 = 24;

pub(in crate::sampling) fn census(
    graph: &Graph,
    unit: Unit,
    (census, weights): (&Census, &Weights),
    crew: &Crew,
) -> Result<Tally, Halt> {
    let drawn = Drawn::new(graph, unit, crew)?;
    let outages: Vec<_> =
        unit.words().map(|word| Outages::<u64>::draw(graph, unit.word(word), crew.cpu)).collect();
    let mut by_world = vec![0; unit.num_worlds()];
    let by_thread = crew.fold(
        by_world.as_chunks_mut::<LANES>().0.iter_mut().enumerate(),
        || Taker::new(census, weights, graph.num_nodes()),
        |taker, (task, by_world)| {
            taker.forest.grow(&drawn, task, crew)?;
            let (outages, shift) = (&outages[task * LANES / 64], task * LANES % 64);
            *by_world = crew.cpu.run_with(
                #[inline(always)]
                |cpu| taker.take(cpu, |node| (outages.up(node) >> shift) as Mask),
            );
            Ok(())
        },
    )?;
    let mut catch = Catch::default();
    by_thread.into_iter().for_each(|taker| catch.add(taker.finish()));
    Ok(Tally { by_world, catch, ..Tally::default() })
}

/// What one thread has found, and its memory.
struct Taker<'a> {
    census: &'a Census,
    weights: &'a Weights,
    /// See [`Pricing::shift`]. The forest's weights have it.
    shift: u32,
    forest: Forest,
    /// A number for each root of one world. It is 0 between the steps.
    marks: Vec<u32>,
    catch: Catch,
    /// The weight of the components that have only one member of the pool, by that member.
    alone: Vec<u64>,
}

impl<'a> Taker<'a> {
    fn new(census: &'a Census, weights: &'a Weights, num_nodes: usize) -> Self {
        let by_node = vec![0; if census.pricing.is_some() { num_nodes } else { 0 }];
        Self {
            census,
            weights,
            shift: Pricing::shift(weights),
            forest: Forest::default(),
            marks: vec![0; num_nodes],
            catch: Catch { by_source: vec![0; census.sources.len()], by_node, ..Catch::default() },
            alone: vec![0; census.pool.len()],
        }
    }

    /// Of the forest that has just grown. Returns what the sources serve in each world.
    #[inline(always)]
    fn take(&mut self, cpu: Cpu, up: impl Fn(Node) -> Mask) -> [u32; LANES] {
        let Census { sources, pool, k, pricing, .. } = self.census;
        let discounted =
            pricing.iter().flat_map(|pricing| &pricing.discounts).map(|(node, _)| node);
        let listed = sources.iter().chain(pool).chain(discounted);
        let roots: Vec<Lanes> = listed.map(|&node| self.forest.roots_of(node)).collect();
        let (of_sources, others) = roots.split_at(sources.len());
        let (of_pool, of_discounts) = others.split_at(pool.len());

        // A node that is down is a component of its own, and weighs nothing.
        for (value, node) in self.forest.values.iter_mut().zip(0..) {
            let weight = Lanes::splat((self.weights.of(node) << self.shift) as u32);
            *value = cpu.select(up(node), weight, Lanes::splat(0));
        }
        self.forest.add_up(cpu);

        let served = self.credit(of_sources);
        (0..LANES).for_each(|lane| self.list(of_pool, lane));
        if *k > 0 {
            self.note_widest(cpu, served, *k as usize);
        }
        if let Some(pricing) = pricing {
            (0..LANES).for_each(|lane| self.discount(of_discounts, pricing, lane));
            self.add_prices(cpu, pricing.quantum_log2);
        }
        served
    }

    /// The components of the sources weigh nothing from then on.
    fn credit(&mut self, roots: &[Lanes]) -> [u32; LANES] {
        let mut served = [0; LANES];
        for (roots, credit) in roots.iter().zip(&mut self.catch.by_source) {
            for (lane, &root) in roots.0.iter().enumerate() {
                let weight = std::mem::take(&mut self.forest.values[root as usize].0[lane]);
                served[lane] += weight >> self.shift;
                *credit += u64::from(weight >> self.shift);
            }
        }
        served
    }

    fn list(&mut self, roots: &[Lanes], lane: usize) {
        let (mut components, mut cells) = (Vec::new(), Vec::with_capacity(roots.len()));
        for (roots, member) in roots.iter().zip(0..) {
            let root = roots.0[lane] as usize;
            let weight = self.forest.values[root].0[lane] >> self.shift;
            if weight > 0 {
                if self.marks[root] == 0 {
                    components.push((root, u64::from(weight)));
                    self.marks[root] = components.len() as u32;
                }
                cells.push((self.marks[root] - 1, member));
            }
        }
        let members = Rows::from_cells(components.len(), cells.iter().copied());
        for ((root, weight), place) in components.into_iter().zip(0..) {
            self.marks[root] = 0;
            match members.row(place) {
                &[only] => self.alone[only as usize] += weight,
                members => self.catch.push(weight, members),
            }
        }
    }

    #[inline(always)]
    fn note_widest(&mut self, cpu: Cpu, served: [u32; LANES], k: usize) {
        let lightest = (self.weights.total() << self.shift) / LIGHTEST_ONE_IN / k as u64;
        let (log2, mut heavy) = (lightest.max(1).ilog2(), [const { Vec::new() }; LANES]);
        for weights in self.forest.values.chunks(64) {
            let mut are_heavy = [0; 64];
            for (is_heavy, &weights) in are_heavy.iter_mut().zip(weights) {
                *is_heavy = cpu.have_any(weights, u32::MAX << log2);
            }
            for_each_lane(&are_heavy, |row, lane| heavy[lane].push(weights[row].0[lane]));
        }
        for (mut heavy, served) in heavy.into_iter().zip(served) {
            if heavy.len() > k {
                heavy.select_nth_unstable_by(k, |a, b| b.cmp(a));
                heavy.truncate(k);
            }
            let light = (k - heavy.len()) as u64 * ((1 << log2) - 1);
            let sum = light + heavy.into_iter().map(u64::from).sum::<u64>();
            self.catch.widest = self.catch.widest.max(u64::from(served) + (sum >> self.shift));
        }
    }

    /// Turns the weights of one world into prices.
    fn discount(&mut self, roots: &[Lanes], pricing: &Pricing, lane: usize) {
        for (roots, (_, discount)) in roots.iter().zip(&pricing.discounts) {
            let sum = &mut self.marks[roots.0[lane] as usize];
            *sum = sum.saturating_add(*discount);
        }
        for root in roots.iter().map(|roots| roots.0[lane] as usize) {
            let share = Pricing::share(std::mem::take(&mut self.marks[root]));
            let price = &mut self.forest.values[root].0[lane];
            let lower = (u64::from(*price) * u64::from(share) / u64::from(Pricing::WHOLE)) as u32;
            self.catch.waived += u64::from(std::mem::replace(price, lower) - lower);
        }
    }

    #[inline(always)]
    fn add_prices(&mut self, cpu: Cpu, quantum_log2: u32) {
        let most = 1u32.checked_shl(quantum_log2 + MOST_QUANTA_LOG2).unwrap_or(u32::MAX);
        let (mut cuts, below) = (Lanes::splat(0), (1u32 << quantum_log2) - 1);
        for value in &mut self.forest.values {
            let prices = value.map(|price| price.min(most));
            cuts = cuts.zip(value.zip(prices, u32::wrapping_sub), u32::wrapping_add);
            *value = prices.map(|price| (price >> quantum_log2) + u32::from(price & below != 0));
        }
        self.catch.waived += cuts.0.into_iter().map(u64::from).sum::<u64>();
        self.forest.spread(cpu);
        for (sum, quanta) in self.catch.by_node.iter_mut().zip(&self.forest.values) {
            *sum = sum.saturating_add(quanta.0.into_iter().fold(0, u32::wrapping_add));
        }
    }

    fn finish(mut self) -> Catch {
        for (weight, member) in self.alone.into_iter().zip(0..).filter(|&(weight, _)| weight > 0) {
            self.catch.push(weight, &[member]);
        }
        self.catch
    }
}
