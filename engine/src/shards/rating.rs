//! Makes one rating of those of all shards.

use std::collections::BTreeMap;

use manyworlds_common::graph::Node;

use super::offers::{Offers, Together};
use super::quotes::Quotes;
use super::{Answer, Query, Sharded, deal};
use crate::certificate::Blocks;
use crate::deadline::Deadline;
use crate::links::{Block, Ceilings, Prices, Rates, Rating, Terms, rounded_up};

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
}
