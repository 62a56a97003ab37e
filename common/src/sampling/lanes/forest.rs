//! The union-find forests of 16 worlds.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::cpu::{Cpu, LANES, Lanes, Mask, prefetch};
use crate::graph::{Edge, Graph, Node};
use crate::sampling::Census;
use crate::sampling::crew::Crew;
use crate::sampling::draws::BLOCK_EDGES;
use crate::stop::{Halt, Stop};
use crate::worlds::{Unit, for_each_bit};

/// With more nodes, a place in the forests would not fit in 32 bits.
pub(in crate::sampling) const MOST_NODES: usize = Census::MOST_NODES_FOR_COMPONENTS;

/// How many nodes ahead a pass fetches. The processor's own guesses end at each page.
pub(super) const LOOK_AHEAD: usize = 48;

/// Vector steps and single unions take turns, on this many edges each. Their lists stay in cache.
const EDGES_AT_ONCE: usize = 64;
const MOST_CLASHES: usize = EDGES_AT_ONCE * LANES;

/// How many edges or steps ahead the earlier end is fetched.
const EDGES_AHEAD: usize = 24;

/// The edges of a unit's worlds. Task `i` is worlds `LANES * i..`.
pub(super) struct Drawn<'a> {
    graph: &'a Graph,
    /// By word, block and edge.
    present: Vec<Vec<Vec<u64>>>,
}

impl<'a> Drawn<'a> {
    pub(super) fn new(graph: &'a Graph, unit: Unit, crew: &Crew) -> Result<Self, Halt> {
        let draw = |word| crew.draw::<u64>(graph, unit.word(word));
        Ok(Self { graph, present: unit.words().map(draw).collect::<Result<_, _>>()? })
    }
}

/// An edge, and the worlds in which it is the first that its `child` has to an earlier node.
#[derive(Clone, Copy, Default)]
struct Step {
    parent: Node,
    child: Node,
    worlds: Mask,
}

/// A root that was put under a lower one. Both go by their place in the values, laid out flat.
#[derive(Clone, Copy, Default)]
struct Union {
    parent: u32,
    child: u32,
}

/// Steps and unions together span each component, and its root is its lowest node.
#[derive(Default)]
pub(super) struct Forest {
    /// A number for each node and world.
    pub(super) values: Vec<Lanes>,
    /// By child.
    steps: Vec<Step>,
    /// In the order in which they were made.
    unions: Vec<Union>,
}

/// What one run of edges leaves to the next.
struct Growth {
    /// The latest child, and the worlds in which it has taken a step.
    latest: (Node, Mask),
    /// Room for lists that are written without a branch.
    steps: [Step; EDGES_AT_ONCE],
    clashes: [[u32; 3]; MOST_CLASHES],
    unions: [Union; MOST_CLASHES],
}

impl Growth {
    fn new() -> Self {
        Self {
            latest: (0, 0),
            steps: [Step::default(); _],
            clashes: [[0; 3]; _],
            unions: [Union::default(); _],
        }
    }
}

impl Forest {
    /// Makes this the forest of one task. The value of each root is then its own node.
    pub(super) fn grow(&mut self, drawn: &Drawn, task: usize, crew: &Crew) -> Result<(), Halt> {
        self.values.resize(drawn.graph.num_nodes(), Lanes::splat(0));
        self.steps.clear();
        self.unions.clear();
        crew.cpu.run_with(
            #[inline(always)]
            |cpu| self.grow_with(cpu, drawn, task, crew.stop),
        )
    }

    /// Meanwhile, a node's value is one of its ancestors.
    #[inline(always)]
    fn grow_with(&mut self, cpu: Cpu, drawn: &Drawn, task: usize, stop: &Stop) -> Result<(), Halt> {
        let (word, shift) = (task * LANES / 64, task * LANES % 64);
        let (mut growth, mut num_started) = (Growth::new(), 0);
        for (edges, present) in drawn.graph.edges().chunks(BLOCK_EDGES).zip(&drawn.present[word]) {
            stop.check()?;
            for (first, present) in (0..).step_by(EDGES_AT_ONCE).zip(present.chunks(EDGES_AT_ONCE))
            {
                let edges = &edges[first..];
                (0..EDGES_AT_ONCE)
                    .step_by(4)
                    .for_each(|edge| prefetch(edges, 4 * EDGES_AT_ONCE + edge));
                (0..EDGES_AT_ONCE)
                    .step_by(8)
                    .for_each(|edge| prefetch(present, 4 * EDGES_AT_ONCE + edge));
                let end = edges[present.len() - 1].target as usize + 1;
                start_nodes(&mut self.values, std::mem::replace(&mut num_started, end)..end);
                let clashing = self.take_steps(cpu, edges, present, shift, &mut growth);
                self.unite(edges, &clashing, &mut growth);
            }
        }
        start_nodes(&mut self.values, num_started..drawn.graph.num_nodes());
        Ok(())
    }

    /// Follows as many of `edges` as `present` has words for. Returns the worlds in which each
    /// *clashes*: it exists, and its ends have different values.
    #[inline(always)]
    fn take_steps(
        &mut self,
        cpu: Cpu,
        edges: &[Edge],
        present: &[u64],
        shift: usize,
        growth: &mut Growth,
    ) -> [Mask; EDGES_AT_ONCE] {
        let (values, later) = (&mut self.values[..], edges.get(EDGES_AHEAD..).unwrap_or_default());
        let (mut latest, mut taken) = growth.latest;
        let (mut clashing, mut num_steps) = ([0; EDGES_AT_ONCE], 0);
        for (row, (edge, present)) in edges.iter().zip(present).enumerate() {
            if let Some(later) = later.get(row) {
                prefetch(values, later.source as usize);
            }
            let (parent, child, present) = (edge.source, edge.target, (present >> shift) as Mask);
            let before = select_unpredictable(child == latest, taken, 0);
            let worlds = present & !before;
            (latest, taken) = (child, before | present);
            growth.steps[num_steps % EDGES_AT_ONCE] = Step { parent, child, worlds };
            num_steps += usize::from(worlds != 0);

            let theirs = values[parent as usize];
            let own = cpu.select(worlds, theirs, values[child as usize]);
            values[child as usize] = own;
            clashing[row % EDGES_AT_ONCE] = present & !cpu.equal(own, theirs);
        }
        growth.latest = (latest, taken);
        self.steps.extend_from_slice(&growth.steps[..num_steps]);
        clashing
    }

    /// Joins the ends of each edge in the worlds in which it clashes.
    #[inline(always)]
    fn unite(&mut self, edges: &[Edge], clashing: &[Mask; EDGES_AT_ONCE], growth: &mut Growth) {
        let flat: &mut [Node] = bytemuck::must_cast_slice_mut(&mut self.values);
        let (Growth { clashes, unions, .. }, mut num_clashes, mut num_unions) = (growth, 0, 0);
        for_each_lane(
            clashing,
            #[inline(always)]
            |row, lane| {
                let [source, target] =
                    [edges[row].source, edges[row].target].map(|end| end as usize * LANES + lane);
                let above = |place: usize| flat[place] * LANES as u32 + lane as u32;
                clashes[num_clashes % MOST_CLASHES] = [above(source), above(target), target as u32];
                num_clashes += 1;
            },
        );
        for &[u, v, target] in &clashes[..num_clashes] {
            let (a, b) = (find(flat, u), find(flat, v));
            let (parent, child) = (a.min(b), a.max(b));
            // The later neighbours of the target then clash less often.
            for place in [child, u, v, target] {
                flat[place as usize] = parent / LANES as u32;
            }
            unions[num_unions % MOST_CLASHES] = Union { parent, child };
            num_unions += usize::from(a != b);
        }
        self.unions.extend_from_slice(&unions[..num_unions]);
    }

    /// The root of `node` in each world. Only for a forest that has just grown.
    #[inline(always)]
    pub(super) fn roots_of(&mut self, node: Node) -> Lanes {
        let flat: &mut [Node] = bytemuck::must_cast_slice_mut(&mut self.values);
        Lanes(std::array::from_fn(|lane| {
            find(flat, node * LANES as u32 + lane as u32) / LANES as u32
        }))
    }

    /// Gives each root the size of its component, and every other node 0.
    #[inline(always)]
    pub(super) fn measure(&mut self, cpu: Cpu) {
        self.values.fill(Lanes::splat(1));
        self.add_up(cpu);
    }

    /// Gives each root the sum of the values in its component, and every other node 0.
    #[inline(always)]
    pub(super) fn add_up(&mut self, cpu: Cpu) {
        let (sizes, none) = (&mut self.values[..], Lanes::splat(0));
        for (place, &Step { parent, child, worlds }) in self.steps.iter().enumerate().rev() {
            prefetch(sizes, self.steps[place.saturating_sub(EDGES_AHEAD)].parent as usize);
            prefetch(sizes, (child as usize).wrapping_sub(LOOK_AHEAD));
            let own = sizes[child as usize];
            let moved = cpu.select(worlds, own, none);
            sizes[child as usize] = own.zip(moved, |own, moved| own ^ moved);
            sizes[parent as usize] = sizes[parent as usize].zip(moved, u32::wrapping_add);
        }
        let sizes: &mut [u32] = bytemuck::must_cast_slice_mut(sizes);
        for &Union { parent, child } in &self.unions {
            sizes[parent as usize] += std::mem::take(&mut sizes[child as usize]);
        }
    }

    /// Gives every node the value of its root.
    #[inline(always)]
    pub(super) fn spread(&mut self, cpu: Cpu) {
        let values = &mut self.values[..];
        let flat: &mut [u32] = bytemuck::must_cast_slice_mut(values);
        for &Union { parent, child } in self.unions.iter().rev() {
            flat[child as usize] = flat[parent as usize];
        }
        for (place, &Step { parent, child, worlds }) in self.steps.iter().enumerate() {
            if let Some(later) = self.steps.get(place + EDGES_AHEAD) {
                prefetch(values, later.parent as usize);
            }
            prefetch(values, child as usize + LOOK_AHEAD);
            values[child as usize] =
                cpu.select(worlds, values[parent as usize], values[child as usize]);
        }
    }
}

/// Visits the row and the lane of each bit of `masks`.
#[inline(always)]
pub(super) fn for_each_lane(masks: &[Mask; 64], mut visit: impl FnMut(usize, usize)) {
    for (masks, first) in masks.as_chunks::<4>().0.iter().zip((0..).step_by(4)) {
        let word = masks.iter().rev().fold(0, |word, &mask| word << LANES | u64::from(mask));
        for_each_bit(
            word,
            #[inline(always)]
            |bit| visit(first + bit / LANES, bit % LANES),
        );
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

/// From one node's place in the values, laid out flat, to that of its root.
#[inline(always)]
fn find(parents: &mut [Node], start: u32) -> u32 {
    let up = |parents: &[Node], place: u32| {
        parents[place as usize] * LANES as u32 + start % LANES as u32
    };
    // Most paths are this short, so the loop's branch predicts well.
    let mut place = up(parents, up(parents, start));
    loop {
        let parent = up(parents, place);
        if parent == place {
            return place;
        }
        parents[place as usize] = parents[parent as usize];
        place = up(parents, parent);
    }
}
