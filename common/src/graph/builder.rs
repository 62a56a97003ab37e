//! Turns labelled edges, in any order and with repeats, into the one canonical graph.

use super::intake::{Collected, Intake};
use super::{Edge, Graph, LabelledGraph, MAX_EDGES, MAX_LABEL_BYTES, MAX_NODES, Node, order};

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
/// builder.labelled_edge("a", "b", 0.5)?;
/// builder.labelled_edge("b", "a", 0.5)?;
/// let (labelled, report) = builder.build(&BuildOptions::default())?;
/// assert_eq!((labelled.graph.edges().len(), report.repeats), (1, 1));
/// # Ok::<(), manyworlds_common::graph::GraphError>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    intake: Intake,
    num_listed_edges: usize,
}

impl GraphBuilder {
    /// The handle of the node with this label, which is added if it is new.
    pub fn node(&mut self, label: &str) -> Result<Node, GraphError> {
        check_label(label)?;
        let node = self.intake.collected().nodes.intern(label);
        if (node as usize) < MAX_NODES { Ok(node) } else { Err(GraphError::TooLarge) }
    }

    /// Adds an edge between two handles from [`Self::node`].
    pub fn edge(&mut self, source: Node, target: Node, probability: f64) -> Result<(), GraphError> {
        self.admit_edge(probability)?;
        self.intake.collected().add(source, target, probability);
        Ok(())
    }

    /// Adds an edge and its ends. Far faster on a large graph than looking up each end first.
    #[inline]
    pub fn labelled_edge(
        &mut self,
        source: &str,
        target: &str,
        probability: f64,
    ) -> Result<(), GraphError> {
        check_label(source)?;
        check_label(target)?;
        self.admit_edge(probability)?;
        self.intake.push(source, target, probability);
        Ok(())
    }

    /// The nodes so far.
    pub fn num_nodes(&mut self) -> usize {
        self.intake.collected().nodes.len()
    }

    #[inline]
    fn admit_edge(&mut self, probability: f64) -> Result<(), GraphError> {
        self.num_listed_edges += 1;
        if !(0.0..=1.0).contains(&probability) {
            return Err(GraphError::Probability(probability));
        }
        if self.num_listed_edges <= MAX_EDGES { Ok(()) } else { Err(GraphError::TooLarge) }
    }

    /// Merges repeats and numbers the nodes. The order of the calls so far does not matter.
    pub fn build(
        mut self,
        options: &BuildOptions,
    ) -> Result<(LabelledGraph, BuildReport), GraphError> {
        let Collected { nodes, mut edges, self_loops } = std::mem::take(self.intake.collected());
        let num_listed = match nodes.len() {
            0 => return Err(GraphError::Empty),
            count @ 1..=MAX_NODES => count,
            _ => return Err(GraphError::TooLarge),
        };
        let labels = nodes.into_labels();
        let mut report = BuildReport { self_loops, ..BuildReport::default() };

        let by_label = labels.sorted_nodes();
        order::renumber(&mut edges, num_listed, &by_label, options.directed);
        merge_repeats(&mut edges, options, &mut report);

        let order = order::breadth_first(num_listed, &edges, options.largest_component);
        report.outside_largest = (num_listed - order.len()) as u64;
        order::renumber(&mut edges, num_listed, &order, options.directed);

        let labels = order.iter().map(|&rank| labels.get(by_label[rank as usize])).collect();
        let graph = Graph { num_nodes: order.len(), directed: options.directed, edges };
        Ok((LabelledGraph { graph, labels }, report))
    }
}

#[inline]
fn check_label(label: &str) -> Result<(), GraphError> {
    let is_unprintable = |letter: char| {
        (letter.is_ascii_control() && !"\t\n".contains(letter))
            || "\u{fffe}\u{ffff}".contains(letter)
    };
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte);
    match label.len() {
        0 => Err(GraphError::EmptyLabel),
        1..=MAX_LABEL_BYTES if label.bytes().all(is_plain) || !label.contains(is_unprintable) => {
            Ok(())
        }
        1..=MAX_LABEL_BYTES => Err(GraphError::ControlCharacter),
        _ => Err(GraphError::LongLabel),
    }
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
