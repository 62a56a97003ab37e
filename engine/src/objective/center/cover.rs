//! The set cover problem behind one k-center threshold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;
use manyworlds_common::graph::Node;
use manyworlds_common::order;
use manyworlds_common::sparse::Rows;

use crate::deadline::Deadline;

/// Rounds of rescaling in the search for a fractional packing.
const PACKING_ROUNDS: usize = 40;

/// The nodes that still need a center (*elements*) and the centers that could serve them
/// (*sets*), both numbered from 0.
pub(super) struct Cover {
    /// The center that each set stands for.
    pub(super) centers: Vec<Node>,
    /// The node that each element stands for.
    nodes: Vec<Node>,
    sets_of: Rows<u32>,
    elements_of: Rows<u32>,
}

impl Cover {
    /// From each element's node, and the centers among `num_nodes` that could serve it.
    pub(super) fn new(
        num_nodes: usize,
        elements: impl Iterator<Item = (Node, impl Iterator<Item = Node>)>,
    ) -> Self {
        let (mut centers, mut nodes, mut sets_of) = (Vec::new(), Vec::new(), Rows::default());
        // Counted from 1, so that untouched memory needs no filling.
        let mut numbers = vec![0u32; num_nodes];
        for (node, element) in elements {
            nodes.push(node);
            sets_of.push_row(element.map(|center| {
                let number = &mut numbers[center as usize];
                if *number == 0 {
                    centers.push(center);
                    *number = centers.len() as u32;
                }
                *number - 1
            }));
        }
        let elements_of =
            Rows::from_cells(centers.len(), sets_of.cells().map(|(element, &set)| (set, element)));
        Self { centers, nodes, sets_of, elements_of }
    }

    pub(super) fn num_elements(&self) -> usize {
        self.sets_of.num_rows()
    }

    pub(super) fn size(&self) -> usize {
        self.sets_of.items().len()
    }

    /// Whether each element has a set. If not, no other method may be used.
    pub(super) fn is_possible(&self) -> bool {
        (0..self.num_elements()).all(|element| self.sets_of(element).len() > 0)
    }

    pub(super) fn sets_of(&self, element: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.sets_of.row(element as u32).iter().map(|&index| index as usize)
    }

    pub(super) fn elements_of(&self, set: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        self.elements_of.row(set as u32).iter().map(|&index| index as usize)
    }

    /// The smaller of two greedy covers, without the sets that later ones made redundant.
    pub(super) fn greedy(&self) -> Vec<usize> {
        let [first, second] =
            [self.best_first(), self.leaves_first()].map(|sets| self.needed(sets));
        if second.len() < first.len() { second } else { first }
    }

    /// The sets of those of `centers` that have one.
    pub(super) fn sets_among(&self, centers: &[Node]) -> Vec<usize> {
        let centers: HashSet<Node> = centers.iter().copied().collect();
        (0..self.centers.len()).filter(|&set| centers.contains(&self.centers[set])).collect()
    }

    /// The elements that none of `sets` has.
    pub(super) fn num_uncovered(&self, sets: &[usize]) -> usize {
        self.times_covered(sets).into_iter().filter(|&times| times == 0).count()
    }

    /// An element weighs more the fewer sets can take it, because it is those that force extra sets.
    fn best_first(&self) -> Vec<usize> {
        let weight = |element| (1 << 24) / self.sets_of(element).len() as u64 + 1;
        let mut weights: Vec<u64> = (0..self.num_elements()).map(weight).collect();
        let gain = |weights: &[u64], set| {
            (self.elements_of(set).map(|element| weights[element]).sum::<u64>(), Reverse(set))
        };
        let mut heap: BinaryHeap<_> =
            (0..self.centers.len()).map(|set| gain(&weights, set)).collect();
        let mut chosen = Vec::new();
        while let Some(known @ (_, Reverse(set))) = heap.pop() {
            match gain(&weights, set) {
                (0, _) => {}
                present if present != known => heap.push(present),
                _ => {
                    chosen.push(set);
                    self.elements_of(set).for_each(|element| weights[element] = 0);
                }
            }
        }
        chosen
    }

    /// Gives the last node that is uncovered its best set. Nodes are numbered breadth first, so on a
    /// tree of equal edges that set has all that any of its others would add, and no cover is smaller.
    fn leaves_first(&self) -> Vec<usize> {
        let mut elements: Vec<u32> = (0..self.num_elements() as u32).collect();
        order::sort_by_key(&mut elements, |element| !self.nodes[element as usize]);
        let mut gains =
            Vec::from_iter((0..self.centers.len()).map(|set| self.elements_of(set).len()));
        let (mut chosen, mut is_covered) = (Vec::new(), vec![false; elements.len()]);
        for element in elements.into_iter().map(|element| element as usize) {
            let open = self.sets_of(element).take_while(|_| !is_covered[element]);
            if let Some(best) = open.max_by_key(|&set| (gains[set], Reverse(self.centers[set]))) {
                chosen.push(best);
                for element in self.elements_of(best) {
                    if !std::mem::replace(&mut is_covered[element], true) {
                        self.sets_of(element).for_each(|set| gains[set] -= 1);
                    }
                }
            }
        }
        chosen
    }

    fn times_covered(&self, sets: &[usize]) -> Vec<u32> {
        let mut times = vec![0; self.num_elements()];
        sets.iter().flat_map(|&set| self.elements_of(set)).for_each(|element| times[element] += 1);
        times
    }

    fn needed(&self, mut chosen: Vec<usize>) -> Vec<usize> {
        let mut times_covered = self.times_covered(&chosen);
        chosen.reverse();
        chosen.retain(|&set| {
            let is_needed = self.elements_of(set).any(|element| times_covered[element] == 1);
            if !is_needed {
                self.elements_of(set).for_each(|element| times_covered[element] -= 1);
            }
            is_needed
        });
        chosen
    }

    /// A number of sets that every cover needs. The search ends once it exceeds `enough`.
    ///
    /// If the elements have weights and no set holds more than 1, a cover needs as many sets as
    /// the weights add up to. Elements without a set in common are the special case of weight 1.
    pub(super) fn sets_needed(&self, enough: usize, patience: usize, deadline: &Deadline) -> usize {
        let mut elements: Vec<u32> = (0..self.num_elements() as u32).collect();
        order::sort_by_key(&mut elements, |element| self.sets_of(element as usize).len() as u32);
        let mut is_taken = vec![false; self.centers.len()];
        let mut weights = vec![0.25; elements.len()];
        let mut needed = 0;
        for element in elements.into_iter().map(|element| element as usize) {
            if !self.sets_of(element).any(|set| is_taken[set]) {
                self.sets_of(element).for_each(|set| is_taken[set] = true);
                weights[element] = 1.0;
                needed += 1;
            }
        }
        for _ in 0..PACKING_ROUNDS * patience {
            if needed > enough || deadline.has_passed() {
                break;
            }
            // Dividing each weight by the fullest set that holds it leaves no set above 1.
            let load = |set| self.elements_of(set).map(|element| weights[element]).sum();
            let loads: Vec<f64> = (0..self.centers.len()).map(load).collect();
            for (element, weight) in weights.iter_mut().enumerate() {
                *weight /=
                    self.sets_of(element).map(|set| loads[set]).fold(f64::MIN_POSITIVE, f64::max);
            }
            // The factor covers rounding.
            needed = needed.max((weights.iter().sum::<f64>() * (1.0 - 1e-6)).ceil() as usize);
            // Favouring elements in few sets moves the weights towards the best packing.
            for (element, weight) in weights.iter_mut().enumerate() {
                let crowding: f64 =
                    self.sets_of(element).map(|set| loads[set].min(1.0).powi(8)).sum();
                *weight /= (0.5 + crowding).sqrt();
            }
        }
        needed
    }
}
