//! Makes one rating of those of all shards.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::mending::ways_to_mend;
use super::offers::{Offers, Together};
use super::quotes::Quotes;
use super::sums::Sums;
use super::{Answer, Query, Sharded, deal};
use crate::certificate::Blocks;
use crate::deadline::Deadline;
use crate::links::{Block, Ceilings, Prices, Rates, Rating, Terms, keep_largest, rounded_up};

/// The most leaders that are counted again, for each center.
const RECOUNTED_PER_CENTER: usize = 64;

/// They are not, if that could take no more than this share off the bound.
const LEAST_GAIN: f64 = 0.001;

/// The best centers of one shard are partly luck, which was measured to cost more than halving the
/// number of blocks does.
const SHARDS_PER_BLOCK: usize = 2;

impl Rates for Sharded {
    fn rate(&self, prices: &Prices, terms: &Terms, deadline: &Deadline) -> Rating {
        let (n, total, quotes) = (self.num_nodes(), self.total(), Quotes::weighted(self, prices));
        let (weights, unquoted) = (prices.weights(), prices.weights().total() - quotes.weight());
        let is_scouting = terms.thinning > 1;
        // One shard sees faint links too seldom to tell good candidates from lucky ones.
        let terms = &Terms {
            thinning: if self.has_short_rows() { 1 } else { terms.thinning },
            ..terms.clone()
        };
        // Whole rows show what a leader exceeds the shares by, unless those are of some worlds only.
        let tells_shares = !is_scouting && self.has_short_rows() && terms.deal.is_none();
        let query = Query::Rate { quotes: quotes.clone(), terms: terms.clone(), tells_shares };
        let Some(Answer { ratings, sums, .. }) = self.ask(query, deadline) else {
            return Rating::of_nothing(total);
        };
        // The worlds that a node is dealt to stand for all.
        let factor = |shard| terms.deal.map_or(1.0, |_| 1.0 / deal::chance(self.layout, shard));
        let mut together =
            Together::new(ratings.iter().map(|(shard, _, offers)| (offers, factor(*shard))), n);
        let ratings = || ratings.iter().map(|(_, rating, _)| rating);

        let mut bound = together.bound(terms.k);
        let proposed = if terms.thinning == 1 {
            if !is_scouting {
                let shares = tells_shares.then_some(sums);
                let mended =
                    self.recount(&mut together, (quotes, shares, weights), terms, deadline);
                bound = bound.min(mended.unwrap_or(bound));
            }
            let mut outsiders = together.above(terms.cutoff);
            outsiders.retain(|(_, node)| terms.known.binary_search(node).is_err());
            outsiders.into_iter().map(|(surplus, node)| (surplus - terms.cutoff, node)).collect()
        } else {
            // The shards may have counted different candidates, so their offers do not add up.
            let mut excesses: BTreeMap<Node, u64> = BTreeMap::new();
            for &(excess, node) in ratings().flat_map(|rating| &rating.leaders) {
                let sum = excesses.entry(node).or_default();
                *sum = sum.saturating_add(excess);
            }
            excesses.into_iter().map(|(node, excess)| (excess, node)).collect()
        };
        let Block { bound, .. } = with_certain(Block { total, bound }, unquoted);
        let blocks: Vec<Block> = match terms.deal {
            Some(_) => vec![Block { total, bound }],
            None => ratings().map(|rating| with_certain(rating.blocks[0], unquoted)).collect(),
        };
        let mut rating = Rating {
            bound: bound.min(blocks.iter().map(|block| block.bound).sum()),
            blocks,
            leaders: proposed,
            was_cheap: ratings().all(|rating| rating.was_cheap),
            had_useless_bounds: ratings().all(|rating| rating.had_useless_bounds),
        };
        rating.pick_leaders(self, prices, terms);
        rating
    }
}

/// What a link exceeds the level of its node by, if it does.
fn excess(Entry { node, count }: Entry, levels: &[Count]) -> Option<Entry> {
    (count > levels[node as usize]).then(|| Entry { node, count: count - levels[node as usize] })
}

/// With nodes of this `weight` that are served in all its worlds.
fn with_certain(Block { total, bound }: Block, weight: u64) -> Block {
    Block { total, bound: bound + rounded_up(weight as f64 * f64::from(total)) }
}

impl Sharded {
    /// What blocks of shards bound alone, for a caller that has rated all their worlds together.
    pub fn blocks(&self, prices: &Prices, terms: &Terms, deadline: &Deadline) -> Option<Blocks> {
        let quotes = Quotes::weighted(self, prices);
        let unquoted = prices.weights().total() - quotes.weight();
        let query = Query::Rate { quotes, terms: terms.clone(), tells_shares: false };
        let Answer { ratings, .. } = self.ask(query, deadline)?;
        let block = |parts: &[(usize, Rating, Offers)]| {
            let own = parts.iter().map(|(_, rating, _)| rating.blocks[0]);
            let together = Together::new(parts.iter().map(|part| (&part.2, 1.0)), self.num_nodes());
            let bound = together.bound(terms.k).min(own.clone().map(|block| block.bound).sum());
            with_certain(Block { total: own.map(|block| block.total).sum(), bound }, unquoted)
        };
        let blocks: Vec<Block> = ratings.chunks(SHARDS_PER_BLOCK).map(block).collect();
        let sum = blocks.iter().map(|block| block.bound).sum();
        Some(Blocks::new(blocks.iter().map(|block| (block.total, block.bound)), sum, None))
    }

    /// Lowers the surpluses of the leaders to nearly the true ones, and returns the lowest bound that
    /// mending then gives.
    ///
    /// In one shard, a link often exceeds its share of a price by luck, and that is not set against
    /// the shards in which it falls short. Here it is.
    fn recount(
        &self,
        together: &mut Together,
        (quotes, shares, weights): (Quotes, Option<Sums>, &Weights),
        terms: &Terms,
        deadline: &Deadline,
    ) -> Option<f64> {
        let (n, k, mut leaders) = (self.num_nodes(), terms.k, together.above(terms.cutoff));
        keep_largest(&mut leaders, RECOUNTED_PER_CENTER.saturating_mul(k));
        leaders.sort_unstable_by_key(|&(surplus, node)| (Reverse(surplus), node));
        let excess: f64 =
            leaders.iter().take(k).map(|leader| (leader.0 - terms.cutoff) as f64).sum();
        if excess <= LEAST_GAIN * together.bound(k) || self.layout.num_shards() == 1 {
            return None;
        }

        let centers: Vec<Node> = leaders.iter().map(|leader| leader.1).collect();
        let rows = match shares {
            Some(shares) => {
                self.rows_above(&centers, self.by_node(quotes.nodes(), shares), deadline)
            }
            None => self.rows_above_margins(&centers, quotes, terms.deal, deadline)?,
        };
        together.lower(
            &centers,
            rows.iter().map(|row| {
                row.iter().map(|entry| weights.of(entry.node) * u64::from(entry.count)).sum()
            }),
        );
        let least = leaders
            .get(rows.len())
            .or(leaders.get(RECOUNTED_PER_CENTER * k - 1))
            .map_or(terms.cutoff, |leader| leader.0);
        let mended = ways_to_mend(&rows, (n, weights), least).into_iter().map(|way| {
            let mut lowered = together.only_above(least);
            lowered.lower(&centers, way.surpluses.into_iter());
            lowered.bound(k) + way.cost as f64
        });
        Some(mended.fold(together.bound(k), f64::min))
    }

    /// What the links of the first `centers` exceed the sums of their `shares` by, from whole rows.
    fn rows_above(
        &self,
        centers: &[Node],
        shares: Vec<Count>,
        deadline: &Deadline,
    ) -> Vec<Vec<Entry>> {
        parallel::map(self.short_rows(centers, deadline).into_iter(), |row| {
            row.iter().filter_map(|&entry| excess(entry, &shares)).collect()
        })
    }

    /// Upper bounds on the same, for which each shard sends its links down to a margin below its share.
    fn rows_above_margins(
        &self,
        centers: &[Node],
        quotes: Quotes,
        deal: Option<u64>,
        deadline: &Deadline,
    ) -> Option<Vec<Vec<Entry>>> {
        let (nodes, most) = (quotes.nodes().to_vec(), self.most_named());
        let query = Query::Recount { centers: centers.to_vec(), quotes, deal, most };
        let Answer { rows, sums, .. } =
            self.ask(query, deadline).filter(|answer| !answer.is_cut_short)?;
        let margins = self.by_node(&nodes, sums);
        Some(rows?.into_rows(self.num_nodes(), |entry, _| excess(entry, &margins)))
    }

    /// The `sums` for the `quoted` nodes. No link exceeds that of any other.
    fn by_node(&self, quoted: &[Node], sums: Sums) -> Vec<Count> {
        let mut counts = vec![Count::MAX; self.num_nodes()];
        for (&node, sum) in quoted.iter().zip(sums.into_vec()) {
            counts[node as usize] = sum.clamp(0, Count::MAX.into()) as Count;
        }
        counts
    }
}
