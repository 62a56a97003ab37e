//! Exact links from paths of one or two edges, for graphs of any size.
//!
//! A row takes the sum of its neighbours' degrees to work out. A hub makes rows dense, so there is
//! no table of them: each is worked out when it is asked for.

mod groups;
mod measure;
mod rows;

use std::cmp::Reverse;
use std::sync::Mutex;

use foldhash::HashSet;
pub use groups::Groups;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::{Count, Entry};
pub use measure::Measure;
use measure::{Formula, Scratch, Side, Step};
use rows::{LazyRows, Reader};

use super::strongest::Strongest;
use super::{
    Ceilings, Counts, EXACT_TOTAL, FoundLinks, Link, LinksFrom, LinksInto, Oracle, Priced, Prices,
    Regions, RowSums, Scan, SurplusBounds, Surpluses, exact_count,
};
use crate::deadline::{Deadline, Timed};

/// The paths whose links are collected before the weak ones are weeded out.
const PATHS_PER_WAVE: usize = 1 << 21;

/// About as one core follows them.
const PATHS_PER_SECOND: f64 = (1 << 28) as f64;

/// A link merges two lists of neighbours, so few make a task.
const LINKS_PER_TASK: usize = 1 << 9;

/// Covers the rounding in a sum of up to 2³⁰ terms.
const ROUNDING: f64 = 1e-6;

/// The oracle of one [`Measure`].
pub struct ShortPaths {
    rows: LazyRows,
    /// All 0, since no link goes through a large component.
    ceilings: Vec<Count>,
    nodes: Vec<Node>,
}

impl ShortPaths {
    /// Rows that are slow to work out may take up `kept_bytes`. That changes no result.
    pub fn new(graph: &Graph, measure: Measure, kept_bytes: u64) -> Self {
        let (n, kept_bytes) = (graph.num_nodes(), kept_bytes.try_into().unwrap_or(usize::MAX));
        Self {
            rows: LazyRows::new(Formula::new(graph, measure), n, kept_bytes),
            ceilings: vec![0; n],
            nodes: (0..n as Node).collect(),
        }
    }

    /// About the memory that it takes, without the rows that it keeps.
    pub fn num_bytes(graph: &Graph) -> u64 {
        let per_node =
            28 + LazyRows::BYTES_PER_NODE + parallel::num_threads() * Scratch::BYTES_PER_NODE;
        (per_node * graph.num_nodes() + 2 * size_of::<Step>() * graph.edges().len()) as u64
    }

    /// What `work` makes of each of `groups`, on all cores. After the deadline, it may miss links.
    pub fn map_groups<R: Send>(
        &self,
        groups: &[Vec<Node>],
        deadline: &Deadline,
        work: impl Fn(&mut Groups, &[Node]) -> R + Sync,
    ) -> Vec<R> {
        let num_paths = |group: &Vec<Node>| group.iter().map(|node| self.row_paths(node)).sum();
        let idle = Mutex::new(Vec::new());
        let parts = self.rows.map(Side::From, groups, num_paths, deadline, |reader, groups| {
            let unused = lock(&idle).pop();
            let mut totals = unused.unwrap_or_else(|| vec![0; self.num_nodes()]);
            let mut asker = Groups { formula: &self.rows.formula, reader, totals: &mut totals };
            let results: Vec<R> = groups.iter().map(|group| work(&mut asker, group)).collect();
            lock(&idle).push(totals);
            results
        });
        parts.into_iter().flatten().collect()
    }

    fn row_paths(&self, &center: &Node) -> usize {
        self.rows.num_paths(Side::From, center)
    }

    fn map_rows<R: Send>(
        &self,
        centers: &[Node],
        deadline: &Deadline,
        work: impl Fn(&mut Reader, &[Node]) -> R + Sync,
    ) -> Vec<R> {
        self.rows.map(Side::From, centers, |center| self.row_paths(center), deadline, work)
    }
}

impl Oracle for ShortPaths {
    fn value(&self, link: Link) -> f64 {
        Some(self.rows.formula.value(link))
            .filter(|&value| value >= self.rows.formula.least_value())
            .unwrap_or(0.0)
    }
}

impl Ceilings for ShortPaths {
    fn total(&self) -> Count {
        EXACT_TOTAL
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.ceilings
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceilings
    }
}

impl Counts for ShortPaths {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        let counts =
            |links: &[Link]| links.iter().map(|&link| exact_count(self.value(link))).collect();
        parallel::concatenate(parallel::map(links.chunks(LINKS_PER_TASK), counts))
    }
}

impl RowSums for ShortPaths {
    fn row_sums(&self, nodes: &[Node], deadline: &Deadline) -> Timed<Vec<u64>> {
        let some: Option<HashSet<Node>> =
            (nodes.len() < self.num_nodes()).then(|| nodes.iter().copied().collect());
        let is_among = |entry: &&Entry| some.as_ref().is_none_or(|some| some.contains(&entry.node));
        let sum = |links: &[Entry]| {
            links.iter().filter(is_among).map(|entry| u64::from(entry.count)).sum()
        };
        let sums = |reader: &mut Reader, nodes: &[Node]| {
            nodes.iter().map(|&node| sum(reader.links(node))).collect::<Vec<u64>>()
        };
        deadline.judge(self.map_rows(nodes, deadline, sums).concat())
    }
}

impl LinksFrom for ShortPaths {
    fn links_from(&self, scan: Scan, per_node: usize, deadline: &Deadline) -> Timed<FoundLinks> {
        let Scan { centers, prices, .. } = scan;
        let (mut found, cap) = (Strongest::new(prices.counts(), per_node), prices.cap());
        for wave in LazyRows::runs(centers, PATHS_PER_WAVE, |center| self.row_paths(center)) {
            let prices = found.prices();
            let lists = self.map_rows(wave, deadline, |reader, centers| {
                let mut links = Vec::new();
                for &center in centers {
                    let all = reader.links(center).iter();
                    let all = all.map(|entry| ((center, entry.node), entry.count.min(cap)));
                    links.extend(all.filter(|&((_, node), count)| count > prices[node as usize]));
                }
                links.shrink_to_fit();
                links
            });
            found.add(lists);
        }
        deadline.judge(found.into_lists())
    }
}

impl LinksInto for ShortPaths {
    fn links_into(
        &self,
        nodes: &[(Node, Count)],
        per_node: usize,
        deadline: &Deadline,
    ) -> Timed<Vec<Vec<Entry>>> {
        let side = if self.rows.formula.is_symmetric() { Side::From } else { Side::Into };
        let num_paths = |&(node, _): &(Node, Count)| self.rows.num_paths(side, node);
        let parts = self.rows.map(side, nodes, num_paths, deadline, |reader, nodes| {
            let mut above = Vec::new();
            let column = |&(node, price): &(Node, Count)| {
                above.clear();
                above.extend(reader.links(node).iter().filter(|entry| entry.count > price));
                if above.len() > per_node {
                    let rank =
                        |entry: &Entry| (Reverse(entry.count), entry.node != node, entry.node);
                    above.select_nth_unstable_by_key(per_node, rank);
                    above.truncate(per_node);
                }
                above.clone()
            };
            nodes.iter().map(column).collect::<Vec<_>>()
        });
        deadline.judge(parts.into_iter().flatten().collect())
    }
}

impl Surpluses for ShortPaths {
    fn surpluses(&self, scan: Scan, deadline: &Deadline) -> Timed<Priced> {
        let Scan { centers, prices, .. } = scan;
        let parts = self.map_rows(centers, deadline, |reader, centers| {
            let surplus = |&center: &Node| {
                (center, reader.links(center).iter().map(|&entry| prices.excess(entry)).sum())
            };
            centers.iter().map(surplus).collect::<Vec<_>>()
        });
        deadline.judge(Priced { by_center: parts.concat(), raised: 0 })
    }

    fn seconds_for(&self, scan: Scan) -> f64 {
        scan.centers.iter().map(|center| self.row_paths(center)).sum::<usize>() as f64
            / PATHS_PER_SECOND
    }
}

impl SurplusBounds for ShortPaths {
    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64> {
        let (total, weights) = (f64::from(EXACT_TOTAL), prices.weights());
        let most_weight = weights.listed().iter().max().map_or(1.0, |&most| most.into());
        let price = |node| f64::from(prices.of(node)) / total;
        let excesses = self.rows.formula.excess_bounds(price, weights);
        parallel::tabulate(self.num_nodes(), |center| {
            // Each link is rounded up by less than 1, and has an error of less than 1 before that.
            let rounding = 2.0 * self.row_paths(&center) as f64 * most_weight;
            let others = (excesses[center as usize] * (1.0 + ROUNDING) * total + rounding)
                .min(weights.total() as f64 * total);
            prices.excess(Entry { node: center, count: EXACT_TOTAL }) + others.ceil() as u64
        })
    }
}

impl Regions for ShortPaths {
    /// Nodes are numbered breadth first.
    fn nearby_order(&self) -> &[Node] {
        &self.nodes
    }
}
