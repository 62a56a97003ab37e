//! Decides nodes and risks only when a search meets them, and the same way each time that it does.

use crate::graph::{Graph, Node};
use crate::sparse::Rows;

/// Sets the risks apart from the nodes.
const FIRST_RISK: u64 = 1 << 32;

pub(super) struct Fate {
    /// Those of each node. It has no rows if there are none.
    risks: Rows<u32>,
}

impl Fate {
    pub(super) fn new(graph: &Graph) -> Self {
        let risks = graph.failures().risks();
        let cells = risks
            .iter()
            .zip(0..)
            .flat_map(|(risk, number)| risk.nodes.iter().map(move |&node| (node, number)));
        Self {
            risks: Rows::from_cells(if risks.is_empty() { 0 } else { graph.num_nodes() }, cells),
        }
    }

    /// Whether `node` is up in the world of `key`, and no risk has taken the `edge` that leads to it.
    pub(super) fn spares(&self, graph: &Graph, key: u64, node: Node, edge: Option<u32>) -> bool {
        let failures = graph.failures();
        let survives = failures
            .survival()
            .get(node as usize)
            .is_none_or(|&chance| happens(key, node.into(), chance));
        let of_node = if self.risks.num_rows() == 0 { &[] } else { self.risks.row(node) };
        let of_edge =
            edge.map_or(&[][..], |edge| failures.exposed(edge as usize..edge as usize + 1));
        let mut risks = of_node.iter().chain(of_edge.iter().map(|(_, risk)| risk));
        survives
            && !risks.any(|&risk| {
                happens(
                    key,
                    FIRST_RISK + u64::from(risk),
                    failures.risks()[risk as usize].probability,
                )
            })
    }
}

/// Output number `event` of SplitMix64 decides.
fn happens(key: u64, event: u64, chance: f64) -> bool {
    let state = key.wrapping_add(event.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let state = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ state >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    (((state ^ state >> 31) >> 11) as f64) < chance * (1u64 << 53) as f64
}
