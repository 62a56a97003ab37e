//! Deals the nodes to the batches at random, so that each is rated in the shards of only one.
//!
//! That takes a fraction of the work. It makes a rating an estimate, whose error is that of one draw
//! for each node: see `docs/certificates.md`. Dealt to fewer worlds than a batch has, the nodes were
//! measured to make candidates so noisy that the bound rose by 2%.

use manyworlds_common::graph::Node;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Layout, MOST_SHARDS};

/// Sets the draws apart from those of the worlds and the targets, which have the same seed.
const STREAM: u64 = 0x6465_616c_7420_6f75;

/// The nodes that one shard rates.
pub(super) struct Hand {
    /// Empty if it has all.
    has: Vec<bool>,
    /// That it has any one node.
    pub(super) chance: f64,
}

impl Hand {
    /// Without a `seed`, nothing is dealt.
    pub(super) fn new(seed: Option<u64>, layout: Layout, shard: usize, num_nodes: usize) -> Self {
        let Some(seed) = seed else { return Self { has: Vec::new(), chance: 1.0 } };
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed ^ STREAM);
        let draw = |_| has(layout, shard, rng.random_range(0..layout.num_batches as u32).into());
        Self { has: (0..num_nodes).map(draw).collect(), chance: chance(layout, shard) }
    }

    pub(super) fn has(&self, node: Node) -> bool {
        self.has.get(node as usize).is_none_or(|&has| has)
    }
}

/// The chance that `shard` gets a node. The shards that get it have that share of the worlds.
pub(super) fn chance(layout: Layout, shard: usize) -> f64 {
    layout.slices_of(shard).count() as f64 / layout.num_batches as f64
}

/// Whether `shard` has a slice of `batch`.
fn has(layout: Layout, shard: usize, batch: u64) -> bool {
    let per_batch = layout.slice.per_batch();
    (batch * per_batch % MOST_SHARDS as u64) == shard as u64 / per_batch * per_batch
}
