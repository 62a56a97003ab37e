//! Measures a [`Survey`] in one unit, with the kernel that suits the graph.

use super::crew::Crew;
use super::flood::{self, Floodable};
use super::outages::Outages;
use super::survey::{Service, Survey};
use super::{Census, Kernel, Paths, Sampler, backward, lanes, reach, worth};
use crate::graph::{Node, Weights};
use crate::stop::{Halt, Stop};
use crate::summary::Tally;
use crate::worlds::{QuarterSet, Split, Unit, WorldCounters, WorldSet, for_each_bit};

impl Sampler {
    /// How often each node is served in the worlds of `unit`. `survey` must be of this graph.
    pub fn tally(
        &self,
        unit: Unit,
        paths: Paths,
        survey: &Survey,
        stop: &Stop,
    ) -> Result<Tally, Halt> {
        let crew = &Crew::new(self.cpu, stop, self.fixed_crew);
        match unit.split {
            Split::Whole => self.tally_in::<WorldSet>(unit, paths, survey, crew),
            Split::Quarters => self.tally_in::<QuarterSet>(unit, paths, survey, crew),
            Split::Eighths => self.tally_in::<u64>(unit, paths, survey, crew),
        }
    }

    fn tally_in<W: Floodable>(
        &self,
        unit: Unit,
        paths: Paths,
        Survey { service, weights }: &Survey,
        crew: &Crew,
    ) -> Result<Tally, Halt> {
        match service {
            Service::OwnCenter(centers) => {
                self.of_centers::<W>(unit, paths, (centers, weights), crew)
            }
            Service::AnySource(sources) => {
                self.of_sources::<W>(unit, paths, (sources, weights), crew)
            }
            Service::AnySourceByEdge(sources) => worth::tally(
                &self.graph,
                (&self.routes(), paths.depth),
                unit,
                (sources, weights),
                crew,
            ),
            Service::Census(census) if Census::has_components(&self.graph, paths.depth) => {
                lanes::census(&self.graph, unit, (census, weights), crew)
            }
            Service::Census(census) => {
                backward::census((&self.ways(), paths.depth), unit, (census, weights), crew)
            }
        }
    }

    fn of_centers<W: Floodable>(
        &self,
        unit: Unit,
        paths: Paths,
        asked @ (centers, weights): (&[Node], &Weights),
        crew: &Crew,
    ) -> Result<Tally, Halt> {
        let graph = &*self.graph;
        let mut tally = match self.kernel(paths) {
            Some(Kernel::Flood) => flood::tally::<W>(graph, unit, asked, crew),
            Some(Kernel::Lanes) => lanes::tally(graph, unit, asked, crew),
            None => reach::tally::<W>(graph, &self.routes(), paths, unit, asked, crew),
        }?;
        // To a kernel, a center that is down is a component of its own, and serves itself.
        if graph.failures().has_failing_nodes() {
            let outages = Outages::<W>::draw(graph, unit, crew.cpu);
            for (&center, _) in centers.iter().zip(0..).filter(|&(&center, node)| center == node) {
                let down = !outages.up(center);
                tally.by_node[center as usize] -= down.len() as u16;
                for (&word, sums) in down.as_words().iter().zip(tally.by_world.chunks_mut(64)) {
                    for_each_bit(word, |world| sums[world] -= weights.of(center) as u32);
                }
            }
        }
        Ok(tally)
    }

    fn of_sources<W: Floodable>(
        &self,
        unit: Unit,
        paths: Paths,
        (sources, weights): (&[Node], &Weights),
        crew: &Crew,
    ) -> Result<Tally, Halt> {
        let (graph, n) = (&*self.graph, self.graph.num_nodes());
        let outages = Outages::<W>::draw(graph, unit, crew.cpu);
        let sources: Vec<_> = sources.iter().map(|&source| (source, outages.up(source))).collect();
        let reached = match self.kernel(paths) {
            Some(Kernel::Flood) => {
                let mut reached = vec![W::NONE; n];
                sources.iter().for_each(|&(source, worlds)| reached[source as usize] = worlds);
                flood::flood_from(reached, graph, (unit, &outages), crew)?.0
            }
            Some(Kernel::Lanes) => lanes::spread(graph, unit, &sources, crew)?,
            None => reach::spread(graph, (&self.routes(), paths.depth), unit, &sources, crew)?,
        };
        let (mut tally, mut by_world) =
            (Tally::empty(n, unit), WorldCounters::up_to(weights.total() as usize));
        crew.cpu.run(
            #[inline(always)]
            || {
                for (hits, worlds) in tally.by_node.iter_mut().zip(&reached) {
                    *hits = worlds.len() as u16;
                }
                by_world.add_weighted(0..n as Node, reached.iter().copied(), weights);
            },
        );
        by_world.add_to(&mut tally.by_world);
        Ok(tally)
    }
}
