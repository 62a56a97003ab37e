//! Builds a summary from forests.
//!
//! Node numbers have two bits to spare, so all that a root must know is kept in its own lane.

use std::ops::Range;

use super::forest::Forests;
use crate::cpu::{Cpu, LANES, Lanes, Mask};
use crate::graph::{Graph, Node};
use crate::sampling::Halt;
use crate::sampling::crew::Crew;
use crate::sparse::{Strip, Strips};
use crate::summary::{Cell, Packing, Planes, Summary};
use crate::worlds::{Unit, for_each_bit};

/// Marks a root's lane. The rest is first its component's size, and then its last member so far,
const ROOT: u32 = 1 << 31;
/// or, with this mark too, its bits in the planes.
const LARGE: u32 = 1 << 30;
const VALUE: u32 = LARGE - 1;

const NODES_AT_ONCE: usize = 64;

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
        |(roots, shares), task| {
            forests.roots(task, roots, crew)?;
            shares.push((task, read_out(roots, strips, large_log2, crew)?));
            Ok(())
        },
    )?;
    drop(forests);

    let (mut by_strip, mut num_planes) = (Vec::new(), 0);
    by_strip.resize_with(strips.count(), Vec::new);
    for (task, shares) in by_thread.into_iter().flat_map(|(_, shares)| shares) {
        for (all, share) in by_strip.iter_mut().zip(shares) {
            num_planes = num_planes.max(share.num_planes);
            all.push((task, share));
        }
    }
    let join = |(strip, shares)| Ok(join(strips, &strip, num_planes, unit.words().len(), shares));
    let (words, cells) = crew.map(strips.iter().zip(by_strip), join)?.into_iter().unzip();
    Ok(Summary { planes: Planes { num_planes, words }, cells })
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
) -> Result<Vec<Share>, Halt> {
    crew.cpu.run_with(
        #[inline(always)]
        |cpu| {
            measure(cpu, forest);
            let (mut next_codes, mut shares) = (Lanes::splat(1), Vec::new());
            for Strip { nodes, .. } in strips.iter() {
                crew.stop.check()?;
                classify(cpu, forest, nodes.clone(), large_log2, &mut next_codes);
                let highest_code = next_codes.0.into_iter().max().unwrap_or(0).saturating_sub(2);
                let num_planes = (u32::BITS - highest_code.leading_zeros()) as usize;
                shares.push(describe(cpu, forest, nodes, num_planes, Packing::new(strips)));
            }
            Ok(shares)
        },
    )
}

/// Gives each root the size of its component.
#[inline(always)]
fn measure(cpu: Cpu, forest: &mut [Lanes]) {
    for node in 0..forest.len() {
        let roots = forest[node];
        forest[node] =
            cpu.select(cpu.equal(roots, Lanes::splat(node as Node)), Lanes::splat(ROOT), roots);
        for (lane, &root) in roots.0.iter().enumerate() {
            forest[root as usize].0[lane] += 1;
        }
    }
}

/// Numbers the large components, and starts the list of each small one's members.
#[inline(always)]
fn classify(
    cpu: Cpu,
    forest: &mut [Lanes],
    nodes: Range<Node>,
    large_log2: u32,
    next_codes: &mut Lanes,
) {
    for node in nodes {
        let own = forest[node as usize];
        let is_root = cpu.have_any(own, ROOT);
        let is_large = is_root & cpu.have_any(own, !ROOT >> large_log2 << large_log2);
        let as_root = cpu.select(
            is_large,
            next_codes.map(|code| ROOT | LARGE | code),
            Lanes::splat(ROOT | node),
        );
        forest[node as usize] = cpu.select(is_root, as_root, own);
        *next_codes = cpu.select(is_large, next_codes.map(|code| code + 2), *next_codes);
    }
}

#[inline(always)]
fn describe(
    cpu: Cpu,
    forest: &mut [Lanes],
    nodes: Range<Node>,
    num_planes: usize,
    packing: Packing,
) -> Share {
    let mut states = vec![Lanes::splat(0); NODES_AT_ONCE];
    let (mut planes, mut cells) = (vec![0; nodes.len() * num_planes], Vec::new());
    for first in nodes.clone().step_by(NODES_AT_ONCE) {
        let run = first..nodes.end.min(first + NODES_AT_ONCE as Node);
        // A pass of its own, since a vector cannot be loaded at once from lanes just stored.
        for (node, states) in run.clone().zip(&mut states) {
            let own = forest[node as usize];
            let roots = cpu.select(cpu.have_any(own, ROOT), Lanes::splat(node), own);
            for lane in 0..LANES {
                states.0[lane] = forest[roots.0[lane] as usize].0[lane];
            }
        }
        for (node, &states) in run.zip(&states) {
            let is_large = cpu.have_any(states, LARGE);
            let code = &mut planes[(node - nodes.start) as usize * num_planes..][..num_planes];
            for (plane, bits) in code.iter_mut().enumerate() {
                *bits = is_large & cpu.have_any(states, 1 << plane);
            }
            let follows_small: Mask = !is_large & !cpu.have_any(forest[node as usize], ROOT);
            for_each_bit(follows_small.into(), |lane| {
                join_list(forest, node, lane % LANES, |member| {
                    cells.push(packing.pack(node, member, 1).1)
                });
            });
        }
    }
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
