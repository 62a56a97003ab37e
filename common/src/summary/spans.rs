//! How many nodes a few centers can reach in one world, whoever they are.

use crate::graph::MAX_NODES;

const NUM_SIZES: usize = MAX_NODES.ilog2() as usize + 1;

/// Measured: with no component above this share of the nodes, listing members beats comparing nodes.
const FAINT_BELOW_ONE_IN: u64 = 128;

/// Entry `j` says: in each of some worlds, any `k` centers reach at most `k · 2^j` nodes and this
/// many more. For components, that is all that their sizes exceed `2^j` by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Spans(pub(crate) [u32; NUM_SIZES]);

impl Spans {
    /// Of worlds in which centers reach at most `others` nodes beside themselves.
    pub(crate) fn beside_centers(others: u32) -> Self {
        Self([others; NUM_SIZES])
    }

    /// Of one world, in which `others` nodes are not the first of their component. `sizes` has all
    /// components of at least `2^least_log2` nodes.
    pub(crate) fn of_components(others: u32, least_log2: u32, sizes: &[u32]) -> Self {
        let mut by_log2 = [(0, 0); NUM_SIZES];
        for &size in sizes {
            let (count, nodes) = &mut by_log2[size.ilog2() as usize];
            (*count, *nodes) = (*count + 1, *nodes + size);
        }
        let (mut spans, mut count, mut nodes) = (Self::beside_centers(others), 0, 0);
        for log2 in (least_log2 as usize..NUM_SIZES).rev() {
            (count, nodes) = (count + by_log2[log2].0, nodes + by_log2[log2].1);
            spans.0[log2] = nodes - (count << log2);
        }
        spans
    }

    /// From the entries for some sizes in a row. The last holds for all larger ones too, and the
    /// smaller ones are left at 0, for [`Self::below`] to fill.
    pub(crate) fn from_size(first_log2: usize, entries: &[u32]) -> Self {
        let entry = |place: usize| entries.get(place).or(entries.last()).copied();
        Self(std::array::from_fn(|log2| log2.checked_sub(first_log2).and_then(entry).unwrap_or(0)))
    }

    /// Only its entries for the sizes below `2^end_log2`.
    pub(crate) fn below(mut self, end_log2: usize) -> Self {
        self.0[end_log2..].fill(0);
        self
    }

    /// Of the worlds of both.
    #[must_use]
    pub fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|log2| self.0[log2].max(other.0[log2])))
    }

    /// Whether the worlds are far from having a giant, so that a center has few links.
    pub fn are_faint(&self, num_nodes: usize) -> bool {
        self.most_reached(1) <= num_nodes as u64 / FAINT_BELOW_ONE_IN
    }

    /// No `k` centers reach more nodes than this in any of the worlds.
    pub fn most_reached(&self, k: usize) -> u64 {
        let bounds =
            self.0.iter().zip(0..).map(|(&more, log2)| ((k as u64) << log2) + u64::from(more));
        bounds.min().unwrap_or(u64::MAX)
    }
}
