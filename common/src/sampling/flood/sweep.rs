//! The first flood, by sweeps over the edge list.
//!
//! A flood only ever sets bits, so where it ends does not depend on the order of its steps. An
//! edge is dropped once the flood has crossed it in every world that has it. Most are dropped while
//! their block is still in cache.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;

use super::LOOK_AHEAD;
use super::rest::Rest;
use super::slots::Slot;
use crate::cpu::{Cpu, prefetch};
use crate::graph::{Edge, Graph, Node};
use crate::sampling::crew::Crew;
use crate::sampling::draws::{BLOCK_EDGES, Draws, GROUP_EDGES};
use crate::sampling::outages::Outages;
use crate::stop::Halt;
use crate::worlds::{QuarterSet, Unit, Width, WorldSet};

/// Sweeping goes on while at least one in this many remaining edges carries the flood further.
const SWEEP_WHILE_ONE_IN: usize = 8;

/// Where node 0 is down, the best-connected of this many first nodes take its place.
const STAND_INS: usize = 1 << 10;

#[derive(Clone, Copy)]
pub(in crate::sampling) enum Sweep<'a, W> {
    /// Draws the edges, and goes over them forward, backward and forward again.
    First(Unit, &'a Outages<'a, W>),
    Backward,
    Forward,
}

pub(in crate::sampling) struct Block<'a, W> {
    index: usize,
    edges: &'a [Edge],
    /// The edges that are left, and the worlds in which each exists and has not been crossed.
    ends: Vec<[Node; 2]>,
    unused: Vec<W>,
    /// Edges that carried the flood further in the latest pass.
    num_useful: usize,
}

/// Floods from one well-connected node in each world. Returns the worlds in which that reaches each
/// node, and the edges outside its component.
pub(super) fn flood<W: Floodable>(
    graph: &Graph,
    unit: Unit,
    crew: &Crew,
) -> Result<(Vec<W>, Rest<W>), Halt> {
    let outages = Outages::<W>::draw(graph, unit, crew.cpu);
    let (mut reached, mut unstarted) = (vec![W::NONE; graph.num_nodes()], W::ALL);
    for start in starts(graph) {
        reached[start as usize] = unstarted & outages.up(start);
        unstarted &= !outages.up(start);
    }
    flood_from(reached, graph, (unit, &outages), crew)
}

/// The best first. Node 0 has the most edges of all.
fn starts(graph: &Graph) -> Vec<Node> {
    if !graph.failures().has_failing_nodes() {
        return vec![0];
    }
    let mut strengths = vec![0.0; graph.num_nodes().min(STAND_INS)];
    for edge in graph.edges().iter().take_while(|edge| (edge.source as usize) < STAND_INS) {
        strengths[edge.source as usize] += edge.probability;
    }
    let mut starts: Vec<Node> = (0..strengths.len() as Node).collect();
    starts.sort_by(|&a, &b| f64::total_cmp(&strengths[b as usize], &strengths[a as usize]));
    starts
}

/// Takes a flood that has `reached` some nodes to its end.
pub(in crate::sampling) fn flood_from<W: Floodable>(
    mut reached: Vec<W>,
    graph: &Graph,
    (unit, outages): (Unit, &Outages<W>),
    crew: &Crew,
) -> Result<(Vec<W>, Rest<W>), Halt> {
    let block = |(index, edges)| Block {
        index,
        edges,
        ends: Vec::new(),
        unused: Vec::new(),
        num_useful: 0,
    };
    let mut blocks: Vec<_> = graph.edges().chunks(BLOCK_EDGES).enumerate().map(block).collect();
    W::sweep(crew, Sweep::First(unit, outages), blocks.iter_mut().collect(), &mut reached)?;
    loop {
        W::sweep(crew, Sweep::Backward, blocks.iter_mut().rev().collect(), &mut reached)?;
        W::sweep(crew, Sweep::Forward, blocks.iter_mut().collect(), &mut reached)?;
        let num_useful: usize = blocks.iter().map(|block| block.num_useful).sum();
        if num_useful * SWEEP_WHILE_ONE_IN <= blocks.iter().map(|block| block.ends.len()).sum() {
            break;
        }
    }
    let left = blocks.into_iter().map(|block| (block.ends, block.unused)).collect();
    let rest = crew.cpu.run(
        #[inline(always)]
        || Rest::after_flood(left, &mut reached),
    );
    Ok((reached, rest))
}

impl<W: Width> Block<'_, W> {
    pub(super) fn run(&mut self, cpu: Cpu, sweep: Sweep<W>, reached: &[impl Slot<W>]) {
        match sweep {
            Sweep::First(unit, outages) => {
                let usable = outages.usable(self.index, self.edges);
                cpu.run(
                    #[inline(always)]
                    || self.draw(unit, &usable, reached),
                );
                cpu.run(
                    #[inline(always)]
                    || {
                        self.sift::<true, true>(reached);
                        self.sift::<false, true>(reached);
                    },
                );
                // Copies, so that the next block can use the long lists' memory again.
                (self.ends, self.unused) = (self.ends.clone(), self.unused.clone());
            }
            Sweep::Backward => cpu.run(
                #[inline(always)]
                || self.sift::<true, false>(reached),
            ),
            Sweep::Forward => cpu.run(
                #[inline(always)]
                || self.sift::<false, false>(reached),
            ),
        }
    }

    #[inline(always)]
    fn draw(&mut self, unit: Unit, usable: &[W], reached: &[impl Slot<W>]) {
        let mut draws = Draws::<W>::new(unit, self.index);
        let (groups, last) = self.edges.as_chunks::<GROUP_EDGES>();
        // Edges that never exist fill up the last group.
        let last = std::array::from_fn(|i| last.get(i).copied().unwrap_or_default());
        let at_both_ends =
            |edge: &Edge| reached[edge.target as usize].get() & reached[edge.source as usize].get();
        let (mut ends, mut unused) = (Vec::new(), Vec::new());
        let mut kept = 0;
        for index in 0..self.edges.len().div_ceil(GROUP_EDGES) {
            // Drawing takes so long that the processor would not get to these loads early.
            if let Some(upcoming) = groups.get(index + 2) {
                upcoming.iter().for_each(|edge| prefetch(reached, edge.source as usize));
            }
            // Opaque, or the compiler chooses between the two again for each field that is read.
            let edges = std::hint::black_box(groups.get(index).unwrap_or(&last));
            // A group's last edge most often leads to a node that nothing has reached yet.
            let mut settled = at_both_ends(&edges[GROUP_EDGES - 1]);
            if !settled.is_empty() {
                settled = edges.iter().fold(settled, |settled, edge| settled & at_both_ends(edge));
            }
            let mut present = draws.group(edges, settled);
            if settled == W::ALL {
                continue;
            }
            if let Some(usable) = usable.get(index * GROUP_EDGES..).filter(|_| !usable.is_empty()) {
                present.iter_mut().zip(usable).for_each(|(present, &usable)| *present &= usable);
            }
            if ends.len() < kept + GROUP_EDGES {
                ends.resize(kept + BLOCK_EDGES / 8, [0; 2]);
                unused.resize(ends.len(), W::NONE);
            }
            let (ends, unused) =
                (&mut ends[kept..][..GROUP_EDGES], &mut unused[kept..][..GROUP_EDGES]);
            let mut place = 0;
            for (edge, present) in edges.iter().zip(present) {
                let (left, _) = cross([edge.source, edge.target], present, reached);
                (ends[place % GROUP_EDGES], unused[place % GROUP_EDGES]) =
                    ([edge.source, edge.target], left);
                place += usize::from(!left.is_empty());
            }
            kept += place;
        }
        ends.truncate(kept);
        unused.truncate(kept);
        (self.ends, self.unused) = (ends, unused);
    }

    /// Crosses the edges that are left, and drops those that are used up.
    #[inline(always)]
    fn sift<const BACKWARD: bool, const IN_CACHE: bool>(&mut self, reached: &[impl Slot<W>]) {
        let length = self.ends.len();
        let (ends, unused) = (&mut self.ends[..], &mut self.unused[..length]);
        let place = |step: usize| if BACKWARD { length.wrapping_sub(step + 1) } else { step };
        let (mut kept, mut num_useful) = (0, 0);
        for step in 0..length {
            if !IN_CACHE && let Some(&[source, _]) = ends.get(place(step + LOOK_AHEAD)) {
                prefetch(reached, source as usize);
            }
            let edge = ends[place(step)];
            let (left, is_useful) = cross(edge, unused[place(step)], reached);
            (ends[place(kept)], unused[place(kept)]) = (edge, left);
            kept += usize::from(!left.is_empty());
            num_useful += usize::from(is_useful && !IN_CACHE);
        }
        let dropped = if BACKWARD { 0..length - kept } else { kept..length };
        self.ends.drain(dropped.clone());
        self.unused.drain(dropped);
        self.num_useful = num_useful;
    }
}

/// Returns the worlds of `present` in which neither end is reached, and whether an end gained any.
#[inline(always)]
fn cross<W: Width>([u, v]: [Node; 2], present: W, reached: &[impl Slot<W>]) -> (W, bool) {
    let (at_u, at_v) = (&reached[u as usize], &reached[v as usize]);
    let (old_u, old_v) = (at_u.get(), at_v.get());
    let crossing = (old_u | old_v) & present;
    at_u.add(old_u, crossing);
    at_v.add(old_v, crossing);
    (present ^ crossing, !((old_u ^ old_v) & present).is_empty())
}

/// A width that can be swept.
pub(in crate::sampling) trait Floodable: Width {
    /// Runs `sweep` over each of `blocks`, about in their order.
    fn sweep(
        crew: &Crew,
        sweep: Sweep<Self>,
        blocks: Vec<&mut Block<Self>>,
        reached: &mut [Self],
    ) -> Result<(), Halt> {
        sweep_alone(crew, sweep, blocks, reached)
    }
}

// There are no atomics this wide. Where threads would be left over, batches come in eighths.
impl Floodable for WorldSet {}
impl Floodable for QuarterSet {}

impl Floodable for u64 {
    #[allow(unsafe_code)]
    fn sweep(
        crew: &Crew,
        sweep: Sweep<Self>,
        blocks: Vec<&mut Block<Self>>,
        reached: &mut [Self],
    ) -> Result<(), Halt> {
        if crew.size() == 1 || align_of::<AtomicU64>() != align_of::<u64>() {
            return sweep_alone(crew, sweep, blocks, reached);
        }
        // SAFETY: the types have one size and, as just checked, one alignment. The exclusive
        // borrow rules out any other access for as long as the atomics live.
        let slots = unsafe { &*(std::ptr::from_mut(reached) as *const [AtomicU64]) };
        let run = |(): &mut (), block: &mut Block<Self>| {
            block.run(crew.cpu, sweep, slots);
            Ok(())
        };
        crew.fold(blocks.into_iter(), || (), run).map(drop)
    }
}

fn sweep_alone<W: Width>(
    crew: &Crew,
    sweep: Sweep<W>,
    blocks: Vec<&mut Block<W>>,
    reached: &mut [W],
) -> Result<(), Halt> {
    let slots = Cell::from_mut(reached).as_slice_of_cells();
    for block in blocks {
        crew.stop.check()?;
        block.run(crew.cpu, sweep, slots);
    }
    Ok(())
}
