//! The paper's connectivity oracle: exact probabilities, for graphs with few uncertain edges.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use manyworlds_common::graph::{DisjointSets, Edge, Graph, Node};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::{Estimator, Link};
use crate::failure::usage;

/// The work can double with each edge.
const MAX_UNCERTAIN_EDGES: usize = 24;

/// Probabilities are rounded up to multiples of `1 / SCALE`, so bounds on counts stay bounds.
const SCALE: Count = 1 << 30;

pub struct Exact {
    /// Nodes that certain edges join form a class. Those that uncertain edges touch come first.
    classes: Vec<usize>,
    /// Between the classes that uncertain edges touch.
    probabilities: Vec<Vec<f64>>,
    ceiling: Vec<Count>,
}

impl Exact {
    /// Refuses a graph that is beyond the oracle.
    pub fn check(graph: &Graph, depth: Option<u32>) -> Result<()> {
        let uncertain =
            graph.edges().iter().filter(|edge| !can_contract(graph, depth, edge)).count();
        ensure!(
            uncertain <= MAX_UNCERTAIN_EDGES,
            usage(format!(
                "--exact takes at most {MAX_UNCERTAIN_EDGES} uncertain edges (with --depth or --directed, edges of \
                 any kind), and this graph has {uncertain}; leave the flag out to sample"
            ))
        );
        Ok(())
    }

    pub fn new(graph: &Graph, depth: Option<u32>) -> Result<Self> {
        Self::check(graph, depth)?;
        let (certain, uncertain): (Vec<Edge>, Vec<Edge>) =
            graph.edges().iter().partition(|edge| can_contract(graph, depth, edge));
        let sets = DisjointSets::new(graph.num_nodes());
        certain.iter().for_each(|edge| sets.join(edge.source, edge.target));
        let roots = sets.into_roots();
        let mut numbers = BTreeMap::new();
        let mut class = |node: Node| {
            let next = numbers.len();
            *numbers.entry(roots[node as usize]).or_insert(next)
        };

        let mut steps = vec![Vec::new(); 2 * uncertain.len()];
        let mut degrees = vec![0; steps.len()];
        for edge in uncertain {
            let (source, target) = (class(edge.source), class(edge.target));
            steps[source].push((target, edge.probability));
            steps[target].extend((!graph.is_directed()).then_some((source, edge.probability)));
            degrees[source] += 1;
            degrees[target] += 1;
        }
        let from = |start| {
            let mut search = Search {
                steps: &steps,
                degrees: &degrees,
                queue: vec![(start, depth.unwrap_or(u32::MAX))],
                reached: vec![0.0; steps.len()],
            };
            search.reached[start] = 1.0;
            search.explore(0, 0, 1 << start, 1.0);
            search.reached
        };
        Ok(Self {
            probabilities: parallel::map(0..steps.len(), from),
            classes: (0..graph.num_nodes() as Node).map(class).collect(),
            ceiling: vec![SCALE; graph.num_nodes()],
        })
    }

    /// The chance that `center` reaches `node`.
    pub fn probability(&self, (center, node): Link) -> f64 {
        self.between(self.classes[center as usize], self.classes[node as usize])
    }

    fn between(&self, from: usize, to: usize) -> f64 {
        let listed = self.probabilities.get(from).and_then(|row| row.get(to));
        listed.map_or(f64::from(u8::from(from == to)), |probability| probability.min(1.0))
    }
}

/// Whether the ends of `edge` are connected to just the same nodes in every world.
fn can_contract(graph: &Graph, depth: Option<u32>, edge: &Edge) -> bool {
    edge.probability == 1.0 && depth.is_none() && !graph.is_directed()
}

/// A breadth-first search that decides each edge only when it needs it, and follows both outcomes.
struct Search<'a> {
    steps: &'a [Vec<(usize, f64)>],
    degrees: &'a [usize],
    /// Classes, and how many more edges a path from each may have.
    queue: Vec<(usize, u32)>,
    reached: Vec<f64>,
}

impl Search<'_> {
    /// Goes on from step `first_step` of `queue[head]`, in worlds of total probability `weight`.
    fn explore(&mut self, mut head: usize, mut first_step: usize, seen: u64, mut weight: f64) {
        while let Some(&(class, edges_left @ 1..)) = self.queue.get(head) {
            for (i, &(next, probability)) in self.steps[class].iter().enumerate().skip(first_step) {
                if seen >> next & 1 == 1 {
                    continue;
                }
                self.reached[next] += weight * probability;
                // Nothing depends on a dead end, so both of its outcomes go on together.
                if self.degrees[next] > 1 {
                    self.queue.push((next, edges_left - 1));
                    self.explore(head, i + 1, seen | 1 << next, weight * probability);
                    self.queue.pop();
                    weight *= 1.0 - probability;
                }
            }
            (head, first_step) = (head + 1, 0);
        }
    }
}

fn to_count(probability: f64) -> Count {
    (probability * f64::from(SCALE)).ceil() as Count
}

impl Estimator for Exact {
    fn total(&self) -> Count {
        SCALE
    }

    fn counts(&self, links: &[Link]) -> Vec<Count> {
        links.iter().map(|&link| to_count(self.probability(link))).collect()
    }

    fn row_sums(&self, nodes: &[Node]) -> Vec<u64> {
        let mut sizes = BTreeMap::new();
        nodes.iter().for_each(|&node| *sizes.entry(self.classes[node as usize]).or_insert(0) += 1);
        let row_sum = |&node: &Node| {
            let class = self.classes[node as usize];
            let touched = 0..self.probabilities.len();
            let reachable = if touched.contains(&class) { touched } else { class..class + 1 };
            sizes
                .range(reachable)
                .map(|(&to, size)| size * u64::from(to_count(self.between(class, to))))
                .sum::<u64>()
        };
        nodes.iter().map(row_sum).collect()
    }

    fn listed_from(&self, _: Node) -> &[Entry] {
        &[]
    }

    fn listed_into(&self, _: Node) -> &[Entry] {
        &[]
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.ceiling
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceiling
    }
}
