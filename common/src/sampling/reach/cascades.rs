//! Searches in one world at a time.
//!
//! Where edges are faint, a search in all worlds meets most nodes in only one of them, and still
//! looks at each of their edges. Here a world is a bitmap of the edges in the order of their
//! sources, so a node's edges that exist are a few adjacent bits.

use super::search::{Hubs, Terrain, Traversal};
use crate::cpu::Cpu;
use crate::graph::Node;
use crate::worlds::{BATCH_WORLDS, Width};

/// Searches that are tried in all worlds at once, to see how well that goes.
const TRIED_SOURCES: usize = 128;

/// Measured: an edge in all worlds of a batch costs as much as this many that are crossed in one.
const VISITS_PER_STEP: f64 = 4.0;

/// Some worlds, one after another.
pub(super) struct Cascades {
    /// Where each node's edges start among `targets`, and where the last one's end.
    starts: Vec<u32>,
    targets: Vec<Node>,
    /// For each world, the edges that exist,
    edges: Bitmaps,
    /// and the nodes that they start at.
    sources: Bitmaps,
}

impl Cascades {
    /// Whether they are quicker than a search in all worlds of a batch at once, judging by `terrain`.
    pub(super) fn are_faster<W: Width>(terrain: &Terrain<W>, num_nodes: usize, cpu: Cpu) -> bool {
        let (mut search, mut visits) = (Traversal::new(num_nodes), 0);
        for source in (0..num_nodes).step_by(num_nodes.div_ceil(TRIED_SOURCES)) {
            search.run(cpu, terrain, source as Node, W::ALL);
            for (node, worlds) in search.reached.iter() {
                let edges =
                    terrain.adjacency.steps(node).iter().map(|&(_, edge)| terrain.present(edge));
                visits += edges.map(|present| u64::from((present & worlds).len())).sum::<u64>();
            }
        }
        // Fewer worlds share fewer steps, which is taken to go with the root of their number.
        let scale = (W::WORLDS as f64 / BATCH_WORLDS as f64).sqrt();
        visits as f64 <= (1.0 + (VISITS_PER_STEP - 1.0) * scale) * search.num_steps as f64
    }

    pub(super) fn new<W: Width>(terrain: &Terrain<W>, num_nodes: usize) -> Self {
        let steps = |node: usize| terrain.adjacency.steps(node as Node).iter();
        let present = |node: usize| steps(node).map(|&(_, edge)| terrain.present(edge));
        let (mut starts, mut targets) = (vec![0], Vec::new());
        for node in 0..num_nodes {
            targets.extend(steps(node).map(|&(target, _)| target));
            starts.push(targets.len() as u32);
        }
        let has_edge = |node| present(node).fold(W::NONE, |any, worlds| any | worlds);
        Self {
            edges: Bitmaps::new(targets.len(), (0..num_nodes).flat_map(present)),
            sources: Bitmaps::new(num_nodes, (0..num_nodes).map(has_edge)),
            starts,
            targets,
        }
    }

    /// The nodes at which an edge of `world` starts.
    pub(super) fn sources(&self, world: usize) -> impl Iterator<Item = Node> {
        self.sources.of(world).iter().zip((0..).step_by(64)).flat_map(|(&word, first)| {
            let rest = |&word: &u64| Some(word & word.wrapping_sub(1));
            let words = std::iter::successors(Some(word), rest).take_while(|&word| word != 0);
            words.map(move |word| first + word.trailing_zeros())
        })
    }
}

/// One thread's memory for cascades.
pub(super) struct Cascade {
    /// The latest cascade that has reached each node.
    marks: Vec<u32>,
    latest: u32,
    queue: Vec<Node>,
    found: Vec<Node>,
}

impl Cascade {
    pub(super) fn new(num_nodes: usize) -> Self {
        Self {
            marks: vec![0; num_nodes],
            latest: 0,
            queue: vec![0; num_nodes + 1],
            found: Vec::new(),
        }
    }

    /// The other nodes that `source` reaches, unless a hub connects them.
    #[inline(always)]
    pub(super) fn list<W: Width>(
        &mut self,
        cascades: &Cascades,
        hubs: &Hubs<W>,
        world: usize,
        source: Node,
    ) -> &[Node] {
        let (mut found, mut length) = (std::mem::take(&mut self.found), 0);
        found.resize(self.queue.len(), 0);
        self.run(cascades, hubs, world, source, |node, is_new| {
            found[length] = node;
            length += usize::from(is_new);
        });
        self.found = found;
        &self.found[..length]
    }

    /// Tells `meet` of the end of each edge that is crossed from `source`, and whether it is new.
    /// A node that a hub connects to the source never is. Nothing branches on that, since it
    /// cannot be predicted.
    #[inline(always)]
    fn run<W: Width>(
        &mut self,
        cascades: &Cascades,
        hubs: &Hubs<W>,
        world: usize,
        source: Node,
        mut meet: impl FnMut(Node, bool),
    ) {
        if self.latest == u32::MAX {
            *self = Self::new(self.marks.len());
        }
        self.latest += 1;
        let (edges, sources) = (cascades.edges.of(world), cascades.sources.of(world));
        let (marks, queue, latest) = (&mut self.marks[..], &mut self.queue[..], self.latest);
        let reaches_hub = hubs.sides[source as usize][1].contains(world);
        (marks[source as usize], queue[0]) = (latest, source);
        let (mut head, mut tail) = (0, 1);
        while head < tail {
            let node = queue[head] as usize;
            head += 1;
            let (mut first, end) =
                (cascades.starts[node] as usize, cascades.starts[node + 1] as usize);
            while first < end {
                let mut present =
                    bits_from(edges, first) & u64::MAX >> (64 - (end - first).min(64));
                while present != 0 {
                    let target = cascades.targets[first + present.trailing_zeros() as usize];
                    present &= present - 1;
                    let at = target as usize;
                    let is_connected = reaches_hub && hubs.sides[at][0].contains(world);
                    let is_new =
                        (std::mem::replace(&mut marks[at], latest) != latest) & !is_connected;
                    meet(target, is_new);
                    queue[tail] = target;
                    tail += usize::from(is_new) & (sources[at / 64] >> (at % 64)) as usize;
                }
                first += 64;
            }
        }
    }
}

#[inline(always)]
fn bits_from(words: &[u64], first: usize) -> u64 {
    let both = u128::from(words[first / 64 + 1]) << 64 | u128::from(words[first / 64]);
    (both >> (first % 64)) as u64
}

/// A bit for each world and item, world by world. Each world has a word to spare at its end.
struct Bitmaps {
    length: usize,
    words: Vec<u64>,
}

impl Bitmaps {
    /// From the worlds of each item.
    fn new<W: Width>(num_items: usize, mut items: impl Iterator<Item = W>) -> Self {
        let length = num_items.div_ceil(64) + 1;
        let mut words = vec![0; 64 * W::WORDS * length];
        for place in 0..length - 1 {
            let mut square = [W::NONE; 64];
            square.iter_mut().zip(&mut items).for_each(|(row, item)| *row = item);
            for word in 0..W::WORDS {
                let rows = transposed(square.each_ref().map(|row| row.as_words()[word]));
                for (world, row) in (64 * word..).zip(rows) {
                    words[world * length + place] = row;
                }
            }
        }
        Self { length, words }
    }

    #[inline(always)]
    fn of(&self, world: usize) -> &[u64] {
        &self.words[world * self.length..][..self.length]
    }
}

/// Exchanges the off-diagonal blocks of a square of bits, from the largest to single bits.
fn transposed(mut rows: [u64; 64]) -> [u64; 64] {
    let mut lower = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        lower ^= lower << size;
        for halves in rows.chunks_exact_mut(2 * size) {
            let (top, bottom) = halves.split_at_mut(size);
            for (a, b) in top.iter_mut().zip(bottom) {
                let differing = (*a >> size ^ *b) & lower;
                (*a, *b) = (*a ^ differing << size, *b ^ differing);
            }
        }
    }
    rows
}
