//! Node names, stored end to end.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::Node;
use super::edge_list::check_label;
use crate::parallel;

/// The name of each node, exactly as the input gave it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    /// The name of each of `items`, looked up on all cores.
    pub(super) fn collect_par<'a>(items: &[u32], name: impl Fn(u32) -> &'a str + Sync) -> Self {
        // Finding all names before copying any lets their cache misses overlap.
        let collect = |items: &[u32]| {
            Self::from_iter(items.iter().map(|&item| name(item)).collect::<Vec<_>>())
        };
        let parts: Vec<Self> = parallel::map(items.chunks(parallel::ITEMS_PER_TASK), collect);
        let mut labels = Self {
            text: String::with_capacity(parts.iter().map(|part| part.text.len()).sum()),
            ends: Vec::with_capacity(items.len()),
        };
        parts.into_iter().for_each(|part| labels.append(&part));
        labels
    }

    /// Cuts all of `text` into names of these lengths. `None` unless a node may have each.
    pub fn split(text: &str, lengths: impl ExactSizeIterator<Item = usize>) -> Option<Self> {
        let (mut ends, mut rest) = (Vec::with_capacity(lengths.len()), text);
        for length in lengths {
            let label;
            (label, rest) = rest.split_at_checked(length)?;
            check_label(label).ok()?;
            ends.push(text.len() - rest.len());
        }
        rest.is_empty().then(|| Self { text: text.to_owned(), ends })
    }

    /// Adds the names of further nodes.
    pub fn append(&mut self, more: &Self) {
        self.ends.extend(more.ends.iter().map(|end| self.text.len() + end));
        self.text.push_str(&more.text);
    }

    /// The name of `node`.
    #[inline]
    pub fn get(&self, node: Node) -> &str {
        let node = node as usize;
        let start = if node == 0 { 0 } else { self.ends[node - 1] };
        &self.text[start..self.ends[node]]
    }

    /// The number of names.
    pub fn num_nodes(&self) -> usize {
        self.ends.len()
    }

    /// All names, in the order of their nodes.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.ends.len() as Node).map(|node| self.get(node))
    }

    /// All names, end to end.
    pub fn as_bytes(&self) -> &[u8] {
        self.text.as_bytes()
    }

    /// What `pick` makes of each name, where it makes anything, in order.
    pub fn filter_map<'a>(
        &'a self,
        pick: impl Fn(&'a str) -> Option<&'a str> + Sync,
    ) -> Vec<&'a str> {
        let pick =
            |nodes: Range<Node>| nodes.filter_map(|node| pick(self.get(node))).collect::<Vec<_>>();
        parallel::map(parallel::ranges(self.ends.len()), pick).concat()
    }

    /// All nodes, ordered by the bytes of their names.
    pub fn sorted_nodes(&self) -> Vec<Node> {
        sorted_by_name(parallel::tabulate(self.ends.len(), |node| node), &|node| self.get(node))
    }

    /// Whether all names differ, and `order` is [`Self::sorted_nodes`]. It is much quicker than that.
    pub fn are_distinct_and_sorted_by(&self, order: &[Node]) -> bool {
        let ascend = |places: Range<u32>| {
            let nodes = &order[places.start.saturating_sub(1) as usize..places.end as usize];
            // Each pass is free of the one before, which lets its cache misses overlap.
            let span = |&node: &Node| {
                let end = *self.ends.get(node as usize)?;
                Some(node.checked_sub(1).map_or(0, |before| self.ends[before as usize])..end)
            };
            let Some(spans) = nodes.iter().map(span).collect::<Option<Vec<_>>>() else {
                return false;
            };
            spans.iter().for_each(|span| crate::cpu::prefetch(self.as_bytes(), span.start));
            let keyed = spans.into_iter().map(|span| &self.text[span]);
            keyed.map(|name| (prefix(name), name)).is_sorted_by(|a, b| a < b)
        };
        // Names that strictly ascend belong to different nodes, so each node is listed once.
        order.len() == self.ends.len()
            && !parallel::map(parallel::ranges(order.len()), ascend).contains(&false)
    }

    /// The memory that the names take.
    pub fn num_bytes(&self) -> usize {
        self.text.len() + size_of_val(self.ends.as_slice())
    }

    /// Adds a name, and returns its node.
    #[inline]
    pub fn push(&mut self, label: &str) -> Node {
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

pub(super) fn sorted_by_name<'a>(
    items: Vec<u32>,
    name: &(dyn Fn(u32) -> &'a str + Sync),
) -> Vec<u32> {
    let mut keyed =
        parallel::tabulate(items.len(), |i| (prefix(name(items[i as usize])), items[i as usize]));
    parallel::with_rayon(|| {
        keyed.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| name(a.1).cmp(name(b.1))))
    });
    parallel::tabulate(keyed.len(), |i| keyed[i as usize].1)
}

/// The first eight bytes as a number that sorts like the text.
#[inline]
pub(super) fn prefix(label: &str) -> u64 {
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
