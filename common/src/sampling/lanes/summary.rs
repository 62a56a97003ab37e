//! Builds a summary from forests.

use std::ops::Range;

use super::forest::{Drawn, Forest, LOOK_AHEAD, for_each_lane};
use crate::cpu::{Cpu, LANES, Lanes, Mask, prefetch};
use crate::graph::{Graph, Node};
use crate::sampling::crew::Crew;
use crate::sparse::{Rows, Strip, Strips};
use crate::stop::Halt;
use crate::summary::{Cell, Packing, Planes, Spans, Summary};
use crate::worlds::Unit;

/// Marks a value that holds a large component's bits in the planes. Any other is a node.
const LARGE: u32 = 1 << 31;

/// Vector steps and single ones take turns, on this many nodes each.
const NODES_AT_ONCE: usize = 64;

/// Spans know the sizes of components from this one on, large or not. Without them, every center
/// would count as if it had the largest small one.
const MEASURED_FROM_LOG2: u32 = 3;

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
    let drawn = Drawn::new(graph, unit, crew)?;
    let by_thread = crew.fold(
        0..unit.num_worlds() / LANES,
        || (Forest::default(), Vec::new()),
        |(forest, found), task| {
            forest.grow(&drawn, task, crew)?;
            found.push((task, read_out(forest, strips, large_log2, crew)?));
            Ok(())
        },
    )?;
    drop(drawn);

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
    forest: &mut Forest,
    strips: Strips,
    large_log2: u32,
    crew: &Crew,
) -> Result<(Vec<Share>, Spans), Halt> {
    crew.cpu.run_with(
        #[inline(always)]
        |cpu| {
            forest.measure(cpu);
            let least_log2 = large_log2.min(MEASURED_FROM_LOG2);
            let (roots, num_roots) = find_roots(cpu, &mut forest.values, least_log2);
            let (mut spans, mut most_large) = (Spans::default(), 0);
            for (lane, roots) in roots.iter().enumerate() {
                let size = |&root: &Node| forest.values[root as usize].0[lane];
                let sizes = Vec::from_iter(roots.iter().map(size));
                let others = forest.values.len() as u32 - num_roots.0[lane];
                spans = spans.with(Spans::of_components(others, least_log2, &sizes));
                let num_large = number(&mut forest.values, lane, (roots, &sizes), large_log2);
                most_large = most_large.max(num_large);
            }
            let num_planes =
                (usize::BITS - (2 * most_large).saturating_sub(1).leading_zeros()) as usize;
            forest.spread(cpu);
            let mut shares = Vec::new();
            for Strip { nodes, .. } in strips.iter() {
                crew.stop.check()?;
                shares.push(describe(
                    cpu,
                    &mut forest.values,
                    nodes,
                    num_planes,
                    Packing::new(strips),
                ));
            }
            Ok((shares, spans))
        },
    )
}

/// Returns the roots of the components with at least `2^least_log2` nodes, which keep their `sizes`,
/// and the number of all roots. Every other value becomes its node.
#[inline(always)]
fn find_roots(cpu: Cpu, sizes: &mut [Lanes], least_log2: u32) -> ([Vec<Node>; LANES], Lanes) {
    let (mut roots, mut num_roots) = ([const { Vec::new() }; LANES], Lanes::splat(0));
    for (sizes, first) in sizes.chunks_mut(NODES_AT_ONCE).zip((0..).step_by(NODES_AT_ONCE)) {
        let mut are_wanted = [0; NODES_AT_ONCE];
        for (row, is_wanted) in are_wanted.iter_mut().enumerate().take(sizes.len()) {
            prefetch(sizes, row + LOOK_AHEAD);
            let (own, node) = (sizes[row], first + row as Node);
            num_roots = num_roots.zip(own, |count, size| count + u32::from(size != 0));
            *is_wanted = cpu.have_any(own, u32::MAX << least_log2);
            sizes[row] = cpu.select(*is_wanted, own, Lanes::splat(node));
        }
        for_each_lane(&are_wanted, |row, lane| roots[lane].push(first + row as Node));
    }
    (roots, num_roots)
}

/// Numbers the large components of one world, and returns how many they are. The largest comes first,
/// and the others about by size, so that tables by number have their busy rows together. The value of
/// a small one's root becomes its node.
fn number(
    forest: &mut [Lanes],
    lane: usize,
    (roots, sizes): (&[Node], &[u32]),
    large_log2: u32,
) -> usize {
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let class = |size: u32| if size == largest { 0 } else { size.leading_zeros() };
    let by_class = Rows::from_cells(
        u32::BITS as usize,
        sizes.iter().map(|&size| class(size)).zip(roots.iter().copied()),
    );
    let num_large = sizes.iter().filter(|&&size| size >> large_log2 > 0).count();
    let (large, small) = by_class.items().split_at(num_large);
    for (&root, number) in large.iter().zip(0..) {
        forest[root as usize].0[lane] = LARGE | (2 * number + 1);
    }
    small.iter().for_each(|&root| forest[root as usize].0[lane] = root);
    num_large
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
    let mut following = [0; NODES_AT_ONCE * LANES];
    for first in nodes.clone().step_by(NODES_AT_ONCE) {
        let mut are_following = [0; NODES_AT_ONCE];
        for (node, is_following) in (first..nodes.end).zip(&mut are_following) {
            prefetch(forest, node as usize + LOOK_AHEAD);
            let own = forest[node as usize];
            let code = own.map(|value| value & (value as i32 >> 31) as u32);
            let room = &mut planes[(node - nodes.start) as usize * num_planes..];
            for plane in (0..num_planes).step_by(8) {
                room[plane..][..8].copy_from_slice(&cpu.low_digits(code.map(|code| code >> plane)));
            }
            *is_following = !cpu.have_any(own, LARGE) & !cpu.equal(own, Lanes::splat(node));
        }
        // A root may be far away, so all are asked for before any is needed.
        let mut num_following = 0;
        for_each_lane(
            &are_following,
            #[inline(always)]
            |row, lane| {
                prefetch(forest, forest[first as usize + row].0[lane] as usize);
                following[num_following % following.len()] = (row * LANES + lane) as u16;
                num_following += 1;
            },
        );
        for &place in &following[..num_following] {
            let (node, lane) = (first + Node::from(place) / LANES as Node, place as usize % LANES);
            join_list(forest, node, lane, |member| cells.push(packing.pack(node, member, 1).1));
        }
    }
    planes.truncate(nodes.len() * num_planes);
    Share { num_planes, planes, cells }
}

/// Adds `node` to the members of its small component, and visits those before it. The root's value
/// is the last member so far, and any other member's the one before it.
#[inline(always)]
fn join_list(forest: &mut [Lanes], node: Node, lane: usize, mut visit: impl FnMut(Node)) {
    let root = forest[node as usize].0[lane];
    let mut member = std::mem::replace(&mut forest[root as usize].0[lane], node);
    forest[node as usize].0[lane] = member;
    visit(member);
    while member != root {
        member = forest[member as usize].0[lane];
        visit(member);
    }
}
