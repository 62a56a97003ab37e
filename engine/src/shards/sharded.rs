//! The estimator that asks shards, and holds a bounded amount for each node, however many worlds there are.

use std::sync::{Arc, Mutex};

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::{Count, Spans};
use manyworlds_common::worlds::Slice;

use super::kept_rows::KeptRows;
use super::node_list::NodeList;
use super::quotes::Quotes;
use super::sums::Sums;
use super::{Answer, Layout, Query, ShardSet};
use crate::deadline::{Deadline, Timed};
use crate::links::{
    Ceilings, Counts, FoundLinks, LinksFrom, NearbyOrder, Prices, Regions, RowSums, SampleSize,
    Scan, SurplusBounds,
};

/// A center, and its count to each node.
pub(super) type WholeRow = (Node, Arc<Vec<Count>>);

/// Whoever has the shards of one graph and seed, or can draw them.
pub trait Holders: Send + Sync {
    /// The sum of the answers of some shards of a layout.
    fn ask(&self, query: Query, asked: (Layout, ShardSet), deadline: &Deadline) -> Result<Answer>;

    /// See [`Ceilings::is_elsewhere`].
    fn are_elsewhere(&self) -> bool {
        false
    }
}

/// A search cannot fail, and holders can. So after a failure every answer is empty, which ends the
/// search soon, and [`Self::check`] must be called before anything that it has found is used.
pub struct Sharded {
    holders: Box<dyn Holders>,
    nearby: NearbyOrder,
    pub(super) layout: Layout,
    /// Those into all nodes and, with direction, then those from them.
    ceilings: Vec<Count>,
    /// Empty if no node can fail.
    own_counts: Vec<Count>,
    /// The latest that was asked for on this sample.
    pub(super) whole_row: Mutex<Option<WholeRow>>,
    pub(super) short_rows: Mutex<KeptRows>,
    spans: Spans,
    largest: SampleSize,
    failure: Mutex<Option<anyhow::Error>>,
}

impl Sharded {
    /// It has no worlds yet.
    pub fn new(holders: Box<dyn Holders>, nearby: NearbyOrder, slice: Slice) -> Self {
        Self {
            holders,
            ceilings: vec![0; nearby.graph().num_nodes()],
            own_counts: Vec::new(),
            nearby,
            layout: Layout { num_batches: 0, slice },
            whole_row: Mutex::default(),
            short_rows: Mutex::default(),
            spans: Spans::default(),
            largest: SampleSize::default(),
            failure: Mutex::default(),
        }
    }

    /// That of a sample of `num_batches`.
    pub fn layout_of(&self, num_batches: u64) -> Layout {
        Layout { num_batches, ..self.layout }
    }

    /// Has the shards of `num_batches` drawn, which shows their size. The sample stays as it is.
    pub fn draw(&mut self, num_batches: u64) -> Result<()> {
        self.check()?;
        let layout = self.layout_of(num_batches);
        let asked = (layout, layout.shards());
        self.largest = self.holders.ask(Query::Draw, asked, &Deadline::never())?.largest;
        Ok(())
    }

    /// Makes it a sample of `num_batches`. Shards that this does not change are not asked again.
    pub fn grow_to(&mut self, num_batches: u64) -> Result<()> {
        self.check()?;
        let layout = self.layout_of(num_batches);
        let known = if self.layout.stays_within(layout) { self.layout } else { self.layout_of(0) };
        let asked: ShardSet = (known.num_shards()..layout.num_shards()).collect();
        if asked.is_empty() {
            return Ok(());
        }
        let mut answer = self.holders.ask(Query::Ceilings, (layout, asked), &Deadline::never())?;
        if known.num_batches > 0 {
            let sums = self.ceilings.iter().chain(&self.own_counts).map(|&count| count.into());
            let (sums, spans, largest) = (Sums::Plain(sums.collect()), self.spans, self.largest);
            answer.add(Answer { sums, spans, largest, ..Answer::default() });
        }
        let sums = answer.sums.into_vec();
        (self.layout, self.spans, self.largest) = (layout, answer.spans, answer.largest);
        self.whole_row = Mutex::default();
        if known.num_batches == 0 || !self.has_short_rows() {
            self.short_rows = Mutex::default();
        }
        self.ceilings = self.as_counts(sums.len(), |place| sums[place]);
        if self.nearby.graph().failures().has_failing_nodes() {
            self.own_counts = self.ceilings.split_off(sums.len() - self.num_nodes());
        }
        Ok(())
    }

    /// Fails if a query has.
    pub fn check(&self) -> Result<()> {
        lock(&self.failure).take().map_or(Ok(()), Err)
    }

    /// Whether [`Self::check`] would fail.
    pub fn has_failed(&self) -> bool {
        lock(&self.failure).is_some()
    }

    /// The most that centers can reach in any of the worlds.
    pub fn spans(&self) -> Spans {
        self.spans
    }

    /// The size of its largest shard.
    pub fn largest(&self) -> SampleSize {
        self.largest
    }

    /// `None` after a failure.
    pub(super) fn ask(&self, query: Query, deadline: &Deadline) -> Option<Answer> {
        self.ask_some(query, self.layout.shards(), deadline)
    }

    /// The same of some `shards` alone.
    pub(super) fn ask_some(
        &self,
        query: Query,
        shards: ShardSet,
        deadline: &Deadline,
    ) -> Option<Answer> {
        if self.has_failed() {
            return None;
        }
        let answer = self.holders.ask(query, (self.layout, shards), deadline);
        let answer = answer.map_err(|cause| *lock(&self.failure) = Some(cause)).ok()?;
        if answer.is_cut_short {
            deadline.note_hit();
        }
        Some(answer)
    }

    /// Of a query whose true sums are not negative.
    fn sums(&self, query: Query, length: usize) -> Vec<u64> {
        let sums = self.ask(query, &Deadline::never()).map(|answer| answer.sums.into_vec());
        sums.unwrap_or_else(|| vec![0; length]).into_iter().map(|sum| sum.max(0) as u64).collect()
    }

    /// A sum beyond the range of counts takes a false answer; the clamp keeps it harmless.
    pub(super) fn as_counts(&self, length: usize, sum: impl Fn(usize) -> i64 + Sync) -> Vec<Count> {
        let total = i64::from(self.total());
        parallel::tabulate(length, |place| sum(place as usize).clamp(0, total) as Count)
    }
}

impl Ceilings for Sharded {
    fn total(&self) -> Count {
        self.layout.total()
    }

    fn own_count(&self, node: Node) -> Count {
        self.own_counts.get(node as usize).copied().unwrap_or(self.total())
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.ceilings[self.ceilings.len() - self.num_nodes()..]
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceilings[..self.nearby.graph().num_nodes()]
    }

    fn is_elsewhere(&self) -> bool {
        self.holders.are_elsewhere()
    }
}

impl RowSums for Sharded {
    fn row_sums(&self, nodes: &[Node], deadline: &Deadline) -> Timed<Vec<u64>> {
        self.row_sums_of_each(&[nodes], deadline)
    }

    fn row_sums_of_each(&self, groups: &[&[Node]], _: &Deadline) -> Timed<Vec<u64>> {
        let query = Query::RowSums(groups.iter().map(|nodes| nodes.to_vec()).collect());
        Timed::Whole(self.sums(query, groups.iter().map(|nodes| nodes.len()).sum()))
    }
}

/// Asked for the strongest links, it finds those that one shard sees above their price, and so may
/// miss some that barely are. Asked for all, it misses none.
impl LinksFrom for Sharded {
    fn links_from(&self, scan: Scan, per_node: usize, deadline: &Deadline) -> Timed<FoundLinks> {
        let Scan { prices, thrift, .. } = scan;
        let mut centers = scan.centers.to_vec();
        centers.sort_unstable();
        centers.dedup();
        if let Some(links) = self.all_links_from(&centers, prices, per_node == usize::MAX, deadline)
        {
            return deadline.judge(links);
        }
        // One shard ranks a node's links only roughly, so it names a few more.
        let per_node = per_node.saturating_add(1 + per_node / 8);
        let query = Query::Name {
            centers: NodeList(centers),
            quotes: Quotes::new(self, prices),
            per_node,
            thrift,
        };
        let Some(Answer { named, is_cut_short, .. }) = self.ask(query, deadline) else {
            return Timed::CutShort(Vec::new());
        };
        let links = parallel::concatenate(named.into_iter().map(|(_, links)| links.0).collect());
        let counts = self.counts(&links);
        let found = parallel::map(parallel::ranges(links.len()), |places| {
            let counted = places
                .map(|place| (links[place as usize], counts[place as usize].min(prices.cap())));
            counted.filter(|&((_, node), count)| count > prices.of(node)).collect()
        });
        Timed::new(found, !is_cut_short)
    }
}

impl SurplusBounds for Sharded {
    /// At the shares of the shards, which add up to about `prices`. So it is a guide, and a bound only
    /// where all prices are 0.
    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64> {
        let bounds = self.sums(Query::Bounds(Quotes::weighted(self, prices)), self.num_nodes());
        bounds
            .into_iter()
            .zip(0..)
            .map(|(bound, node)| bound + prices.own_excess(self, node))
            .collect()
    }

    fn row_sum_bounds(&self) -> Vec<u64> {
        self.sums(Query::RowSumBounds, self.num_nodes())
    }
}

impl Regions for Sharded {
    fn nearby_order(&self) -> &[Node] {
        self.nearby.nodes()
    }
}
