//! Node names: stored end to end, and looked up while reading.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use rayon::prelude::*;

use super::Node;

/// The name of each node, exactly as the input gave it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    /// The name of `node`.
    pub fn get(&self, node: Node) -> &str {
        let node = node as usize;
        let start = if node == 0 { 0 } else { self.ends[node - 1] };
        &self.text[start..self.ends[node]]
    }

    /// All names, in the order of their nodes.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len() as Node).map(|node| self.get(node))
    }

    /// All nodes, ordered by the bytes of their names.
    pub fn sorted_nodes(&self) -> Vec<Node> {
        let mut keyed: Vec<(u64, Node)> = self.iter().map(prefix).zip(0..).collect();
        keyed.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| self.get(a.1).cmp(self.get(b.1)))
        });
        keyed.into_iter().map(|(_, node)| node).collect()
    }

    fn push(&mut self, label: &str) -> Node {
        self.text.push_str(label);
        self.ends.push(self.text.len());
        (self.ends.len() - 1) as Node
    }
}

impl<'a> FromIterator<&'a str> for Labels {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut labels = Self::default();
        for name in names {
            labels.push(name);
        }
        labels
    }
}

/// The first eight bytes as a number that sorts like the text.
#[inline]
fn prefix(label: &str) -> u64 {
    // Overlapping reads, where a loop over the bytes would mispredict on every label.
    let bytes = &label.as_bytes()[..label.len().min(8)];
    let placed = |value: u32, end: usize| u64::from(value) << (64 - 8 * end);
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            placed(u32::from_be_bytes(first), 4) | placed(u32::from_be_bytes(last), bytes.len())
        }
        _ => bytes.iter().zip(1..).fold(0, |key, (&byte, end)| key | placed(byte.into(), end)),
    }
}

/// Numbers labels in the order of their first appearance.
#[derive(Default)]
pub(super) struct Interner {
    labels: Labels,
    table: HashTable<Slot>,
    hasher: RandomState,
}

struct Slot {
    /// The label if it is short, which saves two cache misses on each lookup, and else its hash.
    key: u64,
    length: u32,
    node: Node,
}

impl Interner {
    #[inline]
    pub(super) fn intern(&mut self, label: &str) -> Node {
        let (is_short, length) = (label.len() <= 8, label.len() as u32);
        let key = if is_short { prefix(label) } else { self.hasher.hash_one(label) };
        let matches = |slot: &Slot| {
            (slot.key, slot.length) == (key, length)
                && (is_short || self.labels.get(slot.node) == label)
        };
        match self.table.find(self.hasher.hash_one(key), matches) {
            Some(slot) => slot.node,
            None => self.insert(key, label),
        }
    }

    fn insert(&mut self, key: u64, label: &str) -> Node {
        let slot = Slot { key, length: label.len() as u32, node: self.labels.push(label) };
        let hash = |slot: &Slot| self.hasher.hash_one(slot.key);
        self.table.insert_unique(hash(&slot), slot, hash).get().node
    }

    pub(super) fn len(&self) -> usize {
        self.labels.ends.len()
    }

    pub(super) fn into_labels(self) -> Labels {
        self.labels
    }
}
