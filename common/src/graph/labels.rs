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
    label
        .bytes()
        .zip((0..8).rev())
        .fold(0, |key, (byte, place)| key | u64::from(byte) << (8 * place))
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

/// A label that may not have been looked up yet.
#[derive(Clone, Copy)]
pub(super) enum Name {
    Short { key: u64, length: u32 },
    Known(Node),
}

impl Interner {
    /// Puts off the lookup of a short label. Many lookups in a row overlap their cache misses.
    #[inline]
    pub(super) fn name(&mut self, label: &str) -> Name {
        let length = label.len() as u32;
        if length <= 8 {
            return Name::Short { key: prefix(label), length };
        }
        let key = self.hasher.hash_one(label);
        let matches = |slot: &Slot| {
            (slot.key, slot.length) == (key, length) && self.labels.get(slot.node) == label
        };
        let found = self.table.find(self.hasher.hash_one(key), matches).map(|slot| slot.node);
        Name::Known(found.unwrap_or_else(|| self.insert(key, label)))
    }

    #[inline]
    pub(super) fn node(&mut self, name: Name) -> Node {
        let (key, length) = match name {
            Name::Short { key, length } => (key, length),
            Name::Known(node) => return node,
        };
        match self
            .table
            .find(self.hasher.hash_one(key), |slot| (slot.key, slot.length) == (key, length))
        {
            Some(slot) => slot.node,
            None => {
                self.insert(key, &String::from_utf8_lossy(&key.to_be_bytes()[..length as usize]))
            }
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
