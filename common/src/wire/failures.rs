//! A graph's failures: the number of survivals, and each as an `f64`; then the number of risks, and
//! for each its probability as an `f64`, its nodes and its edges, both after their number.

use super::Malformed;
use super::numbers::{Input, decode, put};
use crate::graph::{Failures, Graph, Risk};

/// Nothing, if there are none.
pub(super) fn encode_failures(failures: &Failures) -> Vec<u8> {
    let mut bytes = Vec::new();
    if failures.is_empty() {
        return bytes;
    }
    put(&mut bytes, failures.survival().len() as u64);
    bytes.extend(failures.survival().iter().flat_map(|chance| chance.to_le_bytes()));
    put(&mut bytes, failures.risks().len() as u64);
    for risk in failures.risks() {
        bytes.extend(risk.probability.to_le_bytes());
        for members in [&risk.nodes, &risk.edges] {
            put(&mut bytes, members.len() as u64);
            members.iter().for_each(|&member| put(&mut bytes, member.into()));
        }
    }
    bytes
}

pub(super) fn decode_failures(bytes: &[u8], graph: &Graph) -> Result<Failures, Malformed> {
    if bytes.is_empty() {
        return Ok(Failures::default());
    }
    let members = |input: &mut Input| -> Option<Vec<u32>> {
        (0..input.length()?).map(|_| Some(input.up_to(u32::MAX.into())? as u32)).collect()
    };
    decode(bytes, "graph", |input| {
        let length = input.length()?;
        let survival = input.arrays(length)?.iter().copied().map(f64::from_le_bytes).collect();
        let mut risks = Vec::new();
        for _ in 0..input.length()? {
            let probability = f64::from_le_bytes(input.arrays(1)?[0]);
            risks.push(Risk { probability, nodes: members(input)?, edges: members(input)? });
        }
        Failures::new(graph, survival, risks)
    })
}
