//! Numbers some nodes, or other items, from 0 and in their order. A bit for each stays in cache where a
//! number for each would not.

pub(crate) struct Subset {
    /// For each 64 nodes, those that are members, and the members before them.
    words: Vec<(u64, u32)>,
    pub(crate) members: Vec<u32>,
}

impl Subset {
    /// `members` may repeat.
    #[inline(always)]
    pub(crate) fn new(num_nodes: usize, members: impl Iterator<Item = u32>) -> Self {
        let mut words = vec![(0, 0); num_nodes.div_ceil(64)];
        members.for_each(|node| words[node as usize / 64].0 |= 1 << (node % 64));
        let mut members = Vec::new();
        for (index, (bits, before)) in words.iter_mut().enumerate() {
            *before = members.len() as u32;
            let mut left: u64 = *bits;
            while left != 0 {
                members.push(64 * index as u32 + left.trailing_zeros());
                left &= left - 1;
            }
        }
        Self { words, members }
    }

    #[inline(always)]
    pub(crate) fn contains(&self, node: u32) -> bool {
        self.words.get(node as usize / 64).is_some_and(|(bits, _)| bits >> (node % 64) & 1 == 1)
    }

    /// The number of a member.
    #[inline(always)]
    pub(crate) fn number(&self, node: u32) -> u32 {
        let (bits, before) = self.words[node as usize / 64];
        before + (bits & ((1 << (node % 64)) - 1)).count_ones()
    }
}
