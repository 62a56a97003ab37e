//! Adds centers until some nodes have the chances that they lack.
//!
//! What centers give the nodes, each cut off at what it lacks, is submodular. So greedy steps cover it
//! with few. Only some of the nodes are *watched* at a time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::Result;
use manyworlds_common::graph::{Node, Weights};
use manyworlds_common::sampling::Census;
use manyworlds_common::sparse::Rows;
use manyworlds_common::summary::Catch;
use manyworlds_common::worlds::{BATCH_WORLDS, WORDS};

use super::sample::{Bills, Censuses, Sample};
use super::{distinct, leaders};
use crate::deadline::Deadline;
use crate::instance::Roles;
use crate::links::NearbyOrder;

/// Far beyond the batches of a [`super::CoverSearch`], whose bound may then depend on these centers.
const FIRST_BATCH: u64 = 1 << 36;

/// The most nodes that are watched in components, and the worlds for each.
const MOST_WATCHED: usize = 4096;
const WORLDS: u64 = 2048;
/// The candidates beside them are as many as a pool has for this many centers.
const CENTERS_OF_POOL: usize = 384;

/// The searches from each watched node, and about the most members that they list in one step.
const SEARCHES: (u64, u64) = (WORDS as u64, 1024);
const MOST_MEMBERS: f64 = (1 << 24) as f64;
/// Measured: the memory of a member, and that of a search in members.
const BYTES_PER_MEMBER: f64 = 24.0;
const MEMBERS_PER_SEARCH: f64 = 2.0;
const LEAST_SCALE: f64 = 1.0 / 64.0;

/// The first step has only this many searches, since each may list a giant.
const FIRST_SEARCHES: f64 = 64.0;
const MOST_GROWTH: f64 = 16.0;

/// After this many steps of work for one center, one that is half as good as any can be will do.
const PATIENCE: usize = 1 << 22;

/// The centers so far.
pub struct Quota<'a> {
    sample: Sample<'a>,
    nearby: NearbyOrder,
    /// That the next step can afford.
    num_searches: f64,
    /// The part of the usual lists that there is memory for.
    scale: f64,
}

impl<'a> Quota<'a> {
    /// It starts with the existing centers, and takes about `memory` at most.
    pub fn new(roles: &'a Roles, nearby: NearbyOrder, has_components: bool, memory: u64) -> Self {
        let sample = Sample { next_batch: FIRST_BATCH, ..Sample::new(roles, has_components) };
        let scale = (memory as f64 / (BYTES_PER_MEMBER * MOST_MEMBERS)).clamp(LEAST_SCALE, 1.0);
        Self { sample, nearby, num_searches: FIRST_SEARCHES, scale }
    }

    /// Whether it takes smaller steps for lack of memory.
    pub fn is_cramped(&self) -> bool {
        self.scale < 1.0
    }

    fn scaled(&self, count: usize) -> usize {
        (self.scale * count as f64) as usize
    }

    /// The new ones.
    pub fn centers(&self) -> &[Node] {
        self.sample.anchors()
    }

    /// The most worlds in which any watched node was seen.
    pub fn num_worlds(&self) -> u64 {
        if self.sample.has_components { WORLDS } else { SEARCHES.1 }
    }

    /// Makes a center of `site`.
    pub fn add(&mut self, site: Node) {
        self.sample.sources.push(site);
    }

    /// Adds centers for the nodes that are `short`, in ascending order and each with the chance that it
    /// lacks. Returns whether it has done all that it can for all of them.
    pub fn lift(
        &mut self,
        short: &[(Node, f64)],
        censuses: &mut dyn Censuses,
        deadline: &Deadline,
    ) -> Result<bool> {
        let (has_components, searches_before) = (self.sample.has_components, self.num_searches);
        let num_worlds = if has_components { WORLDS } else { self.searches_for_each(short.len()) };
        let most = if has_components {
            self.scaled(MOST_WATCHED)
        } else {
            (self.num_searches as u64 / num_worlds).max(1) as usize
        };
        let watched: Vec<_> =
            short.iter().copied().step_by(short.len().div_ceil(most).max(1)).collect();
        let nodes: Vec<Node> = watched.iter().map(|&(node, _)| node).collect();
        let catch = match has_components {
            true => self.list_components(&nodes, censuses)?,
            false => self.search_from(&nodes, num_worlds, censuses)?,
        };

        let count =
            if has_components { self.sample.pool.len() } else { self.nearby.graph().num_nodes() };
        let mut lacking = vec![0; count];
        for (member, (_, chance)) in self.sample.candidates(&nodes).into_iter().zip(&watched) {
            lacking[member as usize] = ((chance * num_worlds as f64).ceil() as u32).max(1);
        }
        let is_whole = watched.len() == short.len() && num_worlds == self.num_worlds();
        let is_site = |member| self.sample.roles.is_site(self.sample.node(member));
        let chosen =
            Shortfall::new(&catch, lacking, has_components).cover(is_site, is_whole, deadline);
        let chosen: Vec<Node> = chosen.into_iter().map(|member| self.sample.node(member)).collect();
        let is_stuck = chosen.is_empty()
            && (num_worlds == self.num_worlds() || self.num_searches < 2.0 * searches_before);
        self.sample.sources.extend(chosen);
        Ok(is_whole || is_stuck)
    }

    /// As many as leave room for some dozens of nodes.
    fn searches_for_each(&self, num_short: usize) -> u64 {
        let affordable = self.num_searches as u64 / num_short.clamp(1, 64) as u64;
        1 << affordable.clamp(SEARCHES.0, SEARCHES.1).ilog2()
    }

    fn list_components(&mut self, watched: &[Node], censuses: &mut dyn Censuses) -> Result<Catch> {
        let mut marks = vec![0; self.nearby.graph().num_nodes()];
        watched.iter().for_each(|&node| marks[node as usize] = 1);
        let batches = |worlds: u64| FIRST_BATCH..FIRST_BATCH + worlds / BATCH_WORLDS as u64;
        let (weights, roles) = (Weights::new(marks), self.sample.roles);
        let census = Census { sources: self.sample.sources.clone(), ..Census::default() };
        let bills = Bills::take(
            census.clone(),
            (Vec::new(), 1.0),
            (&weights, batches(WORLDS / 2)),
            censuses,
        )?;
        let sites =
            leaders(&self.nearby, &bills, bills.above(0, roles), self.scaled(CENTERS_OF_POOL));
        self.sample.pool = distinct([watched, &sites].concat());
        censuses.take(
            Census { pool: self.sample.pool.clone(), ..census },
            &weights,
            batches(WORLDS),
        )
    }

    fn search_from(
        &mut self,
        watched: &[Node],
        each: u64,
        censuses: &mut dyn Censuses,
    ) -> Result<Catch> {
        // Every word has one search from each.
        let (sources, targets) = (self.sample.sources.clone(), watched.to_vec());
        let census = Census {
            sources,
            searches_per_word: targets.len() as u32,
            targets,
            ..Census::default()
        };
        let catch = self.sample.search(census, each / WORDS as u64, censuses)?;
        let (done, listed) =
            ((each as usize * watched.len()) as f64, catch.members.len().max(1) as f64);
        let most = self.scale * MOST_MEMBERS;
        self.num_searches = (done * (most / (listed + MEMBERS_PER_SEARCH * done)).min(MOST_GROWTH))
            .max(FIRST_SEARCHES);
        Ok(catch)
    }
}

/// What the watched nodes still lack.
struct Shortfall {
    /// In worlds, for each member. It may fall below 0.
    lacking: Vec<i64>,
    /// The watched members of each catchment, and the catchments of each member.
    targets: Rows<u32>,
    by_member: Rows<u32>,
    num_centers: Vec<u32>,
    /// Scratch space: what one candidate gives each member.
    given: Vec<i64>,
}

impl Shortfall {
    fn new(catch: &Catch, lacking: Vec<u32>, has_components: bool) -> Self {
        let sets = catch.sets().map(|(_, members)| members).filter(|members| members.len() > 1);
        let mut targets = Rows::default();
        for members in sets.clone() {
            let served = if has_components { members } else { &members[..1] };
            targets.push_row(served.iter().copied().filter(|&member| lacking[member as usize] > 0));
        }
        let cells = sets
            .zip(0..)
            .flat_map(|(members, set)| members.iter().map(move |&member| (member, set)));
        Self {
            by_member: Rows::from_cells(lacking.len(), cells),
            num_centers: vec![0; targets.num_rows()],
            targets,
            given: vec![0; lacking.len()],
            lacking: lacking.into_iter().map(i64::from).collect(),
        }
    }

    /// Unless the watched nodes are the `whole`, those that are left at the end say little about the
    /// others. So it then stops at half of the first gain.
    fn cover(
        mut self,
        is_site: impl Fn(u32) -> bool,
        is_whole: bool,
        deadline: &Deadline,
    ) -> Vec<u32> {
        let all: i64 = self.lacking.iter().sum();
        let most = |member: u32| {
            let sets = self.by_member.row(member).iter();
            let shared: usize = sets.map(|&set| self.targets.row(set).len()).sum();
            let sum = shared as i64 + self.lacking[member as usize];
            (sum.min(all), sum, Reverse(member))
        };
        let sites = (0..self.lacking.len() as u32).filter(|&member| is_site(member));
        let mut heap: BinaryHeap<_> = sites.map(most).filter(|entry| entry.0 > 0).collect();
        let (mut chosen, mut least) = (Vec::new(), 1);
        while let Some((gain, member)) =
            self.best(&mut heap, deadline).filter(|&(gain, _)| gain >= least)
        {
            if !is_whole && chosen.is_empty() {
                least = (gain / 2).max(1);
            }
            self.change(member, 1);
            chosen.push(member);
            if deadline.has_passed() {
                return chosen;
            }
        }
        // A center can become needless through later ones.
        chosen.retain(|&member| !is_whole || self.is_needed(member));
        chosen
    }

    /// Takes it out of `heap`, in which no gain is below the true one.
    fn best(
        &mut self,
        heap: &mut BinaryHeap<(i64, i64, Reverse<u32>)>,
        deadline: &Deadline,
    ) -> Option<(i64, u32)> {
        let (mut rated, mut best, mut work) = (Vec::new(), None, 0);
        while let Some(&(stale, uncut, Reverse(member))) = heap.peek() {
            let slack = if work > PATIENCE { 2 } else { 1 };
            if best.is_some_and(|(gain, _, _)| {
                gain * slack >= stale || work > PATIENCE && deadline.has_passed()
            }) {
                break;
            }
            heap.pop();
            let fresh = (self.gain(member, &mut work), uncut, Reverse(member));
            best = best.max(Some(fresh));
            rated.push(fresh);
        }
        heap.extend(rated.into_iter().filter(|entry| entry.0 > 0 && Some(*entry) != best));
        best.map(|(gain, _, Reverse(member))| (gain, member))
    }

    fn gain(&mut self, member: u32, work: &mut usize) -> i64 {
        // A center serves itself whenever it is up, which is all that it can lack.
        let (mut gain, mut touched) = (self.lacking[member as usize].max(0), Vec::new());
        for &set in
            self.by_member.row(member).iter().filter(|&&set| self.num_centers[set as usize] == 0)
        {
            *work += self.targets.row(set).len();
            for &target in self.targets.row(set) {
                if self.given[target as usize] == 0 {
                    touched.push(target);
                }
                self.given[target as usize] += 1;
            }
        }
        for target in touched {
            let given = std::mem::take(&mut self.given[target as usize]);
            gain +=
                if target == member { 0 } else { given.min(self.lacking[target as usize]).max(0) };
        }
        gain
    }

    /// Adds or removes a center, by a `step` of 1 or -1. Returns whether a node then lacks more, and is short.
    fn change(&mut self, member: u32, step: i32) -> bool {
        const OWN: i64 = u32::MAX as i64;
        self.lacking[member as usize] -= i64::from(step) * OWN;
        let mut is_short = false;
        for &set in self.by_member.row(member) {
            let count = &mut self.num_centers[set as usize];
            let before = std::mem::replace(count, count.wrapping_add_signed(step));
            for &target in self.targets.row(set).iter().filter(|_| before == 0 || *count == 0) {
                self.lacking[target as usize] -= i64::from(step);
                is_short |= self.lacking[target as usize] > 0;
            }
        }
        is_short || self.lacking[member as usize] > 0
    }

    /// Removes the center unless it is.
    fn is_needed(&mut self, member: u32) -> bool {
        let is_needed = self.change(member, -1);
        if is_needed {
            self.change(member, 1);
        }
        is_needed
    }
}
