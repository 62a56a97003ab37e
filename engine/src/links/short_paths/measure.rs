//! The value of a link, as a formula over its paths of one or two edges.
//!
//! Paths always count in the same order, the edge first and then by their middle node, hubs last. So a link
//! has the same bits in a row, in a column and alone, on any machine.

use manyworlds_common::graph::{Adjacency, Graph, Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::sparse::{Rows, StripedRows, Strips};

use crate::links::Link;

/// Most pairs that share a hub are less similar than this. They would fill the rows, and on the
/// networks that we tried they change next to no community.
const FAINT_SIMILARITY: f64 = 0.05;

/// A node with more neighbours than this is a *hub*. Two nodes that have nothing else in common have
/// a similarity of 0: no community could hold both without it, and their pairs would be most of the work.
const MOST_NEIGHBOURS: usize = 1024;

/// What a link stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The chance of an edge from the center to the node.
    OneEdge,
    /// The chance of a path of at most two. No two such paths share an edge, so they are independent.
    TwoEdges,
    /// `E|N[u] ∩ N[v]| / E|N[u] ∪ N[v]|`, where `N[u]` is u with its neighbours in either direction.
    SharedNeighbours,
}

impl Measure {
    /// The chance of a path of at most `depth` edges, if there is a formula for it.
    pub fn of_depth(depth: Option<u32>) -> Option<Self> {
        match depth {
            Some(1) => Some(Self::OneEdge),
            Some(2) => Some(Self::TwoEdges),
            _ => None,
        }
    }
}

/// A neighbour, and the chance of the edge to it.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Step {
    pub(super) node: Node,
    pub(super) chance: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    /// The links from a center: its row.
    From,
    /// Those into a node: its column.
    Into,
}

pub(super) struct Formula {
    measure: Measure,
    /// Each row ascends by node.
    forward: StripedRows<Step>,
    /// Only where direction matters is it another.
    backward: Option<StripedRows<Step>>,
    /// `E|N[u]|`.
    sizes: Vec<f64>,
}

/// One thread's memory for rows.
pub(super) struct Scratch {
    /// All 0 between rows.
    sums: Vec<f64>,
    touched: Vec<Node>,
}

impl Scratch {
    pub(super) const BYTES_PER_NODE: usize = 12;

    pub(super) fn new(num_nodes: usize) -> Self {
        Self { sums: vec![0.0; num_nodes], touched: vec![0; num_nodes + 1] }
    }
}

/// The chance that either of two independent events happens. Unlike 1 - (1 - a)(1 - b), it keeps
/// the digits of small ones.
#[inline(always)]
fn either(a: f64, b: f64) -> f64 {
    a + b * (1.0 - a)
}

/// No possible path has a chance of 0.
#[inline(always)]
fn both(a: f64, b: f64) -> f64 {
    if a * b > f64::MIN_POSITIVE { a * b } else { f64::MIN_POSITIVE }
}

impl Formula {
    pub(super) fn new(graph: &Graph, measure: Measure) -> Self {
        let has_direction = graph.is_directed() && measure != Measure::SharedNeighbours;
        let adjacency = if has_direction { Adjacency::forward } else { Adjacency::both_ways };
        let forward = steps(graph, &adjacency(graph));
        let size = |node| 1.0 + forward.row(node).iter().map(|step| step.chance).sum::<f64>();
        Self {
            measure,
            backward: has_direction.then(|| steps(graph, &Adjacency::backward(graph))),
            sizes: parallel::tabulate(graph.num_nodes(), size),
            forward,
        }
    }

    /// Lower values count as 0.
    #[inline(always)]
    pub(super) fn least_value(&self) -> f64 {
        if self.measure == Measure::SharedNeighbours { FAINT_SIMILARITY } else { 0.0 }
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.backward.is_none()
    }

    #[inline(always)]
    pub(super) fn steps(&self, side: Side, node: Node) -> &[Step] {
        self.backward.as_ref().filter(|_| side == Side::Into).unwrap_or(&self.forward).row(node)
    }

    #[inline(always)]
    fn is_hub(&self, node: Node) -> bool {
        self.measure == Measure::SharedNeighbours && self.forward.row(node).len() > MOST_NEIGHBOURS
    }

    /// The second steps of the paths that begin with `first`, unless that leads to a hub.
    #[inline(always)]
    fn after(&self, side: Side, first: Step) -> &[Step] {
        if self.measure == Measure::OneEdge || self.is_hub(first.node) {
            &[]
        } else {
            self.steps(side, first.node)
        }
    }

    /// The paths on one side of `node`, which is what its links take to work out.
    pub(super) fn num_paths(&self, side: Side, node: Node) -> usize {
        self.steps(side, node).iter().map(|&first| 1 + self.after(side, first).len()).sum()
    }

    /// What an edge counts for beside a longer path. It makes each of its ends a shared neighbour.
    fn edge_factor(&self) -> f64 {
        if self.measure == Measure::SharedNeighbours { 2.0 } else { 1.0 }
    }

    #[inline(always)]
    pub(super) fn finish(&self, (u, v): Link, sum: f64) -> f64 {
        let value = match self.measure {
            Measure::SharedNeighbours => {
                sum / (self.sizes[u as usize] + self.sizes[v as usize] - sum)
            }
            _ => sum,
        };
        if value < 1.0 { value } else { 1.0 }
    }

    /// Whether or not it is too faint to count.
    pub(super) fn value(&self, (center, node): Link) -> f64 {
        if center == node {
            return 1.0;
        }
        let (mut few, mut many) = (self.steps(Side::From, center), self.steps(Side::Into, node));
        let mut sum = self.edge_factor() * chance_in(few, node).unwrap_or(0.0);
        if few.len() > many.len() {
            std::mem::swap(&mut few, &mut many);
        }
        let paths = |is_hub: bool| {
            let steps = few.iter().filter(move |step| self.is_hub(step.node) == is_hub);
            steps.filter_map(|step| Some(both(step.chance, chance_in(many, step.node)?)))
        };
        sum = match self.measure {
            Measure::OneEdge => sum,
            Measure::TwoEdges => paths(false).fold(sum, either),
            Measure::SharedNeighbours => paths(false).fold(sum, |sum, path| sum + path),
        };
        if sum > 0.0 {
            sum = paths(true).fold(sum, |sum, path| sum + path);
        }
        self.finish((center, node), sum)
    }

    /// Visits each other node whose link on one side of `start` counts, with its value.
    #[inline(always)]
    pub(super) fn visit(
        &self,
        side: Side,
        start: Node,
        scratch: &mut Scratch,
        mut visit: impl FnMut(Node, f64),
    ) {
        let num_touched = match self.measure {
            Measure::SharedNeighbours => {
                self.add_paths(side, start, scratch, |sum, path| sum + path)
            }
            _ => self.add_paths(side, start, scratch, either),
        };
        for &first in self.steps(side, start).iter().filter(|first| self.is_hub(first.node)) {
            add_through_hub(
                first,
                self.steps(side, first.node),
                &scratch.touched[..num_touched],
                &mut scratch.sums,
            );
        }
        for &node in &scratch.touched[..num_touched] {
            let sum = std::mem::take(&mut scratch.sums[node as usize]);
            let value = self.finish((start, node), sum);
            if value >= self.least_value() && node != start {
                visit(node, value);
            }
        }
    }

    fn add_paths(
        &self,
        side: Side,
        start: Node,
        Scratch { sums, touched }: &mut Scratch,
        add: impl Fn(f64, f64) -> f64,
    ) -> usize {
        let (sums, touched, firsts) = (&mut sums[..], &mut touched[..], self.steps(side, start));
        for (first, slot) in firsts.iter().zip(&mut *touched) {
            (sums[first.node as usize], *slot) = (self.edge_factor() * first.chance, first.node);
        }
        // With this many paths, it is quicker to look for the nodes afterwards.
        if self.num_paths(side, start) > 2 * sums.len() {
            for &first in firsts {
                for &Step { node, chance } in self.after(side, first) {
                    sums[node as usize] = add(sums[node as usize], both(first.chance, chance));
                }
            }
            return sums.iter().zip(0..).fold(0, |num_touched, (sum, node)| {
                touched[num_touched] = node;
                num_touched + usize::from(sum.to_bits() != 0)
            });
        }
        let mut num_touched = firsts.len();
        for &first in firsts {
            for &Step { node, chance } in self.after(side, first) {
                // Whether a node is new cannot be predicted, so nothing branches on it.
                let sum = sums[node as usize];
                touched[num_touched] = node;
                num_touched += usize::from(sum.to_bits() == 0);
                sums[node as usize] = add(sum, both(first.chance, chance));
            }
        }
        num_touched
    }

    /// For each center, at least the weighted sum of max(0, value - `price`) over its links to other nodes.
    /// `docs/certificates.md` has the proof.
    pub(super) fn excess_bounds(
        &self,
        price: impl Fn(Node) -> f64 + Sync,
        demand: &Weights,
    ) -> Vec<f64> {
        let weights = parallel::tabulate(self.sizes.len(), |node| {
            let (most, divisor) = match self.measure {
                Measure::SharedNeighbours => (1.0, self.sizes[node as usize]),
                _ => (
                    self.steps(Side::Into, node).iter().map(|step| step.chance).fold(0.0, either),
                    1.0,
                ),
            };
            let unpaid = if price(node) < most { 1.0 - price(node) / most } else { 0.0 };
            demand.of(node) as f64 * unpaid / divisor
        });
        let one_step_on = |weight: &(dyn Fn(usize) -> f64 + Sync)| {
            parallel::tabulate(weights.len(), |node| {
                let steps = self.forward.row(node).iter();
                steps.map(|step| step.chance * weight(step.node as usize)).sum::<f64>()
            })
        };
        let beyond = one_step_on(&|node| weights[node]);
        match self.measure {
            Measure::OneEdge => beyond,
            _ => one_step_on(&|node| self.edge_factor() * weights[node] + beyond[node]),
        }
    }
}

/// Adds the paths that go on from `first` by one of `steps`, to the nodes that are `touched` already.
fn add_through_hub(first: Step, steps: &[Step], touched: &[Node], sums: &mut [f64]) {
    let mut add = |node: Node, chance: f64| {
        let sum = &mut sums[node as usize];
        *sum += if *sum > 0.0 { both(first.chance, chance) } else { 0.0 };
    };
    if touched.len() * (steps.len().ilog2() as usize) < steps.len() {
        touched.iter().for_each(|&node| {
            chance_in(steps, node).into_iter().for_each(|chance| add(node, chance))
        });
    } else {
        steps.iter().for_each(|step| add(step.node, step.chance));
    }
}

fn chance_in(steps: &[Step], node: Node) -> Option<f64> {
    steps.binary_search_by_key(&node, |step| step.node).ok().map(|place| steps[place].chance)
}

/// The order of the graph's edges makes each row ascend. Two edges between the same nodes become one.
fn steps(graph: &Graph, adjacency: &Adjacency) -> StripedRows<Step> {
    StripedRows::build(Strips::new(graph.num_nodes()), |strip| {
        let num_steps = strip.nodes.clone().map(|node| adjacency.steps(node).len()).sum();
        let mut rows = Rows::with_capacity(strip.nodes.len(), num_steps);
        for node in strip.nodes {
            rows.push_row(adjacency.steps(node).chunk_by(|a, b| a.0 == b.0).map(|same| {
                let chances =
                    same.iter().map(|&(_, edge)| graph.edges()[edge as usize].probability);
                Step { node: same[0].0, chance: chances.fold(0.0, either) }
            }));
        }
        rows
    })
}
