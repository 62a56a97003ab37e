//! Turns labelled edges, in any order and with repeats, into the one canonical graph.

use std::ops::Range;

use super::cascade::weighted_cascade;
use super::edge_list::{EdgeList, check_label, check_probability};
use super::interner::Interner;
use super::order::breadth_first;
use super::renumber::renumber;
use super::repeats::merge_repeats;
use super::{
    BuildOptions, BuildReport, Edge, Graph, GraphError, LabelledGraph, Labels, MAX_EDGES,
    MAX_NODES, Node,
};
use crate::parallel;

/// A list is one task in every later step, and this many edges fit in a core's cache.
const EDGES_PER_LIST: usize = 1 << 15;

/// Collects nodes and edges.
///
/// ```
/// use manyworlds_common::graph::{BuildOptions, GraphBuilder};
///
/// let mut builder = GraphBuilder::default();
/// builder.labelled_edge("a", "b", 0.5)?;
/// builder.labelled_edge("b", "a", 0.5)?;
/// let (labelled, report) = builder.build(&BuildOptions::default())?;
/// assert_eq!((labelled.graph.edges().len(), report.repeats), (1, 1));
/// # Ok::<(), manyworlds_common::graph::GraphError>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    interner: Interner,
    /// Between handles, in lists that are short enough to be one task each.
    edges: Vec<Vec<Edge>>,
    num_edges: usize,
}

impl GraphBuilder {
    /// The handle of the node with this label, which is added if it is new.
    pub fn node(&mut self, label: &str) -> Result<Node, GraphError> {
        check_label(label)?;
        let handle = self.interner.intern(label);
        if (handle as usize) < 2 * MAX_NODES { Ok(handle) } else { Err(GraphError::TooLarge) }
    }

    /// Adds an edge between two handles from [`Self::node`].
    pub fn edge(&mut self, source: Node, target: Node, probability: f64) -> Result<(), GraphError> {
        let edge = Edge { source, target, probability: check_probability(probability)? };
        match self.edges.last_mut().filter(|edges| edges.len() < EDGES_PER_LIST) {
            Some(edges) => edges.push(edge),
            None => self.edges.push(vec![edge]),
        }
        self.count_edges(1)
    }

    /// Adds an edge and its ends.
    pub fn labelled_edge(
        &mut self,
        source: &str,
        target: &str,
        probability: f64,
    ) -> Result<(), GraphError> {
        let (source, target) = (self.node(source)?, self.node(target)?);
        self.edge(source, target, probability)
    }

    /// Adds edges and their ends, on all cores.
    pub fn extend(&mut self, lists: &[EdgeList]) -> Result<(), GraphError> {
        self.count_edges(lists.iter().map(EdgeList::num_edges).sum())?;
        self.edges.extend(self.interner.intern_lists(lists));
        if self.interner.len() <= MAX_NODES { Ok(()) } else { Err(GraphError::TooLarge) }
    }

    /// Adds edges between handles, whose values are yet to be converted.
    pub fn extend_numbered(&mut self, edges: Vec<Edge>) -> Result<(), GraphError> {
        self.count_edges(edges.len())?;
        self.edges.push(edges);
        Ok(())
    }

    /// The same as [`Self::node`] for each of `labels`, on all cores.
    pub fn nodes(&mut self, labels: &Labels) -> Result<Vec<Node>, GraphError> {
        let loops = |nodes: Range<Node>| {
            let mut list = EdgeList::default();
            for label in nodes.map(|node| labels.get(node)) {
                list.push_value(label, label, 0.0)?;
            }
            Ok(list)
        };
        let lists = parallel::map(parallel::ranges(labels.num_nodes()), loops);
        let loops = self.interner.intern_lists(&lists.into_iter().collect::<Result<Vec<_>, _>>()?);
        Ok(loops.into_iter().flatten().map(|edge| edge.source).collect())
    }

    /// Adds the ends of these edges, and not the edges.
    pub fn extend_nodes(&mut self, lists: &[EdgeList]) {
        if !lists.is_empty() {
            self.interner.intern_lists(lists);
        }
    }

    /// Replaces the value of each edge that came in a list.
    pub fn convert_values(&mut self, convert: impl Fn(f64) -> f64 + Sync) {
        parallel::for_each(self.edges.iter_mut(), |edges| {
            edges.iter_mut().for_each(|edge| edge.probability = convert(edge.probability));
        });
    }

    /// Replaces each label for which `name_of` has another. Earlier handles become void.
    pub fn rename<'a>(
        &mut self,
        name_of: impl Fn(&str) -> Option<&'a str>,
    ) -> Result<(), GraphError> {
        let old = std::mem::take(&mut self.interner).finish();
        let mut handles = vec![0; old.handle_limit()];
        for handle in old.handles() {
            let label = old.get(handle);
            handles[handle as usize] = self.node(name_of(label).unwrap_or(label))?;
        }
        for edge in self.edges.iter_mut().flatten() {
            (edge.source, edge.target) =
                (handles[edge.source as usize], handles[edge.target as usize]);
        }
        Ok(())
    }

    /// The nodes so far.
    pub fn num_nodes(&self) -> usize {
        self.interner.len()
    }

    /// Their labels, in any order.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.interner.labels()
    }

    fn count_edges(&mut self, more: usize) -> Result<(), GraphError> {
        self.num_edges += more;
        if self.num_edges <= MAX_EDGES { Ok(()) } else { Err(GraphError::TooLarge) }
    }

    /// Merges repeats and numbers the nodes. The order of the calls so far does not matter.
    pub fn build(self, options: &BuildOptions) -> Result<(LabelledGraph, BuildReport), GraphError> {
        let num_listed = match self.num_nodes() {
            0 => return Err(GraphError::Empty),
            count @ 1..=MAX_NODES => count,
            _ => return Err(GraphError::TooLarge),
        };
        let names = self.interner.finish();
        let by_label = names.sorted_handles();
        let mut edges = renumber(self.edges, names.handle_limit(), &by_label, true);
        let self_loops = (self.num_edges - edges.iter().map(Vec::len).sum::<usize>()) as u64;
        let merged = parallel::map(edges.iter_mut(), |edges| merge_repeats(edges, options));
        if options.weighted_cascade {
            edges = weighted_cascade(edges, num_listed, options.directed)?;
        }

        let directed = options.directed || options.weighted_cascade;
        let order = breadth_first(num_listed, &edges, options.largest_component);
        let edges = parallel::concatenate(renumber(edges, num_listed, &order, directed));
        let labels = Labels::collect_par(&order, |rank| names.get(by_label[rank as usize]));

        let total = |count: fn(&BuildReport) -> u64| merged.iter().map(count).sum();
        let report = BuildReport {
            repeats: total(|part| part.repeats),
            conflicts: total(|part| part.conflicts),
            parallel: total(|part| part.parallel),
            mirrored: total(|part| part.mirrored),
            self_loops,
            impossible: total(|part| part.impossible),
            below_minimum: total(|part| part.below_minimum),
            outside_largest: (num_listed - order.len()) as u64,
        };
        let graph = Graph::from_parts(order.len(), directed, edges);
        Ok((LabelledGraph { graph, labels }, report))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet, VecDeque};

    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::graph::Duplicates;

    fn build<L: AsRef<str>>(
        rows: &[(L, L, f64)],
        options: BuildOptions,
    ) -> (LabelledGraph, BuildReport) {
        let mut builder = GraphBuilder::default();
        for (a, b, p) in rows {
            builder.labelled_edge(a.as_ref(), b.as_ref(), *p).unwrap();
        }
        builder.build(&options).unwrap()
    }

    #[test]
    fn order_and_direction_of_rows_do_not_matter() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for duplicates in [Duplicates::Max, Duplicates::Mean, Duplicates::Independent] {
            let options = BuildOptions { duplicates: Some(duplicates), ..BuildOptions::default() };
            let label = |i: u32| format!("{}{i}", "shared prefix ".repeat(i as usize % 2));
            let mut rows: Vec<_> = (0..150_000)
                .map(|_| {
                    (label(rng.random_range(0..600)), label(rng.random_range(0..600)), rng.random())
                })
                .collect();
            let expected = build(&rows, options);
            assert!(expected.0.graph.edges.is_sorted_by(|a, b| a.sort_key() < b.sort_key()));
            rows.shuffle(&mut rng);
            rows.iter_mut().step_by(2).for_each(|(a, b, _)| std::mem::swap(a, b));
            let (graph, report) = build(&rows, options);
            assert!(graph == expected.0 && report.repeats == expected.1.repeats);
        }
    }

    #[test]
    fn nodes_are_numbered_as_by_a_plain_search_with_a_queue() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let mut label = || format!("{:05}", rng.random_range(0..30_000));
        let rows: Vec<_> = (0..45_000).map(|_| (label(), label(), 0.5)).collect();
        let mut neighbours: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for (a, b) in rows.iter().flat_map(|(a, b, _)| [(a, b), (b, a)]) {
            neighbours.entry(a).or_default().extend((a != b).then_some(b.as_str()));
        }
        let mut roots: Vec<&str> = neighbours.keys().copied().collect();
        roots.sort_by_key(|root| std::cmp::Reverse(neighbours[root].len()));
        let (mut expected, mut seen) = (Vec::new(), BTreeSet::new());
        for root in roots {
            let mut queue = VecDeque::from([root]);
            while let Some(node) = queue.pop_front() {
                if seen.insert(node) {
                    expected.push(node);
                    queue.extend(&neighbours[node]);
                }
            }
        }

        let LabelledGraph { graph, labels } = build(&rows, BuildOptions::default()).0;
        assert!(labels.iter().eq(expected));
        let joins =
            |edge: &Edge| neighbours[labels.get(edge.source)].contains(labels.get(edge.target));
        assert!(graph.edges.iter().all(joins));
        assert_eq!(2 * graph.edges.len(), neighbours.values().map(BTreeSet::len).sum::<usize>());
    }

    #[test]
    fn repeats_merge_by_the_chosen_rule() {
        let rows = [("a", "b", 0.25), ("b", "a", 0.5)];
        for (duplicates, expected) in
            [(Duplicates::Max, 0.5), (Duplicates::Mean, 0.375), (Duplicates::Independent, 0.625)]
        {
            let (labelled, report) = build(
                &rows,
                BuildOptions { duplicates: Some(duplicates), ..BuildOptions::default() },
            );
            assert_eq!(labelled.graph.edges[0].probability, expected);
            assert_eq!((report.repeats, report.conflicts), (1, 1));
        }
        let directed = build(&rows, BuildOptions { directed: true, ..BuildOptions::default() });
        assert_eq!(directed.0.graph.edges.len(), 2);
    }

    #[test]
    fn dropped_edges_leave_their_nodes() {
        let rows = [("a", "a", 0.5), ("b", "c", 0.0), ("d", "e", 0.1), ("e", "f", 0.9)];
        let options = BuildOptions { min_probability: 0.2, ..BuildOptions::default() };
        let (labelled, report) = build(&rows, options);
        assert_eq!((labelled.graph.num_nodes, labelled.graph.num_components()), (6, 5));
        assert_eq!((report.self_loops, report.impossible, report.below_minimum), (1, 1, 1));

        let (largest, report) = build(&rows, BuildOptions { largest_component: true, ..options });
        assert_eq!(largest.labels.iter().collect::<Vec<_>>(), ["e", "f"]);
        assert_eq!(report.outside_largest, 4);
    }
}
