//! Decides which worker is asked for which shard. It changes no answer.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use manyworlds_engine::shards::{MOST_SHARDS, ShardSet};

/// Who had each shard last.
#[derive(Default)]
pub(super) struct Placement([Option<SocketAddr>; MOST_SHARDS]);

impl Placement {
    /// The shards of each of `workers`, which come with their threads. A shard stays where it is,
    /// unless drawing it again elsewhere leaves the busiest worker less to do in every later query.
    pub(super) fn deal(
        &mut self,
        shards: ShardSet,
        workers: &[(SocketAddr, usize)],
    ) -> BTreeMap<SocketAddr, ShardSet> {
        let mut hands: Vec<Vec<usize>> = vec![Vec::new(); workers.len()];
        let mut loose = Vec::new();
        for shard in shards.iter() {
            let holder = workers.iter().position(|&(worker, _)| Some(worker) == self.0[shard]);
            holder.map_or(&mut loose, |holder| &mut hands[holder]).push(shard);
        }
        let load = |hands: &[Vec<usize>], place: usize, more: usize| {
            ((hands[place].len() + more) << 16) / workers[place].1
        };
        loose.reverse();
        while let Some(taker) = (0..workers.len()).min_by_key(|&place| load(&hands, place, 1)) {
            let busiest = (0..workers.len()).max_by_key(|&place| load(&hands, place, 0));
            let giver = busiest.filter(|&giver| load(&hands, giver, 0) > load(&hands, taker, 1));
            let Some(shard) = loose.pop().or_else(|| hands[giver?].pop()) else { break };
            hands[taker].push(shard);
        }
        let hands = workers.iter().zip(hands).filter(|(_, hand)| !hand.is_empty());
        let hands: BTreeMap<_, ShardSet> =
            hands.map(|(&(worker, _), hand)| (worker, hand.into_iter().collect())).collect();
        hands.iter().for_each(|(&worker, &hand)| self.note(hand, worker));
        hands
    }

    pub(super) fn note(&mut self, shards: ShardSet, holder: SocketAddr) {
        shards.iter().for_each(|shard| self.0[shard] = Some(holder));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_follow_the_threads_and_move_only_for_a_gain() {
        let mut placement = Placement::default();
        let mut deal = |workers: &[(u16, usize)]| {
            let workers: Vec<_> = workers
                .iter()
                .map(|&(port, threads)| (([127, 0, 0, 1], port).into(), threads))
                .collect();
            let hands = placement.deal(ShardSet(0b1111), &workers);
            hands.into_iter().map(|(worker, hand)| (worker.port(), hand.0)).collect::<Vec<_>>()
        };
        assert_eq!(deal(&[(1, 1), (2, 1)]), [(1, 0b0101), (2, 0b1010)]);
        assert_eq!(deal(&[(2, 1), (1, 1)]), [(1, 0b0101), (2, 0b1010)]);
        assert_eq!(deal(&[(2, 1), (3, 1)]), [(2, 0b1010), (3, 0b0101)], "one is lost");
        assert_eq!(deal(&[(2, 1), (3, 1), (4, 2)]), [(2, 0b0010), (3, 0b0001), (4, 0b1100)]);
        assert_eq!(deal(&[]), []);
    }
}
