//! The union-find forests of 16 worlds.

use std::ops::Range;

use crate::cpu::{Cpu, LANES, Lanes, Mask, prefetch};
use crate::graph::{Graph, Node};
use crate::sampling::crew::Crew;
use crate::sampling::draws::BLOCK_EDGES;
use crate::sampling::{Halt, Stop};
use crate::worlds::Unit;

/// With more nodes, a place in the forests would not fit in 32 bits.
pub(in crate::sampling) const MOST_NODES: usize = 1 << 27;

/// How many nodes ahead a pass fetches. The processor's own guesses end at each page.
pub(super) const LOOK_AHEAD: usize = 48;

const EDGES_AT_ONCE: usize = 64;

/// The edges of a unit's worlds. Task `i` is worlds `LANES * i..`.
pub(super) struct Forests<'a> {
    graph: &'a Graph,
    /// By word, block and edge.
    present: Vec<Vec<Vec<u64>>>,
}

impl<'a> Forests<'a> {
    pub(super) fn draw(graph: &'a Graph, unit: Unit, crew: &Crew) -> Result<Self, Halt> {
        let draw = |word| crew.draw::<u64>(graph, unit.word(word));
        Ok(Self { graph, present: unit.words().map(draw).collect::<Result<_, _>>()? })
    }

    /// Fills `parents`. No node's parent is higher than the node, so one ascending pass then finds
    /// all roots.
    pub(super) fn grow(
        &self,
        task: usize,
        parents: &mut Vec<Lanes>,
        crew: &Crew,
    ) -> Result<(), Halt> {
        parents.resize(self.graph.num_nodes(), Lanes::splat(0));
        crew.cpu.run_with(
            #[inline(always)]
            |cpu| self.grow_with(cpu, task, parents, crew.stop),
        )
    }

    #[inline(always)]
    fn grow_with(
        &self,
        cpu: Cpu,
        task: usize,
        parents: &mut [Lanes],
        stop: &Stop,
    ) -> Result<(), Halt> {
        let (word, shift) = (task * LANES / 64, task * LANES % 64);
        let (mut present_edges, mut num_started) = ([(0, 0, 0); EDGES_AT_ONCE], 0);
        let mut clashes = [0; (EDGES_AT_ONCE + 1) * LANES];
        for (edges, present) in self.graph.edges().chunks(BLOCK_EDGES).zip(&self.present[word]) {
            stop.check()?;
            for (edges, present) in edges.chunks(EDGES_AT_ONCE).zip(present.chunks(EDGES_AT_ONCE)) {
                (0..EDGES_AT_ONCE)
                    .step_by(4)
                    .for_each(|edge| prefetch(edges, 4 * EDGES_AT_ONCE + edge));
                (0..EDGES_AT_ONCE)
                    .step_by(8)
                    .for_each(|edge| prefetch(present, 4 * EDGES_AT_ONCE + edge));
                let mut num_present = 0;
                for (edge, present) in edges.iter().zip(present) {
                    let present = (present >> shift) as Mask;
                    present_edges[num_present % EDGES_AT_ONCE] =
                        (edge.source, edge.target, present);
                    num_present += usize::from(present != 0);
                }
                let listed = &present_edges[..num_present];
                listed.iter().for_each(|&(source, _, _)| prefetch(parents, source as usize));
                let end = edges.last().map_or(0, |edge| edge.target as usize + 1);
                start_nodes(parents, std::mem::replace(&mut num_started, end)..end);

                let mut num_clashes = 0;
                for (&(source, target, present), row) in listed.iter().zip(0..) {
                    // The next edge waits for this parent, so it must not pass through a bit mask.
                    let theirs = parents[source as usize];
                    let offered = cpu.select(present, theirs, Lanes::splat(target));
                    let adopt = |own, offered| if own == target { offered } else { own };
                    let own = parents[target as usize].zip(offered, adopt);
                    parents[target as usize] = own;
                    let clashing = present & !cpu.equal(own, theirs);
                    num_clashes += cpu.pack_places(clashing, row, &mut clashes[num_clashes..]);
                }
                let flat: &mut [Node] = bytemuck::must_cast_slice_mut(parents);
                for &clash in &clashes[..num_clashes] {
                    let (row, lane) = (clash as usize / LANES, clash as usize % LANES);
                    let (source, target, _) = present_edges[row % EDGES_AT_ONCE];
                    let [u, v] =
                        [source, target].map(|end| flat[end as usize * LANES + lane] as usize);
                    let (a, b) = (find(flat, u * LANES + lane), find(flat, v * LANES + lane));
                    flat[a.max(b)] = (a.min(b) / LANES) as Node;
                    // Its later neighbours then clash less often.
                    flat[target as usize * LANES + lane] = (a.min(b) / LANES) as Node;
                }
            }
        }
        start_nodes(parents, num_started..self.graph.num_nodes());
        Ok(())
    }
}

/// Each new node is its own parent.
#[inline(always)]
fn start_nodes(parents: &mut [Lanes], nodes: Range<usize>) {
    for node in nodes {
        prefetch(parents, node + LOOK_AHEAD);
        parents[node] = Lanes::splat(node as Node);
    }
}

/// From one node's place in the forests, laid out flat, to that of its root.
#[inline(always)]
fn find(parents: &mut [Node], start: usize) -> usize {
    let up = |parents: &[Node], place: usize| parents[place] as usize * LANES + start % LANES;
    // Most paths are this short, so the loop's branch predicts well.
    let mut place = up(parents, up(parents, start));
    loop {
        let parent = up(parents, place);
        if parent == place {
            parents[start] = (place / LANES) as Node;
            return place;
        }
        parents[place] = parents[parent];
        place = up(parents, parent);
    }
}
