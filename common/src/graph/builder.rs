//! Turns labelled edges, in any order and with repeats, into the one canonical graph.

use rayon::prelude::*;

use super::labels::Interner;
use super::{
    Edge, Graph, LabelledGraph, MAX_EDGES, MAX_LABEL_BYTES, MAX_NODES, NO_NODE, Node, order,
};

/// What to do with a pair of nodes that is listed more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duplicates {
    /// Keep the largest probability.
    Max,
    /// Take the mean of the probabilities.
    Mean,
    /// Take each listing as a separate chance for the edge to exist.
    Independent,
}

/// How edges become a graph.
#[derive(Clone, Copy, Debug, Default)]
pub struct BuildOptions {
    /// Keep each edge's direction.
    pub directed: bool,
    /// How to merge repeated pairs. Without a rule, the largest probability is kept.
    pub duplicates: Option<Duplicates>,
    /// Drop edges whose merged probability is below this.
    pub min_probability: f64,
    /// Keep only the component with the most nodes.
    pub largest_component: bool,
}

/// What was merged or dropped on the way.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BuildReport {
    /// Listings of a pair beyond its first.
    pub repeats: u64,
    /// Pairs whose listings disagree on the probability.
    pub conflicts: u64,
    /// Edges from a node to itself.
    pub self_loops: u64,
    /// Edges with probability 0.
    pub impossible: u64,
    /// Edges below the minimum probability.
    pub below_minimum: u64,
    /// Nodes dropped with the smaller components.
    pub outside_largest: u64,
}

/// Why edges cannot become a graph.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum GraphError {
    /// No node was given.
    #[error("the graph is empty")]
    Empty,
    /// An empty label would stand for "no center" in the output.
    #[error("a node's name is missing")]
    EmptyLabel,
    /// Past [`MAX_LABEL_BYTES`].
    #[error("a node's name is longer than {MAX_LABEL_BYTES} bytes")]
    LongLabel,
    /// No output format could carry it safely.
    #[error("a node's name holds a control character")]
    ControlCharacter,
    /// A value is no probability.
    #[error("the probability {0:?} is outside [0, 1]")]
    Probability(f64),
    /// Past [`MAX_NODES`] or [`MAX_EDGES`].
    #[error("the graph is over the limit of {MAX_NODES} nodes and {MAX_EDGES} edges")]
    TooLarge,
}

/// Collects nodes and edges.
///
/// ```
/// use manyworlds_common::graph::{BuildOptions, GraphBuilder};
///
/// let mut builder = GraphBuilder::default();
/// let (a, b) = (builder.node("a")?, builder.node("b")?);
/// builder.edge(a, b, 0.5)?;
/// builder.edge(b, a, 0.5)?;
/// let (labelled, report) = builder.build(&BuildOptions::default())?;
/// assert_eq!((labelled.graph.edges().len(), report.repeats), (1, 1));
/// # Ok::<(), manyworlds_common::graph::GraphError>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    nodes: Interner,
    edges: Vec<Edge>,
    self_loops: u64,
}

impl GraphBuilder {
    /// The handle of the node with this label, which is added if it is new.
    #[inline]
    pub fn node(&mut self, label: &str) -> Result<Node, GraphError> {
        let num_known = self.num_nodes();
        let node = match label.len() {
            0 => return Err(GraphError::EmptyLabel),
            1..=MAX_LABEL_BYTES => self.nodes.intern(label),
            _ => return Err(GraphError::LongLabel),
        };
        let is_unprintable = |letter: char| {
            (letter.is_ascii_control() && !"\t\n".contains(letter))
                || "\u{fffe}\u{ffff}".contains(letter)
        };
        match node as usize {
            MAX_NODES.. => Err(GraphError::TooLarge),
            new if new == num_known && label.contains(is_unprintable) => {
                Err(GraphError::ControlCharacter)
            }
            _ => Ok(node),
        }
    }

    /// The nodes so far.
    pub fn num_nodes(&self) -> usize {
        self.nodes.len()
    }

    /// Adds an edge between two handles from [`Self::node`].
    #[inline]
    pub fn edge(&mut self, source: Node, target: Node, probability: f64) -> Result<(), GraphError> {
        if !(0.0..=1.0).contains(&probability) {
            return Err(GraphError::Probability(probability));
        }
        if self.edges.len() == MAX_EDGES {
            return Err(GraphError::TooLarge);
        }
        if source == target {
            self.self_loops += 1;
        } else {
            // `abs` turns -0 into 0, so that equal values have equal bits.
            self.edges.push(Edge { source, target, probability: probability.abs() });
        }
        Ok(())
    }

    /// Merges repeats and numbers the nodes. The order of the calls so far does not matter.
    pub fn build(self, options: &BuildOptions) -> Result<(LabelledGraph, BuildReport), GraphError> {
        let Self { nodes, mut edges, self_loops } = self;
        let num_listed = nodes.len();
        if num_listed == 0 {
            return Err(GraphError::Empty);
        }
        let labels = nodes.into_labels();
        let mut report = BuildReport { self_loops, ..BuildReport::default() };

        let by_label = labels.sorted_nodes();
        renumber(&mut edges, num_listed, &by_label, options.directed);
        merge_repeats(&mut edges, options, &mut report);

        let order = order::breadth_first(num_listed, &edges, options.largest_component);
        report.outside_largest = (num_listed - order.len()) as u64;
        renumber(&mut edges, num_listed, &order, options.directed);
        edges.shrink_to_fit();

        let labels = order.iter().map(|&rank| labels.get(by_label[rank as usize])).collect();
        let graph = Graph { num_nodes: order.len(), directed: options.directed, edges };
        Ok((LabelledGraph { graph, labels }, report))
    }
}

/// Gives node `order[i]` the number `i`, drops the edges of unlisted nodes, and sorts the rest.
fn renumber(edges: &mut Vec<Edge>, num_nodes: usize, order: &[Node], directed: bool) {
    let mut number = vec![NO_NODE; num_nodes];
    for (&node, i) in order.iter().zip(0..) {
        number[node as usize] = i;
    }
    edges.par_iter_mut().for_each(|edge| {
        let (a, b) = (number[edge.source as usize], number[edge.target as usize]);
        (edge.source, edge.target) = if directed { (a, b) } else { (a.min(b), a.max(b)) };
    });
    if order.len() < num_nodes {
        edges.retain(|edge| edge.source != NO_NODE);
    }
    sort(edges);
}

/// Sorts on all cores with the standard library's sort, which is twice as fast as rayon's.
fn sort(edges: &mut [Edge]) {
    const SPLIT_ABOVE: usize = 1 << 16;
    let piece = edges.len().div_ceil(rayon::current_num_threads()).max(SPLIT_ABOVE);
    sort_in_pieces(edges, piece);
}

fn sort_in_pieces(edges: &mut [Edge], piece: usize) {
    if edges.len() <= piece {
        return edges.sort_unstable_by_key(Edge::sort_key);
    }
    let (low, _, high) = edges.select_nth_unstable_by_key(edges.len() / 2, Edge::sort_key);
    rayon::join(|| sort_in_pieces(low, piece), || sort_in_pieces(high, piece));
}

fn merge_repeats(edges: &mut Vec<Edge>, options: &BuildOptions, report: &mut BuildReport) {
    let (mut start, mut kept) = (0, 0);
    while let Some(&first) = edges.get(start) {
        let same_pair = |edge: &&Edge| (edge.source, edge.target) == (first.source, first.target);
        let end = start + edges[start..].iter().take_while(same_pair).count();
        let probability = match &mut edges[start..end] {
            [only] => only.probability,
            listings => merge(listings, options.duplicates.unwrap_or(Duplicates::Max), report),
        };
        start = end;
        if probability == 0.0 {
            report.impossible += 1;
        } else if probability < options.min_probability {
            report.below_minimum += 1;
        } else {
            edges[kept] = Edge { probability, ..first };
            kept += 1;
        }
    }
    edges.truncate(kept);
}

fn merge(listings: &mut [Edge], rule: Duplicates, report: &mut BuildReport) -> f64 {
    // A fixed order keeps the rounding of sums and products independent of the input's order.
    listings.sort_unstable_by_key(|edge| edge.probability.to_bits());
    let (least, most) = (listings[0].probability, listings[listings.len() - 1].probability);
    report.repeats += listings.len() as u64 - 1;
    report.conflicts += u64::from(least != most);
    let values = listings.iter().map(|edge| edge.probability);
    match rule {
        Duplicates::Max => most,
        Duplicates::Mean => (values.sum::<f64>() / listings.len() as f64).clamp(least, most),
        Duplicates::Independent => values.fold(0.0, |any, p| any + (1.0 - any) * p).min(1.0),
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn build<L: AsRef<str>>(
        rows: &[(L, L, f64)],
        options: BuildOptions,
    ) -> (LabelledGraph, BuildReport) {
        let mut builder = GraphBuilder::default();
        for (a, b, p) in rows {
            let (a, b) = (builder.node(a.as_ref()).unwrap(), builder.node(b.as_ref()).unwrap());
            builder.edge(a, b, *p).unwrap();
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
            assert!(build(&rows, options) == expected);
        }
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
