//! Counts the leaders of a rating again, over all shards together.

use std::cmp::Reverse;

use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::parallel;
use manyworlds_common::summary::{Count, Entry};

use super::mending::{ways_to_mend, weighted_sum};
use super::offers::Together;
use super::quotes::Quotes;
use super::sums::Sums;
use super::{Answer, Query, Sharded};
use crate::deadline::Deadline;
use crate::links::{Ceilings, Terms, keep_largest};

/// The most leaders that are counted again, for each center.
const RECOUNTED_PER_CENTER: usize = 64;

/// They are not, if that could take no more than this share off the bound.
const LEAST_GAIN: f64 = 0.001;

impl Sharded {
    /// Lowers the surpluses of the leaders to nearly the true ones, and returns the lowest bound that
    /// mending then gives. If the rating has told the sums of its `shares`, that is by short rows.
    ///
    /// In one shard, a link often exceeds its share of a price by luck, and that is not set against
    /// the shards in which it falls short. Here it is.
    pub(super) fn recount(
        &self,
        together: &mut Together,
        (quotes, shares, weights): (Quotes, Option<Sums>, &Weights),
        terms: &Terms,
        deadline: &Deadline,
    ) -> Option<f64> {
        let (n, k, mut leaders) = (self.num_nodes(), terms.k, together.above(terms.cutoff));
        keep_largest(&mut leaders, RECOUNTED_PER_CENTER.saturating_mul(k));
        leaders.sort_unstable_by_key(|&(surplus, node)| (Reverse(surplus), node));
        let most_gain: f64 =
            leaders.iter().take(k).map(|leader| (leader.0 - terms.cutoff) as f64).sum();
        if most_gain <= LEAST_GAIN * together.bound(k) || self.layout.num_shards() == 1 {
            return None;
        }

        let centers: Vec<Node> = leaders.iter().map(|leader| leader.1).collect();
        let rows = match shares {
            Some(shares) => {
                self.rows_above(&centers, self.by_node(quotes.nodes(), shares), deadline)
            }
            None => self.rows_above_margins(&centers, quotes, terms.deal, deadline)?,
        };
        together.lower(&centers, rows.iter().map(|row| weighted_sum(row, weights)));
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

/// What a link exceeds the level of its node by, if it does.
fn excess(Entry { node, count }: Entry, levels: &[Count]) -> Option<Entry> {
    (count > levels[node as usize]).then(|| Entry { node, count: count - levels[node as usize] })
}
