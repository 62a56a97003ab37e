//! Numbers the large components of each world: that of the first flood first, and then by their seeds.
//!
//! A list of members takes a whole set of worlds for each, even if the component is in one world alone.
//! So lists go into the planes as soon as all earlier seeds are done, and only a few may wait for that.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use crate::graph::Node;
use crate::parallel::lock;
use crate::sampling::crew::Crew;
use crate::sparse::{Strip, Strips};
use crate::stop::{Halt, Stop};
use crate::summary::Planes;
use crate::worlds::{Width, WorldCounters};

/// The members that may wait, for each node of the graph.
const WAITING_PER_NODE: usize = 1;

/// How often a thread that waits looks whether the unit has been given up.
const TICK: Duration = Duration::from_millis(10);

/// The members of one search's components, and the worlds of each. The seed is first.
pub(super) type Members<W> = Vec<(Node, W)>;

pub(super) struct Numbering<W> {
    state: Mutex<State<W>>,
    has_moved: Condvar,
}

struct State<W> {
    num_nodes: usize,
    next_number: WorldCounters<W>,
    /// Each has a set for every node. They lack the first flood.
    planes: Vec<Vec<W>>,
    /// The first task that is not done.
    turn: usize,
    /// What later ones have found, and whether they are done.
    waiting: BTreeMap<usize, (Vec<Members<W>>, bool)>,
    num_waiting: usize,
}

impl<W: Width> Numbering<W> {
    /// The first flood is large in the worlds `first`.
    pub(super) fn new(num_nodes: usize, first: W) -> Self {
        let mut next_number = WorldCounters::up_to(num_nodes + 1);
        next_number.increment(first);
        let (planes, waiting) = Default::default();
        let state = State { num_nodes, next_number, planes, turn: 0, waiting, num_waiting: 0 };
        Self { state: Mutex::new(state), has_moved: Condvar::new() }
    }

    /// Takes the next list of a `task`. Tasks must be begun in order.
    pub(super) fn add(&self, task: usize, members: Members<W>, stop: &Stop) -> Result<(), Halt> {
        let mut state = lock(&self.state);
        while state.turn != task && state.num_waiting > WAITING_PER_NODE * state.num_nodes {
            stop.check()?;
            state =
                self.has_moved.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0;
        }
        if state.turn == task {
            state.number(&members);
        } else {
            state.num_waiting += members.len();
            state.waiting.entry(task).or_default().0.push(members);
        }
        Ok(())
    }

    pub(super) fn finish_task(&self, task: usize) {
        let state = &mut *lock(&self.state);
        state.waiting.entry(task).or_default().1 = true;
        while let Some((lists, is_done)) = state.waiting.remove(&state.turn) {
            for members in lists {
                state.num_waiting -= members.len();
                state.number(&members);
            }
            state.turn += usize::from(is_done);
        }
        self.has_moved.notify_all();
    }

    /// With the nodes that the first flood has `reached`.
    pub(super) fn into_planes(
        self,
        (reached, first): (&[W], W),
        crew: &Crew,
    ) -> Result<Planes, Halt> {
        let others = self.state.into_inner().unwrap_or_else(PoisonError::into_inner).planes;
        let num_planes = others.len().max(usize::from(!first.is_empty()));
        let words = crew.map(Strips::new(reached.len()).iter(), |Strip { nodes, .. }| {
            let mut words = Vec::with_capacity(nodes.len() * num_planes * W::WORDS);
            for node in nodes.map(|node| node as usize) {
                for plane in 0..num_planes {
                    let own = if plane == 0 { reached[node] & first } else { W::NONE };
                    let worlds = others.get(plane).map_or(own, |plane| plane[node] | own);
                    words.extend_from_slice(worlds.as_words());
                }
            }
            Ok(words)
        })?;
        Ok(Planes { num_planes, words })
    }
}

impl<W: Width> State<W> {
    fn number(&mut self, members: &Members<W>) {
        // The seed is a member in every world of its search.
        let worlds = members[0].1;
        let mut code = vec![worlds];
        code.extend(self.next_number.digits().iter().map(|&digit| digit & worlds));
        while code.pop_if(|plane| plane.is_empty()).is_some() {}
        self.next_number.increment(worlds);
        self.planes
            .resize_with(self.planes.len().max(code.len()), || vec![W::NONE; self.num_nodes]);
        for (plane, digit) in
            self.planes.iter_mut().zip(code).filter(|(_, digit)| !digit.is_empty())
        {
            members.iter().for_each(|&(node, worlds)| plane[node as usize] |= worlds & digit);
        }
    }
}
