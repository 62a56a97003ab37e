//! Puts queries to the workers that hold the shards. Each worker gets a query once, for all its shards.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use bytes::Bytes;
use manyworlds_common::sampling::{Paths, Sampler};
use manyworlds_common::stop::Stop;
use manyworlds_engine::deadline::Deadline;
use manyworlds_engine::shards::{Answer, Layout, Query, ShardSet, wire};
use manyworlds_proto as proto;
use tokio::task::JoinSet;

use super::link::{Call, Link};
use super::placement::Placement;
use super::roster::Roster;
use super::round::{self, Piece, Round};
use super::stragglers::Yardstick;

/// Workers that are on their way get this long to arrive, since a shard is costly to move later.
const MUSTERING_TIME: Duration = Duration::from_secs(1);

impl Piece for ShardSet {
    fn num_units(self) -> u64 {
        0
    }
}

pub(super) struct Inquiry {
    /// All of a request that is the same throughout the job.
    template: proto::Shards,
    placement: Placement,
    started: Instant,
    /// The present layout, and one to draw for while that is asked about.
    ahead: Option<(Layout, Layout)>,
    /// Nobody waits for these. A fault shows when the shards are needed.
    drawing_ahead: JoinSet<()>,
}

impl Inquiry {
    pub(super) fn new(template: proto::Shards) -> Self {
        Self {
            template,
            placement: Placement::default(),
            started: Instant::now(),
            ahead: None,
            drawing_ahead: JoinSet::new(),
        }
    }

    /// It takes effect with the next query.
    pub(super) fn draw_ahead(&mut self, present: Layout, later: Layout) {
        self.ahead = Some((present, later));
    }

    /// `None` if no worker has the memory for a shard.
    pub(super) async fn ask(
        &mut self,
        roster: &mut Roster,
        sampler: &Sampler,
        (query, (layout, asked), deadline): (&Arc<Query>, (Layout, ShardSet), &Deadline),
        stop: &Stop,
    ) -> Result<Option<Answer>> {
        let takers = round::wait_for_a_worker(roster, stop).await?;
        while roster.usable().count() < roster.num_hopeful()
            && self.started.elapsed() < MUSTERING_TIME
        {
            roster.attend().await;
        }
        let paths = Paths { depth: self.template.depth, max_pairs: self.template.max_pairs };
        let least_memory = layout.least_bytes(sampler, paths, takers.threads);
        let fit: Vec<(SocketAddr, usize)> = roster
            .usable()
            .filter(|(_, link)| link.has_room_for(least_memory))
            .map(|(machine, link)| (machine, link.threads))
            .collect();
        if fit.is_empty() {
            return Ok(None);
        }
        let mut hands = self.placement.deal(layout.shards(), &fit);
        if let Some((_, later)) = self.ahead.take_if(|(present, _)| *present == layout) {
            let idle: Vec<_> =
                fit.iter().copied().filter(|(machine, _)| !hands.contains_key(machine)).collect();
            self.start_drawing(roster, layout, later, &idle)?;
        }
        hands.values_mut().for_each(|hand| *hand = hand.among(asked));
        hands.retain(|_, hand| !hand.is_empty());

        let encoded = Bytes::from(wire::encode(&**query)?);
        let fetch = |link: Arc<Link>, shards: ShardSet| {
            let (call, query) =
                (self.call(layout, shards, deadline, encoded.clone()), query.clone());
            async move {
                link.fetch(call, move |bytes, graph| {
                    wire::decode_answer(bytes, &query, shards, graph)
                })
                .await
            }
        };
        // Whoever repeats a late worker's part must draw its shards first.
        let most_shards = hands.values().map(|hand| hand.len() as u64).max().unwrap_or(0);
        let drawing = sampler.generous_time(paths, most_shards * layout.most_worlds())
            / takers.threads as u32;
        let units = hands.iter().map(|(&machine, &hand)| (hand, Some(machine)));
        let round =
            Round::new(units, least_memory, &|| usize::MAX, Yardstick::new(drawing, drawing));
        let (mut sum, mut holders) = (Answer::default(), Vec::new());
        let take = |shards, machine, answer| {
            sum.add(answer);
            holders.push((shards, machine));
        };
        let is_finished = round.run(roster, stop, fetch, take).await?;
        holders.into_iter().for_each(|(shards, machine)| self.placement.note(shards, machine));
        Ok(is_finished.then_some(sum))
    }

    /// The first slices of as many of the shards that `later` adds as there are `idle` workers.
    fn start_drawing(
        &mut self,
        roster: &Roster,
        present: Layout,
        later: Layout,
        idle: &[(SocketAddr, usize)],
    ) -> Result<()> {
        let later = later.with_one_slice_each();
        let added = (present.num_shards()..later.num_shards()).take(idle.len()).collect();
        let (hands, query) =
            (self.placement.deal(added, idle), Bytes::from(wire::encode(&Query::Draw)?));
        for (machine, link) in roster.usable() {
            let Some(&hand) = hands.get(&machine) else { continue };
            let (link, call) =
                (link.clone(), self.call(later, hand, &Deadline::never(), query.clone()));
            self.drawing_ahead.spawn(async move { drop(link.fetch(call, |_, _| Ok(())).await) });
        }
        Ok(())
    }

    fn call(&self, layout: Layout, shards: ShardSet, deadline: &Deadline, query: Bytes) -> Call {
        let shards = proto::Shards {
            num_batches: layout.num_batches,
            asked: shards.0,
            seconds: Some(deadline.time_left().as_secs_f64()),
            ..self.template.clone()
        };
        Call::Ask(shards, query)
    }
}
