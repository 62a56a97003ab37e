//! A breadth-first search in many worlds at once, and the hubs that shorten it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::Routes;
use crate::cpu::Cpu;
use crate::graph::{Adjacency, Node};
use crate::sampling::crew::Crew;
use crate::sampling::draws::BLOCK_EDGES;
use crate::sampling::group::Group;
use crate::stop::Halt;
use crate::worlds::{Width, WorldCounters};

/// A hub reaches *far* if it reaches one node in this many. That is well short of a giant: on a
/// social graph, such a hub already spares the other searches most of their work.
const FAR_FROM_ONE_IN: usize = 32;

/// Where a search may go.
pub(super) struct Terrain<'a, W> {
    pub(super) adjacency: &'a Adjacency,
    /// Whether those steps go against the edges.
    is_backward: bool,
    /// A search finishes each strong component before it goes on from a later one. So it goes on
    /// from a node on no cycle only once, however many ways lead there. Empty under a depth.
    stages: &'a [u32],
    /// The worlds in which each edge exists, block by block.
    present: &'a [Vec<W>],
    depth: Option<u32>,
    hubs: &'a Hubs<W>,
}

impl<'a, W: Width> Terrain<'a, W> {
    pub(super) fn new(
        routes: &'a Routes,
        present: &'a [Vec<W>],
        depth: Option<u32>,
        hubs: &'a Hubs<W>,
    ) -> Self {
        let stages = if depth.is_none() { &routes.stages[..] } else { &[] };
        Self { adjacency: &routes.forward, is_backward: false, stages, present, depth, hubs }
    }

    /// For searches against the edges, if `is_backward`.
    pub(super) fn turned(self, routes: &'a Routes, is_backward: bool) -> Self {
        let backward = routes.backward.as_ref().filter(|_| is_backward);
        Self { adjacency: backward.unwrap_or(&routes.forward), is_backward, ..self }
    }

    #[inline(always)]
    fn stage(&self, node: Node) -> u32 {
        self.stages
            .get(node as usize)
            .map_or(0, |&stage| if self.is_backward { !stage } else { stage })
    }

    #[inline(always)]
    pub(super) fn present(&self, edge: u32) -> W {
        self.present[edge as usize / BLOCK_EDGES][edge as usize % BLOCK_EDGES]
    }
}

/// One thread's memory for searches.
pub(super) struct Traversal<W> {
    pub(super) reached: Group<W>,
    /// For each member, the worlds in which it is new on the next level. All empty between searches.
    fresh: Vec<W>,
    /// The places of the members that have such worlds.
    next: Vec<usize>,
    /// Those of them that are in a later stage, with that stage.
    later: BinaryHeap<Reverse<(u32, u32)>>,
    level: Vec<(Node, W)>,
    /// The edges that all searches so far have looked at.
    pub(super) num_steps: u64,
    /// The members of `reached`, summed over their worlds, if searches go on from each other.
    num_hits: u64,
}

impl<W: Width> Traversal<W> {
    pub(super) fn new(num_nodes: usize) -> Self {
        Self {
            reached: Group::new(num_nodes),
            fresh: Vec::new(),
            next: Vec::new(),
            later: BinaryHeap::new(),
            level: Vec::new(),
            num_steps: 0,
            num_hits: 0,
        }
    }

    /// Fills `self.reached`, leaving out the worlds in which a hub already connects a node.
    pub(super) fn run(&mut self, cpu: Cpu, terrain: &Terrain<W>, source: Node, worlds: W) {
        cpu.run(
            #[inline(always)]
            || self.spread(terrain, source, worlds),
        );
    }

    /// The same, within a kernel.
    #[inline(always)]
    pub(super) fn spread(&mut self, terrain: &Terrain<W>, source: Node, worlds: W) {
        let sides = terrain.hubs.sides.get(source as usize);
        let with_hub = sides.map_or(W::NONE, |sides| sides[usize::from(!terrain.is_backward)]);
        self.spread_from(terrain, &[(source, worlds)], with_hub, terrain.stage(source));
    }

    /// The other nodes that `source` reaches, summed over all worlds. If it has an `edge` to the source
    /// of the call before, it goes on from what that one reached. So a chain takes linear time.
    #[inline(always)]
    pub(super) fn count(
        &mut self,
        terrain: &Terrain<W>,
        source: Node,
        edge: Option<(Node, u32)>,
    ) -> u64 {
        let sides = &terrain.hubs.sides;
        let with_hub = sides[source as usize][1];
        // What the hub connects is left out, so both must leave out the same.
        let kept = edge.map_or(W::NONE, |(before, edge)| {
            let [from_hub, to_hub] = sides[before as usize];
            terrain.present(edge) & !(with_hub & (from_hub | !to_hub))
        });
        if !(!kept).is_empty() {
            self.num_hits = self.reached.keep(kept);
        }
        let start = self.reached.place(source);
        let new = !std::mem::replace(&mut self.reached.worlds[start], W::ALL);
        self.num_hits += u64::from(new.len());
        self.level.clear();
        self.level.push((source, new));
        self.go_on::<true>(terrain, with_hub, terrain.stage(source));
        self.num_hits - W::WORLDS as u64
    }

    /// From all `sources` together, none of which is before `stage`. They meet the hub in the
    /// worlds `with_hub`.
    #[inline(always)]
    pub(super) fn spread_from(
        &mut self,
        terrain: &Terrain<W>,
        sources: &[(Node, W)],
        with_hub: W,
        stage: u32,
    ) {
        self.reached.clear();
        self.level.clear();
        for &(source, worlds) in sources {
            let start = self.reached.place(source);
            self.reached.worlds[start] = worlds;
            self.level.push((source, worlds));
        }
        self.go_on::<false>(terrain, with_hub, stage);
    }

    /// From the present level.
    #[inline(always)]
    fn go_on<const COUNTS: bool>(&mut self, terrain: &Terrain<W>, with_hub: W, mut stage: u32) {
        let Self { reached, fresh, next, later, level, num_steps, num_hits } = self;
        let (sides, other_side) = (&terrain.hubs.sides[..], usize::from(terrain.is_backward));
        let mut steps_left = terrain.depth.unwrap_or(u32::MAX);
        while steps_left > 0 && !level.is_empty() {
            steps_left -= 1;
            for &(node, here) in level.iter() {
                let meets_hub = !(here & with_hub).is_empty();
                *num_steps += terrain.adjacency.steps(node).len() as u64;
                for &(neighbour, edge) in terrain.adjacency.steps(node) {
                    let mut crossing = here & terrain.present(edge);
                    if meets_hub {
                        crossing &= !(with_hub & sides[neighbour as usize][other_side]);
                    }
                    if crossing.is_empty() {
                        continue;
                    }
                    let place = reached.place(neighbour);
                    let new = crossing & !reached.worlds[place];
                    reached.worlds[place] |= crossing;
                    if steps_left > 0 && !new.is_empty() {
                        *num_hits += if COUNTS { new.len().into() } else { 0 };
                        if fresh.len() <= place {
                            fresh.resize(reached.members.len(), W::NONE);
                        }
                        if fresh[place].is_empty() {
                            match terrain.stage(neighbour) {
                                own if own == stage => next.push(place),
                                own => later.push(Reverse((own, place as u32))),
                            }
                        }
                        fresh[place] |= new;
                    }
                }
            }
            if next.is_empty() {
                stage = later.peek().map_or(stage, |first| first.0.0);
                while let Some(first) = later.peek_mut().filter(|first| first.0.0 == stage) {
                    next.push(PeekMut::pop(first).0.1 as usize);
                }
            }
            level.clear();
            for place in next.drain(..) {
                level.push((reached.members[place], std::mem::replace(&mut fresh[place], W::NONE)));
            }
        }
    }
}

/// The pairs that each world's hub connects.
pub(super) struct Hubs<W> {
    /// For each node, the worlds in which the hub reaches it, and those in which it reaches the
    /// hub. Empty under a depth.
    pub(super) sides: Vec<[W; 2]>,
}

impl<W: Width> Hubs<W> {
    pub(super) const NONE: Self = Self { sides: Vec::new() };

    pub(super) fn find(
        routes: &Routes,
        present: &[Vec<W>],
        depth: Option<u32>,
        crew: &Crew,
    ) -> Result<Self, Halt> {
        if depth.is_some() {
            return Ok(Self::NONE);
        }
        let far_log2 = (routes.num_nodes / FAR_FROM_ONE_IN).max(1).ilog2() + 1;
        let (mut sides, mut hubless) = (vec![[W::NONE; 2]; routes.num_nodes], W::ALL);
        for &hub in &routes.hubs {
            let found = crew.map([false, true].into_iter(), |is_backward| {
                let mut search = Traversal::new(routes.num_nodes);
                search.run(
                    crew.cpu,
                    &Terrain::new(routes, present, depth, &Self::NONE).turned(routes, is_backward),
                    hub,
                    hubless,
                );
                let (mut sizes, mut large) = (WorldCounters::with_digits(far_log2), W::NONE);
                search.reached.worlds.iter().for_each(|&worlds| large |= sizes.increment(worlds));
                Ok((search.reached, large))
            })?;
            // The last hub stays in the worlds where none reaches far both ways.
            let is_last = routes.hubs.last() == Some(&hub);
            let settled = if is_last { hubless } else { found[0].1 & found[1].1 };
            for (side, (reached, _)) in found.iter().enumerate() {
                reached
                    .iter()
                    .for_each(|(node, worlds)| sides[node as usize][side] |= worlds & settled);
            }
            hubless &= !settled;
            if hubless.is_empty() {
                break;
            }
        }
        Ok(Self { sides })
    }

    /// The worlds in which `source` reaches the hub, and the hub reaches `node`.
    #[inline(always)]
    pub(super) fn connect(&self, source: Node, node: Node) -> W {
        match (self.sides.get(source as usize), self.sides.get(node as usize)) {
            (Some(from), Some(to)) => from[1] & to[0],
            _ => W::NONE,
        }
    }
}
