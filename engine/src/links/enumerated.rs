//! The paper's connectivity oracle: exact probabilities, for graphs with few uncertain edges.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, ensure};
use foldhash::HashMap;
use manyworlds_common::graph::{DisjointSets, Edge, Graph, Node, Risk};
use manyworlds_common::parallel;
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::{Count, Entry};

use super::{
    Ceilings, Counts, EXACT_TOTAL, FoundLinks, Link, LinksFrom, LinksInto, Oracle, Priced, Prices,
    Regions, RowSums, Scan, SurplusBounds, Surpluses, exact_count,
};
use crate::deadline::{Deadline, Timed};

/// The work can double with each edge, and with each node or risk that can fail.
const MAX_UNCERTAIN_EDGES: usize = 24;

/// The chance of every link, summed over all worlds.
pub struct Enumerated {
    /// Nodes that certain edges join form a class. Those that uncertain edges touch come first.
    classes: Vec<usize>,
    /// Between the classes that uncertain edges touch.
    probabilities: Vec<Vec<f64>>,
    ceiling: Vec<Count>,
    /// The members of each class.
    members: Rows<Node>,
}

/// A graph with these many edges has too many worlds to go through.
#[derive(Debug, thiserror::Error)]
#[error(
    "--exact takes at most {MAX_UNCERTAIN_EDGES} uncertain edges (with --depth or --directed, \
     edges of any kind; with failing nodes or risks, those too), and this graph has {0}; leave it \
     out to sample, or give --depth 1 or 2"
)]
pub struct TooManyEdges(usize);

impl Enumerated {
    /// Refuses a graph that is beyond the oracle.
    pub fn check(graph: &Graph, depth: Option<u32>) -> Result<()> {
        let edges = graph.edges().iter().filter(|edge| !can_contract(graph, depth, edge));
        let uncertain = edges.count() + hazards(graph).len();
        ensure!(uncertain <= MAX_UNCERTAIN_EDGES, TooManyEdges(uncertain));
        Ok(())
    }

    /// Fails as [`Self::check`] does.
    pub fn new(graph: &Graph, depth: Option<u32>) -> Result<Self> {
        Self::check(graph, depth)?;
        let (certain, uncertain): (Vec<Edge>, Vec<Edge>) =
            graph.edges().iter().partition(|edge| can_contract(graph, depth, edge));
        let sets = DisjointSets::new(graph.num_nodes());
        certain.iter().for_each(|edge| sets.join(edge.source, edge.target));
        let roots = sets.into_roots();
        let mut numbers = HashMap::default();
        let mut class = |node: Node| {
            let next = numbers.len();
            *numbers.entry(roots[node as usize]).or_insert(next)
        };

        let ends: Vec<_> =
            uncertain.iter().map(|edge| [class(edge.source), class(edge.target)]).collect();
        let hazards = hazards(graph);
        hazards.iter().flat_map(|hazard| &hazard.nodes).for_each(|&node| _ = class(node));
        let num_touched = numbers.len();
        let class = |node: Node| {
            let next = numbers.len();
            *numbers.entry(roots[node as usize]).or_insert(next)
        };
        let classes: Vec<usize> = (0..graph.num_nodes() as Node).map(class).collect();
        let cells = classes.iter().map(|&class| class as u32).zip(0..Node::MAX);
        let from = |start: usize| {
            let mut reached = vec![0.0; num_touched];
            for (chance, struck) in outcomes(&hazards) {
                let mut is_down = vec![false; num_touched];
                struck
                    .iter()
                    .flat_map(|hazard| &hazard.nodes)
                    .for_each(|&node| is_down[classes[node as usize]] = true);
                let (mut steps, mut degrees) =
                    (vec![Vec::new(); num_touched], vec![0; num_touched]);
                // With hazards, no edge is contracted, so each keeps its place.
                for ((edge, &[source, target]), place) in uncertain.iter().zip(&ends).zip(0..) {
                    if is_down[source]
                        || is_down[target]
                        || struck.iter().any(|hazard| hazard.edges.contains(&place))
                    {
                        continue;
                    }
                    steps[source].push((target, edge.probability));
                    steps[target]
                        .extend((!graph.is_directed()).then_some((source, edge.probability)));
                    degrees[source] += 1;
                    degrees[target] += 1;
                }
                reached[start] += if is_down[start] { 0.0 } else { chance };
                let queue = vec![(start, depth.unwrap_or(u32::MAX))];
                let mut search =
                    Branching { steps: &steps, degrees: &degrees, queue, reached: &mut reached };
                // A class beyond the ends of the edges has no steps.
                search.explore(0, 0, 1 << (start % 64), chance);
            }
            reached
        };
        Ok(Self {
            probabilities: parallel::map(0..num_touched, from),
            members: Rows::from_cells(numbers.len(), cells),
            classes,
            ceiling: vec![EXACT_TOTAL; graph.num_nodes()],
        })
    }

    /// The classes that may be connected to `class`.
    fn related(&self, class: usize) -> Range<usize> {
        let touched = 0..self.probabilities.len();
        if touched.contains(&class) { touched } else { class..class + 1 }
    }

    /// The links of a center in `class`.
    fn row(&self, class: usize) -> impl Iterator<Item = Entry> {
        self.related(class).flat_map(move |to| {
            let count = exact_count(self.between(class, to));
            self.members.row(to as u32).iter().map(move |&node| Entry { node, count })
        })
    }

    fn surplus(&self, class: usize, prices: &Prices) -> u64 {
        self.row(class).map(|entry| prices.excess(entry)).sum()
    }

    fn between(&self, from: usize, to: usize) -> f64 {
        let listed = self.probabilities.get(from).and_then(|row| row.get(to));
        listed.map_or(f64::from(u8::from(from == to)), |probability| probability.min(1.0))
    }
}

/// Whether the ends of `edge` are connected to just the same nodes in every world.
fn can_contract(graph: &Graph, depth: Option<u32>, edge: &Edge) -> bool {
    edge.probability == 1.0 && graph.is_transitive(depth) && graph.failures().is_empty()
}

/// The risks, and one more for each node that may not survive.
fn hazards(graph: &Graph) -> Vec<Risk> {
    let survivals =
        graph.failures().survival().iter().zip(0..).filter(|&(&chance, _)| chance < 1.0);
    let of_node = |(chance, node): (&f64, Node)| Risk {
        probability: 1.0 - chance,
        nodes: vec![node],
        edges: Vec::new(),
    };
    survivals.map(of_node).chain(graph.failures().risks().iter().cloned()).collect()
}

/// Each set of `hazards`, after the chance that just those strike.
fn outcomes(hazards: &[Risk]) -> impl Iterator<Item = (f64, Vec<&Risk>)> {
    (0..1u32 << hazards.len()).map(|set| {
        let (mut chance, mut struck) = (1.0, Vec::new());
        for (place, hazard) in hazards.iter().enumerate() {
            let strikes = set >> place & 1 == 1;
            chance *= if strikes { hazard.probability } else { 1.0 - hazard.probability };
            struck.extend(strikes.then_some(hazard));
        }
        (chance, struck)
    })
}

/// A breadth-first search that decides each edge only when it needs it, and follows both outcomes.
struct Branching<'a> {
    steps: &'a [Vec<(usize, f64)>],
    degrees: &'a [usize],
    /// Classes, and how many more edges a path from each may have.
    queue: Vec<(usize, u32)>,
    reached: &'a mut [f64],
}

impl Branching<'_> {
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

impl Oracle for Enumerated {
    fn value(&self, (center, node): Link) -> f64 {
        self.between(self.classes[center as usize], self.classes[node as usize])
    }
}

impl Ceilings for Enumerated {
    fn total(&self) -> Count {
        EXACT_TOTAL
    }

    fn own_count(&self, node: Node) -> Count {
        exact_count(self.value((node, node)))
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.ceiling
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceiling
    }
}

impl Counts for Enumerated {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        links.iter().map(|&link| exact_count(self.value(link))).collect()
    }
}

impl RowSums for Enumerated {
    fn row_sums(&self, nodes: &[Node], _: &Deadline) -> Timed<Vec<u64>> {
        let mut sizes = BTreeMap::new();
        nodes.iter().for_each(|&node| *sizes.entry(self.classes[node as usize]).or_insert(0) += 1);
        let row_sum = |&node: &Node| {
            let class = self.classes[node as usize];
            sizes
                .range(self.related(class))
                .map(|(&to, size)| size * u64::from(exact_count(self.between(class, to))))
                .sum::<u64>()
        };
        Timed::Whole(nodes.iter().map(row_sum).collect())
    }
}

impl LinksFrom for Enumerated {
    fn links_from(&self, scan: Scan, per_node: usize, _: &Deadline) -> Timed<FoundLinks> {
        let Scan { centers, prices, .. } = scan;
        // The centers of a class have the same links.
        let mut taken = HashMap::default();
        let links_of = |&center: &Node| {
            let class = self.classes[center as usize];
            let num_taken = taken.entry(class).and_modify(|count| *count += 1).or_insert(1);
            let own = Entry { node: center, count: self.own_count(center) };
            let row: Vec<_> =
                if *num_taken > per_node { vec![own] } else { self.row(class).collect() };
            let links =
                row.into_iter().map(|entry| ((center, entry.node), entry.count.min(prices.cap())));
            links.filter(|&((_, node), count)| count > prices.of(node)).collect()
        };
        Timed::Whole(centers.iter().map(links_of).collect())
    }
}

impl LinksInto for Enumerated {
    fn links_into(
        &self,
        nodes: &[(Node, Count)],
        _: usize,
        _: &Deadline,
    ) -> Timed<Vec<Vec<Entry>>> {
        let column = |&(node, price): &(Node, Count)| {
            let classes = self.related(self.classes[node as usize]);
            let centers = classes.flat_map(|class| self.members.row(class as u32));
            let entry =
                |&center| Entry { node: center, count: exact_count(self.value((center, node))) };
            centers.map(entry).filter(|entry| entry.count > price).collect()
        };
        Timed::Whole(nodes.iter().map(column).collect())
    }
}

impl Surpluses for Enumerated {
    fn surpluses(&self, scan: Scan, _: &Deadline) -> Timed<Priced> {
        let mut known = HashMap::default();
        let surplus = |&center: &Node| {
            let class = self.classes[center as usize];
            (center, *known.entry(class).or_insert_with(|| self.surplus(class, scan.prices)))
        };
        Timed::Whole(Priced { by_center: scan.centers.iter().map(surplus).collect(), raised: 0 })
    }

    fn seconds_for(&self, _: Scan) -> f64 {
        0.0
    }
}

impl SurplusBounds for Enumerated {
    fn row_sum_bounds(&self) -> Vec<u64> {
        self.row_sums(&self.nodes(), &Deadline::never()).so_far()
    }

    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64> {
        let by_class: Vec<u64> =
            (0..self.members.num_rows()).map(|class| self.surplus(class, prices)).collect();
        self.classes.iter().map(|&class| by_class[class]).collect()
    }
}

impl Regions for Enumerated {
    fn nearby_order(&self) -> &[Node] {
        self.members.items()
    }
}
