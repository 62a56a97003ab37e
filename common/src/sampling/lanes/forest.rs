//! The union-find forests of 16 worlds.

use crate::cpu::{Cpu, LANES, Lanes, Mask};
use crate::graph::{Graph, Node};
use crate::sampling::crew::Crew;
use crate::sampling::draws::BLOCK_EDGES;
use crate::sampling::{Halt, Stop};
use crate::worlds::{Unit, for_each_bit};

/// The edges of a unit's worlds. Task `i` is worlds `LANES * i..`.
pub(super) struct Forests<'a> {
    graph: &'a Graph,
    /// By word, block and edge.
    present: Vec<Vec<Vec<u64>>>,
}

impl<'a> Forests<'a> {
    pub(super) fn draw(graph: &'a Graph, unit: Unit, crew: &Crew) -> Result<Self, Halt> {
        let draw = |word| crew.draw::<u64>(graph, unit.word(word));
        Ok(Self { graph, present: unit.words().map(draw).collect::<Result<_, _>>()? })
    }

    /// Fills `roots` with the lowest node of each node's component.
    pub(super) fn roots(
        &self,
        task: usize,
        roots: &mut Vec<Lanes>,
        crew: &Crew,
    ) -> Result<(), Halt> {
        crew.cpu.run_with(
            #[inline(always)]
            |cpu| self.grow(task, roots, cpu, crew.stop),
        )?;
        // No node's parent is higher than the node, so one ascending pass finds all roots.
        for node in 0..roots.len() {
            for lane in 0..LANES {
                roots[node].0[lane] = roots[roots[node].0[lane] as usize].0[lane];
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn grow(
        &self,
        task: usize,
        parents: &mut Vec<Lanes>,
        cpu: Cpu,
        stop: &Stop,
    ) -> Result<(), Halt> {
        let (word, shift) = (task * LANES / 64, task * LANES % 64);
        parents.clear();
        parents.reserve_exact(self.graph.num_nodes());
        let mut clashes = vec![(0, 0, 0); BLOCK_EDGES];
        for (edges, present) in self.graph.edges().chunks(BLOCK_EDGES).zip(&self.present[word]) {
            stop.check()?;
            add_nodes(parents, edges.last().map_or(0, |edge| edge.target + 1));
            let (parents, mut num_clashes) = (&mut parents[..], 0);
            for (edge, present) in edges.iter().zip(present) {
                let present = (present >> shift) as Mask;
                let (theirs, own) = (parents[edge.source as usize], parents[edge.target as usize]);
                let adopting = present & cpu.equal(own, Lanes::splat(edge.target));
                parents[edge.target as usize] = cpu.select(adopting, theirs, own);
                let clashing = present & !adopting & !cpu.equal(own, theirs);
                clashes[num_clashes] = (edge.source, edge.target, clashing);
                num_clashes += usize::from(clashing != 0);
            }
            for &(u, v, clashing) in &clashes[..num_clashes] {
                for_each_bit(clashing.into(), |lane| {
                    let lane = lane % LANES;
                    let (a, b) = (find(parents, u, lane), find(parents, v, lane));
                    parents[a.max(b) as usize].0[lane] = a.min(b);
                });
            }
        }
        add_nodes(parents, self.graph.num_nodes() as Node);
        Ok(())
    }
}

/// Each new node is its own parent.
#[inline(always)]
fn add_nodes(parents: &mut Vec<Lanes>, end: Node) {
    for node in parents.len() as Node..end {
        parents.push(Lanes::splat(node));
    }
}

#[inline(always)]
fn find(parents: &mut [Lanes], start: Node, lane: usize) -> Node {
    let parent = |node: Node| parents[node as usize].0[lane];
    // Most paths are this short, so the loop's branch predicts well.
    let mut node = parent(parent(parent(start)));
    let first = parent(start);
    loop {
        let parent = parents[node as usize].0[lane];
        if parent == node {
            parents[start as usize].0[lane] = node;
            parents[first as usize].0[lane] = node;
            return node;
        }
        let grandparent = parents[parent as usize].0[lane];
        parents[node as usize].0[lane] = grandparent;
        node = grandparent;
    }
}
