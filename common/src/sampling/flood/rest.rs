//! The components that the first flood left.
//!
//! Each is found from its lowest *seed*. A search gives up the worlds in which it meets a lower
//! one, so searches share nothing, and any thread can make any of them.

use std::collections::VecDeque;

use super::LOOK_AHEAD;
use super::claims::Claims;
use crate::cpu::prefetch;
use crate::graph::Node;
use crate::sampling::draws::BLOCK_EDGES;
use crate::sampling::group::Group;
use crate::sparse::{Rows, Subset};
use crate::worlds::Width;

/// Some edges: their ends, and the worlds in which each counts.
type Edges<W> = (Vec<[Node; 2]>, Vec<W>);

/// Here nodes go by their number in `nodes`.
pub(in crate::sampling) struct Rest<W> {
    /// Those that have an edge left.
    pub(super) nodes: Subset,
    /// Each node's neighbours in ascending order, and the edge to each.
    steps: Rows<(u32, u32)>,
    /// By block. An edge's number tells its block, and its place among those left there.
    pub(super) present: Vec<Vec<W>>,
    claims: Claims,
}

impl<W: Width> Rest<W> {
    /// Takes the flood in `reached` to its end, across the edges that its sweeps have left.
    #[inline(always)]
    pub(super) fn after_flood(blocks: Vec<Edges<W>>, reached: &mut [W]) -> Self {
        let (ends, mut present): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
        let mut grown = Vec::new();
        for (ends, present) in ends.iter().zip(&mut present) {
            for (edge, (&[u, v], worlds)) in ends.iter().zip(present).enumerate() {
                prefetch(reached, ends.get(edge + LOOK_AHEAD).map_or(0, |ends| ends[0] as usize));
                cross(u, v, worlds, reached, &mut grown);
            }
        }

        let nodes =
            Subset::new(reached.len(), ends.iter().flat_map(|ends| ends.as_flattened()).copied());
        let mut cells = Vec::with_capacity(ends.iter().map(Vec::len).sum());
        for (block, ends) in ends.into_iter().enumerate() {
            for ([u, v], edge) in ends.into_iter().zip((block * BLOCK_EDGES) as u32..) {
                cells.push([nodes.number(u), nodes.number(v), edge]);
            }
        }
        let step = |end: usize| {
            let cell = &cells[end / 2];
            (cell[end % 2], (cell[1 - end % 2], cell[2]))
        };
        let steps = Rows::from_cells(nodes.members.len(), (0..2 * cells.len()).map(step));

        let mut is_queued = vec![false; nodes.members.len()];
        let mut queue = VecDeque::new();
        loop {
            for number in grown.drain(..).map(|node| nodes.number(node)) {
                if !std::mem::replace(&mut is_queued[number as usize], true) {
                    queue.push_back(number);
                }
            }
            let Some(number) = queue.pop_front() else { break };
            is_queued[number as usize] = false;
            let node = nodes.members[number as usize];
            for &(neighbour, edge) in steps.row(number) {
                cross(
                    node,
                    nodes.members[neighbour as usize],
                    &mut present[edge as usize / BLOCK_EDGES][edge as usize % BLOCK_EDGES],
                    reached,
                    &mut grown,
                );
            }
        }
        Self { claims: Claims::new(nodes.members.len()), nodes, steps, present }
    }

    #[inline(always)]
    fn present(&self, edge: u32) -> W {
        self.present[edge as usize / BLOCK_EDGES][edge as usize % BLOCK_EDGES]
    }

    /// Asks for the edges of the seed that comes a little after `seed`.
    #[inline(always)]
    pub(super) fn prepare_after(&self, seed: u32) {
        let later = (seed as usize + LOOK_AHEAD / 2).min(self.steps.num_rows() - 1);
        for &(neighbour, edge) in self.steps.row(later as u32) {
            prefetch(&self.present[edge as usize / BLOCK_EDGES], edge as usize % BLOCK_EDGES);
            prefetch(self.steps.row(neighbour), 0);
        }
    }

    /// The members of `group` as nodes of the graph, and their worlds.
    #[inline(always)]
    pub(super) fn members<'a>(
        &'a self,
        group: &'a Group<W>,
    ) -> impl Iterator<Item = (Node, W)> + 'a {
        group.iter().map(|(number, worlds)| (self.nodes.members[number as usize], worlds))
    }

    /// Finds the components whose lowest seed is `seed`. In each world, the members of
    /// `search.group` that have it are one of them. Returns whether there is any.
    #[inline(always)]
    pub(super) fn search(
        &self,
        seed: u32,
        is_seed: impl Fn(u32) -> bool,
        search: &mut Scratch<W>,
    ) -> bool {
        let is_lower_seed = |node: u32| node < seed && is_seed(node);
        let (mut open, mut closed) = (W::NONE, self.claims.of::<W>(seed));
        for &(neighbour, edge) in self.steps.row(seed) {
            let present = self.present(edge);
            open |= present;
            closed |= if is_lower_seed(neighbour) { present } else { W::NONE };
        }
        open &= !closed;
        if open.is_empty() {
            return false;
        }

        let Scratch { group, queue, fresh } = search;
        group.clear();
        let start = group.place(seed);
        group.worlds[start] = open;
        fresh.clear();
        fresh.push(open);
        queue.push_back(start);
        while let Some(place) = queue.pop_front() {
            let here = std::mem::replace(&mut fresh[place], W::NONE);
            for &(neighbour, edge) in self.steps.row(group.members[place]) {
                let crossing = here & open & self.present(edge);
                if crossing.is_empty() {
                    continue;
                }
                if is_lower_seed(neighbour) {
                    open ^= crossing;
                    if open.is_empty() {
                        queue.clear();
                        return false;
                    }
                    continue;
                }
                let next = group.place(neighbour);
                let new = crossing & !group.worlds[next];
                if new.is_empty() {
                    continue;
                }
                group.worlds[next] |= new;
                match fresh.get_mut(next) {
                    Some(fresh) if !fresh.is_empty() => *fresh |= new,
                    Some(fresh) => {
                        *fresh = new;
                        queue.push_back(next);
                    }
                    None => {
                        fresh.push(new);
                        queue.push_back(next);
                    }
                }
            }
        }
        group.worlds.iter_mut().for_each(|worlds| *worlds &= open);
        self.claims.add(group);
        true
    }
}

/// Uses up an edge in the worlds where the first flood has reached it, and notes the ends that gain.
#[inline(always)]
fn cross<W: Width>(u: Node, v: Node, present: &mut W, reached: &mut [W], grown: &mut Vec<Node>) {
    let crossing = (reached[u as usize] | reached[v as usize]) & *present;
    if !crossing.is_empty() {
        *present ^= crossing;
        for end in [u, v] {
            if !(crossing & !reached[end as usize]).is_empty() {
                reached[end as usize] |= crossing;
                grown.push(end);
            }
        }
    }
}

/// One thread's memory for searches.
pub(super) struct Scratch<W> {
    pub(super) group: Group<W>,
    /// The places of the members that have fresh worlds.
    queue: VecDeque<usize>,
    /// For each member, the worlds in which its edges have yet to be tried.
    fresh: Vec<W>,
}

impl<W: Width> Scratch<W> {
    pub(super) fn new(rest: &Rest<W>) -> Self {
        Self {
            group: Group::new(rest.nodes.members.len()),
            queue: VecDeque::new(),
            fresh: Vec::new(),
        }
    }
}
