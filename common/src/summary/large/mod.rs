//! The large components of a batch of worlds, as bit planes, and the kernels that read them.

mod counts;
mod groups;
mod labels;
mod weights;

pub use counts::GroupCounts;
pub use groups::{GROUPS, GroupTable};
pub use weights::Weighted;

use super::Planes;
use crate::graph::Node;
use crate::parallel;
use crate::sparse::{Strip, Strips};
use crate::worlds::{WORDS, Width, WorldSet};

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
    num_planes: usize,
    /// For each strip: node by node, then plane by plane.
    planes: Vec<Vec<WorldSet>>,
}

impl LargeComponents {
    /// Interleaves the `parts` of a batch, each of which starts at the given word. That puts all
    /// worlds of a node and plane in one cache line.
    pub(super) fn assemble(strips: Strips, is_directed: bool, parts: Vec<(usize, Planes)>) -> Self {
        let num_planes = parts.iter().map(|(_, part)| part.num_planes).max().unwrap_or(0);
        let width = WORDS / parts.len();
        // Each strip frees its share of the parts, so the batch never exists twice.
        let mut by_strip = vec![vec![(0, Vec::new()); parts.len()]; strips.count()];
        for (first_word, part) in parts {
            for (shares, words) in by_strip.iter_mut().zip(part.words) {
                shares[first_word / width] = (part.num_planes, words);
            }
        }
        let join = |(strip, shares): (Strip, Vec<(usize, Vec<u64>)>)| {
            let widen = |(own_planes, words)| {
                padded(words, strip.nodes.len(), [own_planes * width, num_planes * width])
            };
            let shares: Vec<_> = shares.into_iter().map(widen).collect();
            match shares.len() {
                1 => interleave::<1>(&shares),
                4 => interleave::<4>(&shares),
                _ => interleave::<WORDS>(&shares),
            }
        };
        let planes = parallel::map(strips.iter().zip(by_strip), join);
        Self { strips, is_directed, num_planes, planes }
    }

    /// How many worlds of `batches` connect `u` to `v` through a large component.
    #[inline(always)]
    pub fn shared(batches: &[Self], u: Node, v: Node) -> u32 {
        let Some(first) = batches.first() else { return 0 };
        let (from, to) = (first.strips.locate(u), first.strips.locate(v));
        let mut by_word = WorldSet::NONE;
        for batch in batches {
            let shared = match batch.num_planes {
                0 => continue,
                // One giant, which is common enough to be worth skipping the general case.
                1 if !first.is_directed => {
                    batch.planes[from.0][from.1 as usize] & batch.planes[to.0][to.1 as usize]
                }
                _ => {
                    let (from, to) = (batch.code_at(from), batch.code_at(to));
                    let mut shared = members(batch.sending(from)) & members(to);
                    for (&a, &b) in digits(batch.receiving(from)).iter().zip(digits(to)) {
                        shared &= !(a ^ b);
                    }
                    shared
                }
            };
            by_word = by_word.zip(shared, |sum, worlds| sum + u64::from(worlds.count_ones()));
        }
        by_word.words().iter().sum::<u64>() as u32
    }

    /// Asks for the start of what [`Self::shared`] will read of `node`.
    #[inline(always)]
    pub fn prefetch(&self, node: Node) {
        let (strip, place) = self.strips.locate(node);
        crate::cpu::prefetch(&self.planes[strip], place as usize * self.num_planes);
    }

    /// Asks for all planes of `node`.
    #[inline(always)]
    fn prefetch_code(&self, node: Node) {
        let code = self.code(node);
        (0..code.len()).for_each(|plane| crate::cpu::prefetch(code, plane));
    }

    /// How many worlds lead from `node` into a large component, and how many from one to `node`.
    #[inline(always)]
    pub fn ceilings(&self, node: Node) -> (u32, u32) {
        let code = self.code(node);
        let into = members(code).len();
        (if self.is_directed { members(self.sending(code)).len() } else { into }, into)
    }

    /// How many worlds lead from the first component to `node`.
    #[inline(always)]
    pub fn num_in_first(&self, node: Node) -> u32 {
        let code = self.receiving(self.code(node));
        (members(code) & !beyond_first(code)).len()
    }

    /// In a directed graph, the worlds in which the hub reaches `node`, and those in which it
    /// reaches the hub.
    pub(crate) fn sides(&self, node: Node) -> [WorldSet; 2] {
        let code = self.code(node);
        [members(code), members(self.sending(code))]
    }

    /// The bits for each node and world.
    pub fn num_planes(&self) -> usize {
        self.num_planes
    }

    /// The memory that the planes take.
    pub fn num_bytes(&self) -> usize {
        self.strips.num_nodes() * self.num_planes * size_of::<WorldSet>()
    }

    #[inline(always)]
    fn code(&self, node: Node) -> &[WorldSet] {
        self.code_at(self.strips.locate(node))
    }

    #[inline(always)]
    fn code_at(&self, (strip, place): (usize, u32)) -> &[WorldSet] {
        &self.planes[strip][place as usize * self.num_planes..][..self.num_planes]
    }

    /// The planes of `code` that name the component into which its node leads.
    #[inline(always)]
    fn sending<'a>(&self, code: &'a [WorldSet]) -> &'a [WorldSet] {
        if self.is_directed { code.get(1..).unwrap_or_default() } else { code }
    }

    /// Those that name the component which leads to its node.
    #[inline(always)]
    fn receiving<'a>(&self, code: &'a [WorldSet]) -> &'a [WorldSet] {
        if self.is_directed { code.get(..1).unwrap_or_default() } else { code }
    }

    /// No component has a higher number than this, plus 1.
    fn most_components(&self) -> usize {
        if self.is_directed { 1 } else { 1 << self.num_planes.saturating_sub(1) }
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

/// Each set takes an equal number of words from each of the `parts` in turn.
fn interleave<const PARTS: usize>(parts: &[Vec<u64>]) -> Vec<WorldSet> {
    let (width, length) = (WORDS / PARTS, parts[0].len());
    let parts: [&[u64]; PARTS] = std::array::from_fn(|part| &parts[part][..length]);
    let word = |set: usize, word: usize| parts[word / width][set * width + word % width];
    (0..length / width)
        .map(|set| WorldSet::from_words(std::array::from_fn(|i| word(set, i))))
        .collect()
}

#[inline(always)]
fn members(code: &[WorldSet]) -> WorldSet {
    code.first().copied().unwrap_or(WorldSet::NONE)
}

#[inline(always)]
fn digits(code: &[WorldSet]) -> &[WorldSet] {
    code.get(1..).unwrap_or_default()
}

/// The worlds in which the component of `code` is a large one, and not the first.
#[inline(always)]
fn beyond_first(code: &[WorldSet]) -> WorldSet {
    let mut worlds = WorldSet::NONE;
    for &digit in digits(code) {
        worlds |= digit;
    }
    worlds
}
