//! What a census finds.

/// The *catchments* of some worlds: sets of nodes, any one of which would serve the same demand.
///
/// How they are cut into entries, and in which order they come, depends on the units. What they add up
/// to for each set of nodes does not.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catch {
    /// The weight that each source serves, and none before it. Unless the census ranks them, only the
    /// sum has a meaning.
    pub by_source: Vec<u64>,
    /// Of each catchment that has no source: its weight, its number of members, and those members.
    pub weights: Vec<u64>,
    /// See [`Self::weights`].
    pub lengths: Vec<u32>,
    /// Of a component, these are places in the pool. Of a search they are nodes, and its target is first.
    pub members: Vec<u32>,
    /// In no world do the sources and any k nodes serve more weight than this.
    pub widest: u64,
    /// What the prices of the catchments without a source fall short of their shifted weights by.
    pub waived: u64,
    /// For each node, the sum of the prices of its components, in quanta and rounded up. The highest
    /// value stands for any higher one.
    pub by_node: Vec<u32>,
}

impl Catch {
    /// Takes in other worlds. Either may be of none.
    pub fn add(&mut self, mut other: Self) {
        fn add_up<T: Copy>(own: &mut Vec<T>, other: Vec<T>, sum: impl Fn(T, T) -> T) {
            if own.is_empty() {
                *own = other;
            } else {
                own.iter_mut().zip(other).for_each(|(own, other)| *own = sum(*own, other));
            }
        }
        add_up(&mut self.by_source, other.by_source, u64::saturating_add);
        add_up(&mut self.by_node, other.by_node, u32::saturating_add);
        self.weights.append(&mut other.weights);
        self.lengths.append(&mut other.lengths);
        self.members.append(&mut other.members);
        self.widest = self.widest.max(other.widest);
        self.waived = self.waived.saturating_add(other.waived);
    }

    /// Adds one catchment.
    #[inline(always)]
    pub fn push(&mut self, weight: u64, members: &[u32]) {
        self.weights.push(weight);
        self.lengths.push(members.len() as u32);
        self.members.extend_from_slice(members);
    }

    /// The weight and the members of each catchment.
    pub fn sets(&self) -> impl Iterator<Item = (u64, &[u32])> + Clone {
        let members = self
            .lengths
            .iter()
            .scan(&self.members[..], |rest, &length| rest.split_off(..length as usize));
        self.weights.iter().copied().zip(members)
    }

    /// The weight that the sources serve.
    pub fn served(&self) -> u64 {
        self.by_source.iter().sum()
    }
}
