//! Weighs the large component of every node at once, in time linear in their number.

use std::sync::atomic::{AtomicU64, Ordering};

use super::LargeComponents;
use super::view::{Entries, View, beyond_first, members, with_view};
use crate::cpu::Cpu;
use crate::graph::Node;
use crate::parallel;
use crate::worlds::Width;

/// A node, and what it adds to the weight of its component.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Weighted {
    /// The node.
    pub node: Node,
    /// In a world where that is the first component.
    pub in_first: u32,
    /// In a world where it is another large one.
    pub in_other: u32,
}

/// The weight of each component of a slice.
struct Weights<W> {
    /// Entry `b` has, in each word, the weight in the world of that word's bit `b`.
    first: [W; 64],
    /// By entry. The rows for the first component, and for none, are not used.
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
        if self.num_planes > 0 {
            with_view!(self, |view| view.add_weights(nodes, centers, sums, threads, cpu));
        }
    }
}

impl<W: Width> View<'_, W> {
    fn add_weights(
        self,
        nodes: &[Weighted],
        centers: &[Node],
        sums: &[AtomicU64],
        threads: usize,
        cpu: Cpu,
    ) {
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
                    let mut entries = Entries::NONE;
                    for place in places.map(|place| place as usize) {
                        let code = self.sending(centers[place]);
                        sums[place]
                            .fetch_add(weights.of(cpu, code, &mut entries), Ordering::Relaxed);
                    }
                },
            );
        });
    }

    #[inline(always)]
    fn weigh(self, cpu: Cpu, nodes: &[Weighted]) -> Weights<W> {
        let others = vec![0; self.num_entries()];
        let (mut weights, mut entries) = (Weights { first: [W::NONE; 64], others }, Entries::NONE);
        for &Weighted { node, in_first, in_other } in nodes {
            let code = self.receiving(node);
            let elsewhere = beyond_first(code);
            if in_first > 0 {
                let mut worlds = members(code) & !elsewhere;
                for weights in &mut weights.first {
                    *weights = weights.zip(worlds, |sum, bits| sum + if_odd(bits, in_first.into()));
                    worlds = worlds.map(|bits| bits >> 1);
                }
            }
            if in_other > 0 && !elsewhere.is_empty() {
                for &entry in entries.of(cpu, code, 1) {
                    weights.others[entry as usize] += in_other;
                }
            }
        }
        weights
    }
}

impl<W: Width> Weights<W> {
    fn plus(mut self, more: Self) -> Self {
        self.first.iter_mut().zip(more.first).for_each(|(a, b)| *a = a.zip(b, |a, b| a + b));
        self.others.iter_mut().zip(more.others).for_each(|(a, b)| *a += b);
        self
    }

    /// The weight of the component with this `code`, over all worlds. `entries` is scratch space.
    #[inline(always)]
    fn of(&self, cpu: Cpu, code: &[W], entries: &mut Entries) -> u64 {
        let elsewhere = beyond_first(code);
        let (mut worlds, mut by_word) = (members(code) & !elsewhere, W::NONE);
        for &weights in &self.first {
            by_word = by_word.zip(worlds.zip(weights, if_odd), |sum, weight| sum + weight);
            worlds = worlds.map(|bits| bits >> 1);
        }
        let mut sum = by_word.as_words().iter().sum();
        if !elsewhere.is_empty() {
            for &entry in entries.of(cpu, code, 1) {
                sum += u64::from(self.others[entry as usize]);
            }
        }
        sum
    }
}

#[inline(always)]
fn if_odd(bits: u64, value: u64) -> u64 {
    if bits & 1 == 1 { value } else { 0 }
}
