//! Remembers the big components that searches have found, so that later ones need not run into
//! them. Only speed depends on it, so a thread may well miss another's latest claim.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::sampling::group::Group;
use crate::worlds::Width;

/// Searches seldom run far into a smaller group, unless it holds this share of the nodes.
const MANY_MEMBERS: usize = 512;
const SHARE_OF_NODES: usize = 256;

pub(super) struct Claims {
    num_nodes: usize,
    /// The words of each node's worlds. A large graph with one giant never needs them.
    words: OnceLock<Vec<AtomicU64>>,
}

impl Claims {
    pub(super) fn new(num_nodes: usize) -> Self {
        Self { num_nodes, words: OnceLock::new() }
    }

    /// The worlds in which the component of `node` is known to have been found.
    #[inline(always)]
    pub(super) fn of<W: Width>(&self, node: u32) -> W {
        let mut worlds = W::NONE;
        if let Some(words) = self.words.get() {
            for (word, claimed) in
                worlds.as_words_mut().iter_mut().zip(&words[node as usize * W::WORDS..])
            {
                *word = claimed.load(Relaxed);
            }
        }
        worlds
    }

    #[inline(always)]
    pub(super) fn add<W: Width>(&self, group: &Group<W>) {
        if group.members.len() < MANY_MEMBERS.min(self.num_nodes / SHARE_OF_NODES) {
            return;
        }
        let words = self.words.get_or_init(|| bytemuck::zeroed_vec(self.num_nodes * W::WORDS));
        for (node, worlds) in group.iter() {
            for (&word, claimed) in worlds.as_words().iter().zip(&words[node as usize * W::WORDS..])
            {
                claimed.store(claimed.load(Relaxed) | word, Relaxed);
            }
        }
    }
}
