//! A sample as an instance of weighted maximum coverage.

use foldhash::HashMap;
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::Catch;

/// Larger components seldom recur.
const MOST_MERGED_MEMBERS: usize = 16;

/// A place in the pool, or else a node.
pub(super) type Candidate = u32;

pub(super) struct Catchments {
    /// Of each catchment.
    pub(super) weights: Vec<u64>,
    /// The members that were listed for those that have several, which come first.
    pub(super) lengths: Vec<u32>,
    by_candidate: Rows<u32>,
    /// Of each candidate's catchments.
    pub(super) totals: Vec<u64>,
    /// What the sources serve, and what all candidates would beside them.
    pub(super) served: u64,
    pub(super) servable: u64,
}

impl Catchments {
    /// Members that are not `allowed` are left out. If the catchments `recur`, as small components do,
    /// equal ones become one.
    pub(super) fn new(
        (catch, recur): (&Catch, bool),
        num_candidates: usize,
        allowed: impl Fn(Candidate) -> bool + Copy,
    ) -> Self {
        let has_candidate = |(_, members): &(u64, &[u32])| members.iter().copied().any(allowed);
        let sets = catch.sets().filter(has_candidate);
        // Those of one member are many, and all alike but for that member.
        let (mut alone, mut weights, mut lengths) =
            (vec![0; num_candidates], Vec::new(), Vec::new());
        let (mut shared, mut places) = (Vec::new(), HashMap::<&[u32], usize>::default());
        for (weight, members) in sets {
            if let &[only] = members {
                alone[only as usize] += weight;
                continue;
            }
            let is_merged = recur && members.len() <= MOST_MERGED_MEMBERS;
            let place = if is_merged {
                *places.entry(members).or_insert(shared.len())
            } else {
                shared.len()
            };
            if place == shared.len() {
                shared.push(members);
                weights.push(0);
                lengths.push(0u32);
            }
            weights[place] += weight;
            lengths[place] = lengths[place].saturating_add(members.len() as u32);
        }
        drop(places);
        let shared = shared.iter().zip(0..);
        let shared =
            shared.flat_map(|(members, set)| members.iter().map(move |&member| (member, set)));
        let lonely = (0..num_candidates as Candidate).filter(|&member| alone[member as usize] > 0);
        let cells = shared.chain(lonely.zip(weights.len() as u32..));
        let by_candidate =
            Rows::from_cells(num_candidates, cells.filter(|&(member, _)| allowed(member)));
        weights.extend(alone.iter().filter(|&&weight| weight > 0));
        let total = |candidate| {
            by_candidate.row(candidate).iter().map(|&set: &u32| weights[set as usize]).sum()
        };
        let totals = (0..num_candidates as Candidate).map(total).collect();
        let servable = weights.iter().sum();
        Self { weights, lengths, by_candidate, totals, served: catch.served(), servable }
    }

    /// Those that `candidate` would serve.
    #[inline(always)]
    pub(super) fn of(&self, candidate: Candidate) -> impl Iterator<Item = usize> {
        self.by_candidate.row(candidate).iter().map(|&set| set as usize)
    }

    pub(super) fn num_of(&self, candidate: Candidate) -> usize {
        self.by_candidate.row(candidate).len()
    }

    /// The candidates that would serve more than `least` alone, in ascending order.
    pub(super) fn above(&self, least: u64) -> Vec<Candidate> {
        (0..)
            .zip(&self.totals)
            .filter(|&(_, &total)| total > least)
            .map(|(candidate, _)| candidate)
            .collect()
    }
}
