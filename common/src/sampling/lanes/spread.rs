//! Finds the components that hold a source.

use super::forest::{Drawn, Forest};
use crate::cpu::{LANES, Lanes, Mask};
use crate::graph::{Graph, Node};
use crate::sampling::crew::Crew;
use crate::stop::Halt;
use crate::worlds::{Unit, Width};

/// The worlds in which each node is connected to any of `sources`, which come with their own.
pub(in crate::sampling) fn spread<W: Width>(
    graph: &Graph,
    unit: Unit,
    sources: &[(Node, W)],
    crew: &Crew,
) -> Result<Vec<W>, Halt> {
    let drawn = Drawn::new(graph, unit, crew)?;
    let place_of = |task: usize| (task * LANES / 64, task * LANES % 64);
    let by_thread = crew.fold(
        0..unit.num_worlds() / LANES,
        || (Forest::default(), vec![W::NONE; graph.num_nodes()]),
        |(forest, reached), task| {
            forest.grow(&drawn, task, crew)?;
            let ((word, shift), none) = (place_of(task), Lanes::splat(0));
            crew.cpu.run_with(
                #[inline(always)]
                |cpu| {
                    forest.values.fill(none);
                    for (source, worlds) in sources {
                        let worlds = (worlds.as_words()[word] >> shift) as Mask;
                        forest.values[*source as usize] = cpu.select(worlds, Lanes::splat(1), none);
                    }
                    forest.add_up(cpu);
                    forest.spread(cpu);
                    for (reached, &num_sources) in reached.iter_mut().zip(&forest.values) {
                        let worlds = !cpu.equal(num_sources, none);
                        reached.as_words_mut()[word] |= u64::from(worlds) << shift;
                    }
                },
            );
            Ok(())
        },
    )?;
    let join = |mut all: Vec<W>, more: Vec<W>| {
        all.iter_mut().zip(more).for_each(|(all, more)| *all |= more);
        all
    };
    Ok(by_thread.into_iter().map(|(_, reached)| reached).reduce(join).unwrap_or_default())
}
