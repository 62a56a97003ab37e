//! The part of each count that does not go through a large component.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use manyworlds_common::cpu::Cpu;
use manyworlds_common::graph::{Graph, Node};
use manyworlds_common::parallel;
use manyworlds_common::sampling::{Paths, Searches};
use manyworlds_common::sparse::Strips;
use manyworlds_common::summary::{Count, Entry, LargeComponents, PairCounts, count_in};

use crate::deadline::Deadline;
use crate::links::Link;

/// Measured on paths: a row has about this many times the nodes that its center reaches in one world.
const ROW_PER_CASCADE: u64 = 4;

pub(super) enum Listed {
    Table {
        /// Each pair in the row of each end. Directed pairs are only in the row of their target,
        by_node: PairCounts,
        /// and here in that of their source.
        by_center: Option<PairCounts>,
    },
    /// Directed paths of any length connect too many pairs for a table.
    Searched(Box<Searched>),
}

pub(super) struct Searched {
    searches: Searches,
    row_sums: Vec<u64>,
    /// Those that have been searched for, as far as there is memory for them.
    rows: Vec<OnceLock<Vec<Entry>>>,
    /// The batches before the latest were added, and the rows that were kept of them.
    earlier: (usize, HashMap<Node, Vec<Entry>>),
    num_kept: AtomicU64,
    most_kept: u64,
}

impl Listed {
    pub(super) fn new(graph: &Arc<Graph>, paths: Paths, seed: u64, cpu: Cpu) -> Self {
        let n = graph.num_nodes();
        if paths.need_searches(graph) {
            return Self::Searched(Box::new(Searched {
                searches: Searches::new(graph.clone(), seed, cpu),
                row_sums: vec![0; n],
                rows: vec![OnceLock::new(); n],
                earlier: Default::default(),
                num_kept: AtomicU64::new(0),
                most_kept: paths.max_pairs / 2,
            }));
        }
        let empty = || PairCounts::empty(Strips::new(n));
        Self::Table { by_node: empty(), by_center: graph.is_directed().then(empty) }
    }

    pub(super) fn add(
        &mut self,
        batches: &[u64],
        large: &[LargeComponents],
        pairs: PairCounts,
        row_sums: &[u64],
    ) {
        match self {
            Self::Table { by_node, by_center } => {
                by_node.add(pairs.mirrored());
                by_center.as_mut().unwrap_or(by_node).add(pairs);
            }
            Self::Searched(searched) => {
                let rows = (0..)
                    .zip(&mut searched.rows)
                    .filter_map(|(center, row)| Some((center, row.take()?)));
                searched.earlier = (searched.searches.num_batches(), rows.collect());
                searched.num_kept = AtomicU64::new(0);
                searched.searches.add(batches, large);
                searched.row_sums.iter_mut().zip(row_sums).for_each(|(sum, more)| *sum += more);
            }
        }
    }

    pub(super) fn num_pairs(&self) -> u64 {
        match self {
            Self::Table { by_node, by_center } => {
                by_node.num_items() as u64 / if by_center.is_some() { 1 } else { 2 }
            }
            // An entry takes a fraction of the memory of a pair.
            Self::Searched(searched) => {
                searched.num_kept.load(Ordering::Relaxed).min(searched.most_kept) / 4
            }
        }
    }

    /// The entries from each of `centers`, by node. Ask for [`Self::rows_per_task`] at a time.
    /// After the deadline, those that would take a search are empty.
    pub(super) fn rows(&self, centers: &[Node], deadline: &Deadline) -> Vec<Cow<'_, [Entry]>> {
        match self {
            Self::Table { .. } => centers
                .iter()
                .map(|&center| self.stored_row(center).unwrap_or_default().into())
                .collect(),
            Self::Searched(searched) => searched.rows(centers, deadline),
        }
    }

    /// Whether none of those so far has been left empty.
    pub(super) fn has_whole_rows(&self, deadline: &Deadline) -> bool {
        matches!(self, Self::Table { .. }) || !deadline.was_hit()
    }

    /// A row of the table, or else the sum of a row that would take a search to get.
    #[inline]
    pub(super) fn stored_row(&self, center: Node) -> Result<&[Entry], u64> {
        match self {
            Self::Table { by_node, by_center } => {
                Ok(by_center.as_ref().unwrap_or(by_node).row(center))
            }
            Self::Searched(searched) => Err(searched.row_sums[center as usize]),
        }
    }

    /// The entries into `node`, by center.
    pub(super) fn column(&self, node: Node) -> Cow<'_, [Entry]> {
        match self {
            Self::Table { by_node, .. } => by_node.row(node).into(),
            Self::Searched(searched) => searched.searches.column(node).into(),
        }
    }

    /// The rows that are worth a task of their own.
    pub(super) fn rows_per_task(&self) -> usize {
        match self {
            Self::Table { .. } => 512,
            Self::Searched(_) => 32,
        }
    }

    /// About the entries in a row of `centers`, as far as they are known without a search.
    pub(super) fn usual_length(&self, centers: &[Node], total: Count) -> usize {
        let length = |&center: &Node| match self.stored_row(center) {
            Ok(row) => row.len(),
            Err(sum) => (sum * ROW_PER_CASCADE / u64::from(total)) as usize,
        };
        let tried = centers.iter().step_by(centers.len().div_ceil(64).max(1));
        tried.clone().map(length).sum::<usize>() / tried.count().max(1)
    }

    /// Fewer rows take nearly as long as this many.
    pub(super) fn fewest_rows_at_once(&self) -> usize {
        if matches!(self, Self::Table { .. }) { 1 } else { self.rows_per_task() }
    }

    pub(super) fn counts(&self, links: &[Link]) -> Vec<Count> {
        if let Self::Table { by_node, .. } = self {
            let listed = |&(center, node): &Link| by_node.get(node, center);
            return parallel::tabulate(links.len(), |place| listed(&links[place as usize]));
        }
        // One search serves all links of a center.
        let mut places: Vec<usize> = (0..links.len()).collect();
        places.sort_unstable_by_key(|&place| links[place].0);
        let by_center: Vec<_> = places.chunk_by(|&a, &b| links[a].0 == links[b].0).collect();
        let found = parallel::map(by_center.chunks(self.rows_per_task()), |groups| {
            let centers: Vec<Node> = groups.iter().map(|places| links[places[0]].0).collect();
            let mut counts = Vec::new();
            for (places, row) in groups.iter().zip(self.rows(&centers, &Deadline::never())) {
                counts.extend(places.iter().map(|&place| count_in(&row, links[place].1)));
            }
            counts
        });
        let mut counts = vec![0; links.len()];
        places.iter().zip(found.concat()).for_each(|(&place, count)| counts[place] = count);
        counts
    }
}

impl Searched {
    fn rows(&self, centers: &[Node], deadline: &Deadline) -> Vec<Cow<'_, [Entry]>> {
        let (earlier_batches, earlier_rows) = &self.earlier;
        let kept: Vec<_> = centers.iter().map(|&center| self.rows[center as usize].get()).collect();
        let known = |&center: &Node| match earlier_rows.get(&center) {
            Some(row) => (center, *earlier_batches, &row[..]),
            None => (center, 0, &[][..]),
        };
        let missing = centers.iter().zip(&kept).filter(|(_, kept)| kept.is_none());
        let missing: Vec<_> = missing.map(|(center, _)| known(center)).collect();
        let is_wanted = !missing.is_empty() && !deadline.has_passed();
        let mut found =
            if is_wanted { self.searches.rows(&missing) } else { Vec::new() }.into_iter();
        let mut keep_next = |center: Node| {
            let Some(row) = found.next() else { return Cow::default() };
            if self.num_kept.load(Ordering::Relaxed) > self.most_kept {
                return Cow::Owned(row);
            }
            // Another task may have found the same row meanwhile.
            Cow::Borrowed(
                &self.rows[center as usize].get_or_init(|| {
                    self.num_kept.fetch_add(row.len() as u64, Ordering::Relaxed);
                    row
                })[..],
            )
        };
        centers
            .iter()
            .zip(kept)
            .map(|(&center, kept)| kept.map_or_else(|| keep_next(center), |row| row[..].into()))
            .collect()
    }
}
