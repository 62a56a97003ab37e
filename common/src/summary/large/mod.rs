//! The large components of a slice of worlds, as bit planes, and the kernels that read them.

mod counts;
mod groups;
mod labels;
mod rosters;
mod view;
mod weights;

pub use counts::GroupCounts;
pub use groups::{GROUPS, GroupTable};
pub use rosters::Rosters;
use view::{View, beyond_first, digits, members, with_view};
pub use weights::Weighted;

use super::Planes;
use crate::graph::Node;
use crate::parallel;
use crate::sparse::{Strip, Strips};
use crate::worlds::{QuarterSet, Slice, WORDS, Width, WorldSet};

/// A component and a world then make a number of 32 bits.
pub(crate) const MOST_PLANES: u32 = 23;

/// For each node and world: whether the node lies in a large component, and which.
///
/// Plane 0 is membership, and plane `i` is binary digit `i - 1` of the component's number. So one
/// giant per world takes one plane. A directed graph has two: those that the world's hub reaches,
/// and those that reach it. There is no plane if no world has a large component.
///
/// The *first* component of a world, with the number 0, is as a rule its largest.
#[derive(Clone, Debug, PartialEq)]
pub struct LargeComponents {
    strips: Strips,
    is_directed: bool,
    slice: Slice,
    num_planes: usize,
    /// For each strip: node by node, then plane by plane. A [`View`] reads them at their width.
    planes: Vec<Vec<WorldSet>>,
}

impl LargeComponents {
    /// Interleaves the `parts` of a slice, each of which starts at the given word of its batch. That
    /// puts all worlds of a node and plane in one cache line.
    pub(super) fn assemble(
        strips: Strips,
        is_directed: bool,
        slice: Slice,
        parts: Vec<(usize, Planes)>,
    ) -> Self {
        let num_planes = parts.iter().map(|(_, part)| part.num_planes).max().unwrap_or(0);
        let (num_parts, width) = (parts.len(), slice.num_worlds() / 64 / parts.len());
        // Each strip frees its share of the parts, so the slice never exists twice.
        let mut by_strip = vec![vec![(0, Vec::new()); parts.len()]; strips.count()];
        for (first_word, part) in parts {
            for (shares, words) in by_strip.iter_mut().zip(part.words) {
                shares[first_word / width % num_parts] = (part.num_planes, words);
            }
        }
        let join = |(strip, shares): (Strip, Vec<(usize, Vec<u64>)>)| {
            let widen = |(own_planes, words)| {
                padded(words, strip.nodes.len(), [own_planes * width, num_planes * width])
            };
            let shares: Vec<_> = shares.into_iter().map(widen).collect();
            match (slice, num_parts) {
                (_, 1) => interleave::<1, WORDS>(&shares),
                (Slice::Quarter, _) => interleave::<2, 1>(&shares),
                (Slice::Batch, 4) => interleave::<4, 2>(&shares),
                (Slice::Batch, _) => interleave::<WORDS, 1>(&shares),
            }
        };
        let planes = parallel::map(strips.iter().zip(by_strip), join);
        Self { strips, is_directed, slice, num_planes, planes }
    }

    /// How many worlds of `slices`, which are of one kind, connect `u` to `v` through a large component.
    #[inline(always)]
    pub fn shared(slices: &[Self], u: Node, v: Node) -> u32 {
        match slices.first().map(|first| first.slice) {
            Some(Slice::Batch) => Self::shared_in::<WorldSet>(slices, u, v),
            Some(Slice::Quarter) => Self::shared_in::<QuarterSet>(slices, u, v),
            None => 0,
        }
    }

    #[inline(always)]
    fn shared_in<W: Width>(slices: &[Self], u: Node, v: Node) -> u32 {
        let Self { strips, is_directed, .. } = slices[0];
        let (from, to, mut by_word) = (strips.locate(u), strips.locate(v), W::NONE);
        for slice in slices {
            let view = View::<W>::of(slice);
            let shared = match slice.num_planes {
                0 => continue,
                _ if is_directed => members(digits(view.code_at(from))) & members(view.code_at(to)),
                // One giant, which is common enough to be worth skipping the general case.
                1 => view.strip(from.0)[from.1 as usize] & view.strip(to.0)[to.1 as usize],
                _ => {
                    let (from, to) = (view.code_at(from), view.code_at(to));
                    let mut shared = members(from) & members(to);
                    for (&a, &b) in digits(from).iter().zip(digits(to)) {
                        shared &= !(a ^ b);
                    }
                    shared
                }
            };
            by_word = by_word.zip(shared, |sum, worlds| sum + u64::from(worlds.count_ones()));
        }
        by_word.as_words().iter().sum::<u64>() as u32
    }

    /// Asks for the start of what [`Self::shared`] will read of `node`.
    #[inline(always)]
    pub fn prefetch(&self, node: Node) {
        let (strip, place) = self.strips.locate(node);
        with_view!(self, |view| crate::cpu::prefetch(
            view.strip(strip),
            place as usize * self.num_planes
        ));
    }

    /// How many worlds lead from `node` into a large component, and how many from one to `node`.
    #[inline(always)]
    pub fn ceilings(&self, node: Node) -> (u32, u32) {
        with_view!(self, |view| {
            let into = members(view.code(node)).len();
            (if self.is_directed { members(view.sending(node)).len() } else { into }, into)
        })
    }

    /// How many worlds lead from the first component to `node`.
    #[inline(always)]
    pub fn num_in_first(&self, node: Node) -> u32 {
        with_view!(self, |view| {
            let code = view.receiving(node);
            (members(code) & !beyond_first(code)).len()
        })
    }

    /// In a batch of a directed graph, the worlds in which the hub reaches `node`, and those in which
    /// it reaches the hub.
    pub(crate) fn sides(&self, node: Node) -> [WorldSet; 2] {
        let view = View::of(self);
        [members(view.receiving(node)), members(view.sending(node))]
    }

    /// Those of the slice.
    pub fn num_worlds(&self) -> usize {
        self.slice.num_worlds()
    }

    /// The bits for each node and world.
    pub fn num_planes(&self) -> usize {
        self.num_planes
    }

    /// The memory that the planes take.
    pub fn num_bytes(&self) -> usize {
        self.strips.num_nodes() * self.num_planes * self.num_worlds() / 8
    }
}

/// Fills rows of one length up to another, with zeros.
fn padded(words: Vec<u64>, num_rows: usize, [length, wanted]: [usize; 2]) -> Vec<u64> {
    if length == wanted {
        return words;
    }
    let mut longer = vec![0; num_rows * wanted];
    for (room, row) in longer.chunks_exact_mut(wanted).zip(words.chunks_exact(length.max(1))) {
        room[..length].copy_from_slice(row);
    }
    longer
}

/// Takes `WIDTH` words from each of the `parts` in turn, and fills the last cache line with zeros.
fn interleave<const PARTS: usize, const WIDTH: usize>(parts: &[Vec<u64>]) -> Vec<WorldSet> {
    let (per_line, length) = (WORDS / PARTS, parts[0].len());
    let parts: [&[u64]; PARTS] = std::array::from_fn(|part| &parts[part][..length]);
    let word = |line: usize, word: usize| {
        let place = line * per_line + word / (WIDTH * PARTS) * WIDTH + word % WIDTH;
        parts[word / WIDTH % PARTS].get(place).copied().unwrap_or(0)
    };
    (0..length.div_ceil(per_line))
        .map(|line| WorldSet::from_words(std::array::from_fn(|i| word(line, i))))
        .collect()
}
