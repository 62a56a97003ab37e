//! Builds a tally from forests.

use super::forest::{Drawn, Forest, LOOK_AHEAD};
use crate::cpu::{Cpu, LANES, Lanes, prefetch};
use crate::graph::{Graph, Node, Weights};
use crate::sampling::crew::Crew;
use crate::stop::Halt;
use crate::summary::Tally;
use crate::worlds::Unit;

pub(in crate::sampling) fn tally(
    graph: &Graph,
    unit: Unit,
    (centers, weights): (&[Node], &Weights),
    crew: &Crew,
) -> Result<Tally, Halt> {
    let drawn = Drawn::new(graph, unit, crew)?;
    let mut by_world = vec![0; unit.num_worlds()];
    let by_thread = crew.fold(
        by_world.as_chunks_mut::<LANES>().0.iter_mut().enumerate(),
        || (Forest::default(), vec![0u16; centers.len()]),
        |(forest, by_node), (task, by_world)| {
            forest.grow(&drawn, task, crew)?;
            *by_world = crew.cpu.run_with(
                #[inline(always)]
                |cpu| {
                    forest.spread(cpu);
                    count(cpu, &forest.values, (centers, weights), by_node).0
                },
            );
            Ok(())
        },
    )?;
    let add = |mut sums: Vec<u16>, more: Vec<u16>| {
        sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        sums
    };
    let by_node = by_thread.into_iter().map(|(_, by_node)| by_node).reduce(add).unwrap_or_default();
    Ok(Tally { by_node, by_world, ..Tally::default() })
}

/// Adds to each node's hits, and returns each world's.
#[inline(always)]
fn count(
    cpu: Cpu,
    roots: &[Lanes],
    (centers, weights): (&[Node], &Weights),
    by_node: &mut [u16],
) -> Lanes {
    let mut by_world = Lanes::splat(0);
    for (node, (hits, &center)) in by_node.iter_mut().zip(centers).enumerate() {
        prefetch(roots, node + LOOK_AHEAD);
        let own = roots[node];
        if let Some(&theirs) = roots.get(center as usize) {
            let linked = cpu.equal(own, theirs);
            *hits += linked.count_ones() as u16;
            let weight = weights.of(node as Node) as u32;
            by_world = cpu.select(linked, by_world.map(|sum| sum + weight), by_world);
        }
    }
    by_world
}
