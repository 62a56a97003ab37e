//! The large components of a batch of worlds, as bit planes.

use std::sync::atomic::{AtomicU64, Ordering};

use super::Planes;
use crate::cpu::Cpu;
use crate::graph::Node;
use crate::parallel;
use crate::sparse::{Strip, Strips};
use crate::worlds::{WORDS, Width, WorldCounters, WorldSet, for_each_bit};

/// For each node and world: whether the node lies in a large component, and which.
///
/// Plane 0 is membership, and plane `i` is binary digit `i - 1` of the component's number. So one
/// giant per world takes one plane. A directed graph has two: those that the world's hub reaches,
/// and those that reach it. There is no plane if no world has a large component.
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
        let mut by_strip = vec![Vec::new(); strips.count()];
        for (first_word, part) in parts.into_iter().filter(|(_, part)| part.num_planes > 0) {
            for (shares, words) in by_strip.iter_mut().zip(part.words) {
                shares.push((first_word, part.num_planes, words));
            }
        }
        let interleave = |(strip, shares): (Strip, Vec<(usize, usize, Vec<u64>)>)| {
            let mut planes = vec![WorldSet::NONE; strip.nodes.len() * num_planes];
            for (place, code) in planes.chunks_exact_mut(num_planes.max(1)).enumerate() {
                for (first_word, own_planes, words) in &shares {
                    let words = &words[place * own_planes * width..][..own_planes * width];
                    for (plane, words) in code.iter_mut().zip(words.chunks_exact(width)) {
                        let room = &mut plane.as_words_mut()[*first_word..];
                        // Spelled out, since a call to copy so few bytes takes several times as long.
                        match *words {
                            [word] => room[0] = word,
                            [first, second] => [room[0], room[1]] = [first, second],
                            _ => room[..WORDS].copy_from_slice(words),
                        }
                    }
                }
            }
            planes
        };
        let planes = parallel::map(strips.iter().zip(by_strip), interleave);
        Self { strips, is_directed, num_planes, planes }
    }

    fn is_empty(&self) -> bool {
        self.num_planes == 0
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
                    let mut shared = batch.sending(from) & receiving(to);
                    for (&a, &b) in batch.digits(from).iter().zip(batch.digits(to)) {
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

    /// How many worlds lead from `node` into a large component, and how many from one to `node`.
    #[inline(always)]
    pub fn ceilings(&self, node: Node) -> (u32, u32) {
        let code = self.code(node);
        let into = receiving(code).len();
        (if self.is_directed { self.sending(code).len() } else { into }, into)
    }

    #[inline(always)]
    fn code(&self, node: Node) -> &[WorldSet] {
        self.code_at(self.strips.locate(node))
    }

    #[inline(always)]
    fn code_at(&self, (strip, place): (usize, u32)) -> &[WorldSet] {
        &self.planes[strip][place as usize * self.num_planes..][..self.num_planes]
    }

    #[inline(always)]
    fn sending(&self, code: &[WorldSet]) -> WorldSet {
        code.get(usize::from(self.is_directed)).copied().unwrap_or(WorldSet::NONE)
    }

    #[inline(always)]
    fn digits<'a>(&self, code: &'a [WorldSet]) -> &'a [WorldSet] {
        code.get(1 + usize::from(self.is_directed)..).unwrap_or_default()
    }

    /// Adds to `sums[i]` the total of `shared(nodes[i], v)` over every other `v` in `nodes`, in
    /// time linear in their number.
    pub fn add_shared_among(&self, nodes: &[Node], sums: &[AtomicU64], cpu: Cpu) {
        if !self.is_empty() {
            parallel::for_each(0..WORDS, |word| {
                cpu.run(
                    #[inline(always)]
                    || self.add_shared_in_word(word, nodes, sums),
                );
            });
        }
    }

    /// Components with the number 0, such as giants, are counted for 64 worlds at once.
    #[inline(always)]
    fn add_shared_in_word(&self, word: usize, nodes: &[Node], sums: &[AtomicU64]) {
        let of = |worlds: &WorldSet| worlds.as_words()[word];
        let numbered = |code| self.digits(code).iter().fold(0, |any, digit| any | of(digit));
        let components = |code, worlds: u64, slots: &mut [usize; 64]| {
            for_each_bit(worlds, |world| slots[world] = world);
            for (place, digit) in self.digits(code).iter().enumerate() {
                for_each_bit(of(digit) & worlds, |world| slots[world] |= 64 << place);
            }
        };
        let mut first_sizes = WorldCounters::up_to(nodes.len());
        let (mut sizes, mut slots) = (vec![0u32; 64 << self.digits(self.code(0)).len()], [0; 64]);
        for &node in nodes {
            let code = self.code(node);
            let (members, numbered) = (of(&receiving(code)), numbered(code));
            first_sizes.increment(members & !numbered);
            components(code, members & numbered, &mut slots);
            for_each_bit(members & numbered, |world| sizes[slots[world]] += 1);
        }
        for (&node, total) in nodes.iter().zip(sums) {
            let code = self.code(node);
            let (senders, numbered) = (of(&self.sending(code)), numbered(code));
            let mut sum = 0;
            for (place, &digit) in first_sizes.digits().iter().enumerate() {
                sum += u64::from((digit & senders & !numbered).len()) << place;
            }
            components(code, senders & numbered, &mut slots);
            for_each_bit(senders & numbered, |world| sum += u64::from(sizes[slots[world]]));
            let itself = senders & of(&receiving(code));
            total.fetch_add(sum - u64::from(itself.len()), Ordering::Relaxed);
        }
    }

    /// The memory that the planes take.
    pub fn num_bytes(&self) -> usize {
        self.strips.num_nodes() * self.num_planes * size_of::<WorldSet>()
    }
}

#[inline(always)]
fn receiving(code: &[WorldSet]) -> WorldSet {
    code.first().copied().unwrap_or(WorldSet::NONE)
}
