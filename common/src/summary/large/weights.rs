//! Weighs the large component of every node at once, in time linear in their number.

use std::sync::atomic::{AtomicU64, Ordering};

use super::groups::entry_of;
use super::labels::Numbers;
use super::{LargeComponents, beyond_first, members};
use crate::cpu::{Cpu, LANES};
use crate::graph::Node;
use crate::parallel;
use crate::worlds::{BATCH_WORLDS, Width, WorldSet};

/// A node, and what it adds to the weight of its component.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Weighted {
    /// The node.
    pub node: Node,
    /// In a world where that is the first component.
    pub in_first: u16,
    /// In a world where it is another large one.
    pub in_other: u16,
}

/// The weight of each component of a batch.
struct Weights {
    /// Entry `b` has, in each word, the weight in the world of that word's bit `b`.
    first: [WorldSet; 64],
    /// By [`entry_of`]. The rows for the first component, and for none, are not used.
    others: Vec<u32>,
}

impl LargeComponents {
    /// Adds to `sums[i]`, for every world, the weight of the large component that `centers[i]`
    /// leads into. All weights together must fit in 32 bits. Up to `threads` add them up.
    pub fn add_weights(
        &self,
        nodes: &[Weighted],
        centers: &[Node],
        sums: &[AtomicU64],
        threads: usize,
        cpu: Cpu,
    ) {
        if self.num_planes == 0 {
            return;
        }
        let share = nodes.len().div_ceil(threads).max(parallel::ITEMS_PER_TASK);
        let parts = parallel::map(nodes.chunks(share), |nodes| {
            cpu.run_with(
                #[inline(always)]
                |cpu| self.weigh(cpu, nodes),
            )
        });
        let Some(weights) = parts.into_iter().reduce(Weights::plus) else { return };
        parallel::for_each(parallel::ranges(centers.len()), |places| {
            cpu.run_with(
                #[inline(always)]
                |cpu| {
                    let mut entries = OtherEntries::NONE;
                    for place in places.map(|place| place as usize) {
                        let code = self.sending(self.code(centers[place]));
                        sums[place]
                            .fetch_add(weights.of(cpu, code, &mut entries), Ordering::Relaxed);
                    }
                },
            );
        });
    }

    #[inline(always)]
    fn weigh(&self, cpu: Cpu, nodes: &[Weighted]) -> Weights {
        let others = vec![0; (self.most_components() + 1) * BATCH_WORLDS];
        let (mut weights, mut entries) =
            (Weights { first: [WorldSet::NONE; 64], others }, OtherEntries::NONE);
        for &Weighted { node, in_first, in_other } in nodes {
            let code = self.receiving(self.code(node));
            let elsewhere = beyond_first(code);
            if in_first > 0 {
                let mut worlds = members(code) & !elsewhere;
                for weights in &mut weights.first {
                    *weights = weights.zip(worlds, |sum, bits| sum + if_odd(bits, in_first.into()));
                    worlds = worlds.map(|bits| bits >> 1);
                }
            }
            if in_other > 0 && !elsewhere.is_empty() {
                for &entry in entries.of(cpu, code) {
                    weights.others[entry as usize] += u32::from(in_other);
                }
            }
        }
        weights
    }
}

impl Weights {
    fn plus(mut self, more: Self) -> Self {
        self.first.iter_mut().zip(more.first).for_each(|(a, b)| *a = a.zip(b, |a, b| a + b));
        self.others.iter_mut().zip(more.others).for_each(|(a, b)| *a += b);
        self
    }

    /// The weight of the component with this `code`, over all worlds. `entries` is scratch space.
    #[inline(always)]
    fn of(&self, cpu: Cpu, code: &[WorldSet], entries: &mut OtherEntries) -> u64 {
        let elsewhere = beyond_first(code);
        let (mut worlds, mut by_word) = (members(code) & !elsewhere, WorldSet::NONE);
        for &weights in &self.first {
            by_word = by_word.zip(worlds.zip(weights, if_odd), |sum, weight| sum + weight);
            worlds = worlds.map(|bits| bits >> 1);
        }
        let mut sum = by_word.words().iter().sum();
        if !elsewhere.is_empty() {
            for &entry in entries.of(cpu, code) {
                sum += u64::from(self.others[entry as usize]);
            }
        }
        sum
    }
}

/// Scratch space for [`Self::of`].
struct OtherEntries(Numbers, [u32; BATCH_WORLDS + LANES]);

impl OtherEntries {
    const NONE: Self = Self(Numbers::ZERO, [0; BATCH_WORLDS + LANES]);

    /// The entries of the worlds in which `code` names a component other than the first.
    #[inline(always)]
    fn of(&mut self, cpu: Cpu, code: &[WorldSet]) -> &[u32] {
        let (Self(all, others), mut length) = (self, 0);
        all.read(code, entry_of);
        for &entries in all.rows() {
            let is_other = cpu.have_any(entries, !(2 * BATCH_WORLDS as u32 - 1));
            length += cpu.pack(is_other, entries, &mut others[length..]);
        }
        &others[..length]
    }
}

#[inline(always)]
fn if_odd(bits: u64, value: u64) -> u64 {
    if bits & 1 == 1 { value } else { 0 }
}
