//! A job's result as a stream of `ResultChunk` messages.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use manyworlds_common::community::Community;
use manyworlds_common::graph::{Labels, NO_NODE, Node};
use manyworlds_common::parallel::ITEMS_PER_TASK;
use manyworlds_formats::write::{Link, Row};
use manyworlds_proto::{self as proto, ResultChunk, ResultRow};

use super::in_chunks;
use crate::run::communities::Communities;
use crate::run::cover::Covering;
use crate::run::{Answer, Finding, Outcome};

/// The most that a row takes beside its labels.
const ROW_BYTES: usize = 48;

pub fn finding_to_chunks(labels: &Labels, finding: &Finding) -> Result<Vec<ResultChunk>> {
    match finding {
        Finding::Groups(answer) => {
            let nodes = labels.sorted_nodes();
            let listing = answer.listing(labels, &nodes);
            let rows =
                listing.nodes.chunks(ITEMS_PER_TASK).flat_map(|nodes| listing.rows_of(nodes));
            to_chunks(&answer.summary(), rows.map(to_message))
        }
        Finding::Cover(covering) => {
            let row = |(center, _, probability)| {
                let label = labels.get(center).to_owned();
                ResultRow { node: label.clone(), center: label, probability, membership: None }
            };
            to_chunks(&covering.summary, covering.rows().map(row))
        }
    }
}

fn to_chunks(
    summary: &impl serde::Serialize,
    rows: impl Iterator<Item = ResultRow>,
) -> Result<Vec<ResultChunk>> {
    let json = serde_json::to_string(summary)?;
    let summary = in_chunks(json.chars(), |letter| letter.len_utf8()).map(|letters| ResultChunk {
        summary_json: letters.into_iter().collect(),
        rows: Vec::new(),
    });
    let rows = in_chunks(rows, |row| row.node.len() + row.center.len() + ROW_BYTES);
    Ok(summary.chain(rows.map(|rows| ResultChunk { rows, ..Default::default() })).collect())
}

fn to_message(Row { node, center, link }: Row) -> ResultRow {
    let (node, center) = (node.to_owned(), center.unwrap_or_default().to_owned());
    let mut row = ResultRow { node, center, ..Default::default() };
    match link {
        Link::Chance { probability } => row.probability = probability,
        Link::Membership(own) => {
            row.membership = Some(proto::Membership {
                similarity: own.similarity,
                community: own.community,
                size: own.size as u32,
                cohesion: own.cohesion,
                is_main: own.is_main,
            });
        }
        Link::Outside { .. } => {}
    }
    row
}

/// The result, with its nodes numbered as in `labels`.
pub fn chunks_to_finding(chunks: &[ResultChunk], labels: &Labels) -> Result<Finding> {
    const DAMAGED: &str = "the result's summary is damaged";
    let json: String = chunks.iter().map(|chunk| chunk.summary_json.as_str()).collect();
    let summary: serde_json::Value = serde_json::from_str(&json).context(DAMAGED)?;
    let nodes: HashMap<&str, Node> = labels.iter().zip(0..).collect();
    let number = |label: &str| {
        nodes
            .get(label)
            .copied()
            .with_context(|| format!("the result names an unknown node `{label}`"))
    };
    let rows = chunks.iter().flat_map(|chunk| &chunk.rows);
    if summary["problem"] == "communities" {
        let (list, summary) =
            (communities(rows, number)?, serde_json::from_value(summary).context(DAMAGED)?);
        return Ok(Finding::Groups(Answer::Communities(Communities { list, summary })));
    }
    if summary["problem"] == "kcover" {
        return Ok(Finding::Cover(Covering {
            centers: rows.clone().map(|row| number(&row.center)).collect::<Result<_>>()?,
            running_totals: rows.map(|row| row.probability).collect(),
            summary: serde_json::from_value(summary).context(DAMAGED)?,
        }));
    }
    let mut outcome = Outcome {
        center_of: vec![NO_NODE; labels.num_nodes()],
        probabilities: vec![0.0; labels.num_nodes()],
        summary: serde_json::from_value(summary).context(DAMAGED)?,
    };
    for row in rows {
        let node = number(&row.node)? as usize;
        outcome.center_of[node] =
            if row.center.is_empty() { NO_NODE } else { number(&row.center)? };
        outcome.probabilities[node] = row.probability;
    }
    Ok(Finding::Groups(Answer::Clusters(outcome)))
}

fn communities<'a>(
    rows: impl Iterator<Item = &'a ResultRow>,
    number: impl Fn(&str) -> Result<Node>,
) -> Result<Vec<Community>> {
    let mut by_center = BTreeMap::new();
    for row in rows {
        let Some(proto::Membership { similarity, cohesion, .. }) = row.membership else { continue };
        let (node, center) = (number(&row.node)?, number(&row.center)?);
        let Community { members, .. } =
            by_center.entry(center).or_insert_with(|| Community { members: Vec::new(), cohesion });
        members.insert(if node == center { 0 } else { members.len() }, (node, similarity));
    }
    ensure!(
        by_center.iter().all(|(&center, community)| community.center() == center),
        "the result has a community without its center"
    );
    Ok(by_center.into_values().collect())
}
