//! A job's result as a stream of `ResultChunk` messages.

use anyhow::{Context, Result};
use foldhash::HashMap;
use manyworlds_common::graph::{Labels, NO_NODE, Node};
use manyworlds_proto::{ResultChunk, ResultRow};

use super::in_chunks;
use crate::output::Clustering;
use crate::run::Outcome;

pub fn outcome_to_chunks<'a>(
    labels: &'a Labels,
    outcome: &'a Outcome,
) -> Result<impl Iterator<Item = ResultChunk> + 'a> {
    let json: Vec<char> = serde_json::to_string(&outcome.summary)?.chars().collect();
    let summary = in_chunks(json.into_iter(), |letter| letter.len_utf8());
    let rows = Clustering { labels, outcome }.rows().map(|row| ResultRow {
        node: row.node.to_owned(),
        center: row.center.unwrap_or_default().to_owned(),
        probability: row.probability,
    });
    let rows = in_chunks(rows, |row| row.node.len() + row.center.len() + 20);
    let summary = summary.map(|letters| ResultChunk {
        summary_json: letters.into_iter().collect(),
        rows: Vec::new(),
    });
    Ok(summary.chain(rows.map(|rows| ResultChunk { rows, ..Default::default() })))
}

/// The result, with its nodes numbered as in `labels`.
pub fn chunks_to_outcome(chunks: &[ResultChunk], labels: &Labels) -> Result<Outcome> {
    let json: String = chunks.iter().map(|chunk| chunk.summary_json.as_str()).collect();
    let nodes: HashMap<&str, Node> = labels.iter().zip(0..).collect();
    let number = |label: &str| {
        nodes
            .get(label)
            .copied()
            .with_context(|| format!("the result names an unknown node `{label}`"))
    };
    let mut outcome = Outcome {
        center_of: vec![NO_NODE; labels.iter().len()],
        probabilities: vec![0.0; labels.iter().len()],
        summary: serde_json::from_str(&json).context("the result's summary is damaged")?,
    };
    for row in chunks.iter().flat_map(|chunk| &chunk.rows) {
        let node = number(&row.node)? as usize;
        outcome.center_of[node] =
            if row.center.is_empty() { NO_NODE } else { number(&row.center)? };
        outcome.probabilities[node] = row.probability;
    }
    Ok(outcome)
}
