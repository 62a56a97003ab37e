//! Builds a summary from floods.

use super::numbering::{Members, Numbering};
use super::rest::{Rest, Scratch};
use super::sweep::Floodable;
use super::sweep::flood;
use crate::graph::{Graph, Node};
use crate::parallel;
use crate::sampling::crew::Crew;
use crate::sampling::group::Group;
use crate::sparse::Strips;
use crate::stop::Halt;
use crate::summary::{CellLists, Packing, Spans, Summary};
use crate::worlds::{Unit, Width, WorldCounters};

/// What one thread has found.
struct Found<W> {
    pairs: CellLists,
    small: Members<W>,
}

pub(in crate::sampling) fn summarize<W: Floodable>(
    graph: &Graph,
    unit: Unit,
    large_log2: u32,
    crew: &Crew,
) -> Result<Summary, Halt> {
    let strips = Strips::new(graph.num_nodes());
    let new_found = || Found { pairs: CellLists::new(strips), small: Vec::new() };
    let (reached, rest) = flood::<W>(graph, unit, crew)?;
    let is_first_large = crew.cpu.run(
        #[inline(always)]
        || large_worlds(&reached, large_log2),
    );
    let numbering = Numbering::new(graph.num_nodes(), is_first_large);
    let found = crew.fold(
        parallel::ranges(rest.nodes.members.len()).enumerate(),
        || (Scratch::new(&rest), new_found()),
        |(search, found), (task, seeds)| {
            crew.cpu.run(
                #[inline(always)]
                || {
                    for seed in seeds {
                        rest.prepare_after(seed);
                        if rest.search(seed, |_| true, search)
                            && let Some(members) = found.add(&rest, &search.group, large_log2)
                        {
                            numbering.add(task, members, crew.stop)?;
                        }
                    }
                    Ok(())
                },
            )?;
            numbering.finish_task(task);
            Ok(())
        },
    )?;
    let spans = crew.cpu.run(
        #[inline(always)]
        || spans(graph, &reached, &rest),
    );
    drop(rest);

    let mut first = new_found();
    crew.cpu.run(
        #[inline(always)]
        || first.add_small((0..).zip(reached.iter().copied()), !is_first_large),
    );
    let pairs = found.into_iter().map(|(_, found)| found).chain([first]).map(|found| found.pairs);
    let lists = CellLists::by_strip(strips, pairs);
    let cells = crew.map(lists.into_iter(), |lists| Ok(Packing::new(strips).join(lists)))?;
    let planes = numbering.into_planes((&reached, is_first_large), crew)?;
    Ok(Summary { planes, cells, row_sums: Vec::new(), spans })
}

/// Beyond the first flood, it takes an edge to reach a node.
#[inline(always)]
fn spans<W: Width>(graph: &Graph, reached: &[W], rest: &Rest<W>) -> Spans {
    let mut others = WorldCounters::up_to(graph.num_nodes() + graph.edges().len());
    // Where another node starts the flood, that counts one too many.
    others.add_many(reached[1..].iter().copied());
    for present in &rest.present {
        others.add_many(present.iter().copied());
    }
    Spans::beside_centers(others.most().min(graph.num_nodes() as u32))
}

/// The worlds that at least `2^large_log2` of the members have.
#[inline(always)]
fn large_worlds<W: Width>(members: &[W], large_log2: u32) -> W {
    let mut large = W::NONE;
    if members.len() >> large_log2 > 0 {
        let mut sizes = WorldCounters::with_digits(large_log2);
        for &worlds in members {
            large |= sizes.increment(worlds);
            if large == W::ALL {
                break;
            }
        }
    }
    large
}

impl<W: Width> Found<W> {
    /// Returns the members in the worlds where their component is large, if there are any.
    #[inline(always)]
    fn add(&mut self, rest: &Rest<W>, group: &Group<W>, large_log2: u32) -> Option<Members<W>> {
        let large = large_worlds(&group.worlds, large_log2);
        self.add_small(rest.members(group), !large);
        (!large.is_empty())
            .then(|| rest.members(group).map(|(node, worlds)| (node, worlds & large)).collect())
    }

    /// Counts the pairs of `members` in the worlds where their component is `small`.
    #[inline(always)]
    fn add_small(&mut self, members: impl Iterator<Item = (Node, W)>, small: W) {
        if small.is_empty() {
            return;
        }
        self.small.clear();
        for (u, with_u) in members {
            let with_u = with_u & small;
            if !with_u.is_empty() {
                for &(v, with_v) in &self.small {
                    if !(with_u & with_v).is_empty() {
                        self.pairs.add(u, v, (with_u & with_v).len());
                    }
                }
                self.small.push((u, with_u));
            }
        }
    }
}
