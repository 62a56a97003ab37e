//! Builds a summary from floods.

use super::rest::{Rest, Scratch};
use super::sweep::Floodable;
use super::sweep::flood;
use crate::graph::{Graph, Node};
use crate::parallel;
use crate::sampling::crew::Crew;
use crate::sampling::group::Group;
use crate::sparse::{Strip, Strips};
use crate::stop::Halt;
use crate::summary::{CellLists, Packing, Planes, Spans, Summary};
use crate::worlds::{Unit, Width, WorldCounters};

/// The members of one search's components, and the worlds of each.
type Members<W> = Vec<(Node, W)>;

/// What one thread has found.
struct Found<W> {
    pairs: CellLists,
    large: Vec<Members<W>>,
    small: Members<W>,
}

pub(in crate::sampling) fn summarize<W: Floodable>(
    graph: &Graph,
    unit: Unit,
    large_log2: u32,
    crew: &Crew,
) -> Result<Summary, Halt> {
    let strips = Strips::new(graph.num_nodes());
    let new_found =
        || Found { pairs: CellLists::new(strips), large: Vec::new(), small: Vec::new() };
    let (reached, rest) = flood::<W>(graph, unit, crew)?;
    let found = crew.fold(
        parallel::ranges(rest.nodes.members.len()),
        || (Scratch::new(&rest), new_found()),
        |(search, found), seeds| {
            crew.cpu.run(
                #[inline(always)]
                || {
                    for seed in seeds {
                        rest.prepare_after(seed);
                        if rest.search(seed, |_| true, search) {
                            found.add(&rest, &search.group, large_log2);
                        }
                    }
                },
            );
            Ok(())
        },
    )?;
    let spans = crew.cpu.run(
        #[inline(always)]
        || spans(graph, &reached, &rest),
    );
    drop(rest);

    let mut first = new_found();
    let is_first_large = crew.cpu.run(
        #[inline(always)]
        || {
            let large = large_worlds(&reached, large_log2);
            first.add_small((0..).zip(reached.iter().copied()), !large);
            large
        },
    );
    let (pairs, large): (Vec<_>, Vec<_>) = found
        .into_iter()
        .map(|(_, found)| found)
        .chain([first])
        .map(|found| (found.pairs, found.large))
        .unzip();
    let lists = CellLists::by_strip(strips, pairs.into_iter());
    let cells = crew.map(lists.into_iter(), |lists| Ok(Packing::new(strips).join(lists)))?;
    let planes =
        planes(strips, &reached, is_first_large, large.into_iter().flatten().collect(), crew)?;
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
    #[inline(always)]
    fn add(&mut self, rest: &Rest<W>, group: &Group<W>, large_log2: u32) {
        let large = large_worlds(&group.worlds, large_log2);
        self.add_small(rest.members(group), !large);
        if !large.is_empty() {
            self.large
                .push(rest.members(group).map(|(node, worlds)| (node, worlds & large)).collect());
        }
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

/// Numbers the large components of each world: that of the first flood first, and then by their seeds.
fn planes<W: Width>(
    strips: Strips,
    reached: &[W],
    is_first_large: W,
    mut others: Vec<Members<W>>,
    crew: &Crew,
) -> Result<Planes, Halt> {
    others.sort_unstable_by_key(|members| members[0].0);
    let mut next_number = WorldCounters::up_to(others.len() + 1);
    next_number.increment(is_first_large);
    let number = |members: &Members<W>| {
        // The seed is a member in every world of its search.
        let worlds = members[0].1;
        let mut code = vec![worlds];
        code.extend(next_number.digits().iter().map(|&digit| digit & worlds));
        while code.pop_if(|plane| plane.is_empty()).is_some() {}
        next_number.increment(worlds);
        code
    };
    let codes: Vec<Vec<W>> = others.iter().map(number).collect();
    let num_planes =
        codes.iter().map(Vec::len).fold(usize::from(!is_first_large.is_empty()), usize::max);

    let words = crew.map(strips.iter(), |Strip { nodes, .. }| {
        let mut words = vec![0; nodes.len() * num_planes * W::WORDS];
        for (code, node) in words.chunks_exact_mut(num_planes.max(1) * W::WORDS).zip(nodes) {
            code[..W::WORDS].copy_from_slice((reached[node as usize] & is_first_large).as_words());
        }
        Ok(words)
    })?;
    let mut planes = Planes { num_planes, words };
    for (members, code) in others.iter().zip(codes) {
        for &(node, worlds) in members {
            for (plane, &digit) in code.iter().enumerate() {
                planes.add(strips, node, plane, worlds & digit);
            }
        }
    }
    Ok(planes)
}
