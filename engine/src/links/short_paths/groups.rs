//! Questions about the neighbours that groups of nodes share, for one thread.

use manyworlds_common::graph::Node;

use super::measure::{Formula, Side};
use super::rows::Reader;

/// The scratch space that those questions need.
pub struct Groups<'a, 'b> {
    pub(super) formula: &'a Formula,
    pub(super) reader: &'a mut Reader<'b>,
    /// One for each node, and all 0 between calls: a sum of counts, or the bits of a chance.
    pub(super) totals: &'a mut [u64],
}

impl Groups<'_, '_> {
    /// The nodes whose counts from `members` add up to `least`, which must be above 0.
    pub fn reached_by(&mut self, members: impl Iterator<Item = Node>, least: u64) -> Vec<Node> {
        let mut nodes = Vec::new();
        for member in members {
            for entry in self.reader.links(member) {
                let total = &mut self.totals[entry.node as usize];
                if *total == 0 {
                    nodes.push(entry.node);
                }
                *total += u64::from(entry.count);
            }
        }
        nodes.retain(|&node| std::mem::take(&mut self.totals[node as usize]) >= least);
        nodes
    }

    /// The expected number of steps from `members` to each of `nodes`.
    pub fn steps_to(&mut self, members: &[Node], nodes: &[Node]) -> Vec<f64> {
        let steps = || members.iter().flat_map(|&member| self.formula.steps(Side::From, member));
        for step in steps() {
            let total = &mut self.totals[step.node as usize];
            *total = (f64::from_bits(*total) + step.chance).to_bits();
        }
        let sums = nodes.iter().map(|&node| f64::from_bits(self.totals[node as usize])).collect();
        steps().for_each(|step| self.totals[step.node as usize] = 0);
        sums
    }

    /// Those of `members` that edges among them join to `center`, which is one. Each comes once.
    pub fn connected_to(&mut self, center: Node, members: &[Node]) -> Vec<Node> {
        members.iter().for_each(|&member| self.totals[member as usize] = (member != center).into());
        let (mut found, mut num_done) = (vec![center], 0);
        while let Some(&member) = found.get(num_done) {
            let neighbours = self.formula.steps(Side::From, member).iter().map(|step| step.node);
            found.extend(
                neighbours.filter(|&node| std::mem::take(&mut self.totals[node as usize]) > 0),
            );
            num_done += 1;
        }
        members.iter().for_each(|&member| self.totals[member as usize] = 0);
        found
    }

    /// The expected number of steps from one of `members` to another.
    pub fn steps_within(&mut self, members: &[Node]) -> f64 {
        members.iter().for_each(|&member| self.totals[member as usize] = 1.0f64.to_bits());
        let from = |&member: &Node| {
            let steps = self.formula.steps(Side::From, member).iter();
            steps.fold(0.0, |sum, step| {
                sum + step.chance * f64::from_bits(self.totals[step.node as usize])
            })
        };
        let sum = members.iter().map(from).sum();
        members.iter().for_each(|&member| self.totals[member as usize] = 0);
        sum
    }

    /// The similarity of each of `members` to `center`, even if it is too faint to count.
    pub fn similarities(
        &mut self,
        center: Node,
        members: impl Iterator<Item = Node>,
    ) -> Vec<(Node, f64)> {
        let of_center = self.formula.steps(Side::From, center);
        of_center.iter().for_each(|step| self.totals[step.node as usize] = step.chance.to_bits());
        let from_center = |node: Node| f64::from_bits(self.totals[node as usize]);
        let similarity = |member: Node| {
            let steps = self.formula.steps(Side::From, member).iter();
            let shared = steps.fold(2.0 * from_center(member), |sum, step| {
                sum + step.chance * from_center(step.node)
            });
            (
                member,
                if member == center { 1.0 } else { self.formula.finish((center, member), shared) },
            )
        };
        let similarities = members.map(similarity).collect();
        of_center.iter().for_each(|step| self.totals[step.node as usize] = 0);
        similarities
    }
}
