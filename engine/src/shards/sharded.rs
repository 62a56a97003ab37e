//! The estimator that asks shards, and holds nothing that grows with the worlds.

use std::collections::BTreeMap;
use std::sync::Mutex;

use anyhow::Result;
use manyworlds_common::graph::Node;
use manyworlds_common::parallel::{self, lock};
use manyworlds_common::summary::{Count, Spans};

use super::link_list::{LinkList, sort_by_node};
use super::offers::Together;
use super::quotes::Quotes;
use super::{Answer, Layout, Query};
use crate::deadline::{Deadline, Timed};
use crate::links::{
    Block, Ceilings, Counts, FoundLinks, Link, LinksFrom, NearbyOrder, Prices, Rates, Rating,
    Regions, RowSums, SampleSize, Scan, SurplusBounds, Terms,
};

/// Leaders are counted again while their links stay within this many, and a few for each node more.
const MOST_RECOUNTED: (u64, u64) = (1 << 22, 16);

/// Whoever has the shards of one graph and seed, or can draw them.
pub trait Holders: Send + Sync {
    /// The sum of the answers of all shards of `layout`.
    fn ask(&self, query: Query, layout: Layout, deadline: &Deadline) -> Result<Answer>;
}

/// A search cannot fail, and holders can. So after a failure every answer is empty, which ends the
/// search soon, and [`Self::check`] must be called before anything that it has found is used.
pub struct Sharded {
    holders: Box<dyn Holders>,
    nearby: NearbyOrder,
    layout: Layout,
    /// Those into all nodes and, with direction, then those from them.
    ceilings: Vec<Count>,
    spans: Spans,
    largest: SampleSize,
    failure: Mutex<Option<anyhow::Error>>,
}

impl Sharded {
    /// It has no worlds yet.
    pub fn new(holders: Box<dyn Holders>, nearby: NearbyOrder) -> Self {
        Self {
            holders,
            ceilings: vec![0; nearby.graph().num_nodes()],
            nearby,
            layout: Layout { num_batches: 0 },
            spans: Spans::default(),
            largest: SampleSize::default(),
            failure: Mutex::default(),
        }
    }

    /// Has the shards of `layout` drawn, which shows their size. The sample stays as it is.
    pub fn draw(&mut self, layout: Layout) -> Result<()> {
        self.check()?;
        self.largest = self.holders.ask(Query::Draw, layout, &Deadline::never())?.largest;
        Ok(())
    }

    /// Makes the sample that of `layout`.
    pub fn grow_to(&mut self, layout: Layout) -> Result<()> {
        self.check()?;
        let Answer { sums, spans, largest, .. } =
            self.holders.ask(Query::Ceilings, layout, &Deadline::never())?;
        (self.layout, self.spans, self.largest) = (layout, spans, largest);
        self.ceilings = self.as_counts(&sums);
        Ok(())
    }

    /// Fails if a query has.
    pub fn check(&self) -> Result<()> {
        lock(&self.failure).take().map_or(Ok(()), Err)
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
    fn ask(&self, query: Query, deadline: &Deadline) -> Option<Answer> {
        if lock(&self.failure).is_some() {
            return None;
        }
        let answer = self.holders.ask(query, self.layout, deadline);
        let answer = answer.map_err(|cause| *lock(&self.failure) = Some(cause)).ok()?;
        if answer.is_cut_short {
            deadline.note_hit();
        }
        Some(answer)
    }

    fn sums(&self, query: Query, length: usize) -> Vec<u64> {
        self.ask(query, &Deadline::never()).map_or_else(|| vec![0; length], |answer| answer.sums)
    }

    /// Lowers the surpluses of the first `leaders` to the true ones, if their links are few.
    ///
    /// A link that a shard sees only a few times often exceeds its share of a price by luck. Such
    /// links are few, so it is where shards overrate candidates most that they can be counted again.
    fn recount(
        &self,
        leaders: &mut [(u64, Node)],
        quotes: Quotes,
        terms: &Terms,
        deadline: &Deadline,
    ) {
        // Each link adds at least 1 to a surplus.
        let most = MOST_RECOUNTED.0 + MOST_RECOUNTED.1 * self.num_nodes() as u64;
        let (num_doubtful, mut room) =
            (leaders.partition_point(|leader| leader.0 > terms.cutoff), Some(most));
        let fits = |leader: &&(u64, Node)| {
            room = room.and_then(|room| room.checked_sub(leader.0));
            room.is_some()
        };
        let count = leaders[..num_doubtful].iter().take_while(fits).count();
        // With fewer, the next ones would only take their place.
        if count < num_doubtful.clamp(1, 2 * terms.k) || self.layout.num_shards() == 1 {
            return;
        }
        let mut centers: Vec<Node> = leaders[..count].iter().map(|leader| leader.1).collect();
        centers.sort_unstable();
        let query =
            Query::Above { centers, quotes, most: 2 * most as usize / self.layout.num_shards() };
        let answer =
            self.ask(query, deadline).filter(|answer| !answer.is_cut_short && !answer.has_too_many);
        let Some(Answer { named, sums: prices, .. }) = answer else { return };
        // A link above the sum of the shares is above some shard's own.
        let mut links =
            parallel::concatenate(named.into_iter().map(|(_, links)| links.0).collect());
        sort_by_node(&mut links);
        links.dedup();
        let mut surpluses = vec![0; prices.len()];
        for (&(center, node), count) in links.iter().zip(self.counts(&links)) {
            surpluses[center as usize] += u64::from(count).saturating_sub(prices[node as usize]);
        }
        leaders[..count]
            .iter_mut()
            .for_each(|(surplus, node)| *surplus = surpluses[*node as usize].min(*surplus));
    }

    /// A sum over the total takes a false answer; the cap keeps it harmless.
    fn as_counts(&self, sums: &[u64]) -> Vec<Count> {
        let total = u64::from(self.total());
        parallel::tabulate(sums.len(), |place| sums[place as usize].min(total) as Count)
    }
}

impl Ceilings for Sharded {
    fn total(&self) -> Count {
        self.layout.total()
    }

    fn ceiling_from(&self) -> &[Count] {
        &self.ceilings[self.ceilings.len() - self.num_nodes()..]
    }

    fn ceiling_into(&self) -> &[Count] {
        &self.ceilings[..self.nearby.graph().num_nodes()]
    }
}

impl Counts for Sharded {
    fn counts(&self, links: &[Link]) -> Vec<Count> {
        if links.is_empty() {
            return Vec::new();
        }
        self.as_counts(&self.sums(Query::Counts(LinkList(links.to_vec())), links.len()))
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

/// It finds the links that one shard sees above their price, and so may miss some that barely are.
impl LinksFrom for Sharded {
    fn links_from(&self, scan: Scan, per_node: usize, deadline: &Deadline) -> Timed<FoundLinks> {
        let Scan { prices, thrift, .. } = scan;
        let mut centers = scan.centers.to_vec();
        centers.sort_unstable();
        centers.dedup();
        // One shard ranks a node's links only roughly, so it names a few more.
        let per_node = per_node.saturating_add(1 + per_node / 8);
        let query = Query::Name { centers, quotes: Quotes::new(self, prices), per_node, thrift };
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
    /// At the shares of the shards, which add up to about `prices`. So it is a guide, and no bound.
    fn surplus_bounds(&self, prices: &Prices) -> Vec<u64> {
        self.sums(Query::Bounds(Some(Quotes::new(self, prices))), self.num_nodes())
    }

    fn row_sum_bounds(&self) -> Vec<u64> {
        self.sums(Query::Bounds(None), self.num_nodes())
    }
}

impl Regions for Sharded {
    fn nearby_order(&self) -> &[Node] {
        self.nearby.nodes()
    }
}

impl Rates for Sharded {
    fn rate(&self, prices: &Prices, terms: &Terms, deadline: &Deadline) -> Rating {
        let quotes = Quotes::new(self, prices);
        let query = Query::Rate(quotes.clone(), terms.clone());
        let Some(Answer { ratings, .. }) = self.ask(query, deadline) else {
            return Rating::of_nothing(self.total());
        };
        let mut together =
            Together::new(ratings.iter().map(|(.., offers)| offers), self.num_nodes());
        if terms.thinning == 1 {
            self.recount(&mut together.leaders, quotes, terms, deadline);
        }
        let ratings = || ratings.iter().map(|(_, rating, _)| rating);
        let blocks: Vec<Block> = ratings().flat_map(|rating| rating.blocks.clone()).collect();
        let mut excesses: BTreeMap<Node, u64> = BTreeMap::new();
        for &(excess, node) in ratings().flat_map(|rating| &rating.leaders) {
            let sum = excesses.entry(node).or_default();
            *sum = sum.saturating_add(excess);
        }
        let proposed = excesses.into_iter().map(|(node, excess)| (excess, node)).collect();
        Rating {
            bound: together.bound(terms.k).min(blocks.iter().map(|block| block.bound).sum()),
            blocks,
            leaders: terms.wanted.pick(self, proposed, prices.open().len() * terms.weight),
            was_cheap: ratings().all(|rating| rating.was_cheap),
            had_useless_bounds: ratings().all(|rating| rating.had_useless_bounds),
        }
    }
}
