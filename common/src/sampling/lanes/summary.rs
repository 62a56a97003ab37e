//! Builds a summary from forests.
//!
//! Node numbers have two bits to spare, so all that a root must know is kept in its own lane.

use std::ops::Range;

use super::forest::{Forests, LOOK_AHEAD};
use crate::cpu::{Cpu, LANES, Lanes, Mask, prefetch};
use crate::graph::{Graph, Node};
use crate::sampling::Halt;
use crate::sampling::crew::Crew;
use crate::sparse::{Rows, Strip, Strips};
use crate::summary::{Cell, Packing, Planes, Spans, Summary};
use crate::worlds::Unit;

/// Marks a root's lane. The rest is first its component's size, and then its last member so far,
const ROOT: u32 = 1 << 31;
/// or, with this mark too, its bits in the planes.
const LARGE: u32 = 1 << 30;
const VALUE: u32 = LARGE - 1;

/// Vector steps and single ones take turns, on this many nodes each.
const NODES_AT_ONCE: usize = 64;

/// For a list of lanes of those nodes.
const ROOM: usize = (NODES_AT_ONCE + 1) * LANES;

/// What one task found in one strip.
struct Share {
    num_planes: usize,
    /// Node by node, then plane by plane.
    planes: Vec<Mask>,
    cells: Vec<Cell>,
}

pub(in crate::sampling) fn summarize(
    graph: &Graph,
    unit: Unit,
    large_log2: u32,
    crew: &Crew,
) -> Result<Summary, Halt> {
    let strips = Strips::new(graph.num_nodes());
    let forests = Forests::draw(graph, unit, crew)?;
    let by_thread = crew.fold(
        0..unit.num_worlds() / LANES,
        || (Vec::new(), Vec::new()),
        |(roots, found), task| {
            forests.grow(task, roots, crew)?;
            found.push((task, read_out(roots, strips, large_log2, crew)?));
            Ok(())
        },
    )?;
    drop(forests);

    let (mut by_strip, mut num_planes, mut spans) = (Vec::new(), 0, Spans::default());
    by_strip.resize_with(strips.count(), Vec::new);
    for (task, (shares, own_spans)) in by_thread.into_iter().flat_map(|(_, found)| found) {
        spans = spans.with(own_spans);
        for (all, share) in by_strip.iter_mut().zip(shares) {
            num_planes = num_planes.max(share.num_planes);
            all.push((task, share));
        }
    }
    let join = |(strip, shares)| Ok(join(strips, &strip, num_planes, unit.words().len(), shares));
    let (words, cells) = crew.map(strips.iter().zip(by_strip), join)?.into_iter().unzip();
    Ok(Summary { planes: Planes { num_planes, words }, cells, row_sums: Vec::new(), spans })
}

fn join(
    strips: Strips,
    strip: &Strip,
    num_planes: usize,
    width: usize,
    shares: Vec<(usize, Share)>,
) -> (Vec<u64>, Vec<Cell>) {
    let mut words = vec![0; strip.nodes.len() * num_planes * width];
    for (task, share) in shares.iter().filter(|(_, share)| share.num_planes > 0) {
        let (word, shift) = (task * LANES / 64, task * LANES % 64);
        // The usual case, as a loop that vectorises.
        if (width, share.num_planes) == (1, num_planes) {
            words
                .iter_mut()
                .zip(&share.planes)
                .for_each(|(word, &bits)| *word |= u64::from(bits) << shift);
            continue;
        }
        let codes = words.chunks_exact_mut(num_planes * width);
        for (code, planes) in codes.zip(share.planes.chunks_exact(share.num_planes)) {
            for (plane, &bits) in planes.iter().enumerate() {
                code[plane * width + word] |= u64::from(bits) << shift;
            }
        }
    }
    (words, Packing::new(strips).join(shares.into_iter().map(|(_, share)| share.cells).collect()))
}

fn read_out(
    forest: &mut [Lanes],
    strips: Strips,
    large_log2: u32,
    crew: &Crew,
) -> Result<(Vec<Share>, Spans), Halt> {
    crew.cpu.run_with(
        #[inline(always)]
        |cpu| {
            let (large_roots, num_roots) = measure(cpu, forest, large_log2);
            let mut spans = Spans::default();
            for (lane, roots) in large_roots.iter().enumerate() {
                let others = forest.len() as u32 - num_roots.0[lane];
                let sizes = number(forest, lane, roots);
                spans = spans.with(Spans::of_components(others, large_log2, &sizes));
            }
            let most_large = large_roots.iter().map(Vec::len).max().unwrap_or(0);
            let num_planes =
                (usize::BITS - (2 * most_large).saturating_sub(1).leading_zeros()) as usize;
            let mut shares = Vec::new();
            for Strip { nodes, .. } in strips.iter() {
                crew.stop.check()?;
                shares.push(describe(cpu, forest, nodes, num_planes, Packing::new(strips)));
            }
            Ok((shares, spans))
        },
    )
}

/// Points every node to its root, and gives each root the size of its component. Returns the roots
/// of the large ones, and the number of all.
#[inline(always)]
fn measure(cpu: Cpu, forest: &mut [Lanes], large_log2: u32) -> ([Vec<Node>; LANES], Lanes) {
    let (mut large_roots, mut num_roots) = ([const { Vec::new() }; LANES], Lanes::splat(0));
    let (mut joined, mut grown) = ([0; ROOM], [0; ROOM]);
    for first in (0..forest.len()).step_by(NODES_AT_ONCE) {
        let (mut num_joined, mut num_grown) = (0, 0);
        for node in first..forest.len().min(first + NODES_AT_ONCE) {
            prefetch(forest, node + LOOK_AHEAD);
            let (parents, is_root) =
                (forest[node], cpu.equal(forest[node], Lanes::splat(node as Node)));
            let above = cpu.gather(forest, !is_root, parents.flat(), parents);
            let roots =
                above.zip(parents, |above, parent| if above & ROOT != 0 { parent } else { above });
            let mark = |root, parent| if parent == node as Node { ROOT | 1 } else { root };
            forest[node] = roots.zip(parents, mark);
            num_roots =
                num_roots.zip(parents, |count, parent| count + u32::from(parent == node as Node));
            num_joined += cpu.pack(!is_root, roots.flat(), &mut joined[num_joined..]);
        }
        let sizes: &mut [u32] = bytemuck::must_cast_slice_mut(forest);
        for &root in &joined[..num_joined] {
            let size = &mut sizes[root as usize];
            *size += 1;
            grown[num_grown % (NODES_AT_ONCE * LANES)] = root;
            num_grown += usize::from(*size == ROOT | 1 << large_log2);
        }
        for &root in &grown[..num_grown] {
            large_roots[root as usize % LANES].push(root / LANES as u32);
        }
    }
    (large_roots, num_roots)
}

/// Numbers the large components of one world, and returns their sizes. The largest comes first, and
/// the others about by size, so that tables by number have their busy rows together.
fn number(forest: &mut [Lanes], lane: usize, roots: &[Node]) -> Vec<u32> {
    let sizes: Vec<u32> = roots.iter().map(|&root| forest[root as usize].0[lane] & !ROOT).collect();
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let class = |size: u32| if size == largest { 0 } else { size.leading_zeros() };
    let by_class = Rows::from_cells(
        u32::BITS as usize,
        sizes.iter().map(|&size| class(size)).zip(roots.iter().copied()),
    );
    for (&root, number) in by_class.items().iter().zip(0..) {
        forest[root as usize].0[lane] = ROOT | LARGE | (2 * number + 1);
    }
    sizes
}

#[inline(always)]
fn describe(
    cpu: Cpu,
    forest: &mut [Lanes],
    nodes: Range<Node>,
    num_planes: usize,
    packing: Packing,
) -> Share {
    // Planes are written eight at a time, and the next node overwrites those too many.
    let mut planes = vec![0; nodes.len() * num_planes + 8];
    let mut cells = Vec::with_capacity(nodes.len() * LANES / 4);
    let (mut states, mut followers) = ([Lanes::splat(0); NODES_AT_ONCE], [0; ROOM]);
    for first in nodes.clone().step_by(NODES_AT_ONCE) {
        let (run, mut num_followers) = (first..nodes.end.min(first + NODES_AT_ONCE as Node), 0);
        // A pass of its own, since stores between the gathers would hold them up.
        for (node, states) in run.clone().zip(&mut states) {
            prefetch(forest, node as usize + LOOK_AHEAD);
            let own = forest[node as usize];
            *states = cpu.gather(forest, !cpu.have_any(own, ROOT), own.flat(), own);
        }
        for (node, &states) in run.zip(&states) {
            let own = forest[node as usize];
            let is_root = cpu.have_any(own, ROOT);
            let is_large = cpu.have_any(states, LARGE);
            // A small component's list of members starts with its root.
            forest[node as usize] =
                own.map(|own| if own & !VALUE == ROOT { ROOT | node } else { own });
            let code = states.map(|state| if state & LARGE != 0 { state } else { 0 });
            let room = &mut planes[(node - nodes.start) as usize * num_planes..];
            for plane in (0..num_planes).step_by(8) {
                room[plane..][..8].copy_from_slice(&cpu.low_digits(code.map(|code| code >> plane)));
            }
            num_followers +=
                cpu.pack_places(!is_large & !is_root, node, &mut followers[num_followers..]);
        }
        for &follower in &followers[..num_followers] {
            let node = follower / LANES as u32;
            join_list(forest, node, follower as usize % LANES, |member| {
                cells.push(packing.pack(node, member, 1).1)
            });
        }
    }
    planes.truncate(nodes.len() * num_planes);
    Share { num_planes, planes, cells }
}

/// Adds `node` to the members of its small component, and visits those before it.
#[inline(always)]
fn join_list(forest: &mut [Lanes], node: Node, lane: usize, mut visit: impl FnMut(Node)) {
    let root = forest[node as usize].0[lane];
    let mut member = std::mem::replace(&mut forest[root as usize].0[lane], ROOT | node) & VALUE;
    // From now on, this lane holds the member before the node.
    forest[node as usize].0[lane] = member;
    visit(member);
    while member != root {
        member = forest[member as usize].0[lane];
        visit(member);
    }
}
