//! The catchments on which centers are chosen, and how they are drawn.

use std::ops::Range;

use anyhow::Result;
use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::sampling::{Census, Pricing};
use manyworlds_common::summary::Catch;
use manyworlds_common::worlds::{BATCH_WORLDS, WORDS};

use super::catchments::{Candidate, Catchments};
use crate::instance::Roles;

/// A unit of this many searches for each word is worth sending, and more batches than this would keep
/// no more machines busy.
const SEARCHES_PER_WORD: u64 = 1 << 12;
const MOST_BATCHES_OF_SEARCHES: u64 = 128;

/// Whoever takes censuses for one graph and seed.
pub trait Censuses {
    /// The same `batches` always have the same worlds, and none of them validates.
    fn take(&mut self, census: Census, weights: &Weights, batches: Range<u64>) -> Result<Catch>;
}

/// The batches, and the searches for each of their words, that make `count` searches, rounded up to a
/// multiple of 8.
pub fn share_out(count: u64) -> (u64, u32) {
    let words = count.div_ceil(WORDS as u64);
    let wanted = (words / SEARCHES_PER_WORD).clamp(1, MOST_BATCHES_OF_SEARCHES);
    let batches = 1 << wanted.ilog2().min(words.trailing_zeros());
    (batches, words.div_ceil(batches) as u32)
}

pub(super) struct Sample<'a> {
    pub(super) roles: &'a Roles,
    pub(super) has_components: bool,
    /// The existing centers, and then the anchors.
    pub(super) sources: Vec<Node>,
    /// With components, the sites that are listed. Searches list every node.
    pub(super) pool: Vec<Node>,
    pub(super) catch: Catch,
    /// Its worlds or searches.
    pub(super) size: u64,
    /// Searches never use a batch twice.
    pub(super) next_batch: u64,
}

impl<'a> Sample<'a> {
    pub(super) fn new(roles: &'a Roles, has_components: bool) -> Self {
        let (sources, (pool, catch)) = (roles.existing().to_vec(), Default::default());
        Self { roles, has_components, sources, pool, catch, size: 0, next_batch: 0 }
    }

    pub(super) fn anchors(&self) -> &[Node] {
        &self.sources[self.roles.existing().len()..]
    }

    /// Gives up the anchors, and with them all that was drawn.
    pub(super) fn start_again(&mut self) {
        self.sources.truncate(self.roles.existing().len());
        (self.catch, self.size) = (Catch::default(), 0);
    }

    /// The weight of all demand, over the whole sample.
    pub(super) fn total(&self) -> u64 {
        self.size * if self.has_components { self.roles.demand.weights().total() } else { 1 }
    }

    pub(super) fn node(&self, candidate: Candidate) -> Node {
        if self.has_components { self.pool[candidate as usize] } else { candidate }
    }

    /// Those of `nodes` that are listed.
    pub(super) fn candidates(&self, nodes: &[Node]) -> Vec<Candidate> {
        let place =
            |node: &Node| self.pool.binary_search(node).ok().map(|place| place as Candidate);
        if self.has_components { nodes.iter().filter_map(place).collect() } else { nodes.to_vec() }
    }

    pub(super) fn catchments(&self, num_nodes: usize) -> Catchments {
        let count = if self.has_components { self.pool.len() } else { num_nodes };
        Catchments::new((&self.catch, self.has_components), count, |candidate| {
            self.roles.is_site(self.node(candidate))
        })
    }

    /// Lists the pool in `size` worlds, or adds searches until there are as many. `k` is that of
    /// [`Catch::widest`], which a k of 0 would leave out.
    pub(super) fn draw(&mut self, size: u64, k: usize, censuses: &mut dyn Censuses) -> Result<()> {
        let weights = self.roles.demand.weights();
        let census = Census { sources: self.sources.clone(), ..Census::default() };
        if self.has_components {
            self.catch = Catch::default();
            let census = Census { pool: self.pool.clone(), k: k.max(1) as u32, ..census };
            (self.catch, self.size) = (censuses.take(census, weights, batches_of(size))?, size);
        } else if size > self.size {
            let (count, searches_per_word) = share_out(size - self.size);
            let mut more = self.search(Census { searches_per_word, ..census }, count, censuses)?;
            // The sources may have become more.
            more.by_source = vec![more.served()];
            self.catch.add(more);
            self.size += count * WORDS as u64 * u64::from(searches_per_word);
        }
        Ok(())
    }

    /// Takes a census of searches in `count` new batches.
    pub(super) fn search(
        &mut self,
        census: Census,
        count: u64,
        censuses: &mut dyn Censuses,
    ) -> Result<Catch> {
        self.next_batch += count;
        censuses.take(
            Census { meets: true, ..census },
            self.roles.demand.weights(),
            self.next_batch - count..self.next_batch,
        )
    }
}

/// The first of the stream, with `num_worlds`.
pub(super) fn batches_of(num_worlds: u64) -> Range<u64> {
    0..num_worlds.div_ceil(BATCH_WORLDS as u64)
}

/// The bill of every node in some worlds.
pub(super) struct Bills {
    quanta: Vec<u32>,
    /// In weight.
    quantum: f64,
    /// What the sources serve, and what the prices fall short of the other weights by.
    pub(super) base: f64,
    pub(super) widest: u64,
}

impl Bills {
    /// Rounding adds up to a quantum for each world, and there are this many to the level.
    pub(super) const QUANTA_PER_LEVEL: f64 = 128.0;

    /// `level` is about the bill that matters, in one world.
    pub(super) fn take(
        census: Census,
        (discounts, level): (Vec<(Node, u32)>, f64),
        (weights, batches): (&Weights, Range<u64>),
        censuses: &mut dyn Censuses,
    ) -> Result<Self> {
        let scale = (1u64 << Pricing::shift(weights)) as f64;
        let quantum_log2 = ((level * scale / Self::QUANTA_PER_LEVEL) as u32).max(1).ilog2();
        let pricing = Some(Pricing { discounts, quantum_log2 });
        let catch = censuses.take(Census { pricing, ..census }, weights, batches)?;
        let (quantum, base) = (
            (1u64 << quantum_log2) as f64 / scale,
            catch.served() as f64 + catch.waived as f64 / scale,
        );
        Ok(Self { quanta: catch.by_node, quantum, base, widest: catch.widest })
    }

    /// Rounded up.
    pub(super) fn of(&self, node: Node) -> u64 {
        match self.quanta[node as usize] {
            u32::MAX => u64::MAX,
            quanta => (f64::from(quanta) * self.quantum).ceil() as u64,
        }
    }

    /// The sites whose bill exceeds `least`, with their bills.
    pub(super) fn above(&self, least: u64, roles: &Roles) -> Vec<(u64, Node)> {
        let sites = (0..self.quanta.len() as Node).filter(|&node| roles.is_site(node));
        sites.map(|site| (self.of(site), site)).filter(|&(bill, _)| bill > least).collect()
    }
}
