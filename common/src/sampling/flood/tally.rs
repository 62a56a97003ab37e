//! Builds a tally from floods. As a rule, only the components that hold a center are searched.

use std::ops::Range;

use super::rest::{Rest, Scratch};
use super::sweep::Floodable;
use super::sweep::flood;
use crate::graph::{Graph, Node, Weights};
use crate::parallel;
use crate::sampling::crew::Crew;
use crate::sampling::giant::least_giant;
use crate::sampling::group::Group;
use crate::sampling::hits::Hits;
use crate::sparse::Strips;
use crate::stop::Halt;
use crate::summary::Tally;
use crate::worlds::{Unit, Width, WorldCounters};

pub(in crate::sampling) fn tally<W: Floodable>(
    graph: &Graph,
    unit: Unit,
    (centers, weights): (&[Node], &Weights),
    crew: &Crew,
) -> Result<Tally, Halt> {
    let (n, strips) = (graph.num_nodes(), Strips::new(graph.num_nodes()));
    let (reached, rest) = flood::<W>(graph, unit, crew)?;
    let mut tally = Tally::empty(n, unit);
    let by_thread = crew.fold(
        strips.iter().zip(tally.by_node.chunks_mut(strips.length())),
        || (WorldCounters::up_to(weights.total() as usize), Vec::new()),
        |(by_world, seeds), (strip, by_node)| {
            crew.cpu.run(
                #[inline(always)]
                || {
                    count_in_first(
                        strip.nodes.clone(),
                        (centers, weights),
                        &reached,
                        by_node,
                        by_world,
                    )
                },
            );
            for &center in &centers[strip.nodes.start as usize..strip.nodes.end as usize] {
                if seeds.last() != Some(&center) {
                    seeds.push(center);
                }
            }
            Ok(())
        },
    )?;
    let mut is_seed = vec![may_hold_a_giant(&rest, n, crew); rest.nodes.members.len()];
    for (by_world, seeds) in by_thread {
        by_world.add_to(&mut tally.by_world);
        for center in seeds.into_iter().filter(|&center| rest.nodes.contains(center)) {
            is_seed[rest.nodes.number(center) as usize] = true;
        }
    }

    let is_seed = |number: u32| is_seed[number as usize];
    let by_thread = crew.fold(
        parallel::ranges(rest.nodes.members.len()),
        || (Scratch::new(&rest), Hits::new(weights)),
        |(search, hits), numbers| {
            crew.cpu.run(
                #[inline(always)]
                || {
                    for seed in numbers.filter(|&number| is_seed(number)) {
                        if rest.search(seed, is_seed, search) {
                            count_in_group(&rest, &search.group, centers, hits);
                        }
                    }
                },
            );
            Ok(())
        },
    )?;
    by_thread.into_iter().for_each(|(_, hits)| hits.add_to(&mut tally));
    Ok(tally)
}

/// Centers tend to lie at the edge of a giant, so a search from one gets in only in some worlds, and
/// it takes many to find the giant in all. Then it is quicker to start from every node.
fn may_hold_a_giant<W: Width>(rest: &Rest<W>, num_nodes: usize, crew: &Crew) -> bool {
    let num_present = crew.cpu.run(
        #[inline(always)]
        || rest.present.iter().flatten().map(|worlds| worlds.len() as usize).sum::<usize>(),
    );
    num_present / (64 * W::WORDS) >= least_giant(num_nodes)
}

/// Also counts the centers, as if they reached themselves in every world.
#[inline(always)]
fn count_in_first<W: Width>(
    nodes: Range<Node>,
    (centers, weights): (&[Node], &Weights),
    reached: &[W],
    by_node: &mut [u16],
    by_world: &mut WorldCounters<W>,
) {
    let linked = nodes.clone().zip(by_node).map(
        #[inline(always)]
        |(node, count)| {
            let center = centers[node as usize];
            let at_center = reached.get(center as usize).copied().unwrap_or(W::NONE);
            let linked = if center == node { W::ALL } else { reached[node as usize] & at_center };
            *count = linked.len() as u16;
            linked
        },
    );
    by_world.add_weighted(nodes, linked, weights);
}

#[inline(always)]
fn count_in_group<W: Width>(
    rest: &Rest<W>,
    group: &Group<W>,
    centers: &[Node],
    hits: &mut Hits<W>,
) {
    for (node, worlds) in rest.members(group) {
        let center = centers[node as usize];
        if center != node && rest.nodes.contains(center) {
            hits.add(node, worlds & group.worlds_of(rest.nodes.number(center)));
        }
    }
}
