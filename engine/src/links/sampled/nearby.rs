//! An order of the nodes in which every run of them is a compact region.
//!
//! Each node joins the neighbour that it is most tied to. The groups that this makes are the nodes
//! of a smaller graph, and so on. In the end, each group's members are listed together.

use std::sync::{Arc, OnceLock};

use manyworlds_common::graph::{DisjointSets, Graph, NO_NODE, Node};
use manyworlds_common::parallel;
use manyworlds_common::sparse::{Rows, StripedRows, Strips};

/// Two groups, and the expected number of edges between them.
type Tie = (Node, Node, f32);

/// Each task has a bucket for every strip, so it needs many ties to fill them.
const TIES_PER_TASK: usize = 1 << 16;

/// The order of one graph, found when it is first needed. Clones share it.
#[derive(Clone)]
pub struct NearbyOrder {
    graph: Arc<Graph>,
    found: Arc<OnceLock<Nearby>>,
}

impl NearbyOrder {
    /// It costs nothing yet.
    pub fn of(graph: &Arc<Graph>) -> Self {
        Self { graph: graph.clone(), found: Arc::default() }
    }

    /// All nodes.
    pub fn nodes(&self) -> &[Node] {
        &self.get().order
    }

    pub(crate) fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    pub(super) fn get(&self) -> &Nearby {
        self.found.get_or_init(|| Nearby::new(&self.graph))
    }

    pub(super) fn is_known(&self) -> bool {
        self.found.get().is_some()
    }
}

pub(super) struct Nearby {
    pub(super) order: Vec<Node>,
    /// Each node's place in it.
    pub(super) places: Vec<u32>,
}

impl Nearby {
    fn new(graph: &Graph) -> Self {
        let mut ties = parallel::map(graph.edges().chunks(TIES_PER_TASK), |edges| {
            edges.iter().map(|edge| (edge.source, edge.target, edge.probability as f32)).collect()
        });
        let (mut sizes, mut levels) = (vec![1; graph.num_nodes()], Vec::new());
        while ties.iter().any(|ties: &Vec<Tie>| !ties.is_empty()) {
            let (group_of, num_groups) = join(&ties, &sizes);
            let mut joined_sizes = vec![0; num_groups];
            sizes.iter().zip(&group_of).for_each(|(size, &to)| joined_sizes[to as usize] += size);
            (ties, sizes) = (contract(ties, &group_of, num_groups), joined_sizes);
            levels.push(Rows::from_cells(num_groups, group_of.into_iter().zip(0..Node::MAX)));
        }
        let mut order: Vec<Node> = (0..sizes.len() as Node).collect();
        for members in levels.iter().rev() {
            order = order.iter().flat_map(|&group| members.row(group)).copied().collect();
        }
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        Self { order, places }
    }
}

/// The new group of each old one, and their number. A small neighbour is preferred, which keeps
/// groups round and alike in size.
fn join(ties: &[Vec<Tie>], sizes: &[u32]) -> (Vec<Node>, usize) {
    let mut best = vec![(0, NO_NODE); sizes.len()];
    for &(a, b, weight) in ties.iter().flatten() {
        // With equal weights, a rule such as "the lowest" would make long chains.
        let lot = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        for (own, other) in [(a, b), (b, a)] {
            let appeal = (weight / sizes[other as usize] as f32).to_bits();
            let offer = (u64::from(appeal) << 32 | lot | 1, other);
            best[own as usize] = best[own as usize].max(offer);
        }
    }
    let sets = DisjointSets::new(sizes.len());
    parallel::for_each(parallel::ranges(sizes.len()), |groups| {
        let choices = groups.map(|group| (group, best[group as usize].1));
        choices.filter(|choice| choice.1 != NO_NODE).for_each(|(a, b)| sets.join(a, b));
    });
    // A root is the lowest of its set, so it has its number before the others ask for it.
    let (mut group_of, mut num_groups) = (sets.into_roots(), 0);
    for group in 0..group_of.len() {
        let root = group_of[group] as usize;
        group_of[group] = if root == group { num_groups } else { group_of[root] };
        num_groups += Node::from(root == group);
    }
    (group_of, num_groups as usize)
}

/// One tie for each two new groups that have any.
fn contract(ties: Vec<Vec<Tie>>, group_of: &[Node], num_groups: usize) -> Vec<Vec<Tie>> {
    let strips = Strips::new(num_groups);
    let buckets = parallel::map(ties.into_iter(), |ties| {
        let renamed = ties.iter().map(|&(a, b, weight)| {
            let (a, b) = (group_of[a as usize], group_of[b as usize]);
            (a.max(b), (a.min(b), weight))
        });
        strips.bucket(renamed.filter(|&(a, (b, _))| a != b), |tie| tie.0)
    });
    let rows = StripedRows::gather(strips, buckets, |&tie| tie);
    parallel::map(strips.iter(), |strip| {
        let (mut ties, mut row) = (Vec::new(), Vec::new());
        for group in strip.nodes {
            rows.row(group).clone_into(&mut row);
            row.sort_by_key(|&(other, _)| other);
            for same in row.chunk_by(|a, b| a.0 == b.0) {
                ties.push((group, same[0].0, same.iter().map(|&(_, weight)| weight).sum()));
            }
        }
        ties
    })
}
